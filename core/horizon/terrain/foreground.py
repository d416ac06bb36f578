"""A bound on what the ground next to a site can hide, from a few of its rays.

So near, neighbouring rays run within a fraction of a cell of each other. Between two guide rays the ground can rise
above the straight line from one to the other only as far as its slope changes.
"""

from __future__ import annotations

import numpy as np

from .cutout import Cutout
from .sampling import Rays, in_cells
from .tiles import VOID

_GUIDE_STEP_DEG = 6
_GUIDES = 360 // _GUIDE_STEP_DEG
_REACH = 8  # cells to each side of a site's own, whose slopes are looked at
_NODES = np.arange(-_REACH, _REACH + 2)
_SHARE = np.arange(360, dtype=np.float32) % _GUIDE_STEP_DEG / _GUIDE_STEP_DEG  # of the way from one guide to the next
_BOW = _SHARE * (1 - _SHARE) * np.float32(np.radians(_GUIDE_STEP_DEG))
_LONGER, _SLACK = np.float32(1.01), np.float32(0.002)  # for the arc between two guides, and for rounding
_UNBOUNDED = np.float32(1e30)


def first_leaf_bounds(cutout: Cutout, rays: Rays) -> np.ndarray:
    """A tangent [ray] that nothing in each first leaf exceeds. The rays are whole turns, a degree apart."""
    guides = rays.take(np.arange(0, len(rays.x), _GUIDE_STEP_DEG))
    # A guide goes as far as any ray in the sectors on both sides of it.
    leaves_m = rays.leaf_m.reshape(-1, 360)
    longest_m = np.maximum.reduce([leaves_m[:, degree::_GUIDE_STEP_DEG] for degree in range(_GUIDE_STEP_DEG)])
    end_m = (guides.start_m + np.maximum(longest_m, np.roll(longest_m, 1, axis=1)).ravel()) * _LONGER
    cells = np.abs(np.array(guides.at(end_m)) - 0.5).max(axis=0).reshape(-1, _GUIDES).max(axis=1)
    heights_m = _around(cutout, rays.take(np.s_[::360]))
    usable = (heights_m.min(axis=(1, 2)) > VOID) & (cells < _REACH + 0.5)
    bounds = np.full(leaves_m.shape, _UNBOUNDED)
    if not usable.any():
        return bounds.ravel()

    some = np.flatnonzero(np.repeat(usable, _GUIDES))
    tangents, _ = in_cells(cutout, guides.take(some), guides.start_m[some], end_m[some])
    before = np.repeat(tangents.max(axis=0).reshape(-1, _GUIDES), _GUIDE_STEP_DEG, axis=1)
    bound = before + (np.roll(before, -_GUIDE_STEP_DEG, axis=1) - before) * _SHARE
    for axis, slope in ((2, rays.slope_x), (1, rays.slope_y)):
        change_m = np.ptp(np.diff(heights_m[usable], axis=axis), axis=(1, 2))  # of the rise across a cell
        per_m = np.abs(slope.reshape(-1, 360)[usable])
        # The line between two guides is square to the ray in the middle of their sector.
        sideways = np.roll(per_m, 90, axis=1) + per_m * np.float32(np.radians(_GUIDE_STEP_DEG / 2))
        bound += change_m[:, None] * sideways * _BOW
    bounds[usable] = bound + (np.abs(bound) + 1) * _SLACK
    return bounds.ravel()


def _around(cutout: Cutout, sites: Rays) -> np.ndarray:
    """Heights [site, row, column]. A site off the cutout gets those of its rim, which are void."""
    rows, cols = cutout.heights.shape
    row, col = (own.astype(np.intp)[:, None] + _NODES for own in (sites.row, sites.col))
    return cutout.heights.take(row.clip(0, rows - 1)[:, :, None] * cols + col.clip(0, cols - 1)[:, None])
