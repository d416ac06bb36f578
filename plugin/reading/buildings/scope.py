"""Which of a layer's buildings a run needs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.engine.batches import skyline_floor_deg
from ....core.horizon.terrain.tiles import Tiles
from ....core.settings import SurfaceKind
from ....core.sites import Sites
from ....core.surroundings.area import Area
from ....core.surroundings.building_zones import Zone, whole_zone, zones_above
from ...layers import VectorSource
from ...messages import SourceKind
from ...run import Run
from ..ground import has_ground
from ..rasters import open_raster

_SMALL_LAYER = 10_000  # features, which are read sooner than sorted out
_SPARE_M = 10.0
_EVERYWHERE = Area(np.array([[-180.0, -90, 180, 90]]))


class Scope(NamedTuple):
    """What a run will ask of the obstructions around its sites."""

    between_m: float = 0.0  # places this near the sites count too; infinity for all that lie between them
    whole_skyline: bool = True  # otherwise only as far as it changes the figures


def are_labels(run: Run) -> bool:
    """Where footprints only tell a surface's roofs from its trees, the surface gives their heights."""
    return "SURFACE" in run.layers.rasters and run.request.surface_kind == SurfaceKind.BOTH


def zones_to_read(run: Run, source: VectorSource, sites: Sites, scope: Scope) -> list[Zone]:
    """One zone with all buildings; or a near one with all, and a far one with the tall ones."""
    area, radius_m = Area.around(sites.lon_deg, sites.lat_deg), run.request.radius_m + _SPARE_M
    if area is None:
        return [Zone(_EVERYWHERE)]
    area = area.spanned() if scope.between_m == np.inf else area.grown(scope.between_m)
    if 0 <= source.count <= _SMALL_LAYER:
        return [Zone(area.spanned().grown(radius_m))]
    is_remote = has_ground(run) and ("DEM" not in run.layers.rasters or run.layers.rasters["DEM"].origin.is_remote)
    # Only a field of heights above the ground tells that a building is low, and only a DEM at hand how high it stands.
    if scope.whole_skyline or run.request.building_absolute or are_labels(run) or is_remote:
        return [whole_zone(area, radius_m)]
    if QgsWkbTypes.hasZ(source.wkb_type) and not run.request.building_height:
        return [whole_zone(area, radius_m)]
    dem = open_raster(run, SourceKind.DEM)
    return zones_above(area, radius_m, skyline_floor_deg(run.settings), Tiles(dem, run.monitor) if dem else None)
