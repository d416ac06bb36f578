"""Grids of heights, wherever they are stored."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ...errors import PlannerError
from ...frames import Pair


@dataclass
class HeightCache:
    """What has been read of a raster and worked out from it, by level. The arrays in it never change."""

    tiles: dict[int, OrderedDict[tuple[int, int], np.ndarray]] = field(default_factory=dict)
    cutouts: dict[int, Any] = field(default_factory=dict)  # each a Cutout, whose module builds on this one

    @property
    def size_bytes(self) -> int:
        """Roughly, with a cutout's grids of maxima."""
        in_tiles = sum(tile.nbytes for tiles in self.tiles.values() for tile in tiles.values())
        return int(in_tiles + sum(2 * cutout.heights.nbytes for cutout in self.cutouts.values()))

    def copy(self) -> HeightCache:
        """For another thread. It shares the arrays."""
        return HeightCache({level: tiles.copy() for level, tiles in self.tiles.items()}, dict(self.cutouts))


class Raster(ABC):
    """A grid with GDAL's geotransform. In cell coordinates, (0, 0) is the centre of the first cell.

    The engine calls a raster only from the thread that called the engine.
    """

    cache: HeightCache | None = None  # set where the heights cannot change, so that later plans need not read them

    def __init__(self, rows: int, cols: int, geotransform: Sequence[float]) -> None:
        self.rows, self.cols = rows, cols
        self.geotransform = tuple(map(float, geotransform))

    @abstractmethod
    def read(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        """Heights in metres [rows, cols], NaN where missing. The window lies inside the grid."""

    @abstractmethod
    def project(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Pair:
        """WGS 84 degrees [n] to the grid's CRS; not finite where that fails."""

    @abstractmethod
    def unproject(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """The inverse of `project`."""

    def overview(self, level: int) -> Raster | None:
        """The same on cells 2**level times as wide, where that is far cheaper to read, as on a server; else None."""
        return None

    def to_cells(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Pair:
        """Column and row of places, of any shape.

        On a grid that circles the Earth, they are in the turn nearest its middle.
        """
        projected = self.project(np.ravel(lon_deg), np.ravel(lat_deg))
        x, y = (np.where(np.isfinite(v), v, np.nan) for v in projected)
        x0, a, b, y0, d, e = self.geotransform
        determinant = a * e - b * d
        col = (e * (x - x0) - b * (y - y0)) / determinant
        row = (a * (y - y0) - d * (x - x0)) / determinant
        col = self.nearest_turn(col, self.cols / 2)
        return col.reshape(np.shape(lon_deg)) - 0.5, row.reshape(np.shape(lon_deg)) - 0.5

    def to_degrees(self, col: np.ndarray, row: np.ndarray) -> Pair:
        """WGS 84 longitude and latitude at cell coordinates of any shape."""
        x0, a, b, y0, d, e = self.geotransform
        c, r = np.ravel(col) + 0.5, np.ravel(row) + 0.5
        lon, lat = self.unproject(x0 + a * c + b * r, y0 + d * c + e * r)
        return lon.reshape(np.shape(col)), lat.reshape(np.shape(col))

    def nearest_turn(self, col: np.ndarray, near: np.ndarray | float) -> np.ndarray:
        """Columns moved by whole turns of the Earth to lie nearest `near`, if it has turns."""
        period = self.period_cols
        return col - np.round((col - near) / period) * period if period else col

    def contains(self, col: np.ndarray, row: np.ndarray) -> np.ndarray:
        """Whether cell coordinates lie on the grid, out to the edges of its outer cells."""
        within_rows = np.abs(row - (self.rows - 1) / 2) <= self.rows / 2 + 1e-6
        if self.wraps:
            return within_rows & np.isfinite(col)
        return within_rows & (np.abs(col - (self.cols - 1) / 2) <= self.cols / 2 + 1e-6)

    @cached_property
    def period_cols(self) -> float:
        """Columns in one turn of the Earth, in degrees or a cylindrical projection; otherwise 0."""
        lon, lat = np.meshgrid([-133.0, -43.0, 47.0, 137.0], [10.0, 50.0])
        x, y = (v.reshape(2, 4) for v in self.project(lon.ravel(), lat.ravel()))
        if self.geotransform[2] or self.geotransform[4] or not np.isfinite([x, y]).all():
            return 0.0
        turn, other = 4 * np.abs(np.median(np.diff(x), axis=1))
        if not turn or max(abs(turn - other), np.ptp(y, axis=1).max()) > 1e-3 * turn:
            return 0.0
        return float((360 if abs(turn - 360) < 0.1 else turn) / abs(self.geotransform[1]))

    @cached_property
    def wraps(self) -> bool:
        """Whether the last column is followed by the first."""
        return 0 < self.period_cols <= self.cols + 0.01


class DerivedRaster(Raster):
    """Heights that `read` works out, on the grid of another raster, or on cells `scale` times as wide."""

    def __init__(self, model: Raster, read: Callable[[int, int, int, int], np.ndarray], scale: int = 1) -> None:
        x0, a, b, y0, d, e = model.geotransform
        geotransform = x0, a * scale, b * scale, y0, d * scale, e * scale
        super().__init__(math.ceil(model.rows / scale), math.ceil(model.cols / scale), geotransform)
        self._model, self._read = model, read

    def read(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        """Heights in metres [rows, cols], NaN where missing."""
        return self._read(row, col, rows, cols)

    def project(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Pair:
        """As the other raster does."""
        return self._model.project(lon_deg, lat_deg)

    def unproject(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """As the other raster does."""
        return self._model.unproject(x, y)


class ArrayRaster(Raster):
    """Heights in metres in a numpy array. `crs` is anything pyproj accepts, or None for WGS 84.

    Inside QGIS use a raster layer instead: some pyproj versions crash there when they build a CRS.
    """

    def __init__(
        self, heights_m: np.ndarray, geotransform: Sequence[float], crs: object = None, nodata: float | None = None
    ) -> None:
        if np.ndim(heights_m) != 2 or len(geotransform) != 6:
            raise PlannerError("A raster needs a two-dimensional array and a geotransform of six numbers.")
        super().__init__(len(heights_m), np.shape(heights_m)[1], geotransform)
        self._heights, self._nodata = np.asanyarray(heights_m), nodata
        self._transformer = None
        if crs is not None:
            from pyproj import Transformer

            self._transformer = Transformer.from_crs(4326, crs, always_xy=True)

    def read(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        """A window [rows, cols] of the array, NaN where it is masked or nodata."""
        block = self._heights[row : row + rows, col : col + cols]
        heights = np.ma.filled(block.astype(np.float32), np.nan)
        return heights if self._nodata is None else np.where(block == self._nodata, np.nan, heights)

    def project(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Pair:
        """WGS 84 degrees [n] to `crs`; unchanged if there is none."""
        return self._transform(lon_deg, lat_deg, "FORWARD")

    def unproject(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """Coordinates [n] in `crs` to WGS 84 degrees; unchanged if there is none."""
        return self._transform(x, y, "INVERSE")

    def _transform(self, x: np.ndarray, y: np.ndarray, direction: str) -> Pair:
        if self._transformer is None:
            return x, y
        # A lone value goes as a list, as in frames.py.
        given = (x.tolist(), y.tolist()) if len(x) < 2 else (x, y)
        new_x, new_y = self._transformer.transform(*given, direction=direction)
        return np.asarray(new_x), np.asarray(new_y)
