"""A surface that holds trees, alone or among roofs, as two rasters: what is solid, and the heights of the trees."""

from __future__ import annotations

from collections import OrderedDict

import numpy as np

from ..settings import SurfaceKind
from .buildings.footprints import Buildings
from .buildings.stencil import row_crossings
from .roof_shapes import TALL_M, margin_cells, roof_chance, step_cells
from .terrain.raster import DerivedRaster, Raster
from .terrain.rays import RayCurves
from .terrain.tiles import VOID, Tiles, ground_under

_KEPT_WINDOWS = 36
_SAME_ROOF_M = 2.0  # a cell beside a roof, and this near its height, is its edge
_LOOKED_AT_M, _COARSEST_M = 30.0, 5.0
_SURELY_TREE, _SURELY_ROOF, _WOODED_SHARE = 0.35, 0.9, 0.15


class SplitSurface:
    """`solid` is in the surface's own datum, with ground in place of the trees. `trees` is above the ground.

    With no `ground` the surface's heights are above it already. Any `footprints` are roofs.
    """

    def __init__(self, surface: Tiles, ground: Tiles | None, kind: SurfaceKind, footprints: Buildings | None) -> None:
        self._surface, self._ground, self._kind = surface, ground, kind
        self._footprints = _Footprints(footprints, surface.raster) if footprints is not None else None
        self._windows: OrderedDict[tuple[int, ...], tuple[np.ndarray, np.ndarray]] = OrderedDict()
        self._cell_m = _cell_m(surface.raster)
        self.solid = DerivedRaster(surface.raster, lambda *window: self._split(*window)[0])
        self.trees = DerivedRaster(surface.raster, lambda *window: self._split(*window)[1])

    def _split(self, *window: int) -> tuple[np.ndarray, np.ndarray]:
        if window not in self._windows:
            self._windows[window] = self._read(*window)
            if len(self._windows) > _KEPT_WINDOWS:
                self._windows.popitem(last=False)
        return self._windows[window]

    def _read(self, row: int, col: int, rows: int, cols: int) -> tuple[np.ndarray, np.ndarray]:
        # With a margin, so that the result does not depend on where windows meet.
        margin = step_cells(self._cell_m) + margin_cells(self._cell_m)
        window = row - margin, col - margin, rows + 2 * margin, cols + 2 * margin
        level_m, ground_m = _levels_m(self._surface, self._ground, *window)
        above_m = level_m - ground_m
        roofs_m, trees_m = np.zeros_like(above_m), above_m
        if self._kind == SurfaceKind.BOTH:
            roofs_m, trees_m = self._roofs_and_trees_m(above_m, *window[:2])
        inner = slice(margin, margin + rows), slice(margin, margin + cols)
        # Where the DEM has no ground all stays solid, and a void of the surface stays one unless a footprint fills it.
        is_known = np.isfinite(above_m) | (np.isfinite(ground_m) & (roofs_m > 0))
        return np.where(is_known, ground_m + roofs_m, level_m)[inner], trees_m[inner]

    def _roofs_and_trees_m(self, above_m: np.ndarray, row: int, col: int) -> tuple[np.ndarray, np.ndarray]:
        chance = np.where(above_m > TALL_M, roof_chance(above_m, self._cell_m), 0)
        if self._footprints is None:
            is_roof = self._with_edges(chance > 0.5, above_m)
            return np.where(is_roof, above_m, 0), np.where(is_roof, 0, above_m)
        is_built, stated_m, is_deck = self._footprints.over(row, col, *above_m.shape)
        is_deck = self._with_edges(is_deck, above_m)
        is_roof = self._with_edges(is_built | ((chance > _SURELY_ROOF) & ~is_deck), above_m)  # footprints may lack some
        # A building that is newer than the surface has the height of its footprint. A deck is left to its own.
        roofs_m = np.where(is_built & ~(above_m >= TALL_M), np.fmax(above_m, stated_m), above_m)
        return np.where(is_roof, roofs_m, 0), np.where(is_roof | is_deck, 0, above_m)

    def _with_edges(self, is_roof: np.ndarray, above_m: np.ndarray) -> np.ndarray:
        """Eaves reach beyond a footprint, and a roof's last cells bend like a crown."""
        rows, cols = is_roof.shape
        for _ in range(step_cells(self._cell_m)):
            roofs_m = np.pad(np.where(is_roof & (above_m > TALL_M), above_m, np.nan), 1, constant_values=np.nan)
            for down, right in ((0, 1), (1, 0), (1, 2), (2, 1)):
                is_roof = is_roof | (np.abs(roofs_m[down:, right:][:rows, :cols] - above_m) < _SAME_ROOF_M)
        return is_roof


