"""The highest elevation along rays across a cutout of heights.

The answer is defined by sampling: wherever a ray crosses a line between cell centres, and inside
the cells wherever the surface could bulge by more than a tolerance. Most of those samples are
never taken. A ray is cut into stretches and each stretch into leaves; grids of local maxima bound
what each could hide, and only what might beat the best so far is opened.

Adding `mask * VOID` is the fast form of `np.where(mask, VOID, value)`: VOID swallows any tangent.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .cutout import LEAF_CELLS, LEAVES, Cutout, Maxima
from .sampling import Rays, at_crossings, in_cells
from .tiles import VOID

START_CELLS = 0.002
_NEAR_CELLS = 1.5  # always traced exactly
_BULGE_TOLERANCE = np.float32(np.radians(0.2))
_NOTHING = np.float32(-1e12)
_SLACK = np.float32(1e-5)  # keeps a bound a bound in spite of rounding
# Samples at a time: small enough for the cache, large enough to release the GIL for long.
_CHUNK = 2**18


class RayPeaks:
    """For each ray, the highest tangent so far and, if wanted, how far away it is."""

    def __init__(self, count: int, with_distance: bool) -> None:
        self.tangent = np.full(count, _NOTHING)
        self.distance_m = np.full(count, np.nan, np.float32) if with_distance else None

    def offer(self, rays: np.ndarray, tangent: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
        """Takes samples [k, n] along rays [n], which may repeat, and returns the highest [n]."""
        highest = tangent.max(axis=0)
        if self.distance_m is None:
            self.raise_to(rays, highest)
        else:
            better = np.flatnonzero(highest > self.tangent.take(rays))
            self.raise_to(
                rays.take(better), highest.take(better), distance_m[tangent[:, better].argmax(axis=0), better]
            )
        return highest

    def raise_to(self, rays: np.ndarray, tangent: np.ndarray, distance_m: np.ndarray | None = None) -> None:
        """Takes one sample for each of the rays [n], which may repeat."""
        better = higher = np.flatnonzero(tangent > self.tangent.take(rays))
        while len(higher):  # where a ray repeats, one write wins; higher ones are tried again
            some, best = rays.take(higher), tangent.take(higher)
            self.tangent[some] = best
            higher = higher[best > self.tangent.take(some)]
        if self.distance_m is not None and distance_m is not None:
            won = better[tangent.take(better) == self.tangent.take(rays.take(better))]
            self.distance_m[rays.take(won)] = distance_m.take(won)


def trace(cutout: Cutout, rays: Rays, first_bounds: np.ndarray, peaks: RayPeaks) -> None:
    """Raises the peaks to what the cutout hides. No tangent in a first leaf exceeds `first_bounds`."""
    count = len(rays.x)
    stretches = _stretches(cutout, rays, peaks)
    if stretches < 1:
        return
    first_leaf = np.arange(stretches, dtype=np.float32)[:, None] * LEAVES
    bounds, guesses = np.empty((2, stretches, count), np.float32)
    for part in _parts(count, stretches):
        some = rays.take(part)
        bounds[:, part], guesses[:, part], _ = _bounds(cutout.coarse, some, first_leaf, LEAVES)

    # The likeliest goes first, so that there is a good mark for the others to beat.
    likeliest = guesses == guesses.max(axis=0)
    doubtful: list[_Pieces] = []
    for chosen in (likeliest, ~likeliest):
        opened = np.flatnonzero(chosen & (bounds > peaks.tangent))
        stretch = opened // count
        ray = opened - stretch * count  # opened % count, without a second division
        for part in _parts(len(ray), LEAVES):
            doubtful += _open_stretches(cutout, rays.take(ray[part]), ray[part], stretch[part], first_bounds, peaks)
    if doubtful:
        _search_cells(cutout, rays, _Pieces(*map(np.concatenate, zip(*doubtful))), first_bounds, peaks)


class _Pieces(NamedTuple):
    """Arrays [n]: parts of rays in which the inside of a cell may rise up to the tangent `bound`."""

    ray: np.ndarray
    near_m: np.ndarray
    far_m: np.ndarray
    bound: np.ndarray


def _stretches(cutout: Cutout, rays: Rays, peaks: RayPeaks) -> int:
    """How many there are to the end of the rays, or to where the highest cell of all would be under their peaks."""
    end_m = rays.end_m
    if (lowest := peaks.tangent.min()) > 0:
        end_m = np.minimum(end_m, (cutout.coarse.own.max() - rays.height_m) / lowest)
    return int(np.ceil(((end_m - rays.start_m) / (rays.leaf_m * LEAVES)).max().clip(0)))


def _search_cells(cutout: Cutout, rays: Rays, pieces: _Pieces, first_bounds: np.ndarray, peaks: RayPeaks) -> None:
    """The exact search inside cells costs the most, so it comes last, when the marks to beat are highest."""
    rows, cols = cutout.heights.shape
    x, y = rays.at(rays.start_m)
    # A site may lie off a surface, and its cutout with it.
    is_within = (np.abs(x + rays.col - cols / 2) < cols / 2 - 4) & (np.abs(y + rays.row - rows / 2) < rows / 2 - 4)
    opened = np.flatnonzero(is_within & (rays.start_m < rays.end_m) & (first_bounds > peaks.tangent))
    for part in _parts(len(opened), 8):
        some = rays.take(opened[part])
        peaks.offer(
            opened[part], *in_cells(cutout, some, some.start_m, np.minimum(_near_field_end_m(some), some.end_m))
        )
    opened = np.flatnonzero(pieces.bound > peaks.tangent.take(pieces.ray))
    for part in _parts(len(opened), 2 * LEAF_CELLS):
        ray, near_m, far_m, _ = (each.take(opened[part]) for each in pieces)
        peaks.offer(ray, *in_cells(cutout, rays.take(ray), near_m, far_m))


def _near_field_end_m(rays: Rays) -> np.ndarray:
    """The distance [ray] out to which every cell is traced exactly."""
    return rays.start_m + rays.leaf_m * np.float32(_NEAR_CELLS / LEAF_CELLS)


def _parts(count: int, samples_each: int) -> list[slice]:
    pieces = max(round(count * samples_each / _CHUNK), 1)
    size = max(math.ceil(count / pieces), 1)
    return [slice(start, start + size) for start in range(0, count, size)]


def _bounds(
    maxima: Maxima, rays: Rays, first_leaf: np.ndarray, leaves: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For runs of leaves [k, ray]: a tangent that none exceeds, a guess at it, and their cell."""
    near = first_leaf * rays.leaf_m
    near += rays.start_m
    middle = near + rays.leaf_m * (leaves / 2)
    rows, cols = maxima.own.shape
    x, y = rays.at(middle)
    # In place: clip((floor(value) + origin) // maxima.cells, 0, size - 1). Rows of limits are faster than scalars.
    for value, origin, size in ((x, rays.col, cols), (y, rays.row, rows)):
        np.floor(value, out=value)
        value += origin
        value *= np.float32(1 / maxima.cells)
        np.minimum(value, np.full_like(origin, size - 1), out=value)
        np.maximum(value, np.zeros_like(origin), out=value)
    index = y.astype(np.int32)
    index *= cols
    index += x.astype(np.int32)
    index = index.astype(np.intp)
    rise = maxima.around.take(index, mode="wrap")
    rise -= rays.height_m
    bound = rise / (near + rays.leaf_m * leaves)
    with np.errstate(over="ignore"):
        np.maximum(bound, rise / near, out=bound)
    bound -= near * rays.drop - _SLACK
    guess = rays.tangent(maxima.own.take(index, mode="wrap"), middle)
    past_end = (near >= rays.end_m) * VOID  # both become VOID beyond the ray's end
    bound += past_end
    guess += past_end
    return bound, guess, index


