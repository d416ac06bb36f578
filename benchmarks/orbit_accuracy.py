"""Prints how far each orbit format lies from a better source, by age: orbit_accuracy.py SHARED_FOLDER."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
import checkout

checkout.register()
from gnss_planner.core.orbits.constellation import Constellation
from gnss_planner.core.orbits.reading import read_orbits
from gnss_planner.core.orbits.sky import Sky
from gnss_planner.core.parsing.times import to_utc
from gnss_planner.core.settings import Settings
from gnss_planner.core.systems import System
from gnss_planner.core.timescales import UTC

SP3 = {
    "2022-01-01": "sp3/Testfile_20220101.eph",
    "2023-01-01": "sp3/COD0MGXFIN_20230010000_01D_05M_ORB.SP3.gz",
    "2023-02-19": "sp3/COD0MGXFIN_20230500000_01D_05M_ORB.SP3.gz",
    "2025-01-01": "sp3/COD0MGXFIN_20250010000_01D_05M_ORB.SP3",
    "2026-04-30T10:00": "sp3/IGS0OPSFIN_20261200945_02H30M_15M_ORB.SP3",
    "2026-07-01": "sp3/IGS0OPSULT_20261811800_02D_15M_ORB.SP3",
}
BROADCAST = {
    "2020-01-01": "rinex2/brdc0010.20n",
    "2023-03-12": "rinex4/BRD400DLR_S_20230710000_01D_MN.rnx.gz",
    "2024-04-01": "rinex3/CORD00ARG_R_20240920000_01D_MN.rnx.gz",
}
CASES = (
    ("rinex3/BRDC00IGS_R_20230010000_01D_MN.rnx.gz", "2023-01-01"),
    ("rinex3/rref001m00.25p", "2025-01-01"),
    ("rinex2/brdc0130.22g", "2022-01-01"),
    ("rinex4/BRD400DLR_S_20230710000_01D_MN.rnx.gz", "2023-02-19"),
    ("rinex3/BRDC00IGS_R_20230010000_01D_MN.rnx.gz", "2023-02-19"),
    ("yuma/almyuma_01jan2020.txt", "2020-01-01"),
    ("galileo_xml/2022-01-04.xml", "2022-01-01"),
    ("glonass_agl/MCCT_220107.agl", "2022-01-01"),
    ("glonass_agl/MCCJ_211226.agl", "2022-01-01"),
    ("trimble/Almanac.alm", "2023-02-19"),
    ("trimble/Almanac.alm", "2023-03-12"),
    ("trimble/Almanac.alm", "2023-01-01"),
    ("omm/active_2024-04-01.csv", "2024-04-01"),
    ("omm/gnss_2026-04-27.json", "2026-04-30T10:00"),
    ("tle/gnss-20220115.txt", "2022-01-01"),
    ("omm/gnss_2026-04-27.json", "2026-07-01"),
    ("omm/gnss_2024-08-12.xml", "2025-01-01"),
)


def _sky(path: Path, utc_s: np.ndarray) -> tuple[Sky, float]:
    found = Constellation.of(read_orbits([path], utc_s[0]), utc_s[0], utc_s[-1])
    chosen = found.choose(Settings(systems=tuple(System)[:6]), 1)
    return chosen.sky(utc_s), float(np.median([s.age_days for s in chosen.satellites]))


def main(folder: Path) -> None:
    print("| file | against | age, days | satellites | median | worst | over 0.1° |\n" + "| --- " * 7 + "|")
    for name, date in CASES:
        utc_s = to_utc(date, UTC).timestamp() + np.arange(0, 2 if "T" in date else 23.5, 0.25) * 3600
        sky, age = _sky(folder / name, utc_s)
        truth, _ = _sky(folder / {**SP3, **BROADCAST}[date], utc_s)
        true_m = truth.only(sky.sats).positions_m
        sky = sky.only(truth.sats)
        error_m = np.nanmax(np.linalg.norm(sky.positions_m - true_m, axis=2), axis=0)
        # From straight below, where the satellite is nearest and an error looks largest.
        angle = np.degrees(error_m / (np.nanmin(np.linalg.norm(true_m, axis=2), axis=0) - 6.378e6))
        over = [f"{sky.sats[i]} {angle[i]:.2f}" for i in np.argsort(-angle) if angle[i] > 0.1]
        median, worst = (
            f"{pick(error_m):.1f} m" if error_m.max() < 1000 else f"{pick(angle):.3f}°" for pick in (np.median, np.max)
        )
        against = "SP3" if date in SP3 else "broadcast"
        listed = ", ".join(over) if len(over) < 7 else f"{len(over)}: {', '.join(over[:3])}, ..."
        print(f"| {name} | {against} | {age:.1f} | {len(angle)} | {median} | {worst} | {listed} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "data/orbits")
