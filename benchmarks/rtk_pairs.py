"""The shared pairs of base and rover, solved by RTKLIB's rnx2rtkp."""

from __future__ import annotations

import gzip
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from receiver_data import FOLDER
from workloads import SHARED

PAIRS = FOLDER / "pairs"
_OPTIONS = (
    "pos1-ionoopt=brdc\npos1-tropopt=saas\npos1-navsys=61\npos1-elmask=15\npos2-gloarmode=off\nout-timeform=tow\n"
)
_GPS_EPOCH_S, _LEAP_S = 315_964_800, 18


class Pair(NamedTuple):
    """The files of one baseline."""

    rover: Path
    base: Path
    orbits: Path


NAGOYA = Pair(PAIRS / "static_rover.obs.gz", PAIRS / "static_base.obs.gz", PAIRS / "static_base.nav.gz")
KOWLOON = Pair(PAIRS / "klt_rover.obs.gz", PAIRS / "klt_base.obs.gz", PAIRS / "klt_base.nav.gz")
ROSALIA = Pair(
    PAIRS / "ROSA01TUW_R_20250011200_15M_05S_AA.rnx.gz",
    PAIRS / "ROSR01TUW_R_20250011200_15M_05S_AA.rnx.gz",
    SHARED / "data/orbits/rinex3/rref001m00.25p",
)


class Solution(NamedTuple):
    """Arrays [solved epoch]."""

    utc_s: np.ndarray
    lat_deg: np.ndarray
    lon_deg: np.ndarray


def solve(files: list[Path], options: str) -> Solution:
    """The first file is the rover's."""
    with tempfile.TemporaryDirectory() as name:
        copies = [Path(name, path.name.removesuffix(".gz")) for path in files]
        for path, copy in zip(files, copies):
            copy.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
        Path(name, "options").write_text(_OPTIONS + options)
        done = subprocess.run(
            ["rnx2rtkp", "-k", Path(name, "options"), *copies], capture_output=True, text=True, check=True
        )
    rows = np.array([line.split()[:4] for line in done.stdout.splitlines() if not line.startswith("%")], float)
    utc_s = _GPS_EPOCH_S + rows[:, 0] * 604_800 + rows[:, 1] - _LEAP_S
    return Solution(utc_s, rows[:, 2], rows[:, 3])


def stand_alone(observations: Path, orbits: Path) -> Solution:
    """With the test of residuals made so lax that it drops no epoch."""
    return solve([observations, orbits], "pos1-posmode=single\nstats-errphase=1\n")
