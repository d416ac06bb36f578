"""Prints the tables of docs/performance.md.

run.py [speed] [release] [accuracy] [scale] [towns] [spots] [bases] [logs] [reception] [window]
"""

from __future__ import annotations

import csv
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import against_release
import base_work
import centimetres
import fit_reception
import numpy as np
import peers
import spot_search
import town_work
import workloads as w
from osgeo import gdal
from runs import algorithm, release_root, windows
from workloads import FOLDER, PLAN, SHARED, checkout, core, row, table

from gnss_planner.core.engine.jobs import run_jobs
from gnss_planner.core.engine.neighbourhood import lattice_cell, site_series
from gnss_planner.core.horizon.reader import ObstructionReader


def doppoints(dem: Path, count: int, **more: Any) -> w.Cost:
    sites = w.scattered(w.raster(dem), count)
    points = w.write_points("points", zip(sites.lon_deg, sites.lat_deg))
    return algorithm(
        "doppoints", {**PLAN, "INPUT": points, "DEM": str(dem), "OUTPUT": str(FOLDER / "out.gpkg"), **more}
    )


def _dop_kernel(outlook: Any, sky: Any) -> list[Any]:
    """As the engine runs it: jobs of neighbours, on a thread a core."""
    jobs = np.array_split(np.argsort(lattice_cell(outlook.sites), kind="stable"), max(len(outlook) // 256, 8))
    with ThreadPoolExecutor(core.Workers().threads) as pool:
        return list(zip(jobs, pool.map(lambda job: site_series(outlook[job], sky, core.Settings()).dop, jobs)))


def _horizon_kernel(sites: Any, terrain: Any) -> list[Any]:
    return list(run_jobs(sites, ObstructionReader(terrain), lambda job: job.outlook(with_distance=False)))


def speed() -> None:
    path, sky = w.dem_path(), w.day_sky()
    dem = w.raster(path)
    terrain = core.Obstructions(dem, 10_000)
    mountains = core.outlooks(w.scattered(dem, 4000), terrain)
    along = np.arange(4000) * 100 / 111_195
    layouts = {
        "visibility and all DOPs, sites every 100 m of a road": core.Sites.at(
            8 + along, 45 + along * 0.69 + 0.01 * np.sin(along * 90)
        ),
        "the same, sites 100 km apart": core.Sites.at(*np.meshgrid(np.arange(40) * 1.3, 30 + np.arange(25) * 0.9)),
    }
    table("work", "ours", "peer", "ratio", "difference from the peer")
    for label, sites in layouts.items():
        outlook = core.outlooks(sites)
        outlook.horizon.put(slice(None), mountains.horizon[: len(sites)])
        outlook.by_cause.put(slice(None), mountains.by_cause[: len(sites)])
        ours_s = w.best_s(partial(_dop_kernel, outlook, sky)) / len(sites)
        seconds, nsat, pdop = peers.rtklib(outlook, sky)
        rtklib_s, found = seconds / len(sites), core.Dop.no_fix(nsat.shape)
        for job, dop in _dop_kernel(outlook, sky):
            found.put(job, dop)
        same = found.nsat == nsat
        gap = (
            f"counts equal {same.mean():.3%}, PDOP within {np.abs(found.pdop / pdop - 1)[same & (pdop > 0)].max():.3%}"
        )
        row(label, f"{ours_s * 1e3:.3f} ms", f"RTKLIB {rtklib_s * 1e3:.2f} ms", f"{rtklib_s / ours_s:.1f}×", gap)
    if np.isfinite(python_s := peers.gnss_lib_py_site_s(outlook, sky)):
        row(
            "the same",
            f"{ours_s * 1e3:.3f} ms",
            f"gnss_lib_py {python_s * 1e3:.0f} ms",
            f"{python_s / ours_s:.0f}×",
            "",
        )

    grass_s = peers.r_horizon_ray_s(path) * 360
    cells = core.Sites.at(*dem.to_degrees(*np.meshgrid(np.arange(480.0, 608), np.arange(480.0, 608))))
    for label, sites in (("horizons at scattered points", w.scattered(dem, 4000)), ("horizons at every cell", cells)):
        ours_s = w.best_s(partial(_horizon_kernel, sites, terrain)) / len(sites)
        row(label, f"{ours_s * 1e3:.3f} ms", f"r.horizon {grass_s * 1e3:.2f} ms", f"{grass_s / ours_s:.1f}×", "")
    ours_s = min(doppoints(path, 10_000)[0] for _ in range(4)) / 10_000
    both_s = grass_s + rtklib_s
    row(
        "`doppoints` end to end, 10,000 points",
        f"{ours_s * 1e3:.3f} ms",
        f"both {both_s * 1e3:.2f} ms",
        f"{both_s / ours_s:.1f}×",
        "",
    )


def accuracy() -> None:
    if not (SHARED / "reference").exists():
        print("\nThe brute-force reference needs GNSS_PLANNER_TEST_DATA.")
        return
    sites, horizons, dops = (
        list(csv.DictReader((SHARED / f"reference/{name}.csv").read_text().splitlines()))
        for name in ("sites", "horizons", "dop")
    )
    table("site", "horizon, 95%", "horizon, worst", "counts equal", "PDOP, worst")
    for site in sites:
        rasters = [w.raster(SHARED / "data" / site[name]) if site[name] else None for name in ("dem", "surface")]
        place = core.Sites.at(float(site["lon"]), float(site["lat"]))
        given = core.Obstructions(rasters[0], float(site["radius_m"]), rasters[1])
        expected = [float(r["elevation"]) for r in horizons if r["site"] == site["site"]]
        errors = np.abs(core.outlooks(place, given).horizon.elevation_deg[0] - expected)
        equal, gaps = [], []
        for name in sorted({r["orbits"] for r in dops}):
            rows = [r for r in dops if (r["site"], r["orbits"]) == (site["site"], name)]
            utc_s = np.array([r["time"][:-1] for r in rows], "datetime64[s]").astype(float)
            files = core.read_orbits((SHARED / "data/orbits").glob(f"*/{name}"), utc_s[0])
            dop = core.plan(
                place, core.Constellation.of(files, utc_s[0], utc_s[-1]).choose(core.Settings()).sky(utc_s), given
            ).dop[0]
            equal += list(dop.nsat == [int(r["nsat"]) for r in rows])
            gaps += list(np.abs(dop.pdop / [float(r["pdop"] or "nan") for r in rows] - 1))
        row(
            site["site"],
            f"{np.percentile(errors, 95):.3f}°",
            f"{errors.max():.2f}°",
            f"{np.mean(equal):.0%}",
            f"{np.nanmax(np.array(gaps)[equal]):.3%}",
        )


def _mosaic() -> Path:
    """40,000 × 40,000 cells of 1 m, from one tile laid a hundred times."""
    tile = str(w.write_mountains(FOLDER / "tile.tif", 4000, 1, 700))
    parts = []
    for i, j in np.ndindex(10, 10):
        parts.append(str(FOLDER / f"tile_{i}_{j}.vrt"))
        left, top = 480_000 + 4000 * j, 5_220_000 - 4000 * i
        gdal.Translate(parts[-1], tile, format="VRT", outputBounds=[left, top, left + 4000, top - 4000])
    gdal.BuildVRT(str(FOLDER / "mosaic.vrt"), parts)
    return FOLDER / "mosaic.vrt"


def scale() -> None:
    path = w.dem_path()
    table("`doppoints`", "seconds", "peak MB")
    cases: dict[str, tuple[int, dict[str, Any]]] = {
        "10,000 points, 24 h": (10_000, {}),
        "100,000 points, 24 h": (100_000, {}),
        "10,000 points, 240 h": (10_000, {"DURATION": 240}),
        "2,000 points with `SERIES` (576,000 rows)": (2000, {"SERIES": str(FOLDER / "series.gpkg")}),
    }
    for label, (count, more) in cases.items():
        seconds, _, megabytes = doppoints(path, count, **more)
        row(label, f"{seconds:.1f}", f"{megabytes:.0f}")
    without_s, with_s = (doppoints(path, 100, SKYPLOTS=folder)[0] for folder in (None, str(FOLDER / "skyplots")))
    row("each skyplot file, of 100", f"{(with_s - without_s) / 100:.3f}", "")
    canopy = w.write_canopy(path)
    wooded = w.raster(canopy).to_degrees(*np.random.default_rng(2).uniform(0, 6000, (2, 3000)))
    given = {
        **PLAN,
        "INPUT": w.write_points("points", zip(*wooded)),
        "DEM": str(path),
        "OUTPUT": str(FOLDER / "out.gpkg"),
    }
    for label, trees in (("3,000 points in 36 km²", None), ("the same with a 1 m `CANOPY`", str(canopy))):
        seconds, _, megabytes = algorithm("doppoints", {**given, "CANOPY": trees})
        row(label, f"{seconds:.1f}", f"{megabytes:.0f}")
    points = w.write_points("points", [(8.8 + 0.04 * i, 46.81 + 0.03 * i) for i in range(10)])
    seconds, _, megabytes = algorithm(
        "doppoints",
        {**PLAN, "INPUT": points, "DEM": str(_mosaic()), "RADIUS": 30_000, "OUTPUT": str(FOLDER / "out.gpkg")},
    )
    row("10 points across a 40,000 × 40,000 mosaic at 1 m, 30 km radius", f"{seconds:.1f}", f"{megabytes:.0f}")


def towns() -> None:
    if (SHARED / "data").exists():
        town_work.towns()
    else:
        print("\nThe towns need GNSS_PLANNER_TEST_DATA.")


def spots() -> None:
    if (SHARED / "data").exists():
        spot_search.main()
    else:
        print("\nThe search for spots needs GNSS_PLANNER_TEST_DATA.")


def bases() -> None:
    base_work.main()


def logs() -> None:
    table("`comparelog` at 1 Hz, with its report", "seconds", "peak MB")
    for hours in (6, 24):
        asked = {"LOG": str(w.write_nmea(hours)), "ORBIT_SOURCE": 1, "REPORT": str(FOLDER / "log.html")}
        seconds, _, megabytes = algorithm("comparelog", {**asked, "OUTPUT": str(FOLDER / "out.gpkg")})
        row(f"{hours} hours of NMEA, 44 signals an epoch", f"{seconds:.0f}", f"{megabytes:.0f}")


def reception() -> None:
    if (SHARED / "data").exists():
        fit_reception.main()
        centimetres.main()
    else:
        print("\nThe fit needs GNSS_PLANNER_TEST_DATA.")


def window() -> None:
    (now,) = windows([checkout.ROOT], 5)
    table("in a QGIS window", "measured")
    row("added to QGIS's start", f"{now.start_s * 1e3:.0f} ms")
    row("slider", f"{now.frames:.0f} frames a second")


def release() -> None:
    if (root := release_root()) and (SHARED / "data").exists():
        against_release.main(root)
    else:
        print("\nThe comparison with the release needs git history and GNSS_PLANNER_TEST_DATA.")


if __name__ == "__main__":
    FOLDER.mkdir(parents=True, exist_ok=True)
    for part in (speed, release, accuracy, scale, towns, spots, bases, logs, reception, window):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
