"""The one Horizon type: an elevation for each degree of azimuth, linear between."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

AZIMUTHS_DEG = np.arange(360.0)


class Cause(IntEnum):
    """What stands in the way."""

    NOTHING = 0
    TERRAIN = 1
    BUILDINGS = 2
    TREES = 3
    MASK = 4


@dataclass(frozen=True, eq=False)
class Horizon:
    """Arrays [360] for one site or [site, 360]. `distance_m` is to what blocks, NaN where unknown."""

    elevation_deg: np.ndarray
    distance_m: np.ndarray
    cause: np.ndarray = field(default_factory=lambda: np.array(Cause.NOTHING))  # or one Cause for all

    def __post_init__(self) -> None:
        if np.shape(self.cause) != np.shape(self.elevation_deg):
            object.__setattr__(self, "cause", np.full(np.shape(self.elevation_deg), self.cause, np.uint8))

    @classmethod
    def of(cls, elevation_deg: ArrayLike, shape: tuple[int, ...] = ()) -> Horizon:
        """From one elevation or from 360, for one site or for sites of a shape."""
        elevation = np.empty((*shape, 360), np.float32)
        elevation[...] = elevation_deg
        return cls(elevation, np.full(elevation.shape, np.nan, np.float32))

    @classmethod
    def through(cls, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Horizon:
        """The skyline through points in any order, closed across north."""
        azimuth, elevation = np.asarray(azimuth_deg, float) % 360, np.asarray(elevation_deg, float)
        order = _clockwise(azimuth, elevation)
        azimuth, elevation = azimuth[order], elevation[order]
        ring = np.concatenate([azimuth - 360, azimuth, azimuth + 360])
        profile = np.interp(AZIMUTHS_DEG, ring, np.tile(elevation, 3))
        # Two points at one azimuth are a vertical edge, and the higher end holds there.
        whole = azimuth == np.floor(azimuth)
        np.maximum.at(profile, azimuth[whole].astype(int) % 360, elevation[whole])
        return cls.of(profile)

    def __getitem__(self, index: Any) -> Horizon:
        return Horizon(self.elevation_deg[index], self.distance_m[index], self.cause[index])

    def put(self, index: Any, other: Horizon) -> None:
        """Overwrites some sites or azimuths."""
        self.elevation_deg[index], self.distance_m[index] = other.elevation_deg, other.distance_m
        self.cause[index] = other.cause

    def caused_by(self, cause: Cause) -> Horizon:
        """The same skyline, with one cause all round."""
        return Horizon(self.elevation_deg, self.distance_m, np.array(cause))

    def combined(self, other: Horizon) -> Horizon:
        """The higher of the two at each azimuth."""
        higher = other.elevation_deg > self.elevation_deg
        return Horizon(
            np.where(higher, other.elevation_deg, self.elevation_deg),
            np.where(higher, other.distance_m, self.distance_m),
            np.where(higher, other.cause, self.cause),
        )

    def at(self, azimuth_deg: ArrayLike) -> np.ndarray:
        """One site's elevations at any azimuths."""
        return np.interp(np.asarray(azimuth_deg), AZIMUTHS_DEG, self.elevation_deg, period=360)

    def sky_pct(self, cutoff_deg: float) -> np.ndarray:
        """The open share of the solid angle above the cut-off."""
        cutoff = np.sin(np.radians(np.float32(cutoff_deg)))
        hidden = np.maximum(np.sin(np.radians(self.elevation_deg)), cutoff) - cutoff
        return 100 * (1 - hidden.mean(axis=-1, dtype=float) / (1 - cutoff)).clip(0, 1)


def _clockwise(azimuth: np.ndarray, elevation: np.ndarray) -> np.ndarray:
    """The order of points by azimuth. Each end of a vertical edge goes to the side of the point listed next to it."""
    distinct, rank = np.unique(azimuth, return_inverse=True)
    steps = np.diff(rank) % len(distinct)
    sense = (steps == 1).astype(int) - (steps == len(distinct) - 1) * (steps > 0)
    side = np.append(sense, 0) - np.append(0, sense)
    turns = np.diff(azimuth)
    anticlockwise = (turns < 0).any() and (-turns % 360).sum() < (turns % 360).sum()
    listed = np.arange(len(azimuth))
    # Where both ends lean to one side, the higher is the obstacle's.
    return np.lexsort((-listed if anticlockwise else listed, side * (elevation + 100), azimuth))
