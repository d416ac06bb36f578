"""Where the buildings stand that can matter to some sites, so that a region's others need not be read."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..horizon.terrain.tiles import Tiles
from ..limits import TALLEST_BUILDING_M
from .area import Area

# A building is left out only if it stays under the floor, and is itself no taller than this as seen from the sites.
# Under the floor a skyline still sets the slope of the one degree that leads up to a higher obstacle.
SLIGHT_DEG = 2.0
LOW_M = 42.0  # few buildings are taller
_RING_GROWTH, _SAMPLES = 1.5, np.linspace(0, 1, 17)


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
    level_m = LOW_M / min(tangent, math.tan(math.radians(SLIGHT_DEG)))
    sites = sites.tiled(level_m / 8)
    near_m = np.full(len(sites.boxes), min(level_m, radius_m))
    far_m = np.full(len(sites.boxes), min(max(TALLEST_BUILDING_M / tangent, level_m), radius_m))
    if ground is not None:
        _reach_high_ground(sites, ground, tangent, radius_m, near_m, far_m)
    near = Zone(sites.grown(near_m).tiled(near_m.min() / 8))
    return [near] if near_m.min() >= radius_m else [near, Zone(sites.grown(far_m).tiled(far_m.min() / 8), LOW_M)]


def _reach_high_ground(
    sites: Area, ground: Tiles, tangent: float, radius_m: float, near_m: np.ndarray, far_m: np.ndarray
) -> None:
    """Widens each box's zones as far as hills could lift a building to the floor.

    The ground is only sampled, so it counts as twice as high above the sites as it is found.
    """
    lowest_m = np.fmin.reduce(_sampled(sites, ground), axis=1)
    inner_m = near_m.min()
    while inner_m < radius_m:
        outer_m = min(inner_m * _RING_GROWTH, radius_m)
        highest_m = np.fmax.reduce(_sampled(sites.grown(outer_m), ground), axis=1)
        rise_m = 2 * np.nan_to_num(highest_m - lowest_m).clip(0)
        for reach_m, building_m in ((near_m, LOW_M), (far_m, TALLEST_BUILDING_M)):
            shows = rise_m + building_m >= inner_m * tangent
            reach_m[shows] = np.maximum(reach_m[shows], outer_m)
        inner_m = outer_m


def _sampled(area: Area, ground: Tiles) -> np.ndarray:
    """Heights [box, sample] on a lattice across each box."""
    west, south, east, north = area.boxes.T[..., None, None]
    lon, lat = np.broadcast_arrays(west + (east - west) * _SAMPLES, south + (north - south) * _SAMPLES[:, None])
    return ground.sample(*ground.raster.to_cells(lon, lat), lenient=True).reshape(len(lon), -1)
