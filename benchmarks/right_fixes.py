"""The errors of a static rover's RTK fixes, had every ambiguity been right.

Under trees RTKLIB hardly ever fixes, so the ambiguities are rounded at the rover's true place instead. Each epoch is
then solved by itself, from the phases on two bands, weighted by their strength.
"""

from __future__ import annotations

import gzip
from pathlib import Path
from typing import NamedTuple

import numpy as np
import receiver_data as data
from workloads import core

from gnss_planner.core.atmosphere.troposphere import troposphere_m
from gnss_planner.core.frames import EARTH_RATE_RAD_S, LIGHT_M_S, local_axes

# The signals of each system, with their frequencies in MHz. GLONASS's ambiguities are not whole, and are left out.
_SIGNALS = {
    "G": {"1C": 1575.42, "2W": 1227.6},
    "E": {"1C": 1575.42, "7Q": 1207.14},
    "C": {"2I": 1561.098, "6I": 1268.52},
}
_LEAP_S = 18


class _Record(NamedTuple):
    range_m: float
    cycles: float
    cn0_db: float


class Differences(NamedTuple):
    """Arrays [observation] : the rover's phase less the base's, less what their places explain."""

    epoch: np.ndarray
    clock: np.ndarray  # equal for those of one epoch, system and band
    wavelength_m: np.ndarray
    direction: np.ndarray  # [observation, east north up]
    left_m: np.ndarray
    cn0_db: np.ndarray  # at the rover, on the first band
    utc_s: np.ndarray  # [epoch]

    def phasors(self, moved_m: np.ndarray) -> np.ndarray:
        """[..., observation], were the rover moved east, north and up [..., 3]. Whole cycles drop out."""
        return np.exp(2j * np.pi * (self.left_m + moved_m @ self.direction.T) / self.wavelength_m)


def _read(path: Path) -> dict[float, dict[tuple[str, str], _Record]]:
    """RINEX 3, by UTC seconds, then by satellite and signal."""
    head, _, body = gzip.decompress(path.read_bytes()).decode().partition("END OF HEADER")
    types: dict[str, list[str]] = {}
    for line in (line for line in head.splitlines() if "SYS / # / OBS TYPES" in line):
        own = types.setdefault(line[0], []) if line[0] != " " else list(types.values())[-1]
        own += line[7:60].split()
    epochs = {}
    for block in body.split("\n> ")[1:]:
        stamp, *lines = block.splitlines()
        utc_s = np.datetime64("{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}".format(*stamp.split()), "s").astype(float)
        epochs[utc_s + float(stamp.split()[5]) - _LEAP_S] = records = dict[tuple[str, str], _Record]()
        for line in (line for line in lines if line[:1] in _SIGNALS):
            values = {name: line[3 + 16 * i : 17 + 16 * i].strip() for i, name in enumerate(types[line[0]])}
            signals = list(_SIGNALS[line[0]])
            for signal in signals:  # whether a signal is good goes by its first band
                if all(found := [values.get(name) for name in ("C" + signal, "L" + signal, "S" + signals[0])]):
                    records[line[:3], signal] = _Record(*map(float, map(str, found)))
    return epochs


def _modelled(place: np.ndarray, sent_from_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The paths [n] in metres to a latitude, longitude and height, and the directions [n, 3]."""
    lat, lon, height = place
    at_m = core.ecef_m(lon, lat, height)
    range_m = np.linalg.norm(sent_from_m - at_m, axis=1)
    direction = (sent_from_m - at_m) @ local_axes(lon, lat).T / range_m[:, None]
    sagnac_m = EARTH_RATE_RAD_S * (sent_from_m[:, 0] * at_m[1] - sent_from_m[:, 1] * at_m[0]) / LIGHT_M_S
    return range_m + sagnac_m + troposphere_m(lat, height, np.degrees(np.arcsin(direction[:, 2]))), direction


def differences(files: tuple[Path, Path], places: tuple[np.ndarray, np.ndarray], orbits: Path) -> Differences:
    """The rover comes first, then the base."""
    logs = [_read(path) for path in files]
    utc_s = np.array(sorted(logs[0].keys() & logs[1].keys()))
    now, before = (data.sky_of([orbits], utc_s - ago_s) for ago_s in (0.0, 0.1))
    keys = [
        (i, *key) for i, t in enumerate(utc_s) for key in sorted(logs[0][t]) if key in logs[1][t] and key[0] in now.sats
    ]
    epoch, sat = np.array([(i, now.sats.index(name)) for i, name, _ in keys]).T
    wavelength_m = np.array([LIGHT_M_S / _SIGNALS[name[0]][signal] / 1e6 for _, name, signal in keys])
    left_m, strengths_db = [], []
    for log, place in zip(logs, places):
        range_m, cycles, cn0_db = np.array([log[utc_s[i]][name, signal] for i, name, signal in keys]).T
        position_m, step_m = now.positions_m[epoch, sat], (before.positions_m - now.positions_m)[epoch, sat]
        path_m, direction = _modelled(place, position_m + step_m * (range_m / LIGHT_M_S / 0.1)[:, None])
        left_m.append(cycles * wavelength_m - path_m)
        strengths_db.append(cn0_db)
    high = direction[:, 2] >= np.sin(np.radians(data.CUTOFF_DEG))
    clock = np.unique([f"{i:06}{name[0]}{signal}" for i, name, signal in keys], return_inverse=True)[1]
    columns = (epoch, clock, wavelength_m, direction, left_m[0] - left_m[1], strengths_db[0])
    return Differences(*(column[high] for column in columns), utc_s)  # type: ignore[call-arg]


def true_offset_m(found: Differences, within_m: float) -> np.ndarray:
    """From the rover's assumed place to that at which its phases agree best."""
    some = found.epoch % (len(found.utc_s) // 12) == 0
    few = Differences(*(column[some] for column in found[:-1]), found.utc_s)  # type: ignore[call-arg]
    best_m = np.zeros(3)
    for seen, half_m, step_m in ((few, within_m, 0.04), (found, 0.04, 0.008), (found, 0.006, 0.001)):
        axis_m = np.arange(-half_m, half_m + step_m / 2, step_m)
        tried_m = best_m + np.array(np.meshgrid(axis_m, axis_m, axis_m)).reshape(3, -1).T
        of_clock = (seen.clock[:, None] == np.unique(seen.clock)).astype(complex)
        parts = np.array_split(tried_m, len(tried_m) * len(seen.clock) // 5_000_000 + 1)
        agreement = np.hstack([np.abs(seen.phasors(part) @ of_clock).sum(axis=1) for part in parts]) / len(seen.clock)
        best_m = tried_m[agreement.argmax()]
    return best_m


def errors_m(found: Differences, true_m: np.ndarray) -> np.ndarray:
    """East, north and up [epoch, 3], for the epochs that give a position."""
    phasors, solved = found.phasors(true_m), []
    for epoch in np.unique(found.epoch):
        own = found.epoch == epoch
        of_clock = (found.clock[own, None] == np.unique(found.clock[own])).astype(float)
        centred = phasors[own] * (of_clock @ ((phasors[own] * 10 ** (found.cn0_db[own] / 10)) @ of_clock)).conj()
        residual_m = np.angle(centred) / (2 * np.pi) * found.wavelength_m[own]
        G = np.hstack([-found.direction[own], of_clock])
        root_weight = 10 ** (found.cn0_db[own] / 20)
        if np.linalg.matrix_rank(G, tol=0.01) == G.shape[1]:
            solved.append(np.linalg.lstsq(G * root_weight[:, None], residual_m * root_weight, rcond=None)[0][:3])
    return np.array(solved)
