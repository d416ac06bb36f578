"""Prints the tables of docs/settings.md, and the schedule's gain, from the shared data."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import workloads as w
from osgeo import gdal, ogr
from workloads import SHARED, START_S, core, row, table

from gnss_planner.core.frames import bearing_and_distance
from gnss_planner.core.planning.routes.joining import merged
from gnss_planner.core.planning.routes.line_summary import outages
from gnss_planner.core.planning.routes.lines import Piece, Samples
from gnss_planner.core.planning.schedule import Timetable, best_schedule, nearest_first
from gnss_planner.core.planning.windows import WorkingHours
from gnss_planner.core.timescales import UTC

TERRAIN = SHARED / "data/terrain"
GPS, ALL = core.Settings(systems=(core.System.GPS,)), core.Settings()
ORBITS = core.read_orbits([SHARED / "data/orbits/omm/gnss_2026-04-27.json"], START_S)
ANDORRA = core.Obstructions(w.raster(TERRAIN / "andorra/N42E001.hgt"))


def plan(sites: Any, given: Any = ANDORRA, settings: Any = GPS, step_s: int = 300, later_s: float = 0) -> Any:
    utc_s = START_S + later_s + np.arange(0, 86_401, step_s)
    return core.plan(
        sites, core.Constellation.of(ORBITS, utc_s[0], utc_s[-1]).choose(settings).sky(utc_s), given, settings
    )


def main_roads() -> list[Any]:
    dataset = ogr.Open(str(TERRAIN / "andorra/andorra.osm.pbf"))
    found = [f for f in dataset.GetLayerByName("lines") if f["highway"] in ("primary", "secondary")]
    open_air = [np.array(f.geometry().GetPoints()) for f in found if "tunnel" not in str(f["other_tags"])]
    return merged(list(filter(None, (Piece.measured(i, xy, lambda x, y: (x, y)) for i, xy in enumerate(open_air)))))


def gaps(one: Any, other: Any, name: str, relative: bool = False) -> str:
    """The median and the largest difference over the sites."""
    difference = np.abs(one.summary[name] - other.summary[name]) * (100 / other.summary[name] if relative else 1)
    unit = "%" * relative
    return f"{np.nanmedian(difference):.1f}{unit} / {np.nanmax(difference):.1f}{unit}"


def study_time(sites: Any) -> None:
    finest = plan(sites, step_s=30)
    table("step", "`pdop_med`", "`avail_pct`", "sites whose spell without a fix is missed")
    for step_s in (60, 300, 900, 3600):
        found, lost = plan(sites, step_s=step_s), finest.summary["fix_pct"] < 100
        missed = f"{(found.summary['fix_pct'][lost] == 100).sum()} of {lost.sum()}"
        row(f"{step_s} s", gaps(found, finest, "pdop_med", True), gaps(found, finest, "avail_pct"), missed)

    table("days later", "GPS, same clock time", "GPS, 4 min earlier a day", "four systems, same clock time")
    cases = (GPS, 0, 6), (GPS, 240, 6), (ALL, 0, 1.5)
    first = [plan(sites, settings=settings, step_s=60).dop.pdop > limit for settings, _, limit in cases]
    for days in (1, 2, 7, 14):
        later = [plan(sites, ANDORRA, s, 60, days * (86_400 - shift)).dop.pdop > limit for s, shift, limit in cases]
        row(days, *(f"{(a & b).sum() / b.sum():.0%}" for a, b in zip(first, later)))


def study_space(roads: list[Any], sites: Any) -> None:
    table("spacing", "samples", "outages", "their length", "the longest")
    for spacing_m in (10, 25, 50, 100, 250, 500):
        samples = Samples.along(roads, spacing_m)
        available = plan(core.Sites.at(*samples.vertex.T)).summary["avail_pct"]
        lengths = [outage.to_m - outage.from_m for outage in outages(samples, available, 95)]
        row(
            f"{spacing_m} m",
            f"{len(samples):,}",
            len(lengths),
            f"{sum(lengths) / 1000:.1f} km",
            f"{max(lengths):,.0f} m",
        )

    table("radius", "`sky_pct`", "`avail_pct`")
    widest = plan(sites)
    for radius_m in (500, 1000, 2000, 5000, 10_000):
        found = plan(sites, replace(ANDORRA, radius_m=radius_m))
        row(f"{radius_m / 1000:g} km", gaps(found, widest, "sky_pct"), gaps(found, widest, "avail_pct"))

    table("DEM cell", "`sky_pct`", "`avail_pct`", "sites below 95% available")
    sierra = w.raster(w.dem_path())
    spots = w.scattered(sierra, 1000)
    finest = plan(spots, core.Obstructions(sierra, 10_000))
    for cell_m in (30, 60, 90, 240):
        gdal.Warp("/vsimem/coarse.tif", str(w.dem_path()), xRes=cell_m, yRes=cell_m, resampleAlg="average")
        found = plan(spots, core.Obstructions(w.raster("/vsimem/coarse.tif"), 10_000))
        row(
            f"{cell_m} m",
            gaps(found, finest, "sky_pct"),
            gaps(found, finest, "avail_pct"),
            (found.summary["avail_pct"] < 95).sum(),
        )

    table("map cell", "cells", "area below 95% available", "lowest `avail_pct`")
    for step in (1, 3, 8, 16):
        cells = core.Sites.at(*sierra.to_degrees(*np.meshgrid(*[np.arange(450.0 + step // 2, 690, step)] * 2)))
        available = plan(cells, core.Obstructions(sierra, 10_000)).summary["avail_pct"]
        row(f"{30 * step} m", f"{len(cells):,}", f"{(available < 95).mean():.1%}", f"{available.min():.0f}")


def study_town() -> None:
    ground, roofs = (w.raster(TERRAIN / f"urban/gothenburg_2m/torgg_{name}.tif") for name in ("dem", "dsm"))
    whole = 0, 0, ground.rows, ground.cols
    rows, cols = np.nonzero(np.abs(roofs.read(*whole) - ground.read(*whole))[100:-100, 100:-100] < 0.1)
    picked = np.random.default_rng(0).choice(len(rows), 1000, replace=False)
    sites = core.Sites.at(*ground.to_degrees(cols[picked] + 100.0, rows[picked] + 100.0))
    table("Gothenburg", "median `sky_pct`", "GPS: sites below 95% available", "four systems: the same")
    for label, surface in (("ground DEM alone", None), ("with roofs as `SURFACE`", roofs)):
        found = [plan(sites, core.Obstructions(ground, 500, surface), settings).summary for settings in (GPS, ALL)]
        row(label, f"{np.median(found[0]['sky_pct']):.0f}", *(f"{(f['avail_pct'] < 95).mean():.0%}" for f in found))


def study_schedule(sites: Any) -> None:
    """100 road points, GPS with PDOP ≤ 3, 20 minutes each, 30 km/h, 08:00-17:00."""
    settings, sites = replace(GPS, pdop_limit=3), sites[np.random.default_rng(0).choice(len(sites), 100, replace=False)]
    travel_s = (
        bearing_and_distance(sites.lon_deg[:, None], sites.lat_deg[:, None], sites.lon_deg, sites.lat_deg)[1] * 0.12
    )
    table("days allowed", "order", "points fitted", "finished")
    for days in (5, 14):
        utc_s = START_S + np.arange(0, days * 86_400, 300)
        found = core.plan(
            sites, core.Constellation.of(ORBITS, utc_s[0], utc_s[-1]).choose(settings).sky(utc_s), ANDORRA
        )
        windows = [
            core.good_windows(found.dop[i], utc_s, settings, 20, WorkingHours.parse("8-17", UTC)) for i in range(100)
        ]
        timetable = Timetable(windows, travel_s, 1200)
        for label, visits in (
            ("nearest neighbour", timetable.visits(nearest_first(timetable))),
            ("`schedule`", best_schedule(timetable)),
        ):
            day, second = divmod(visits[-1].end_s - START_S, 86_400)
            row(days, label, len(visits), f"day {day + 1:.0f}, {second // 3600:02.0f}:{second % 3600 // 60:02.0f}")


if __name__ == "__main__":
    lines = main_roads()
    points = core.Sites.at(*Samples.along(lines, 500).vertex.T)
    print(f"{sum(line.length_m for line in lines) / 1000:.0f} km of road, {len(points)} sites")
    study_time(points)
    study_space(lines, points)
    study_town()
    study_schedule(points)
