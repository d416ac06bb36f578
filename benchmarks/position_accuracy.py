"""Prints the table of docs/logs.md: our stand-alone positions against RTKLIB's and against the known places."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import rtk_pairs
from receiver_data import FOLDER
from workloads import SHARED, core, row, table

from gnss_planner.core.frames import bearing_and_distance
from gnss_planner.core.logs.positioning import Solver, with_positions
from gnss_planner.core.logs.reading import read_log
from gnss_planner.core.logs.transmitters import Transmitters


def compare(name: str, observations: Path, orbits: Path, known: Path | None) -> None:
    """Both with every system, above 15°. Without a known place, the header's stands in."""
    log = read_log(observations)
    first_s, last_s = log.epochs["utc_s"][[0, -1]]
    sky = core.Constellation.of(core.read_orbits([orbits], first_s), first_s, last_s)
    ours = with_positions(log, Transmitters(sky.ephemerides), "GRECJ", Solver(15, sky.klobuchar)).epochs
    theirs = rtk_pairs.solve([observations, orbits], "pos1-posmode=single\n")
    same = ours[np.abs(ours["utc_s"] - theirs.utc_s[:, None]).argmin(axis=1)]
    lon, lat = np.loadtxt(known)[1::-1] if known else np.array(log.header_place)
    gaps_m = (
        bearing_and_distance(same["lon_deg"], same["lat_deg"], theirs.lon_deg, theirs.lat_deg)[1],
        bearing_and_distance(lon, lat, same["lon_deg"], same["lat_deg"])[1],
        bearing_and_distance(lon, lat, theirs.lon_deg, theirs.lat_deg)[1],
    )
    row(name, f"{np.isfinite(ours['lon_deg']).sum()}; {len(same)}", *(f"{np.median(gap):.2f} m" for gap in gaps_m))


if __name__ == "__main__":
    table("median, horizontally", "epochs solved: ours; RTKLIB's", "from RTKLIB", "our error", "RTKLIB's error")
    nagoya, rosalia = rtk_pairs.NAGOYA, rtk_pairs.ROSALIA
    compare("Nagoya, rover", nagoya.rover, nagoya.orbits, rtk_pairs.PAIRS / "static_rover_position.txt")
    compare("Nagoya, base", nagoya.base, nagoya.orbits, rtk_pairs.PAIRS / "static_base_position.txt")
    compare("GSI 0759, RINEX 2", FOLDER / "static/07590920.05o.gz", SHARED / "data/orbits/rinex2/07590920.05n", None)
    compare("Hong Kong, base", rtk_pairs.KOWLOON.base, rtk_pairs.KOWLOON.orbits, None)
    compare("Rosalia, open, no ionosphere model", rosalia.base, rosalia.orbits, None)
    compare("Rosalia, forest", rosalia.rover, rosalia.orbits, None)
