"""A raster as an endless, cached pyramid. A level keeps the highest of four cells below it."""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Iterator
from typing import Callable

import numpy as np

from ...errors import UNWATCHED, Monitor
from ...frames import Pair
from .raster import DerivedRaster, HeightCache, Raster

# A missing cell is a bottomless pit: it hides nothing, and needs no special case in a maximum.
VOID = np.float32(-1e30)
LOWEST_M, HIGHEST_M = -9_000.0, 30_000.0  # beyond these a value is an undeclared nodata
TILE = 256
_NODE_CELLS = 16  # between the cells that are projected; the others are interpolated
_KEPT_TILES = 225  # for each level: 59 MB, which holds the widest cutout


def halved(heights: np.ndarray) -> np.ndarray:
    """The highest of each 2 × 2 cells of a grid with even sides."""
    rows = np.maximum(heights[0::2], heights[1::2])
    return np.maximum(rows[:, 0::2], rows[:, 1::2])


class Tiles:
    """Reads a raster in tiles as they are needed, and keeps the most recent of each level.

    The coarser levels come from `far` if it is given, or from the raster's own overviews if it has any.
    """

    def __init__(self, raster: Raster, monitor: Monitor = UNWATCHED, far: Tiles | None = None) -> None:
        self.raster, self._far = raster, far
        self._overviews: dict[int, Tiles | None] = {}
        self._monitor = monitor
        self.cache = raster.cache or HeightCache()

    @property
    def is_dear(self) -> bool:
        """Whether the finest cells cost so much more than coarser ones that few of them should be read."""
        return self._far is not None or self.overview(1) is not None

    def overview(self, level: int) -> Tiles | None:
        """The raster's own overview, if it has one."""
        if level not in self._overviews:
            coarse = self.raster.overview(level)
            self._overviews[level] = Tiles(coarse, self._monitor) if coarse else None
        return self._overviews[level]

    def extent(self, level: int) -> tuple[int, int, int, int]:
        """First row, end row, first column and end column that can hold data."""
        rows, cols = (math.ceil(size / 2**level) for size in (self.raster.rows, self.raster.cols))
        return (0, rows, -(2**40), 2**40) if self.raster.wraps else (0, rows, 0, cols)

    def rectangle(self, level: int, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        """Heights of any rectangle, VOID where missing or outside."""
        heights = np.full((rows, cols), VOID)
        top, bottom, left, right = self.extent(level)
        for i, into_rows, from_rows in _overlaps(row, max(row, top), min(row + rows, bottom)):
            for j, into_cols, from_cols in _overlaps(col, max(col, left), min(col + cols, right)):
                heights[into_rows, into_cols] = self._tile(level, i, j)[from_rows, from_cols]
        return heights

    def sample(self, col: np.ndarray, row: np.ndarray, *, lenient: bool = False) -> np.ndarray:
        """The bilinear surface, NaN where it is undefined.

        With `lenient`, a place on a known cell has a height even beside a void or the edge.
        """
        heights = np.full(col.size, np.nan)
        inside = np.flatnonzero(self.raster.contains(col, row))
        x, y = col.ravel()[inside], row.ravel()[inside]
        c, r = np.floor(x).astype(np.int64), np.floor(y).astype(np.int64)
        corners = self._corners(c, r)
        x, y = x - c, y - r
        weights = np.stack([(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y])
        weights = np.where(corners > VOID, weights, 0)
        total = weights.sum(axis=0)
        if lenient:
            own_corner = np.where(y > 0.5, 2, 0) + np.where(x > 0.5, 1, 0)
            own_is_known = np.take_along_axis(corners, own_corner[None], 0)[0] > VOID
            # The middle of an outer side rounds to the cell beyond it.
            on_side = np.minimum(abs(x - 0.5), abs(y - 0.5)) < 1e-6
            known = own_is_known | (on_side & (total > 0.4999))
        else:
            known = total > 0.999999
        heights[inside[known]] = (weights * corners).sum(axis=0)[known] / total[known]
        return heights.reshape(col.shape)

    def nearest(self, col: np.ndarray, row: np.ndarray) -> np.ndarray:
        """The cells at places that lie close together, VOID where there is none."""
        if not np.isfinite(col + row).all():
            return np.full(col.shape, VOID)
        c, r = np.rint(col).astype(np.int64), np.rint(row).astype(np.int64)
        left, top, cols, rows = int(c.min()), int(r.min()), int(np.ptp(c)) + 1, int(np.ptp(r)) + 1
        if rows * cols > 1_000_000:
            return self._cells(c.ravel(), r.ravel()).reshape(col.shape)
        return self.rectangle(0, top, left, rows, cols).take((r - top) * cols + (c - left))

    def _corners(self, col: np.ndarray, row: np.ndarray) -> np.ndarray:
        """[4, n]: each cell with its neighbours to the right, below, and both."""
        if len(col):
            left, top, cols, rows = int(col.min()), int(row.min()), int(np.ptp(col)) + 2, int(np.ptp(row)) + 2
            if rows * cols < min(64 * len(col), 16_000_000):  # so dense that one rectangle is the quicker way
                first = (row - top) * cols + (col - left)
                return self.rectangle(0, top, left, rows, cols).take(first + np.array([[0], [1], [cols], [cols + 1]]))
        return np.stack([self._cells(col + right, row + down) for down in (0, 1) for right in (0, 1)])

    def _cells(self, col: np.ndarray, row: np.ndarray) -> np.ndarray:
        heights = np.full(len(col), VOID)
        top, bottom, left, right = self.extent(0)
        inside = np.flatnonzero((row >= top) & (row < bottom) & (col >= left) & (col < right))
        keys = row[inside] // TILE * 2**32 + col[inside] // TILE
        order = np.argsort(keys, kind="stable")
        for group in np.split(inside[order], np.flatnonzero(np.diff(keys[order])) + 1):
            if len(group):
                tile = self._tile(0, int(row[group[0]] // TILE), int(col[group[0]] // TILE))
                heights[group] = tile[row[group] % TILE, col[group] % TILE]
        return heights

    def _tile(self, level: int, i: int, j: int) -> np.ndarray:
        if level and self._far:
            return self._far._tile(level, i, j)
        if level and (overview := self.overview(level)):
            return overview._tile(0, i, j)
        cache = self.cache.tiles.setdefault(level, OrderedDict())
        if (i, j) not in cache:
            self._monitor.check()
            if level:
                finer = self.rectangle(level - 1, 2 * i * TILE, 2 * j * TILE, 2 * TILE, 2 * TILE)
                cache[i, j] = halved(finer)
            else:
                cache[i, j] = self._read(i * TILE, j * TILE)
            if len(cache) > _KEPT_TILES:
                cache.popitem(last=False)
        cache.move_to_end((i, j))
        return cache[i, j]

    def _read(self, row: int, col: int) -> np.ndarray:
        raster = self.raster
        tile = np.full((TILE, TILE), VOID)
        turn = round(raster.period_cols) if raster.wraps else raster.cols
        rows, done = min(TILE, raster.rows - row), 0
        while done < TILE and (raster.wraps or not done):
            first = (col + done) % turn
            cols = min(TILE - done, turn - first)
            block = raster.read(row, first, rows, cols)
            plausible = (block > LOWEST_M) & (block < HIGHEST_M)
            tile[:rows, done : done + cols] = np.where(plausible, block, VOID)
            done += cols
        return tile


def _overlaps(origin: int, start: int, end: int) -> Iterator[tuple[int, slice, slice]]:
    """Along one axis: each tile from start to end, its place in the rectangle, and its part."""
    if end <= start:
        return
    for index in range(start // TILE, (end - 1) // TILE + 1):
        first = index * TILE
        low, high = max(start, first), min(end, first + TILE)
        yield index, slice(low - origin, high - origin), slice(low - first, high - first)


def cells_under(
    to_degrees: Callable[[np.ndarray, np.ndarray], Pair], raster: Raster, row: int, col: int, rows: int, cols: int
) -> Pair:
    """A raster's column and row [rows, cols] at the cells of a window of another grid, which `to_degrees` places."""
    (down, at_rows), (across, at_cols) = _nodes(row, rows), _nodes(col, cols)
    nodes = raster.to_cells(*to_degrees(*np.meshgrid(at_cols, at_rows)))
    at_col, at_row = (np.round(_between(_between(each, down).T, across).T, 6) for each in nodes)
    return at_col, at_row


def ground_under(raster: Raster, ground: Tiles, row: int, col: int, rows: int, cols: int) -> np.ndarray:
    """The ground's heights [rows, cols] at the cells of a window of another raster; NaN where it has none."""
    cells = cells_under(raster.to_degrees, ground.raster, row, col, rows, cols)
    return ground.sample(*cells, lenient=True).astype(np.float32)


def _nodes(first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Along one axis: each cell's place among the nodes, and the nodes' cells. They do not depend on the window."""
    nodes = np.arange(first // _NODE_CELLS, (first + count - 1) // _NODE_CELLS + 2) * _NODE_CELLS
    return (np.arange(first, first + count) - nodes[0]) / _NODE_CELLS, nodes.astype(float)


def _between(values: np.ndarray, place: np.ndarray) -> np.ndarray:
    before = place.astype(np.intp)
    return values[before] + (values[before + 1] - values[before]) * (place % 1)[:, None]


class OnGround(DerivedRaster):
    """Heights above the ground, such as a model of buildings, raised onto a DEM, on their own grid."""

    def __init__(self, relative: Raster, ground: Tiles) -> None:
        super().__init__(relative, self._raised)
        self._relative, self._ground = relative, ground

    def _raised(self, row: int, col: int, rows: int, cols: int) -> np.ndarray:
        above = self._relative.read(row, col, rows, cols)
        heights = np.full(above.shape, np.nan, np.float32)
        r, c = np.nonzero(above > LOWEST_M)
        cells = self._ground.raster.to_cells(*self._relative.to_degrees(c + col, r + row))
        heights[r, c] = self._ground.sample(*cells, lenient=True) + above[r, c]
        return heights

    def overview(self, level: int) -> Raster | None:
        """On ground that is as coarse, where the DEM has such an overview."""
        if (coarse := self._relative.overview(level)) is None:
            return None
        col, row = np.array([0, 1]) + coarse.cols // 2, np.full(2, coarse.rows // 2)
        ground_cells = np.hypot(*np.diff(self._ground.raster.to_cells(*coarse.to_degrees(col, row)))).item()
        ground = self._ground.overview(int(math.log2(ground_cells + 0.01))) if ground_cells >= 1.99 else None
        return OnGround(coarse, ground or self._ground)
