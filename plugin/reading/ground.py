"""The ground's height at places, for what must know it before the sites are known."""

from __future__ import annotations

import numpy as np

from ...core.horizon.obstructions import Obstructions
from ...core.horizon.terrain.raster import Raster
from ...core.horizon.terrain.tiles import Tiles
from ...core.surroundings.area import Area
from ..downloads.surroundings.client import Client
from ..downloads.surroundings.rasters import OnlineTerrain
from ..downloads.surroundings.sources import check_size, is_on
from ..messages import SourceKind
from ..run import Run
from .online import OnlineSurroundings
from .rasters import open_raster


def has_ground(run: Run) -> bool:
    """Whether a DEM is given, or will be downloaded."""
    return "DEM" in run.layers.rasters or (run.request.online and is_on("DEM"))


def ground_m(run: Run, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray | None:
    """The DEM's heights, NaN where it has none; None if there is no DEM.

    A downloaded one is the bare ground that is planned on. Beside the user's trees, buildings or surface it is raw.
    """
    if not has_ground(run):
        return None
    dem: Raster | None = open_raster(run, SourceKind.DEM)
    if dem is None:
        if (area := Area.around(lon_deg, lat_deg)) is None:
            return np.full(np.shape(lon_deg), np.nan)
        check_size("DEM", area, 100)
        if not (run.layers.rasters or "BUILDINGS" in run.layers.vectors):
            dem = OnlineSurroundings(run, area).fill(Obstructions()).dem
        dem = dem or OnlineTerrain(area, 0, Client(run.monitor))
    return Tiles(dem, run.monitor).sample(*dem.to_cells(lon_deg, lat_deg), lenient=True)
