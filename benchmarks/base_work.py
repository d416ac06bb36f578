"""What a long sourcetable and a large layer of bases cost."""

from __future__ import annotations

import numpy as np
import workloads as w
from runs import algorithm
from workloads import FOLDER, PLAN, row, table

from gnss_planner.core.corrections.sourcetable import read_sourcetables
from gnss_planner.core.corrections.stations import StreamList

_STREAMS, _BASES, _TURNS = 10_000, 5000, 5


def _write_table() -> str:
    """Each stream has intervals of its own, so that no two lines are read alike."""
    random, path = np.random.default_rng(2), FOLDER / "sourcetable.txt"
    with path.open("w", encoding="latin-1", newline="\r\n") as file:
        for number, (lat, lon) in enumerate(random.uniform((35, -10), (60, 30), (_STREAMS, 2))):
            kinds = (1004, 1005, 1012, 1019, 1020, 1033, 1077, 1087, 1097, 1127, 1230)
            messages = ",".join(f"{kind}({random.integers(1, 60)})" for kind in kinds if random.random() < 0.8)
            place = f"CHE;{lat:.3f};{lon:.3f}"
            file.write(f"STR;M{number};Zürich;RTCM 3.2;{messages};2;GPS+GLO;Net;{place};1;0;Maker;none;B;N;9600;\n")
        file.write("ENDSOURCETABLE\n")
    return str(path)


def main() -> None:
    """Prints the tables. Runs with and without bases take turns, and the best of each counts."""
    path, output = _write_table(), str(FOLDER / "out.gpkg")
    asked = {"INPUT": w.write_points("points", [(9.0, 47.0)]), "SOURCETABLES": [path], "OUTPUT": output}
    table(f"a sourcetable of {_STREAMS:,} streams", "seconds")
    row("read and sorted out", f"{w.best_s(lambda: StreamList(read_sourcetables(path))):.2f}")
    row("`stations`, the whole run", f"{min(algorithm('stations', asked).seconds for _ in range(3)):.2f}")

    dem, random = w.dem_path(), np.random.default_rng(3)
    table(f"`doppoints` with {_BASES:,} bases", "without", "with", "added")
    for count, label, spread_deg in (
        (1000, "over a continent", 15),
        (10_000, "over a continent", 15),
        (10_000, "among them", 0.2),
    ):
        sites = w.scattered(w.raster(dem), count)
        bases = w.write_points("bases", (sites.place + random.uniform(-spread_deg, spread_deg, (_BASES, 2))).tolist())
        plan = {**PLAN, "INPUT": w.write_points("points", zip(sites.lon_deg, sites.lat_deg)), "DEM": str(dem)}
        turns = [
            [algorithm("doppoints", {**plan, **more, "OUTPUT": output}).seconds for more in ({}, {"BASES": bases})]
            for _ in range(_TURNS)
        ]
        without_s, with_s = np.min(turns, axis=0)
        row(
            f"{count:,} points, bases {label}", f"{without_s:.2f} s", f"{with_s:.2f} s", f"{with_s / without_s - 1:.0%}"
        )
