"""How much wood a signal crosses, for each direction from a site. Trees weaken it and do not block it."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from ..frames import Pair
from .terrain.rays import RayCurves
from .terrain.tiles import VOID, Tiles

AZIMUTH_STEP_DEG, ELEVATION_STEP_DEG = 6, 3
AZIMUTHS = 360 // AZIMUTH_STEP_DEG
ELEVATIONS_DEG = np.arange(0.0, 91, ELEVATION_STEP_DEG)
REACH_M = 200.0  # where a tree of 35 m sinks to 10°
TALLEST_M = 100.0  # a higher value is a code for water or a gap, or is in another unit
TALL_WOOD_M = 50.0  # few woods have a quarter of their trees above this
# Rings around the site, each as wide as a fifth of its radius or so. A tree's height is read in the middle of each.
_EDGES_M = np.append(0, np.geomspace(0.6, REACH_M, 28))
_MIDDLES_M = (_EDGES_M[:-1] + _EDGES_M[1:]) / 2
# The ground is smoother than the trees, and is read in fewer places.
_GROUND_DEG, _GROUND_M = np.arange(0.0, 360, 30), np.array([0, 3, 8, 16, 30, 50, 80, 130, REACH_M])
_SITES_AT_ONCE = 32


class OddTrees(IntEnum):
    """What is implausible in the tree heights around a site."""

    NOTHING = 0
    TALL_WOOD = 1
    TOO_TALL = 2  # some values are past `TALLEST_M`


def _between(wanted: np.ndarray, known: np.ndarray, period: float | None = None) -> np.ndarray:
    """[wanted, known]: the weights of linear interpolation."""
    return np.array([np.interp(wanted, known, one, period=period) for one in np.eye(len(known))], np.float32).T


_AZIMUTHS_DEG = np.arange(AZIMUTHS) * float(AZIMUTH_STEP_DEG)
_FINE_DEG, _FINE_M = np.arange(360.0), np.append(0.01, np.arange(1, REACH_M + 1))
# From the places where the ground is read to those where the trees are, by azimuth and by distance.
_RINGS = _between(_AZIMUTHS_DEG, _GROUND_DEG, 360), _between(_MIDDLES_M, _GROUND_M)
_FINE = _between(_FINE_DEG, _GROUND_DEG, 360), _between(_FINE_M, _GROUND_M)


def foliage_m(
    canopies: Sequence[Tiles], dem: Tiles | None, lon_deg: np.ndarray, lat_deg: np.ndarray, over_ground_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each site, the metres of wood [azimuth, elevation] along each ray, or None for none; and its OddTrees.

    Of several canopies the highest counts. `over_ground_m` is each antenna's height above the ground at its site.
    """
    found, odd = np.full(len(lon_deg), None), np.zeros(len(lon_deg), np.uint8)
    curves = [RayCurves.probe(canopy.raster, lon_deg, lat_deg, REACH_M) for canopy in canopies]
    for start in range(0, len(found), _SITES_AT_ONCE):
        some = np.arange(start, min(start + _SITES_AT_ONCE, len(found)))
        values_m = np.array(
            [
                [canopy.nearest(*_around(rays[[site]], _AZIMUTHS_DEG, _MIDDLES_M))[0] for site in some]
                for canopy, rays in zip(canopies, curves)
            ]
        )
        trees_m = np.where((values_m > 0) & (values_m <= TALLEST_M), values_m, np.float32(-np.inf)).max(axis=0)
        tall, trees = ((trees_m > least_m).sum(axis=(1, 2)) for least_m in (TALL_WOOD_M, 2))
        odd[some] = np.where((values_m > TALLEST_M).any(axis=(0, 2, 3)), OddTrees.TOO_TALL, 4 * tall > trees + 4)
        wooded = (trees_m > 0).any(axis=(1, 2))
        some, trees_m = some[wooded], trees_m[wooded]
        if not len(some):
            continue
        tops_m = trees_m - over_ground_m[some, None, None].astype(np.float32)
        if dem:
            tops_m += _ground_rise_m(dem, lon_deg[some], lat_deg[some], _RINGS)
        for site, path_m in zip(some, _paths_m(tops_m)):
            found[site] = path_m if path_m.any() else None
    return found, odd


