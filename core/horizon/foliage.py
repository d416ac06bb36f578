"""How much wood a signal crosses, for each direction from a site. Trees weaken it and do not block it."""

from __future__ import annotations

import numpy as np

from .rays import RayCurves
from .tiles import VOID, Tiles

AZIMUTH_STEP_DEG, ELEVATION_STEP_DEG = 6, 3
AZIMUTHS = 360 // AZIMUTH_STEP_DEG
ELEVATIONS_DEG = np.arange(0.0, 91, ELEVATION_STEP_DEG)
REACH_M = 200.0  # where a tree of 35 m sinks to 10°
TALLEST_M = 120.0  # a higher value is an undeclared nodata
_BYTE_NODATA = 255
# Rings around the site, each as wide as a fifth of its radius or so. A tree's height is read in the middle of each.
_EDGES_M = np.append(0, np.geomspace(0.6, REACH_M, 28))
_MIDDLES_M = (_EDGES_M[:-1] + _EDGES_M[1:]) / 2
# The ground is smoother than the trees, and is read in fewer places.
_GROUND_DEG, _GROUND_M = np.arange(0.0, 360, 30), np.array([0, 3, 8, 16, 30, 50, 80, 130, REACH_M])
_SITES_AT_ONCE = 32


def _between(wanted: np.ndarray, known: np.ndarray, period: float | None = None) -> np.ndarray:
    """[wanted, known]: the weights of linear interpolation."""
    return np.array([np.interp(wanted, known, one, period=period) for one in np.eye(len(known))], np.float32).T


_AZIMUTHS_DEG = np.arange(AZIMUTHS) * float(AZIMUTH_STEP_DEG)
_FROM_GROUND_DEG, _FROM_GROUND_M = _between(_AZIMUTHS_DEG, _GROUND_DEG, 360), _between(_MIDDLES_M, _GROUND_M)


def foliage_m(
    canopy: Tiles, dem: Tiles | None, lon_deg: np.ndarray, lat_deg: np.ndarray, over_ground_m: np.ndarray
) -> np.ndarray:
    """For each site, the metres of wood [azimuth, elevation] along each ray; or None if there are none.

    `over_ground_m` is each antenna's height above the ground at its site.
    """
    found = np.full(len(lon_deg), None)
    curves = RayCurves.probe(canopy.raster, lon_deg, lat_deg, REACH_M)
    for start in range(0, len(found), _SITES_AT_ONCE):
        some = np.arange(start, min(start + _SITES_AT_ONCE, len(found)))
        trees_m = np.array([canopy.nearest(*_around(curves[[site]], _AZIMUTHS_DEG, _MIDDLES_M))[0] for site in some])
        trees_m[~((trees_m > 0) & (trees_m <= TALLEST_M))] = -np.inf
        wooded = (trees_m > 0).any(axis=(1, 2))
        some, trees_m = some[wooded], trees_m[wooded]
        if not len(some):
            continue
        tops_m = trees_m - over_ground_m[some, None, None].astype(np.float32)
        if dem:
            tops_m += _ground_rise_m(dem, lon_deg[some], lat_deg[some])
        for site, path_m in zip(some, _paths_m(tops_m)):
            found[site] = path_m if path_m.any() else None
    return found


def doubt_about(canopy: Tiles, lon_deg: np.ndarray, lat_deg: np.ndarray) -> str:
    """A warning if the raster does not look like tree heights around some sites, or ""."""
    curves = RayCurves.probe(canopy.raster, lon_deg, lat_deg, REACH_M)
    values = np.array(
        [canopy.nearest(*_around(curves[[site]], _GROUND_DEG, _GROUND_M)) for site in range(len(lon_deg))]
    )
    known = values[(values > VOID) & (values != _BYTE_NODATA)]
    if not len(known):
        return "The canopy has no values around the sites, so the answer assumes that there are no trees."
    if np.count_nonzero(known > TALLEST_M) > np.count_nonzero(known > 0) / 2:
        return f"Most of the canopy is over {TALLEST_M:g} m and is ignored. It must be metres above the ground."
    return ""


def _around(curves: RayCurves, azimuth_deg: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """Column and row [2, site, azimuth, distance]. So near, a ray is straight on the grid."""
    compass = np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])
    return (curves.origin[..., None, None] + (curves.per_metre @ compass)[..., None] * distance_m).swapaxes(0, 1)


def _ground_rise_m(dem: Tiles, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
    """[site, azimuth, ring]: the ground above that at the site, and level with it where the DEM has none."""
    cells = _around(RayCurves.probe(dem.raster, lon_deg, lat_deg, REACH_M), _GROUND_DEG, _GROUND_M)
    ground_m = dem.sample(*cells, lenient=True)
    return _FROM_GROUND_DEG @ np.nan_to_num(ground_m - ground_m[..., :1]).astype(np.float32) @ _FROM_GROUND_M.T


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
