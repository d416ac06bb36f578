"""Obstacles that a user draws on a skyplot or describes by their size."""

from __future__ import annotations

import numpy as np

from ...errors import check_range
from ...frames import signed_deg
from ..profile import AZIMUTHS_DEG, Horizon


def with_stroke(drawn: Horizon, start: tuple[float, float], end: tuple[float, float]) -> Horizon:
    """The skyline redrawn between two points of azimuth and elevation, the short way round."""
    first = round(start[0])
    sweep = round(float(signed_deg(end[0] - first)))
    azimuths = (first + np.sign(sweep) * np.arange(abs(sweep) + 1)) % 360
    elevation = drawn.elevation_deg.copy()
    elevation[azimuths] = np.linspace(end[1], start[1], len(azimuths))[::-1].clip(0, 90)
    return Horizon.of(elevation)


def wall(bearing_deg: float, width_m: float, height_m: float, distance_m: float, antenna_m: float) -> Horizon:
    """An upright wall on level ground that faces the site, with its middle on the bearing."""
    check_range("The obstacle's distance", distance_m, 0.01, 1e6, "m")
    off = np.radians(signed_deg(AZIMUTHS_DEG - bearing_deg))
    # Even a pole gets its nearest degree.
    hidden = np.abs(off) <= max(np.arctan2(width_m / 2, distance_m), np.radians(0.5))
    elevation = np.degrees(np.arctan2((height_m - antenna_m) * np.cos(off), distance_m))
    return Horizon.of(np.where(hidden, np.maximum(elevation, 0), 0))
