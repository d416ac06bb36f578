"""Where the buildings stand that can matter to some sites, so that a region's others need not be read."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..frames import Pair
from ..horizon.terrain.tiles import Tiles
from ..limits import TALLEST_BUILDING_M
from .area import Area

# A building is left out only if it stays under the floor, and is itself no taller than this as seen from the sites.
# Under the floor a skyline still sets the slope of the one degree that leads up to a higher obstacle.
SLIGHT_DEG = 2.0
TALL_FROM_M = 42.0  # few buildings are so tall
_RING_GROWTH, _SAMPLES, _WIDEST_CELLS = 1.5, 17, 1024
_UNSAMPLED_M = 100.0  # a site may lie in a gorge between the samples of its box


class Zone(NamedTuple):
    """In `area`, the buildings that are taller than `least_m`."""

    area: Area
    least_m: float = 0.0


def whole_zone(sites: Area, radius_m: float) -> Zone:
    """All buildings within the radius."""
    return Zone(sites.grown(radius_m).tiled(radius_m / 4))


def zones_above(sites: Area, radius_m: float, floor_deg: float, ground: Tiles | None) -> list[Zone]:
    """For skylines that need be right only above an elevation: all near buildings, and the tall ones farther off.

    `ground` is a DEM, or None where the ground is level.
    """
    if floor_deg <= 0:
        return [whole_zone(sites, radius_m)]
    tangent = math.tan(math.radians(floor_deg))
    level_m = TALL_FROM_M / min(tangent, math.tan(math.radians(SLIGHT_DEG)))
    sites = sites.tiled(level_m / 8)
    near_m = np.full(len(sites.boxes), min(level_m, radius_m))
    far_m = np.full(len(sites.boxes), min(max(TALLEST_BUILDING_M / tangent, level_m), radius_m))
    if ground is not None:
        for inner_m, outer_m, rise_m in _rings_of_ground(sites, ground, level_m, radius_m):
            near_m[rise_m + TALL_FROM_M >= inner_m * tangent] = outer_m
            far_m[(rise_m + TALLEST_BUILDING_M >= inner_m * tangent) & (far_m < outer_m)] = outer_m
    near = Zone(sites.grown(near_m).tiled(near_m.min() / 8))
    return [near] if near_m.min() >= radius_m else [near, Zone(sites.grown(far_m).tiled(far_m.min() / 8), TALL_FROM_M)]


def _rings_of_ground(
    sites: Area, ground: Tiles, from_m: float, radius_m: float
) -> Iterator[tuple[float, float, np.ndarray]]:
    """Ever wider rings: their inner and outer distance, and how far the ground within rises above each box [box]."""
    lowest_m = np.fmin.reduce(ground.sample(*_cells(sites, ground), lenient=True), axis=1) - _UNSAMPLED_M
    inner_m = from_m
    while inner_m < radius_m:
        outer_m = min(inner_m * _RING_GROWTH, radius_m)
        highest_m = np.array([_highest_m(ground, *box) for box in zip(*_cells(sites.grown(outer_m), ground))])
        yield inner_m, outer_m, np.nan_to_num(highest_m - lowest_m).clip(0)
        inner_m = outer_m


def _cells(area: Area, ground: Tiles) -> Pair:
    """Columns and rows [box, sample] of a lattice across each box."""
    lon, lat = area.lattices(_SAMPLES)
    col, row = ground.raster.to_cells(lon, lat)
    return ground.raster.nearest_turn(col, col[:, :1]) if ground.raster.wraps else col, row


def _highest_m(ground: Tiles, col: np.ndarray, row: np.ndarray) -> float:
    """In the rectangle around some cells, from the level of the pyramid on which that is small."""
    known = np.isfinite(col + row)
    if not known.any():
        return math.nan
    level = max(math.ceil(math.log2((max(np.ptp(col[known]), np.ptp(row[known])) + 1) / _WIDEST_CELLS)), 0)
    left, right, top, bottom = (int(pick(each[known]) // 2**level) for each in (col, row) for pick in (min, max))
    return float(ground.rectangle(level, top, left, bottom - top + 2, right - left + 2).max())
