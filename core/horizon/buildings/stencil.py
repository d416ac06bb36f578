"""Outlines drawn onto a grid. In cell coordinates, (0, 0) is the centre of the first cell."""

from __future__ import annotations

import numpy as np

from .footprints import spread


def row_crossings(
    col: np.ndarray, row: np.ndarray, owner: np.ndarray, rows: int, cols: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where walls [wall, 2] cross the rows of a grid: the wall, the row, and the first column past the wall.

    Along each row an owner's walls are crossed in pairs, into it and out of it, and so they are listed.
    """
    first, end = (np.ceil(pick(row, axis=1)).clip(0, rows) for pick in (np.min, np.max))
    wall, at_row = spread(first.astype(np.intp), (end - first).astype(np.intp))
    (x0, x1), (y0, y1) = col[wall].T, row[wall].T
    at_col = np.ceil(x0 + (x1 - x0) * (at_row - y0) / (y1 - y0)).clip(0, cols).astype(np.intp)
    order = np.lexsort((at_col, at_row, owner[wall]))
    return wall[order], at_row[order], at_col[order]


def highest_inside(col: np.ndarray, row: np.ndarray, owner: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """[size, size]: the highest of the values [wall] of the outlines that hold each cell's centre, or NaN."""
    wall, at_row, at_col = row_crossings(col, row, owner, size, size)
    highest = np.full((size, size), np.nan)
    for value, line, start, end in zip(values[wall[::2]], at_row[::2], at_col[::2], at_col[1::2]):
        if start < end:
            highest[line, start:end] = np.fmax(highest[line, start:end], value)
    return highest
