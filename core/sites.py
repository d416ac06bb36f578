"""The places to plan for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import limits
from .errors import PlannerError

IMPOSSIBLE = "impossible coordinates: check the CRS and the order of x and y"


def is_possible(lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
    """Whether coordinates are those of a place on Earth. NaN is not."""
    return (np.abs(lon_deg) <= 360) & (np.abs(lat_deg) <= 90)


@dataclass(frozen=True)
class Sites:
    """Arrays [site]. Build one with `Sites.at`."""

    lon_deg: np.ndarray
    lat_deg: np.ndarray
    antenna_m: np.ndarray
    z_m: np.ndarray  # what the antenna stands on, in the DEM's datum; NaN for the ground
    covered: np.ndarray  # no sky at all, as in a tunnel
    mask: np.ndarray  # the site's own Horizon, or None
    fault: np.ndarray  # why the site cannot be planned, or ""
    delay_s: np.ndarray  # on a drive, how long after the departure it is passed
    # Where there is no DEM: the level of the ground, in the datum of `z_m`. NaN if the site stands on it.
    ground_m: np.ndarray = field(default_factory=lambda: np.array(np.nan))

    def __post_init__(self) -> None:
        object.__setattr__(self, "ground_m", np.broadcast_to(self.ground_m, self.lon_deg.shape))

    @classmethod
    def at(
        cls,
        lon_deg: ArrayLike,
        lat_deg: ArrayLike,
        antenna_m: ArrayLike = limits.DEFAULT_ANTENNA_M,
        *,
        z_m: ArrayLike = np.nan,
        covered: ArrayLike = False,
        mask: Any = None,
        fault: str | Sequence[str] | np.ndarray = "",
        delay_s: ArrayLike = 0.0,
        ground_m: ArrayLike = np.nan,
    ) -> Sites:
        """Sites in WGS 84 degrees. Every argument is one value for all, or one per site."""
        given = (lon_deg, lat_deg, antenna_m, z_m, covered, mask, fault, delay_s, ground_m)
        types = (float, float, float, float, bool, object, object, float, float)
        try:
            columns = np.broadcast_arrays(*(np.array(v, kind, ndmin=1) for v, kind in zip(given, types)))
        except ValueError as error:
            raise PlannerError(f"Give one value for all sites, or one for each: {error}") from error
        lon, lat, antenna, z, is_covered, masks, faults, delay, ground = (column.flatten() for column in columns)
        faults[~is_possible(lon, lat) & (faults == "")] = IMPOSSIBLE
        lowest_m, highest_m = limits.ANTENNA_M
        usable = (antenna >= lowest_m) & (antenna <= highest_m)
        faults[~usable & (faults == "")] = f"the antenna height is not a number from {lowest_m} to {highest_m} m"
        lon[lon > 180] -= 360
        lon[lon < -180] += 360
        return cls(lon, lat, antenna, z, is_covered, masks, faults, delay, ground)

    @classmethod
    def joined(cls, parts: Sequence[Sites]) -> Sites:
        """End to end."""
        parts = parts or [cls.at([], [])]
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    @property
    def place(self) -> tuple[float, float]:
        """The longitude and latitude of the first site, which is often the only one."""
        return float(self.lon_deg[0]), float(self.lat_deg[0])

    @property
    def level_ground_m(self) -> np.ndarray:
        """What buildings and trees stand on where there is no DEM."""
        return np.nan_to_num(np.where(np.isnan(self.ground_m), self.z_m, self.ground_m))

    def __len__(self) -> int:
        return len(self.lon_deg)

    def __getitem__(self, index: Any) -> Sites:
        index = [index] if isinstance(index, (int, np.integer)) else index  # or a text would lose its room to grow
        return Sites(*(np.atleast_1d(getattr(self, each.name)[index]) for each in fields(self)))

    def __add__(self, other: Sites) -> Sites:
        return Sites.joined([self, other])