def tree_heights_m(canopy: Tiles, col: np.ndarray, row: np.ndarray) -> np.ndarray:
    """At places that lie close together; 0 where there is no tree, or no value that could be one."""
    values_m = canopy.nearest(col, row)
    return np.where((values_m > 0) & (values_m <= TALLEST_M), values_m, np.float32(0))


def tree_skyline_deg(
    canopies: Sequence[Tiles], dem: Tiles | None, lon_deg: np.ndarray, lat_deg: np.ndarray, over_ground_m: np.ndarray
) -> np.ndarray:
    """[site]: the elevation of the highest treetop within `REACH_M`, to a metre and a degree; -90° for none."""
    highest_deg = np.full(len(lon_deg), -90.0)
    rise_m = _ground_rise_m(dem, lon_deg, lat_deg, _FINE) if dem and canopies else np.zeros(len(lon_deg))
    for canopy in canopies:
        curves = RayCurves.probe(canopy.raster, lon_deg, lat_deg, REACH_M)
        for site in range(len(lon_deg)):
            trees_m = tree_heights_m(canopy, *_around(curves[[site]], _FINE_DEG, _FINE_M))[0]
            tangent = ((trees_m + rise_m[site] - over_ground_m[site]) / _FINE_M)[trees_m > 0]
            highest_deg[site] = max(highest_deg[site], np.degrees(np.arctan(tangent.max(initial=-np.inf))))
    return highest_deg


def has_values(canopy: Tiles, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
    """[site]: whether a canopy says anything of the ground around it."""
    curves = RayCurves.probe(canopy.raster, lon_deg, lat_deg, REACH_M)
    around = (canopy.nearest(*_around(curves[[site]], _GROUND_DEG, _GROUND_M)) for site in range(len(lon_deg)))
    return np.array([(values > VOID).any() for values in around])


def _around(curves: RayCurves, azimuth_deg: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """Column and row [2, site, azimuth, distance]. So near, a ray is straight on the grid."""
    compass = np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])
    return (curves.origin[..., None, None] + (curves.per_metre @ compass)[..., None] * distance_m).swapaxes(0, 1)


def _ground_rise_m(dem: Tiles, lon_deg: np.ndarray, lat_deg: np.ndarray, weights: Pair) -> np.ndarray:
    """[site, azimuth, ring]: the ground above that at the site, and level with it where the DEM has none."""
    cells = _around(RayCurves.probe(dem.raster, lon_deg, lat_deg, REACH_M), _GROUND_DEG, _GROUND_M)
    ground_m = dem.sample(*cells, lenient=True)
    return weights[0] @ np.nan_to_num(ground_m - ground_m[..., :1]).astype(np.float32) @ weights[1].T


def _paths_m(tops_m: np.ndarray) -> np.ndarray:
    """[site, azimuth, elevation], from treetops above the antenna [site, azimuth, ring]."""
    elevation = np.radians(ELEVATIONS_DEG.clip(1, 89.9))
    cotangent = (1 / np.tan(elevation)).astype(np.float32)[:, None, None]
    across_m = np.zeros((len(elevation), *tops_m.shape[:2]), np.float32)
    edges_m = _EDGES_M.astype(np.float32)
    for inner_m, outer_m, top_m in zip(edges_m, edges_m[1:], np.moveaxis(tops_m, 2, 0).copy()):
        # A ray is under a ring's treetops until it has risen to them. Steep ones pass over the outer rings.
        rows = np.count_nonzero(cotangent * top_m.max() > inner_m)
        across_m[:rows] += np.clip(top_m * cotangent[:rows], inner_m, outer_m) - inner_m
    return (np.moveaxis(across_m, 0, 2) / np.cos(elevation)).astype(np.float16)