class _Footprints:
    """Walls in a raster's cell coordinates, to be drawn onto windows of it."""

    def __init__(self, buildings: Buildings, raster: Raster) -> None:
        self._buildings = buildings
        self._col, self._row = raster.to_cells(buildings.lon_deg, buildings.lat_deg)
        starts = buildings.first_walls
        self._walls_each = np.diff(starts, append=len(buildings.building))
        self._west = np.minimum.reduceat(self._col[:, 0], starts) if len(starts) else np.empty(0)
        self._east = np.maximum.reduceat(self._col[:, 0], starts) if len(starts) else np.empty(0)

    def over(self, row: int, col: int, rows: int, cols: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """[rows, cols]: whether a building stands on a cell's centre, its height or 0, and whether a deck is above."""
        buildings, is_near = self._buildings, (self._east >= col) & (self._west < col + cols)
        walls = np.flatnonzero(np.repeat(is_near, self._walls_each) & np.isfinite(self._row).all(axis=1))
        crossed, *cells = row_crossings(
            self._col[walls] - col, self._row[walls] - row, buildings.building[walls], rows, cols
        )
        wall = walls[crossed]
        entering = np.resize((1.0, -1.0), len(wall))

        def drawn(values: np.ndarray) -> np.ndarray:
            changes = np.zeros((rows, cols + 1))
            np.add.at(changes, tuple(cells), entering * values)
            return changes.cumsum(axis=1)[:, :-1]

        stands = np.isnan(buildings.base_m[wall])
        count = drawn(stands)
        stated_m = drawn(np.where(stands & ~buildings.absolute[wall], np.nan_to_num(buildings.roof_m[wall]), 0))
        return count > 0.5, (stated_m / np.maximum(count, 1)).astype(np.float32), drawn(~stands) > 0.5


def wooded_share(surface: Tiles, ground: Tiles | None, lon_deg: np.ndarray, lat_deg: np.ndarray) -> float:
    """Of some sites, the share around which much of a surface has the shape of trees."""
    cell_m = _cell_m(surface.raster)
    cells = np.column_stack(surface.raster.to_cells(lon_deg, lat_deg))
    cells = cells[surface.raster.contains(*cells.T)].round().astype(int)
    if not (len(cells) and cell_m <= _COARSEST_M):
        return 0.0
    margin, wooded = margin_cells(cell_m), 0
    half = round(_LOOKED_AT_M / cell_m) + margin
    for col, row in cells.tolist():
        above_m = np.subtract(*_levels_m(surface, ground, row - half, col - half, 2 * half + 1, 2 * half + 1))
        is_tall, chance = (
            each[margin:-margin, margin:-margin] for each in (above_m > TALL_M, roof_chance(above_m, cell_m))
        )
        wooded += bool(np.mean(is_tall & (chance < _SURELY_TREE)) > _WOODED_SHARE)
    return wooded / len(cells)


def _levels_m(surface: Tiles, ground: Tiles | None, *window: int) -> tuple[np.ndarray, np.ndarray]:
    """A window of the surface and of the ground under it. Both are NaN where they are missing."""
    level_m = surface.rectangle(0, *window)
    level_m = np.where(level_m > VOID, level_m, np.float32(np.nan))
    return level_m, np.zeros_like(level_m) if ground is None else ground_under(surface.raster, ground, *window)


def _cell_m(raster: Raster) -> float:
    """The side of a square as large as the raster's middle cell."""
    middle = raster.to_degrees(np.array([raster.cols // 2]), np.array([raster.rows // 2]))
    cells_per_m2 = abs(float(np.linalg.det(np.nan_to_num(RayCurves.probe(raster, *middle, 100.0).per_metre[0]))))
    return cells_per_m2**-0.5 if cells_per_m2 else np.inf
