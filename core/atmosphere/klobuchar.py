"""The ionosphere's delay by the model that GPS broadcasts."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..frames import LIGHT_M_S
from ..timescales import DAY_S, gps_from_utc

TYPICAL_VERTICAL_IONOSPHERE_M = 5.0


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
