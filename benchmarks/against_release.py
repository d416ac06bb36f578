"""The working copy and the last release, taking turns at the same work."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import town_work
import workloads as w
from runs import RELEASE, algorithm, windows
from workloads import FOLDER, PLAN, checkout, row, table

_TURNS = 3


def _best(roots: list[Path], name: str, given: dict[str, Any]) -> list[w.Cost]:
    output = FOLDER / ("out.tif" if name == "dopraster" else "out.gpkg")
    turns = [[algorithm(name, {**given, "OUTPUT": str(output)}, root) for root in roots] for _ in range(_TURNS)]
    return [min(costs) for costs in zip(*turns)]


def main(release: Path) -> None:
    """Prints the table."""
    roots, dem, paris = [release, checkout.ROOT], w.dem_path(), town_work.paris_cases()
    sites = w.scattered(w.raster(dem), 10_000)
    mountains = {**PLAN, "INPUT": w.write_points("points", zip(sites.lon_deg, sites.lat_deg)), "DEM": str(dem)}
    table("work", RELEASE, "now", "share of the time")
    for label, name, given in (
        ("`doppoints`, 10,000 points in the mountains", "doppoints", mountains),
        ("`dopraster` of Lorient", "dopraster", town_work.lorient_case()),
        ("two near sites in a region's buildings", "doppoints", paris["near"]),
        ("two sites 180 km apart there", "doppoints", paris["distant"]),
        ("3,000 points in Paris", "doppoints", paris["one"]),
        ("the same among ten copies of it", "doppoints", paris["ten"]),
    ):
        then, now = _best(roots, name, given)
        costs = (f"{cost.seconds:.2f} s, {cost.megabytes:.0f} MB" for cost in (then, now))
        row(label, *costs, f"{now.seconds / then.seconds:.2f}")
    old, new = windows(roots, _TURNS)
    for label, then_s, now_s in (
        ("a click in the dock", old.click_s, new.click_s),
        ("the same with trees", old.wooded_click_s, new.wooded_click_s),
    ):
        row(label, f"{then_s:.3f} s", f"{now_s:.3f} s", f"{now_s / then_s:.2f}")
