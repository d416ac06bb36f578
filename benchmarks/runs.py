"""Algorithms and the dock, run as users run them: of the working copy, or of the release that it is compared with."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import workloads as w
from workloads import FOLDER, SHARED, checkout

HERE = Path(__file__).resolve().parent
RELEASE, _COMMIT = "1.1", "3d4d97f"


@cache
def release_root() -> Path | None:
    """A checkout of the release; None where there is no git history."""
    folder = FOLDER / "release"
    archive = subprocess.run(["git", "-C", checkout.ROOT, "archive", _COMMIT], capture_output=True)
    if archive.returncode:
        return None
    folder.mkdir(exist_ok=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def algorithm(name: str, parameters: dict[str, Any], root: Path = checkout.ROOT) -> w.Cost:
    """In a process of its own. Python may keep compiled modules, as it does in QGIS."""
    compiled = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(FOLDER / "compiled")}
    command = [sys.executable, str(HERE / "one_run.py"), str(root), name, json.dumps(parameters)]
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, **compiled})
    if done.returncode:
        sys.exit(done.stderr)
    return w.Cost(*json.loads(done.stdout))


class WindowTimes(NamedTuple):
    """What in_window.py prints."""

    start_s: float
    click_s: float
    wooded_click_s: float
    frames: float


def windows(roots: list[Path], repeats: int) -> list[WindowTimes]:
    """For each checkout the medians over some starts of QGIS, taken in turn. The first start only compiles."""
    from qgis_window import make_profile, run_in_window

    orbits = SHARED / "data/orbits/omm/gnss_2026-04-27.json"
    given = {"DEM": str(w.dem_path()), "CANOPY": str(w.write_canopy(w.dem_path())), "PYTHONDONTWRITEBYTECODE": ""}
    given["ORBITS"] = str(orbits) if orbits.exists() else ""
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name) / str(number) for number in range(len(roots))]
        for root, folder in zip(roots, folders):
            subprocess.run([sys.executable, root / "scripts/build_zip.py", folder], check=True, capture_output=True)
            zipfile.ZipFile(next(folder.glob("*.zip"))).extractall(make_profile(folder))
        times = [
            [json.loads(run_in_window(folder, HERE / "in_window.py", **given).stdout) for folder in folders]
            for _ in range(1 + repeats)
        ]
    return [WindowTimes(*each) for each in np.median(times[1:], axis=0)]
