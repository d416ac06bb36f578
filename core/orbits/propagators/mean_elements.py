"""TLE and OMM elements, propagated by SGP4. The only module that knows the sgp4 package."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ...errors import PlannerError
from ...frames import turn_about_pole
from ...timescales import DAY_S
from .tabulated import lagrange

_UNIX_EPOCH_JD = 2_440_587.5
_SGP4_EPOCH_JD = 2_433_281.5
_NODES = np.arange(-3, 5)
_NODES_PER_LAP = 28  # with eight nodes this keeps interpolation within a metre


@cache
def _sgp4() -> Any:
    """An installed sgp4, which may be compiled, or else the copy in the plugin's zip."""
    with suppress(ImportError):
        from sgp4 import api

        if hasattr(api.Satrec, "sgp4init"):
            return api
    try:
        from .bundled_sgp4 import api as bundled
    except ImportError as error:
        raise PlannerError(
            "TLE and OMM orbits need the Python package sgp4. Install the plugin from its zip, which includes it, "
            "or run 'pip install sgp4' with the Python that runs QGIS. Other orbit formats work without it."
        ) from error
    return bundled


def sidereal_angle_rad(utc_s: np.ndarray) -> np.ndarray:
    """Greenwich mean sidereal time (IAU 1982). Taking UTC for UT1 turns the sky by under 0.004°."""
    days = (utc_s - 946_728_000) / DAY_S
    angle_deg = 280.46061837 + 360.98564736629 * days + 0.000387933 * (days / 36525) ** 2
    return np.radians(angle_deg % 360)


@dataclass(frozen=True)
class MeanElements:
    """One set of SGP4 elements. Impossible values raise ValueError."""

    epoch_s: float
    laps_per_day: float
    e: float
    inclination_deg: float
    node_deg: float
    perigee_deg: float
    anomaly_deg: float
    drag: float = 0.0

    def __post_init__(self) -> None:
        angles = (self.node_deg, self.perigee_deg, self.anomaly_deg)
        is_ellipse = 0.001 < self.laps_per_day < 20 and 0 <= self.e < 1
        if not (is_ellipse and 0 <= self.inclination_deg <= 180):
            raise ValueError("its mean motion, eccentricity or inclination is impossible")
        if max(map(abs, angles)) > 360 or abs(self.drag) > 1e3:
            raise ValueError("an angle or the drag term is impossible")

    @property
    def reference_s(self) -> np.ndarray:
        """The elements' epoch, as the one time [1] at which they are fresh."""
        return np.array([self.epoch_s])

    def positions_m(self, utc_s: np.ndarray) -> np.ndarray:
        """Earth-fixed positions [epoch, 3]; NaN where SGP4 fails."""
        # SGP4 in pure Python is slow, so it runs on a coarse grid. The grid hangs on the elements'
        # epoch, which makes a position the same whatever other times are asked for.
        step_s = DAY_S / self.laps_per_day / _NODES_PER_LAP * (1 - self.e) ** 2
        grid = np.floor((utc_s - self.epoch_s) / step_s)[:, None] + _NODES
        nodes = np.unique(grid)
        teme = self._teme_m(nodes * step_s)[np.searchsorted(nodes, grid)]
        interpolated = lagrange(grid * step_s, teme, utc_s - self.epoch_s)
        return turn_about_pole(interpolated, sidereal_angle_rad(utc_s))

    def _teme_m(self, since_epoch_s: np.ndarray) -> np.ndarray:
        api = _sgp4()
        satellite = api.Satrec()
        angles_deg = self.perigee_deg, self.inclination_deg, self.anomaly_deg, self.node_deg
        perigee, inclination, anomaly, node = map(math.radians, angles_deg)
        epoch = self.epoch_s / DAY_S + _UNIX_EPOCH_JD - _SGP4_EPOCH_JD
        motion = self.laps_per_day * 2 * math.pi / 1440
        try:
            # The catalogue number plays no part, and sgp4 refuses large ones: 1 stands in.
            elements = self.e, perigee, inclination, anomaly, motion, node
            satellite.sgp4init(api.WGS72, "i", 1, epoch, self.drag, 0.0, 0.0, *elements)
            whole = np.full(len(since_epoch_s), satellite.jdsatepoch)
            fraction = satellite.jdsatepochF + since_epoch_s / DAY_S
            errors, km, _ = satellite.sgp4_array(whole, fraction)
        except (ArithmeticError, ValueError, TypeError):
            return np.full((len(since_epoch_s), 3), np.nan)
        return np.where(errors[:, None] == 0, km * 1000, np.nan)
