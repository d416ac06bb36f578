"""Directions from antennas to satellites."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ..frames import azimuth_deg


@dataclass(frozen=True)
class Sightlines:
    """Arrays [line], in order of pair and satellite. A pair is one site at one epoch."""

    pair: np.ndarray
    site: np.ndarray
    epoch: np.ndarray
    sat: np.ndarray
    east: np.ndarray  # of the unit vector
    north: np.ndarray
    up: np.ndarray
    range_m: np.ndarray

    def take(self, index: np.ndarray) -> Sightlines:
        """A copy with only the lines at the positions `index`."""
        return Sightlines(*(getattr(self, field.name).take(index) for field in fields(self)))

    def azimuth_deg(self) -> np.ndarray:
        """Clockwise from true north, from 0 up to 360 [line]."""
        return azimuth_deg(self.east, self.north) % 360

    def elevation_deg(self) -> np.ndarray:
        """Above the plane square to the ellipsoid's normal [line]."""
        return np.degrees(np.arcsin(np.minimum(self.up, 1)))
