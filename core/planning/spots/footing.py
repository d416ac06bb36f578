"""Where on a plot a tripod or a mast can stand."""

from __future__ import annotations

import math

import numpy as np

from ...horizon.buildings.index import BuildingIndex
from .plot import Plot
from .sight import INSTRUMENT_M

MARGIN_M = 2.0  # of ground around an advised place, which must be as good as the place itself
STEEPEST_DEG = 30.0  # to set up on
CLIMBED_DEG = 45.0  # the steepest way up to higher ground
_STOREY_M = 2.5  # ground that is less above the middle of a plot needs no way up


def slope_deg(level_m: np.ndarray, step_m: float) -> np.ndarray:
    """At each node, by the steeper of the two steps along each axis, so that an edge is not smoothed away."""
    padded = np.pad(level_m, 1, mode="edge")
    across = np.fmax(np.abs(padded[1:-1, 2:] - level_m), np.abs(padded[1:-1, :-2] - level_m))
    along = np.fmax(np.abs(padded[2:, 1:-1] - level_m), np.abs(padded[:-2, 1:-1] - level_m))
    return np.degrees(np.arctan(np.hypot(across, along) / step_m))


def widened(marked: np.ndarray, steps: float) -> np.ndarray:
    """With every node that lies within so many steps of a marked one."""
    reach, size = math.floor(steps), len(marked)
    padded, found = np.pad(marked, reach), marked.copy()
    for down, right in np.ndindex(2 * reach + 1, 2 * reach + 1):
        if math.hypot(down - reach, right - reach) <= steps:
            found |= padded[down : down + size, right : right + size]
    return found


def standable(plot: Plot, avoid: BuildingIndex | None = None) -> np.ndarray:
    """[size, size]: ground that is not under a tree, nor beside what is built or steep, nor in an area to avoid."""
    grid, slopes_deg = plot.grid, slope_deg(plot.ground_m, plot.grid.step_m)
    unfit = widened(plot.is_built | plot.is_on_wall | ~(slopes_deg <= STEEPEST_DEG), MARGIN_M / grid.step_m)
    unfit |= widened(grid.within(avoid), 1) | (plot.trees_m > INSTRUMENT_M)
    passable = ~(slopes_deg > CLIMBED_DEG)
    return ~unfit & _reached(_at_hand(plot, passable), passable)


def _at_hand(plot: Plot, passable: np.ndarray) -> np.ndarray:
    """Ground to which no way need be shown. The top of a cliff is not: it is higher than the middle of the plot.

    Where nothing else tells of buildings the DEM may hold them, and even a low patch in it may be a roof.
    """
    grid = plot.grid
    is_low = passable & (plot.ground_m <= np.nan_to_num(plot.ground_m[grid.half, grid.half], nan=np.inf) + _STOREY_M)
    if plot.knows_buildings:
        return is_low
    distance_m = np.abs(grid.offsets_m).reshape(is_low.shape)
    return is_low & (distance_m <= distance_m[is_low].min(initial=np.inf) + MARGIN_M)


def fit_for_mast(plot: Plot, is_inside: np.ndarray) -> np.ndarray:
    """[size, size]: ground that is not steep, and roofs away from their edges, within a parcel."""
    slopes_deg = slope_deg(plot.top_m, plot.grid.step_m)
    is_firm = slopes_deg <= np.where(plot.is_built, CLIMBED_DEG, STEEPEST_DEG)
    # Not on the very boundary, unless the parcel is too narrow for that.
    is_within = ~widened(~is_inside, 1)
    return is_firm & np.isfinite(plot.ground_m) & (is_within if is_within.any() else is_inside)


def _reached(start: np.ndarray, passable: np.ndarray) -> np.ndarray:
    """The passable nodes to which a way leads from any of `start`. It spreads along rows and columns in turn."""
    size = len(start)
    along_rows, along_cols = (
        np.cumsum(~each | (np.arange(size) == 0)).reshape(size, size) for each in (passable, passable.T)
    )
    reached, before = start & passable, np.zeros_like(start)
    while (reached != before).any():
        before = reached
        for run in (along_rows, along_cols.T):
            reached = passable & (np.bincount(run[reached], minlength=run.max() + 1) > 0)[run]
    return reached
