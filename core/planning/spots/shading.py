"""The grades of the ground around a site, in squares that grow finer."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...sites import Sites
from .footing import widened
from .plot import Grid, Plot, moved, square_middles
from .trials import Planner

_SQUARES = (16, 8, 4)  # nodes along a side


class Shading(NamedTuple):
    """One stage of the picture."""

    grid: Grid
    grade: np.ndarray  # [size, size]; 0 on roofs, beyond the reach, and where nothing can be planned


def shadings(site: Sites, planner: Planner, reach_m: float) -> Iterator[Shading]:
    """Each square has the grade of its open ground nearest the middle. The finest are planned only along borders."""
    plot = Plot.around(site, planner.reader, reach_m)
    grid = plot.grid
    is_open = ~plot.is_built & np.isfinite(plot.ground_m)
    is_open &= np.abs(grid.offsets_m).reshape(is_open.shape) <= reach_m
    grade, wanted = np.zeros(is_open.shape, np.uint8), is_open
    for side in _SQUARES:
        if side == _SQUARES[-1]:
            wanted = is_open & (sum(widened(grade == each, side / 2) for each in np.unique(grade[grade > 0])) > 1)
        middles, square = square_middles(wanted, side)
        found = planner.grades(moved(site, *grid.places(grid.offsets_m[middles]), planner.reader))
        grade = grade.copy()
        grade[wanted] = found[square]
        yield Shading(grid, grade)
