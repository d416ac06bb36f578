"""Signal delays in the troposphere and the ionosphere."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .timescales import DAY_S, gps_from_utc

LIGHT_M_S = 299_792_458.0
TYPICAL_VERTICAL_IONOSPHERE_M = 5.0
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


def obliquity(elevation_deg: ArrayLike) -> np.ndarray:
    """How much longer the path through the ionosphere is than straight up."""
    return 1 + 16 * (0.53 - np.asarray(elevation_deg) / 180) ** 3


def ionosphere_m(
    coefficients: tuple[float, ...],
    lon_deg: ArrayLike,
    lat_deg: ArrayLike,
    utc_s: ArrayLike,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
) -> np.ndarray:
    """Klobuchar's delay on L1 from α0-α3, β0-β3 (IS-GPS-200, 20.3.3.5.2.5).

    Inside the model, angles are semicircles.
    """
    azimuth = np.radians(azimuth_deg)
    central = 0.0137 / (np.asarray(elevation_deg) / 180 + 0.11) - 0.022
    lat = np.clip(np.asarray(lat_deg) / 180 + central * np.cos(azimuth), -0.416, 0.416)
    lon = np.asarray(lon_deg) / 180 + central * np.sin(azimuth) / np.cos(lat * np.pi)
    magnetic = lat + 0.064 * np.cos((lon - 1.617) * np.pi)
    local_s = (43_200 * lon + gps_from_utc(utc_s)) % DAY_S
    alpha, beta = coefficients[:4], coefficients[4:]
    # polyval takes the highest power first.
    amplitude = np.maximum(np.polyval(alpha[::-1], magnetic), 0)
    period = np.maximum(np.polyval(beta[::-1], magnetic), 72_000)
    phase = 2 * np.pi * (local_s - 50_400) / period
    day = np.where(np.abs(phase) < 1.57, amplitude * (1 - phase**2 / 2 + phase**4 / 24), 0)
    return LIGHT_M_S * obliquity(elevation_deg) * (5e-9 + day)
