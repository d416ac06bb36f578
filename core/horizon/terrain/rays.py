"""Geodesics from a site as curves across a grid.

In cell coordinates a ray is `site + slope·d + bend·d²` at d ground metres. Both coefficients vary
smoothly with azimuth, so a few probes through the real projection give all 360 rays, with true
north and true scale.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ...frames import travel
from ..profile import AZIMUTHS_DEG
from .raster import Raster

_RING_DEG = np.arange(0.0, 360.0, 45.0)
_CHECK_DEG = (22, 112, 202, 292)
_NEAR_M = 10.0
_TOLERANCE = np.radians(0.03)


def _harmonics(azimuth_deg: np.ndarray, order: int) -> np.ndarray:
    angle = np.radians(azimuth_deg)
    waves = [wave(k * angle) for k in range(1, order + 1) for wave in (np.sin, np.cos)]
    return np.array([np.ones_like(angle), *waves])


_COMPASS = _harmonics(AZIMUTHS_DEG, 1)[1:].round(15)  # [east and north, 360]
_FROM_RING = np.linalg.pinv(_harmonics(_RING_DEG, 3)) @ _harmonics(AZIMUTHS_DEG, 3)  # [8, 360]


@dataclass(frozen=True)
class RayCurves:
    """The 360 rays of each site. The axis of length 2 is column and row."""

    origin: np.ndarray  # [site, 2]
    per_metre: np.ndarray  # [site, 2, east and north]
    ring_bend: np.ndarray  # [site, 2, 8]
    regular: np.ndarray  # [site]; False where the grid is too distorted, as around a pole

    @classmethod
    def probe(cls, raster: Raster, lon_deg: np.ndarray, lat_deg: np.ndarray, radius_m: float) -> RayCurves:
        """Fits the rays of sites [n] out to a radius, and checks the fit at half of it."""
        bearings = np.concatenate([[0, 90, 0, 270, 180], _RING_DEG, _CHECK_DEG])
        distances = np.array([0] + [_NEAR_M] * 4 + [radius_m] * 8 + [radius_m / 2] * 4)
        lon, lat = travel(lon_deg[:, None], lat_deg[:, None], bearings, distances)
        lon[:, 0], lat[:, 0] = lon_deg, lat_deg
        col, row = raster.to_cells(lon, lat)
        cells = np.stack([raster.nearest_turn(col, col[:, :1]), row], axis=1)
        origin = cells[..., 0]
        offsets = cells - origin[..., None]
        east_north, west_south = offsets[..., 1:3], offsets[..., 3:5]
        ring, checks = offsets[..., 5:13], offsets[..., 13:]
        per_metre = (east_north - west_south) / (2 * _NEAR_M)
        ring_bend = (ring / radius_m - _spread(per_metre, _COMPASS[:, ::45])) / radius_m

        half = radius_m / 2
        slope = _spread(per_metre, _COMPASS[:, _CHECK_DEG])
        bend = _spread(ring_bend, _FROM_RING[:, _CHECK_DEG])
        miss = np.abs(slope * half + bend * half**2 - checks).max(axis=2)
        scale = np.hypot(per_metre[..., 0], per_metre[..., 1])
        return cls(origin, per_metre, ring_bend, (miss < _TOLERANCE * half * scale).all(axis=1))

    def __getitem__(self, index: Any) -> RayCurves:
        return RayCurves(*(getattr(self, field.name)[index] for field in fields(self)))

    def slope(self, step_deg: int = 1) -> np.ndarray:
        """Cells per metre [site, 2, azimuth]."""
        return _spread(self.per_metre, _COMPASS[:, ::step_deg])

    def bend(self, step_deg: int = 1) -> np.ndarray:
        """Cells per metre squared [site, 2, azimuth]."""
        return _spread(self.ring_bend, _FROM_RING[:, ::step_deg])

    def pace(self, radius_m: float) -> np.ndarray:
        """The most cells per metre that any ray gains [site, 2]."""
        straight = np.hypot(self.per_metre[..., 0], self.per_metre[..., 1])
        return straight + 3 * np.abs(self.ring_bend).max(axis=2) * radius_m

    def coarsened(self, level: int) -> RayCurves:
        """The same rays on a level of the pyramid, whose cells are 2**level times as wide."""
        size = 2**level
        origin = (self.origin + 0.5) / size - 0.5
        return RayCurves(origin, self.per_metre / size, self.ring_bend / size, self.regular)


def _spread(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    # Not a BLAS product, whose rounding would depend on how many sites come together.
    return np.einsum("sak,kz->saz", values, basis)
