"""The real receivers of the shared data, each with the sky that was predicted for it."""

from __future__ import annotations

import csv
import gzip
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from workloads import SHARED, core, raster

FOLDER = SHARED / "data/receivers"
CUTOFF_DEG = 15.0
GOOD_WITHIN_DB = 10.0


@dataclass(frozen=True)
class Drive:
    """A receiver's epochs, each at its own site. Signals are [epoch, satellite]."""

    name: str
    receiver: int
    outlook: Any
    sky: Any
    cn0_db: np.ndarray  # NaN where the satellite was not reported
    columns: dict[str, np.ndarray]  # of its table of epochs


def read_table(path: Path) -> dict[str, np.ndarray]:
    """Columns of numbers with NaN for empty cells, or else of text."""
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    names, *rows = csv.reader(text.splitlines())
    table = {}
    for name, cells in zip(names, zip(*rows)):
        try:
            table[name] = np.array([cell or "nan" for cell in cells], float)
        except ValueError:
            table[name] = np.array(cells)
    return table


@cache
def _buildings(path: Path) -> Any:
    footprints, heights = [], []
    for feature in json.loads(gzip.decompress(path.read_bytes()))["features"]:
        shape = feature["geometry"]
        for polygon in shape["coordinates"] if shape["type"] == "MultiPolygon" else [shape["coordinates"]]:
            footprints.append([np.array(ring)[:, :2] for ring in polygon])
            heights.append(feature["properties"]["height_m"])
    return core.Obstructions(buildings=core.Buildings.of(footprints, heights))


def sky_of(orbits: list[Path], utc_s: np.ndarray, sats: set[str] | None = None, letters: str = "GRECJ") -> Any:
    """The working satellites of some systems, or only those that a receiver ever reported."""
    whole = core.Constellation.of(core.read_orbits(orbits, utc_s[0]), utc_s.min(), utc_s.max())
    sky = whole.choose(core.Settings(systems=tuple(s for s in core.System if s.letter in letters))).sky(utc_s)
    return sky.only(sats & set(sky.sats)) if sats else sky


def _signals(table: dict[str, np.ndarray], column: str, sky: Any) -> np.ndarray:
    cn0_db = np.full((len(sky.utc_s), len(sky.sats)), np.nan)
    known = np.isin(table["sat"], sky.sats) & np.isin(table["utc_s"], sky.utc_s)
    sat = [sky.sats.index(name) for name in table["sat"][known]]
    cn0_db[np.searchsorted(sky.utc_s, table["utc_s"][known]), sat] = table[column][known]
    return cn0_db


def hong_kong(name: str, receiver: int, letters: str = "GRECJ") -> Drive:
    """One of the drives, such as `whampoa2021_ublox`."""
    folder, (area, day) = (
        FOLDER / "hongkong",
        {"2019": ("tst", "1180"), "2020": ("tst", "155d"), "2021": ("whampoa", "141g")}[name.split("_")[0][-4:]],
    )
    epochs, path = read_table(folder / f"{name}_epochs.csv.gz"), folder / f"{name}_obs.csv.gz"
    signals = read_table(path) if path.exists() else None
    sats = set(signals["sat"]) if signals else None
    sky = sky_of(sorted(folder.glob(f"hksc{day}.*")), epochs["utc_s"], sats, letters)
    outlook = core.outlooks(
        core.Sites.at(epochs["lon"], epochs["lat"]), _buildings(folder / f"{area}_buildings.geojson.gz")
    )
    return Drive(name, receiver, outlook, sky, _signals(signals, "cn0", sky) if signals else np.empty(0), epochs)


def tokyo(run: str) -> Drive:
    """`run1` or `run2`. Their places are RTK solutions, and they have no signal strengths."""
    folder = FOLDER / "tokyo"
    epochs = read_table(folder / f"{run}.csv.gz")
    outlook = core.outlooks(core.Sites.at(epochs["lon"], epochs["lat"]), _buildings(folder / "buildings.geojson.gz"))
    sky = sky_of([folder / "base_20240720.nav.gz"], epochs["utc_s"])
    return Drive(run, 0, outlook, sky, np.empty(0), epochs)


def davos_tower() -> Drive:
    """An antenna above the trees of a valley, every two minutes."""
    signals = read_table(FOLDER / "davos/obs.csv.gz")
    times = np.unique(signals["utc_s"][np.isfinite(signals["cn0_tower"])])
    times = times[times < 1_619_654_000][::8]
    sky = sky_of(sorted((FOLDER / "davos").glob("*SP3.gz")), times, set(signals["sat"]))
    terrain = core.Obstructions(raster(SHARED / "data/terrain/davos/dem_SRTM1.tif"))
    outlook = core.outlooks(core.Sites.at(9.855489, 46.815489, 35), terrain)[np.zeros(len(times), np.intp)]
    return Drive("davos_tower", 1, outlook, sky, _signals(signals, "cn0_tower", sky), {})


def good_from(cn0_db: np.ndarray, elevation_deg: np.ndarray) -> float:
    """The least C/N0 that counts as good for a receiver: 10 dB under the 95th percentile of its signals above 15°."""
    return float(np.nanpercentile(cn0_db[elevation_deg >= CUTOFF_DEG], 95)) - GOOD_WITHIN_DB
