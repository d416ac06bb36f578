"""A radio path's loss by diffraction, by Bullington's method as ITU-R P.1812 has it.

All that stands between the antennas becomes one knife edge, where the steepest rays from the two ends meet.
"""

from __future__ import annotations

import math

import numpy as np

from ..frames import LIGHT_M_S

USUAL_EARTH_M = 4 / 3 * 6_371_000  # the atmosphere bends a ray as if the Earth were so much larger


def knife_edge_db(nu: np.ndarray) -> np.ndarray:
    """J(ν), the loss behind one edge that stands ν / √2 radii of the first Fresnel zone above the line."""
    above = np.maximum(nu, -0.78) - 0.1
    return np.where(nu > -0.78, 6.9 + 20 * np.log10(np.sqrt(above**2 + 1) + above), 0)


class RadioProfiles:
    """Paths between antennas at the heights `from_m` and `to_m` [path], to which obstacles are added in any order."""

    def __init__(
        self, length_m: np.ndarray, from_m: np.ndarray, to_m: np.ndarray, mhz: float, earth_m: float = USUAL_EARTH_M
    ) -> None:
        self._length_m, self._from_m, self._to_m = length_m, from_m, to_m
        self._wavelength_m, self._earth_m = LIGHT_M_S / (mhz * 1e6), earth_m
        # The greatest ν, and the steepest slopes from either end, above that of the straight line.
        self._nu, self._from_slope, self._to_slope = np.full((3, len(length_m)), -np.inf)

    def add(self, path: np.ndarray, distance_m: np.ndarray, height_m: np.ndarray) -> None:
        """Points [n] between the ends. One with no height hides nothing."""
        length_m, from_m = self._length_m[path], self._from_m[path]
        left_m = length_m - distance_m
        bulge_m = distance_m * left_m / (2 * self._earth_m)
        above_m = height_m + bulge_m - from_m - (self._to_m[path] - from_m) * distance_m / length_m
        nu = above_m * np.sqrt(2 * length_m / (self._wavelength_m * distance_m * left_m))
        starts = np.flatnonzero(np.diff(path, prepend=-1))
        each = (self._nu, nu), (self._from_slope, above_m / distance_m), (self._to_slope, above_m / left_m)
        for greatest, values in each if len(path) else ():
            np.fmax.at(greatest, path[starts], np.fmax.reduceat(values, starts))

    @property
    def fresnel(self) -> np.ndarray:
        """The least clearance, in radii of the first Fresnel zone. It is negative where the straight line is cut."""
        return -self._nu / math.sqrt(2)

    @property
    def loss_db(self) -> np.ndarray:
        """Beyond that of free space."""
        nu, cut = self._nu.copy(), self._nu > 0
        # The rays meet length × ab / (a + b) above the line. Its ν follows, with the distances to there cancelled out.
        nu[cut] = np.sqrt(2 * self._length_m[cut] * self._from_slope[cut] * self._to_slope[cut] / self._wavelength_m)
        edge_db = knife_edge_db(nu)
        return edge_db + (1 - np.exp(-edge_db / 6)) * (10 + 0.02 * self._length_m / 1000)
