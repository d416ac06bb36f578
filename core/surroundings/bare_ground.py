"""The ground under a coarse surface model, into which woods and towns are smeared."""

from __future__ import annotations

import numpy as np

from ..horizon.buildings.footprints import Buildings
from ..horizon.buildings.index import BuildingIndex
from ..horizon.terrain.raster import DerivedRaster, Raster
from ..horizon.terrain.tiles import Tiles
from ..horizon.trees import TALLEST_M
from .area import Area

_SAMPLES = 6  # along each side of a cell
_LOWEST_WITHIN = 3  # cells
_MARGIN = _LOWEST_WITHIN + 1


def _shifts(values: np.ndarray, reach: int) -> list[np.ndarray]:
    padded, (rows, cols) = np.pad(values, reach, mode="edge"), values.shape
    return [padded[i : i + rows, j : j + cols] for i in range(2 * reach + 1) for j in range(2 * reach + 1)]


def without_objects(surface_m: np.ndarray, objects_m: np.ndarray) -> np.ndarray:
    """The surface less each cell's mean height of trees and buildings. Cells with neither stay as they are.

    The two come from different years and sensors. So the result is never lower than the surface's lowest point nearby,
    which keeps a new building from digging a pit, and it is smoothed as far as anything was taken away.
    """
    ground_m = np.maximum(surface_m - objects_m, np.fmin.reduce(_shifts(surface_m, _LOWEST_WITHIN)))
    smooth_m = np.mean(_shifts(ground_m, 1), axis=0)
    change_m = np.clip(np.nan_to_num(smooth_m - ground_m), -objects_m / 2, objects_m / 2)
    return np.minimum(ground_m + change_m, surface_m)


class BareGround(DerivedRaster):
    """A surface model in degrees, with the trees and buildings taken out where those are planned with themselves.

    Beyond `near` they stay in, as the only trace of distant woods and towns.
    """

    def __init__(self, surface: Raster, near: Area, canopy: Raster | None, buildings: Buildings | None) -> None:
        super().__init__(surface, self._bare_m)
        self._surface, self._near = surface, near
        self._canopy = Tiles(canopy) if canopy else None
        self._buildings = BuildingIndex.of(buildings) if buildings else None

    def _bare_m(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        """Heights in metres [rows, cols]."""
        # With a margin, so that the result does not depend on where windows meet.
        top, left = max(row - _MARGIN, 0), max(col - _MARGIN, 0)
        down, across = (
            np.arange(top, min(row + rows + _MARGIN, self.rows)),
            np.arange(left, min(col + cols + _MARGIN, self.cols)),
        )
        near = self._near.holds(self.to_degrees(across, 0 * across)[0], self.to_degrees(0 * down, down)[1])
        if not near.any() or not (self._canopy or self._buildings):
            return self._surface.read(row, col, rows, cols)
        objects_m, (at_row, at_col) = np.zeros(near.shape, np.float32), np.nonzero(near)
        for start in range(0, len(at_row), 2000):
            cells = at_row[start : start + 2000], at_col[start : start + 2000]
            objects_m[cells] = self._objects_m(across[cells[1]], down[cells[0]])
        ground_m = without_objects(self._surface.read(top, left, *near.shape), objects_m)
        return ground_m[row - top : row - top + rows, col - left : col - left + cols]

    def _objects_m(self, col: np.ndarray, row: np.ndarray) -> np.ndarray:
        """The mean height of what stands in each cell."""
        within = np.meshgrid(*[(np.arange(_SAMPLES) + 0.5) / _SAMPLES - 0.5] * 2)
        lon, lat = self.to_degrees(*((cell[:, None] + step.ravel()).ravel() for cell, step in zip((col, row), within)))
        height_m = np.zeros(len(lon))
        if self._canopy:
            trees_m = self._canopy.sample(*np.round(self._canopy.raster.to_cells(lon, lat)), lenient=True)
            height_m = np.where((trees_m > 0) & (trees_m <= TALLEST_M), trees_m, 0)
        if self._buildings:
            height_m = np.fmax(height_m, self._buildings.height_over_m(lon, lat))
        return height_m.reshape(len(col), -1).mean(axis=1)
