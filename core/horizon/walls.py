"""Walls: the steep, hard faces near an antenna, which reflect signals as well as block them.

The skyline keeps only the highest obstacle in each direction, but a near wall still reflects with a hill behind it.
So walls are measured apart from it. Each measure is the greatest of any wall in a direction, and so never falls when
an obstacle is added, unless that is a bank of earth which buries a wall.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .profile import Horizon
from .terrain.cutout import step_cells
from .terrain.patches import TerrainPatch

# Reception takes no account of what stays under this elevation, unless the cut-off is lower.
LOW_SKYLINE_DEG = 10.0
LOW_TANGENT = np.float32(np.tan(np.radians(LOW_SKYLINE_DEG)))
ECHO_M = 300.0  # the length of a code chip on L1; walls fade out toward it
TALLEST_WALL_M = 50.0  # a taller one counts as this
SECTOR_DEG = 6
SECTORS = 360 // SECTOR_DEG
_STEEPEST_SOIL = np.float32(np.tan(np.radians(40)))
_WALL_FROM_FACE = np.float32(2)  # an obstacle is all wall once a steep face makes up half its rise
_MOST_RAMP_M = 2.5
# A mask does not say what its obstacles are. Low ones are taken for hills, and high ones for walls across a street.
_MASK_HILLS, _MASK_DISTANCE_M = np.float32(np.tan(np.radians(20))), 12.0


class Walls(NamedTuple):
    """Arrays [..., sector]. The first sector is around north."""

    share: np.ndarray  # of the sky above the low skyline, which they cover: how many signals they spoil
    height_m: np.ndarray  # above that skyline: how long a detour their echoes can make

    @classmethod
    def of_degrees(cls, share: np.ndarray, height_m: np.ndarray) -> Walls:
        """From arrays [..., 360]."""
        each = np.roll([share, height_m], SECTOR_DEG // 2, axis=-1)
        return cls(*np.mean([each[..., degree::SECTOR_DEG] for degree in range(SECTOR_DEG)], axis=0))


def _nearness(distance_m: np.ndarray | float) -> np.ndarray:
    return np.maximum(1 - np.square(distance_m / ECHO_M), 0)


def as_wall(tangent: np.ndarray, face_m: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """The part of an elevation's tangent that a steep face of some height makes a wall; all of it if that is NaN.

    A cottage high on a hillside is no tall wall.
    """
    return np.fmin(tangent, _WALL_FROM_FACE * face_m / distance_m)


def faded(tangent: np.ndarray, distance_m: np.ndarray | float) -> np.ndarray:
    """The tangent of a wall's elevation. A far one counts as lower than it is."""
    return tangent * _nearness(distance_m)


def wall_height_m(tangent: np.ndarray, distance_m: np.ndarray | float) -> np.ndarray:
    """How far a wall rises above the low skyline. A far one counts as lower than it is."""
    return np.minimum(np.maximum((tangent - LOW_TANGENT) * distance_m, 0), TALLEST_WALL_M) * _nearness(distance_m)


def share_below(tangent: np.ndarray) -> np.ndarray:
    """The share of the solid angle above the low skyline that lies under the tangent of an elevation."""
    low = np.sin(np.arctan(LOW_TANGENT))
    return np.fmax(np.sin(np.arctan(tangent)) - low, 0) / (1 - low)


def with_raised(share: np.ndarray, ray: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The shares [ray] of walls on the ground, with bands [n] between two shares added. Overlaps count once."""
    order = np.lexsort([low, ray])
    ray = ray[order]
    # With 2 added for each ray, one running maximum serves all rays.
    low, high = np.maximum(low[order], share[ray]) + 2.0 * ray, high[order] + 2.0 * ray
    covered_to = np.maximum.accumulate(np.append(0, high))[:-1]
    return share + np.bincount(ray, np.maximum(high - np.maximum(low, covered_to), 0), len(share))


def walls_of_mask(mask: Horizon) -> Walls:
    """For one site's mask or for many."""
    tangent = np.tan(np.radians(mask.elevation_deg.clip(0, 89.9)))
    tangent = np.minimum(tangent, _WALL_FROM_FACE * (tangent - _MASK_HILLS))
    # A steep mask is more often a low wall close by than a tower.
    return Walls.of_degrees(share_below(tangent), wall_height_m(np.sin(np.arctan(tangent)), _MASK_DISTANCE_M))


def walls_of_raster(patch: TerrainPatch, skyline: Horizon, ground: TerrainPatch | float = np.nan) -> Walls:
    """For each site, what rises more steeply than soil can lie, be it rock or a house.

    `skyline` is the patch's own, which no wall can top. In its gaps and its clearing lies the `ground`: a DEM, or
    a rise above the antenna.
    """
    walls = Walls(*np.zeros((2, len(patch.height_m), SECTORS), np.float32))
    high = skyline.elevation_deg[:, ::SECTOR_DEG] > LOW_SKYLINE_DEG
    site, sector = np.nonzero(high & patch.curves.regular[:, None])
    if not len(site):
        return walls
    cell_m = patch.cell_m[site].astype(np.float32)
    distance_m = _rings_m(cell_m)
    rays = site, sector * SECTOR_DEG, distance_m
    rise_m = patch.rise_m(*rays)
    if (gaps := np.isnan(rise_m)).any():
        rise_m[gaps] = ground.rise_m(*rays)[gaps] if isinstance(ground, TerrainPatch) else ground

    # How far each point stands above the steepest slope of soil that could lead up to it from any nearer point.
    over_slope_m = rise_m - _STEEPEST_SOIL * distance_m
    face_m = over_slope_m - np.fmin.accumulate(over_slope_m)
    # A grid makes a ramp of a wall, whose top lies half a cell behind the real one.
    wall_m = np.maximum(distance_m[1:] - np.minimum(cell_m / 2, _MOST_RAMP_M), distance_m[1:] / 2)
    tangent = np.fmax(as_wall(rise_m[1:] / wall_m, face_m[1:], wall_m), 0)
    walls.share[site, sector] = share_below(faded(tangent, wall_m).max(axis=0))
    walls.height_m[site, sector] = wall_height_m(tangent, wall_m).max(axis=0)
    return walls


def _rings_m(cell_m: np.ndarray) -> np.ndarray:
    """[ring, ray]: distances from the site out to ECHO_M, so close that `rise_m` misses no cell between them."""
    cells, last = [0.0], ECHO_M / cell_m.min()
    while cells[-1] < last:
        cells.append(cells[-1] + max(step_cells(cells[-1]), cells[-1] / 256))
    return np.array(cells, np.float32)[:, None] * cell_m
