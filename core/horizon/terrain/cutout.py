"""A rectangle of heights with the grids of local maxima that let rays skip most of it."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .tiles import VOID, halved

LEAF_CELLS = 6  # the length of the shortest piece of a ray
LEAVES = 6  # in a stretch
MARGIN = 48  # cells that a cutout must have around all that the rays can reach
# A cutout's corner and sides are multiples of this, so its grids do not depend on its place.
ALIGNMENT = 8
_FINE = 2
# From these distances on, `Cutout.along` reads the heights themselves, the fine maxima and the coarse ones.
_FROM_CELLS, _STEP_CELLS = (0.0, 20.2, 140.2), (0.5, 0.75 * _FINE, 0.75 * ALIGNMENT)


class Maxima(NamedTuple):
    """Grids with cells `cells` wide: their own highest value, and the highest within reach."""

    cells: int
    own: np.ndarray
    around: np.ndarray


@dataclass(frozen=True)
class Cutout:
    """Heights from cell (row, col) on."""

    heights: np.ndarray
    row: int
    col: int
    known: int  # cells that are not void
    fine: Maxima
    coarse: Maxima
    # On the fine grid: how far the surface can rise inside a cell above a straight line through it.
    # None on a coarsened level, whose cells stand for their highest point and are flat on top.
    bulge: np.ndarray | None

    @classmethod
    def of(cls, heights: np.ndarray, row: int, col: int, flat_topped: bool) -> Cutout:
        """Builds the grids of maxima for heights [rows, cols], whose sides must be aligned."""
        fine = halved(heights)
        coarse = halved(halved(fine))
        # A sample lies within half a length of its piece's middle, and reads up to a cell farther.
        leaf_reach = math.ceil((LEAF_CELLS // 2 + 1) / _FINE)
        stretch_reach = math.ceil((LEAF_CELLS * LEAVES // 2 + 2) / ALIGNMENT)
        bulge = None
        if not flat_topped:
            twist = np.zeros_like(heights)
            step = heights[1:] - heights[:-1]
            np.subtract(step[:, 1:], step[:, :-1], out=twist[:-1, :-1])
            bulge = _dilated(halved(np.abs(twist, out=twist)), leaf_reach) / 4
        return cls(
            heights,
            row,
            col,
            int(np.count_nonzero(heights > VOID)),
            Maxima(_FINE, fine, _dilated(fine, leaf_reach)),
            Maxima(ALIGNMENT, coarse, _dilated(coarse, stretch_reach)),
            bulge,
        )

    def holds(self, low: np.ndarray, high: np.ndarray) -> bool:
        """Whether the box between two corners [column and row] lies inside its margin."""
        first = np.array([self.col, self.row])
        return bool((low >= first + MARGIN).all() and (high < first + self.heights.shape[::-1] - MARGIN).all())

    def along(self, origin: np.ndarray, slope: np.ndarray, distance_m: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """Heights [k, ray] along straight rays; NaN beside a void and off the cutout.

        `origin` and `slope` are [ray, column and row], in cells of the whole raster and in cells a metre. `cells` are
        the distances in cells. Near places get the bilinear surface, and far ones the highest cell of their block,
        so that long steps still meet a thin wall.
        """
        # Places count from the origin's own cell, so that no result depends on where the cutout lies.
        cell = np.floor(origin)
        x, y = ((origin - cell)[:, axis].astype(np.float32) + slope[:, axis] * distance_m for axis in (0, 1))
        col, row = (cell - (self.col, self.row)).astype(np.float32).T
        heights = np.empty_like(x)
        for maxima, (first, end) in zip((None, self.fine, self.coarse), zip(_FROM_CELLS, (*_FROM_CELLS[1:], np.inf))):
            here = (cells >= first) & (cells < end)
            rings = np.flatnonzero(here.any(axis=1))
            if maxima is None:
                found = self._bilinear(x[rings], y[rings], col, row)
            else:
                across, down = np.rint(x[rings]) + col, np.rint(y[rings]) + row
                found = maxima.own.take(_flat_index(across / maxima.cells, down / maxima.cells, maxima.own))
            heights[rings] = np.where(here[rings], found, heights[rings])
        return np.where(heights > VOID / 2, heights, np.float32(np.nan))

    def _bilinear(self, x: np.ndarray, y: np.ndarray, col: np.ndarray, row: np.ndarray) -> np.ndarray:
        left, top, cols = np.floor(x), np.floor(y), self.heights.shape[1]
        x, y, first = x - left, y - top, _flat_index(left + col, top + row, self.heights)
        a, b, c, d = (self.heights.ravel()[offset:].take(first) for offset in (0, 1, cols, cols + 1))
        upper, lower = a + (b - a) * x, c + (d - c) * x
        return np.where(a + b + c + d > VOID / 2, upper + (lower - upper) * y, VOID)


def step_cells(from_cells: float) -> float:
    """The longest step at a distance with which `Cutout.along` misses no cell."""
    return _STEP_CELLS[bisect_right(_FROM_CELLS, from_cells) - 1]


def _flat_index(col: np.ndarray, row: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """The rim of a cutout is margin, so a ray that leaves it has already run out of heights that count."""
    rows, cols = grid.shape
    return row.clip(0, rows - 2).astype(np.intp) * cols + col.clip(0, cols - 2).astype(np.intp)


def _dilated(grid: np.ndarray, reach: int) -> np.ndarray:
    """The highest value within `reach` cells along both axes."""
    for axis in (0, 1):
        spread = grid.copy()
        source, target = grid.swapaxes(0, axis), spread.swapaxes(0, axis)
        for shift in range(1, reach + 1):
            np.maximum(target[shift:], source[:-shift], out=target[shift:])
            np.maximum(target[:-shift], source[shift:], out=target[:-shift])
        grid = spread
    return grid
