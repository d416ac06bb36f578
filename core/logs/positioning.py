"""A stand-alone position for each epoch, by least squares from its pseudoranges.

This follows Cina and Piras, "Stand-Alone Satellite-Based Global Positioning". Each pseudorange is

    P = |satellite - receiver| + receiver's clock - satellite's clock + troposphere + ionosphere + noise

with the clocks in metres. The unknowns are the receiver's three coordinates and one clock for each system. About a
guess, the equations are linear, v = G x; x = (GᵀWG)⁻¹ GᵀW v improves the guess, and that is repeated.

Every array has a row for each epoch, so that many are solved at once. A satellite that an epoch lacks has weight 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..atmosphere.klobuchar import TYPICAL_VERTICAL_IONOSPHERE_M, ionosphere_m, obliquity
from ..atmosphere.troposphere import troposphere_m
from ..errors import UNWATCHED, Monitor
from ..frames import EARTH_RATE_RAD_S, LIGHT_M_S, azimuth_deg, ecef_m, local_axes, lon_lat_deg, turn_about_pole
from .log import Log
from .transmitters import Transmitters

_CLOCK_OF = {"G": 0, "J": 0, "R": 1, "E": 2, "C": 3}  # QZSS keeps GPS time
_CLOCKS = 4
# The ionosphere's delay goes with the inverse square of the frequency, and the model is for GPS's L1.
_FREQUENCY_MHZ, _L1_MHZ = {"R": 1602.0, "C": 1561.098}, 1575.42
_GROSS_SIGMAS, _MOST_REJECTED = 4.0, 12
_EPOCHS_AT_ONCE = 1000


class Observations(NamedTuple):
    """Arrays [epoch, satellite], or [satellite] where it says so."""

    utc_s: np.ndarray  # [epoch]
    range_m: np.ndarray  # the pseudorange, corrected for the satellite's clock; NaN where there is none
    satellite_m: np.ndarray  # [epoch, satellite, 3]
    sigma_m: np.ndarray
    clock: np.ndarray  # [satellite]: which of the receiver's clocks it goes with
    ionosphere_scale: np.ndarray  # [satellite]

    def of(self, epochs: np.ndarray) -> Observations:
        """Only some epochs."""
        return self._replace(**{name: getattr(self, name)[epochs] for name in self._fields[:4]})


@dataclass(frozen=True)
class Solver:
    """Without Klobuchar's coefficients, the ionosphere is taken as typical."""

    cutoff_deg: float
    klobuchar: tuple[float, ...] | None

    def solve(self, seen: Observations) -> tuple[np.ndarray, np.ndarray]:
        """Earth-fixed positions [epoch, 3], NaN where there is none; and which satellites each rests on."""
        unknowns = np.zeros((len(seen.utc_s), 3 + _CLOCKS))  # the first guess is the Earth's centre
        allowed = np.isfinite(seen.range_m)
        for _ in range(5):  # there is no sky to speak of until the guess is near the surface
            unknowns += self._step(seen, unknowns, allowed, near_ground=False)[0]

        used, settled, busy = np.zeros_like(allowed), np.zeros(len(allowed), bool), np.arange(len(allowed))
        for _ in range(_MOST_REJECTED + 1):
            for _ in range(4):
                step, used[busy], misfit = self._step(seen.of(busy), unknowns[busy], allowed[busy], near_ground=True)
                unknowns[busy] += step
            spare = used[busy].sum(axis=1) - 3 - sum(used[busy][:, seen.clock == c].any(axis=1) for c in range(_CLOCKS))
            settled[busy] = (
                (np.linalg.norm(step[:, :3], axis=1) < 0.1) & (spare >= 0) & (misfit.max(axis=1) < 10 * _GROSS_SIGMAS)
            )
            # The worst misfit goes if it is gross. With one range to spare all are alike, and none can be blamed.
            gross = (misfit.max(axis=1) > _GROSS_SIGMAS) & (spare > 1)
            allowed[busy[gross], misfit[gross].argmax(axis=1)] = False
            if not len(busy := busy[gross]):
                break
        on_earth = np.abs(_geodetic(unknowns[:, :3])[2] - 9000) < 11_000
        return np.where((settled & on_earth)[:, None], unknowns[:, :3], np.nan), used

    def _step(
        self, seen: Observations, unknowns: np.ndarray, allowed: np.ndarray, near_ground: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The correction x to the unknowns, the satellites in it, and each one's misfit after it, in its own sigmas."""
        receiver_m = unknowns[:, None, :3]
        # The Earth turns while the signal travels.
        travel_s = np.linalg.norm(seen.satellite_m - receiver_m, axis=2) / LIGHT_M_S
        sight_m = turn_about_pole(seen.satellite_m, EARTH_RATE_RAD_S * travel_s) - receiver_m
        distance_m = np.linalg.norm(sight_m, axis=2)
        direction = sight_m / distance_m[..., None]

        delay_m, variance = np.zeros_like(distance_m), seen.sigma_m**2
        if near_ground:
            elevation, delay_m, path_variance = self._atmosphere(seen, unknowns[:, :3], direction)
            allowed, variance = allowed & (elevation >= self.cutoff_deg), variance + path_variance
        v = np.where(allowed, seen.range_m - (distance_m + unknowns[:, 3 + seen.clock] + delay_m), 0)
        W = np.where(allowed, 1 / variance, 0)
        G = np.concatenate([-direction, np.broadcast_to(np.eye(_CLOCKS)[seen.clock], (*v.shape, _CLOCKS))], axis=2)

        GtW = G.swapaxes(1, 2) * W[:, None]
        # The tiny diagonal holds the clock of a system with no satellite where it is.
        Q = np.linalg.inv(GtW @ G + 1e-9 * np.eye(3 + _CLOCKS))
        x = (Q @ GtW @ v[..., None])[..., 0]
        residual_m = v - (G @ x[..., None])[..., 0]
        residual_variance = np.maximum(variance - ((G @ Q) * G).sum(axis=2), 1e-2)
        return x.clip(-1e8, 1e8), allowed, np.where(allowed, np.abs(residual_m) / np.sqrt(residual_variance), 0)

    def _atmosphere(self, seen: Observations, receiver_m: np.ndarray, direction: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each satellite's elevation, its delay in both layers, and the variance that the path adds."""
        lon, lat, height_m = (values[:, None] for values in _geodetic(receiver_m))
        east, north, up = np.moveaxis(direction @ local_axes(lon[:, 0], lat[:, 0]).swapaxes(1, 2), 2, 0)
        elevation = np.degrees(np.arcsin(up.clip(-1, 1)))
        above = np.maximum(elevation, 1)
        ionosphere = TYPICAL_VERTICAL_IONOSPHERE_M * obliquity(above)
        if self.klobuchar:
            ionosphere = ionosphere_m(self.klobuchar, lon, lat, seen.utc_s[:, None], azimuth_deg(east, north), above)
        ionosphere = ionosphere * seen.ionosphere_scale
        # The model leaves half of the ionosphere; noise and the troposphere's residual grow toward the horizon.
        variance = (ionosphere / 2) ** 2 + 0.3**2 * (2 + 1 / np.sin(np.radians(above)) ** 2)
        return elevation, ionosphere + troposphere_m(lat, height_m, above), variance


def _geodetic(position_m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    lon, lat = lon_lat_deg(position_m)
    return lon, lat, ((position_m - ecef_m(lon, lat)) * local_axes(lon, lat)[:, 2]).sum(axis=1)


def observations(utc_s: np.ndarray, sats: Sequence[str], pseudorange_m: np.ndarray, sky: Transmitters) -> Observations:
    """From pseudoranges [epoch, satellite], NaN where there is none."""
    range_m, sigma_m = np.full(pseudorange_m.shape, np.nan), np.ones(pseudorange_m.shape)
    satellite_m = np.full((*pseudorange_m.shape, 3), 2e7)
    for column, sat in enumerate(sats):
        has = np.flatnonzero(np.isfinite(pseudorange_m[:, column]))
        sent = sky.sent(sat, utc_s[has], pseudorange_m[has, column])
        range_m[has, column] = pseudorange_m[has, column] + sent.clock_m
        satellite_m[has, column], sigma_m[has, column] = np.nan_to_num(sent.position_m, nan=2e7), sent.sigma_m
    scale = np.array([(_L1_MHZ / _FREQUENCY_MHZ.get(sat[0], _L1_MHZ)) ** 2 for sat in sats])
    return Observations(utc_s, range_m, satellite_m, sigma_m, np.array([_CLOCK_OF[sat[0]] for sat in sats]), scale)


def with_positions(log: Log, sky: Transmitters, letters: str, solver: Solver, monitor: Monitor = UNWATCHED) -> Log:
    """The log with the position that each epoch's pseudoranges give, from the systems with these letters."""
    epochs, usable = log.epochs.copy(), np.array([sat in sky and sat[0] in letters for sat in log.sats])
    for start in range(0, len(log), _EPOCHS_AT_ONCE):
        monitor.report(start / len(log))
        own = epochs[start : start + _EPOCHS_AT_ONCE]
        row, place = log.signals_of(slice(start, start + _EPOCHS_AT_ONCE))
        kept = usable[log.signals["sat"][place]] & np.isfinite(log.signals["pseudorange_m"][place])
        row, place = row[kept], place[kept]
        if not len(row):
            continue
        sats, column = np.unique(log.signals["sat"][place], return_inverse=True)
        pseudorange_m = np.full((len(own), len(sats)), np.nan)
        pseudorange_m[row, column] = log.signals["pseudorange_m"][place]
        position_m, used = solver.solve(observations(own["utc_s"], [log.sats[sat] for sat in sats], pseudorange_m, sky))
        own["lon_deg"], own["lat_deg"] = lon_lat_deg(position_m)
        own["nsat"], log.signals["used"][place] = used.sum(axis=1), used[row, column]
    return replace(log, epochs=epochs)
