"""`findspots` in Gothenburg: its time, and its stations against those of a search of every metre."""

from __future__ import annotations

import json
import tempfile
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import workloads as w
from runs import HERE, algorithm
from workloads import FOLDER, SHARED, core, row, table

from gnss_planner.core.horizon.reader import ObstructionReader
from gnss_planner.core.planning.spots.footing import standable
from gnss_planner.core.planning.spots.leeway import Leeway
from gnss_planner.core.planning.spots.plot import Plot, moved
from gnss_planner.core.planning.spots.search import RING_M
from gnss_planner.core.planning.spots.sight import Viewpoint
from gnss_planner.core.planning.spots.trials import Planner
from gnss_planner.core.reception.grades import PATCHY, POOR

_TOWN = SHARED / "data/terrain/urban/gothenburg_2m"
LAYERS = {
    name: str(_TOWN / f"torgg_{kind}.tif") for name, kind in (("DEM", "dem"), ("SURFACE", "dsm"), ("CANOPY", "cdsm"))
}
_POINTS, _NEAR_M = 100, 5.0


def town_planner() -> Planner:
    """As the algorithm plans by default, with the nominal orbits."""
    dem, surface, canopy = map(w.raster, LAYERS.values())
    utc_s, settings = w.START_S + np.arange(289) * 300.0, core.Settings()
    sky = core.Constellation.of([core.nominal_orbits()], utc_s[0], utc_s[-1]).choose(settings).sky(utc_s)
    return Planner(sky, ObstructionReader(core.Obstructions(dem, surface=surface, canopy=canopy)), settings)


def points_graded(planner: Planner, grade: int, seed: int) -> Any:
    """At random among the places that have this grade."""
    dem = w.raster(LAYERS["DEM"])
    cells = np.random.default_rng(seed).uniform((60, 60), (dem.cols - 60, dem.rows - 60), (30 * _POINTS, 2))
    sites = core.Sites.at(*dem.to_degrees(*cells.T))
    return sites[np.flatnonzero(planner.grades(sites) == grade)[:_POINTS]]


def every_metre_m(point: Any, planner: Planner, reach_m: float) -> float:
    """The plain search: the distance to the nearest node of all that stands, sees and works; NaN for none."""
    reader = planner.reader
    plot, viewpoint = Plot.around(point, reader, reach_m + 3), Viewpoint(point, reader, is_target=True)
    offsets_m = plot.grid.offsets_m[standable(plot).ravel()]
    offsets_m = offsets_m[np.argsort(np.abs(offsets_m))][: np.count_nonzero(np.abs(offsets_m) <= reach_m)]

    def sites(some_m: np.ndarray) -> Any:
        return moved(point, *plot.grid.places(some_m), reader)

    for start in range(0, len(offsets_m), 500):
        some_m = offsets_m[start : start + 500]
        some_m = some_m[viewpoint.view_of(sites(some_m)).is_clear]
        for step_m in (0, *RING_M):
            some_m = some_m[planner.merits(sites(some_m + step_m)) >= 1]
        if len(some_m):
            return float(abs(some_m[0]))
    return np.nan


def _figures(planner: Planner, grade: int) -> list[str]:
    points, output = points_graded(planner, grade, seed=0), FOLDER / "spots.geojson"
    asked = {"INPUT": w.write_points("graded", zip(points.lon_deg, points.lat_deg)), "OUTPUT": str(output)}
    cost = algorithm("findspots", {**asked, **LAYERS, "ORBIT_SOURCE": 1, "START": w.START})
    rows = [each["properties"] for each in json.loads(output.read_text())["features"]]
    roles, near, have_one = Counter(each["role"] for each in rows), 0, 0
    for site, advised in enumerate(each for each in rows if each["role"] != "backsight"):
        plain_m = np.nan if advised["role"] == "here" else every_metre_m(points[site], planner, Leeway.reach_m)
        have_one += bool(np.isfinite(plain_m))
        near += advised["role"] == "station" and abs(advised["dist_m"] - plain_m) <= _NEAR_M
    return [
        f"{cost.seconds:.0f} s, {cost.megabytes:.0f} MB",
        f"{roles['here']}; {roles['station']}; {roles['none']}",
        str(roles["backsight"]),
        f"{near} of {have_one}",
    ]


def _dock_times_s(sites: Any) -> np.ndarray:
    """[site, stage], in a real window."""
    import build_zip
    from qgis_window import make_profile, run_in_window

    given = json.dumps({"layers": LAYERS, "sites": list(zip(sites.lon_deg, sites.lat_deg))})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        zipfile.ZipFile(build_zip.build(folder)).extractall(make_profile(folder, "gnss_planner"))
        return np.array(json.loads(run_in_window(folder, HERE / "nearby_in_window.py", GIVEN=given).stdout))


def main() -> None:
    planner = town_planner()
    labels = (
        "time and peak memory",
        "a taller pole; a station; nothing",
        "stations with a backsight",
        f"within {_NEAR_M:g} m of the distance that a search of every metre finds",
    )
    table(f"`findspots`, {_POINTS} points in Gothenburg", "graded Poor", "graded Patchy")
    for cells in zip(labels, _figures(planner, POOR), _figures(planner, PATCHY)):
        row(*cells)
    times_s = _dock_times_s(points_graded(planner, POOR, seed=0)[:10])
    table("**Where nearby?** at ten of the poor points", "median", "slowest")
    for label, seconds in zip(("first shading", "advice", "finest shading"), times_s.T):
        row(label, f"{np.median(seconds):.1f} s", f"{seconds.max():.1f} s")
