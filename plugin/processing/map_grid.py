"""The grid of a DOP map, from an extent and a cell size in ground metres."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle, QgsUnitTypes

from ...core.engine.batches import MAX_SITE_EPOCHS
from ...core.errors import PlannerError
from ...core.frames import Pair, bearing_and_distance
from ..geometry import Degrees
from ..messages import SourceKind
from ..options import Extent
from ..reading.rasters import LayerRaster, open_raster
from ..run import Run

MAX_CELLS = 16_000_000
_DEFAULT_CELLS = 250


@dataclass(frozen=True)
class MapGrid:
    """North-up cells in a CRS."""

    degrees: Degrees
    rows: int
    cols: int
    geotransform: tuple[float, ...]

    def centres_degrees(self, row: int, col: int, rows: int, cols: int) -> Pair:
        """Longitudes and latitudes of a rectangle of cells, row by row."""
        return self._degrees(np.arange(col, col + cols) + 0.5, np.arange(row, row + rows) + 0.5)

    def outline_degrees(self) -> Pair:
        """A few places that span the grid."""
        return self._degrees(np.linspace(0, self.cols, 9), np.linspace(0, self.rows, 9))

    def _degrees(self, cols: np.ndarray, rows: np.ndarray) -> Pair:
        left, width, _, top, _, height = self.geotransform
        x, y = np.meshgrid(left + cols * width, top + rows * height)
        return self.degrees.checked_degrees(x.ravel(), y.ravel())


def map_grid(run: Run) -> MapGrid:
    """The grid that a request asks for, or an error that says which cell size would do."""
    dem, extent = open_raster(run, SourceKind.DEM), run.request.own["EXTENT"]
    degrees, box = (dem.degrees, dem.extent) if dem and not extent else _area(run, extent, dem)
    unit_m = _unit_m(degrees, box)
    sides_m = box.width() * unit_m[0], box.height() * unit_m[1]
    if run.request.own["CELL_SIZE"]:
        cell_m = run.request.own["CELL_SIZE"]
    else:
        dem_cell_m = math.hypot(dem.geotransform[2] * unit_m[0], dem.geotransform[5] * unit_m[1]) if dem else 0
        cell_m = max(_rounded_up(max(sides_m) / _DEFAULT_CELLS), dem_cell_m)
        run.messages.say(f"Cell size: {cell_m:,.4g} m.")
    cols, rows = (max(math.ceil(side / cell_m - 1e-3), 1) for side in sides_m)
    limit = min(MAX_CELLS, MAX_SITE_EPOCHS // run.period.count)
    if cols * rows > limit:
        enough_m = _rounded_up(max(1.01 * math.sqrt(sides_m[0] * sides_m[1] / limit), max(sides_m) / limit))
        raise PlannerError(
            f"The map would have {cols:,} × {rows:,} = {cols * rows:,} cells; for {run.period.count:,} epochs the "
            f"limit is {limit:,}. A cell size of {enough_m:g} m would do, or a smaller extent."
        )
    return MapGrid(degrees, rows, cols, (box.xMinimum(), cell_m / unit_m[0], 0, box.yMaximum(), 0, -cell_m / unit_m[1]))


def _area(run: Run, extent: Extent | None, dem: LayerRaster | None) -> tuple[Degrees, QgsRectangle]:
    if extent is None:
        raise PlannerError("The map needs an area. Give an extent (EXTENT) or a DEM.")
    crs = dem.degrees.crs if dem else QgsCoordinateReferenceSystem.fromWkt(extent.crs)
    box = QgsRectangle(extent.x_min, extent.y_min, extent.x_max, extent.y_max)
    if crs.isGeographic():
        box = box.intersect(QgsRectangle(-360, -90, 360, 90))
    if box.isEmpty() or not box.isFinite():
        raise PlannerError(
            "The extent is empty or lies off the Earth. Check its order (xmin, xmax, ymin, ymax) and CRS."
        )
    if dem and not dem.period_cols and not box.intersects(dem.extent):
        raise PlannerError("The extent lies outside the DEM. Check the CRS of both.")
    return run.layers.degrees(crs, "The extent"), box


def _unit_m(degrees: Degrees, box: QgsRectangle) -> tuple[float, float]:
    """Ground metres in a map unit along x and y, in the middle of the box."""
    centre, step = box.center(), min(box.width(), box.height()) / 1000
    lon, lat = degrees.to_degrees(centre.x() + np.array([0, step, 0]), centre.y() + np.array([0, 0, step]))
    measured = bearing_and_distance(lon[0], lat[0], lon[1:], lat[1:])[1] / step
    if not (measured > 0).all():
        raise PlannerError("The middle of the extent lies off the Earth. Check its CRS.")
    stated = QgsUnitTypes.fromUnitToUnitFactor(degrees.crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
    # In a true-to-scale projection a 30 m cell is 30 units, so that it lines up with the DEM's.
    if not degrees.crs.isGeographic() and np.allclose(measured, stated, rtol=0.015):
        return stated, stated
    return float(measured[0]), float(measured[1])


def _rounded_up(value: float) -> float:
    """To two significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return round(math.ceil(value / step) * step, 6)
