"""The real receivers of the shared data, each with the sky that was predicted for it."""

from __future__ import annotations

import csv
import gzip
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from workloads import SHARED, core, raster

from gnss_planner.core.frames import bearing_and_distance

FOLDER = SHARED / "data/receivers"
CUTOFF_DEG = 15.0
GOOD_WITHIN_DB = 10.0
_BOSTON_ORBITS, _BOSTON_DAY_S = SHARED / "data/orbits/sp3/COD0MGXFIN_20230500000_01D_05M_ORB.SP3.gz", 1_676_764_800
_BOSTON_ANTENNA_M = 1.5  # not recorded
_AMONG_WALLS_PCT = 80  # of the sky, at most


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


class Stand(NamedTuple):
    """An RTK rover that stood still, with the sky of a whole day."""

    drive: Drive
    team: str
    fix_pct: float
    minutes: float
    among_walls: bool
    works: bool  # its team's set-up was mostly fixed in some log in the open


def boston() -> list[Stand]:
    """No orbits of their own days are at hand, so each stand is judged by a day's mean."""
    folder = FOLDER / "boston"
    logs, epochs = read_table(folder / "logs.csv"), read_table(folder / "epochs.csv.gz")
    lon, lat = (
        np.array([np.median(epochs[name][epochs["log"] == log]) for log in logs["log"]]) for name in ("lon", "lat")
    )
    sites = core.Sites.at(lon, lat, logs["roof_m"] + _BOSTON_ANTENNA_M)
    outlook = core.outlooks(sites, _buildings(folder / "buildings.geojson.gz"))
    among_walls, team = outlook.sky_pct(10) <= _AMONG_WALLS_PCT, logs["repository"]
    working = set(team[~among_walls & (logs["fix_pct"] > 50)])
    sky = sky_of([_BOSTON_ORBITS], _BOSTON_DAY_S + np.arange(48) * 1800.0, letters="GREC")
    stands = []
    for log in np.flatnonzero(logs["kind"] == "static"):
        drive = Drive(f"{logs['log'][log]:g}", 1, outlook[np.full(len(sky.utc_s), log)], sky, np.empty(0), {})
        observed = logs["fix_pct"][log], logs["epochs"][log] / 60
        stands.append(Stand(drive, team[log], *observed, among_walls[log], team[log] in working))
    return stands


def own_errors_m(site: str) -> np.ndarray:
    """How far the positions that a receiver at Rosalia put out through a day lie from their median."""
    rows = read_table(FOLDER / "canopy/rosalia_own_positions.csv.gz")
    lon, lat = (rows[name][rows["site"] == site] for name in ("lon", "lat"))
    return bearing_and_distance(np.median(lon), np.median(lat), lon, lat)[1]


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