def _open_stretches(
    cutout: Cutout, rays: Rays, ray: np.ndarray, stretch: np.ndarray, first_bounds: np.ndarray, peaks: RayPeaks
) -> Iterator[_Pieces]:
    leaf = (stretch * LEAVES).astype(np.float32) + np.arange(LEAVES, dtype=np.float32)[:, None]
    bounds, guesses, cells = _bounds(cutout.fine, rays, leaf, 1)
    firsts = np.searchsorted(stretch, 1)  # `stretch` ascends, and this many begin with their ray's first leaf
    for tangents in (bounds, guesses):
        tangents[0, :firsts] = np.minimum(tangents[0, :firsts], first_bounds.take(ray[:firsts]))
    likeliest = guesses == guesses.max(axis=0)
    for chosen in (likeliest, ~likeliest):
        opened = np.flatnonzero(chosen & (bounds > peaks.tangent.take(ray)))
        for part in _parts(len(opened), LEAF_CELLS):
            some = opened[part]
            which = some - some // len(ray) * len(ray)  # some % len(ray), which is slower
            leaves = leaf.take(some), cells.take(some), bounds.take(some)
            yield from _open_leaves(cutout, rays.take(which), ray.take(which), *leaves, peaks)


def _open_leaves(
    cutout: Cutout, rays: Rays, ray: np.ndarray, leaf: np.ndarray, cell: np.ndarray, bound: np.ndarray, peaks: RayPeaks
) -> Iterator[_Pieces]:
    near = rays.start_m + leaf * rays.leaf_m
    far = np.minimum(rays.start_m + (leaf + 1) * rays.leaf_m, rays.end_m)
    highest = np.maximum(*(peaks.offer(ray, *found) for found in at_crossings(cutout, rays, near, far)))
    if cutout.bulge is not None:
        near = np.maximum(near, _near_field_end_m(rays))
        bulge = cutout.bulge.take(cell) / near
        bound = np.minimum(bound, highest + bulge)
        doubtful = np.flatnonzero((bulge > _BULGE_TOLERANCE) & (bound > peaks.tangent.take(ray)) & (near < far))
        yield _Pieces(*(each.take(doubtful) for each in (ray, near, far, bound)))
