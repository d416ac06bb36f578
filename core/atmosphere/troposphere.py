"""The troposphere's delay."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

_HUMIDITY = 0.7
_LOWEST_SINE = np.sin(np.radians(3.0))  # below this, 1 / sin overstates the path without bound


def troposphere_m(lat_deg: ArrayLike, height_m: ArrayLike, elevation_deg: ArrayLike) -> np.ndarray:
    """Saastamoinen's delay in a standard atmosphere."""
    height = np.clip(height_m, 0, 10_000)
    pressure_hpa = 1013.25 * (1 - 2.2557e-5 * height) ** 5.2568
    kelvin = 288.15 - 6.5e-3 * height
    vapour_hpa = 6.108 * _HUMIDITY * np.exp((17.15 * kelvin - 4684) / (kelvin - 38.45))
    gravity_factor = 1 - 0.00266 * np.cos(2 * np.radians(lat_deg)) - 2.8e-7 * height
    dry = 0.0022768 * pressure_hpa / gravity_factor
    wet = 0.002277 * (1255 / kelvin + 0.05) * vapour_hpa
    return (dry + wet) / np.maximum(np.sin(np.radians(elevation_deg)), _LOWEST_SINE)
