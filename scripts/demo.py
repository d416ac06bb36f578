"""Runs the main job through QGIS, offline, and prints a short table."""

from __future__ import annotations

import argparse
import shutil
from typing import Any

from checkout import ROOT
from demo_data import write_demo_data
from headless_qgis import Printing, qgis_session, run
from qgis.core import QgsVectorLayer

_COLUMNS = ("nsat_mean", "pdop_med", "good_mean", "h95_med", "rtk_pct")
_MOST_ROWS = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for option in ("points", "dem", "orbits", "start", "zone"):
        parser.add_argument(f"--{option}", default="")
    given = parser.parse_args()
    folder = ROOT / "build/demo"
    if given.dem and not given.points:
        parser.error("your own DEM needs your own points: add POINTS=...")
    points, dem = (given.points, given.dem) if given.points else map(str, write_demo_data(folder))
    shutil.rmtree(folder / "skyplots", ignore_errors=True)
    with qgis_session():
        names = [field.name() for field in QgsVectorLayer(points).fields() if field.name().lower() in ("name", "site")]
        parameters = {
            "INPUT": points,
            "NAME_FIELD": names[0] if names else None,
            "DEM": dem or None,
            "CANOPY": None if given.points else str(folder / "trees.tif"),
            "BUILDINGS": None if given.points else str(folder / "buildings.geojson"),
            "RADIUS": 30_000 if given.points else 7_000,
            "ORBITS": [given.orbits] if given.orbits else None,
            "ORBIT_SOURCE": 0 if given.orbits else 1,
            "START": given.start,
            "TIME_ZONE": given.zone,
            "OUTPUT": str(folder / "gnss.gpkg"),
            "SKYPLOTS": str(folder / "skyplots"),
        }
        results = run("doppoints", parameters, Printing())
        _print_table(QgsVectorLayer(results["OUTPUT"]))
    print(f"\nGeoPackage: {results['OUTPUT']}\nSkyplots:   {results['SKYPLOTS']}")


def _print_table(layer: Any) -> None:
    from gnss_planner.plugin.writing.tables.fields import TABLES

    names = TABLES["doppoints"]["OUTPUT"]
    print(f"\n{'site':14}" + "".join(f"{name:>11}" for name in _COLUMNS))
    for feature in list(layer.getFeatures())[:_MOST_ROWS]:
        # Our fields are the last, whatever suffix a clash has given them.
        row = dict(zip(names, feature.attributes()[-len(names) :]))
        cells = (f"{round(row[name], 1):g}" if isinstance(row[name], (int, float)) else "-" for name in _COLUMNS)
        print(f"{row['site'][:14]:14}" + "".join(f"{cell:>11}" for cell in cells) + f"\n  {row['verdict']}")
    if layer.featureCount() > _MOST_ROWS:
        print(f"... and {layer.featureCount() - _MOST_ROWS:,} more")


if __name__ == "__main__":
    main()
