"""The terrain along short pieces of rays: at the lines between cell centres, or exactly.

For speed, arrays are updated in place and masks are multiplied in; comments give the plain form.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...frames import Pair
from .cutout import Cutout
from .tiles import VOID


class Rays(NamedTuple):
    """Rays across a cutout, as arrays [ray] of float32.

    Positions count from the site's own cell, so no result depends on the cutout.
    """

    col: np.ndarray  # the site's cell in the cutout
    row: np.ndarray
    x: np.ndarray  # the site within its cell
    y: np.ndarray
    slope_x: np.ndarray
    slope_y: np.ndarray
    bend_x: np.ndarray
    bend_y: np.ndarray
    start_m: np.ndarray
    end_m: np.ndarray
    leaf_m: np.ndarray
    height_m: np.ndarray  # of the antenna
    drop: np.ndarray  # 1 / (2 × the Earth's radius)

    def take(self, index: np.ndarray | slice) -> Rays:
        """The rays at some positions, which may repeat, or a view of a slice of them."""
        if isinstance(index, slice):
            return Rays(*(column[index] for column in self))
        return Rays(*(column.take(index, mode="wrap") for column in self))

    def at(self, distance_m: np.ndarray) -> Pair:
        """Column and row at a ground distance d: origin + slope·d + bend·d²."""
        x, y = self.bend_x * distance_m, self.bend_y * distance_m
        for value, slope, origin in ((x, self.slope_x, self.x), (y, self.slope_y, self.y)):
            value += slope
            value *= distance_m
            value += origin
        return x, y

    def tangent(self, heights_m: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
        """Tangents of elevation, written over `heights_m`."""
        heights_m -= self.height_m
        heights_m /= distance_m
        heights_m -= distance_m * self.drop
        return heights_m


def _places(offsets: np.ndarray, first: np.ndarray) -> np.ndarray:
    """first + offsets, as indices. Floats become long integers fastest by way of short ones."""
    places = offsets.astype(np.int32)
    places += first
    return places.astype(np.intp)


def at_crossings(cutout: Cutout, rays: Rays, near_m: np.ndarray, far_m: np.ndarray) -> list[Pair]:
    """Tangents and distances [k, ray], for the lines of columns and for those of rows."""
    (x0, y0), (x1, y1) = rays.at(near_m), rays.at(far_m)
    width = cutout.heights.shape[1]
    cell = rays.row.astype(np.int32) * width + rays.col.astype(np.int32)
    found = []
    xs, ys = (x0, x1), (y0, y1)
    for along, across, strides in ((xs, ys, (1, width)), (ys, xs, (width, 1))):
        heights, distance, none = _crossings(cutout, cell, along, across, strides, (near_m, far_m))
        tangent = rays.tangent(heights, distance)
        tangent += none * VOID  # tangent[:, none] = VOID
        found.append((tangent, distance))
    return found


def _crossings(
    cutout: Cutout, cell: np.ndarray, along: Pair, across: Pair, strides: tuple[int, int], span_m: Pair
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Heights and distances [k, ray] at one family of lines, and which rays cross none."""
    line = np.floor(np.minimum(*along)) + 1
    last = np.floor(np.maximum(*along)) - line
    # A ray that crosses no line gets harmless stand-ins: run[none] += 2 and last[none] = 0.
    none = last < 0
    run = along[1] - along[0] + 2 * none.astype(np.float32)
    last += none
    share = (line - along[0]) / run
    rise, length = across[1] - across[0], span_m[1] - span_m[0]
    # Shifted to stay positive, so that the fraction below is never rounded up to 1.
    shift = np.floor(np.minimum(*across)) - 1

    # A ray with fewer crossings repeats its last.
    step = np.minimum(np.arange(int(last.max()) + 1, dtype=np.float32)[:, None], last)
    position = step * (rise / run)
    position += across[0] - shift + share * rise
    distance = step * (length / run)
    distance += span_m[0] + share * length
    whole = np.floor(position)
    position -= whole
    if strides[0] == 1:
        whole *= strides[1]
    else:
        step *= strides[0]
    whole += step
    index = _places(whole, cell + line.astype(np.int32) * strides[0] + shift.astype(np.int32) * strides[1])
    flat = cutout.heights.ravel()
    # The indices lie in the cutout; "wrap" is merely numpy's fastest way to gather.
    first, second = flat.take(index, mode="wrap"), flat[strides[1] :].take(index, mode="wrap")
    if cutout.bulge is None:
        return np.maximum(first, second), distance, none
    # In place: first + (second - first) * position.
    second -= first
    second *= position
    second += first
    return second, distance, none


def in_cells(cutout: Cutout, rays: Rays, near_m: np.ndarray, far_m: np.ndarray) -> Pair:
    """The highest point inside each cell passed: tangents and distances [k, ray].

    In a cell the bilinear surface is a parabola along the ray, so the tangent is a/d + b + c·d.
    """
    (x0, y0), (x1, y1) = rays.at(near_m), rays.at(far_m)
    length = np.maximum(far_m - near_m, np.float32(1e-6))
    run_x, run_y = (x1 - x0) / length, (y1 - y0) / length
    entry, leave = _cell_edges(((x0, x1, run_x), (y0, y1, run_y)), length)

    middle = (entry + leave) / 2
    x, y = x0 + run_x * middle, y0 + run_y * middle
    col, row = np.floor(x), np.floor(y)
    x -= col
    y -= row
    cols = cutout.heights.shape[1]
    row *= cols
    row += col
    index = _places(row, rays.row.astype(np.int32) * cols + rays.col.astype(np.int32))
    flat = cutout.heights.ravel()
    corners = (flat[offset:].take(index, mode="clip") for offset in (0, 1, cols, cols + 1))
    first, right, below, twist = corners
    void = np.flatnonzero(first + right + below + twist < VOID / 2)
    # The corners become the coefficients of first + right·x + below·y + twist·x·y.
    below -= first
    twist -= right
    twist -= below
    right -= first
    for values in (first, right, below, twist):
        values.ravel()[void] = 0

    # Height over the antenna is value + slope·s + curve·s², s metres past the passage's middle.
    below += twist * x
    value = first - rays.height_m + right * x + below * y
    slope = (right + twist * y) * run_x + below * run_y
    curve = twist * (run_x * run_y)
    middle += near_m
    a = value - (slope - curve * middle) * middle
    # Where the tangent has no summit, this falls to the entry; the far side is the next entry.
    summit = np.sqrt(np.maximum(a / np.minimum(curve - rays.drop, np.full_like(length, -1e-12)), np.zeros_like(length)))
    distance = np.minimum(np.maximum(summit, entry + near_m), leave + near_m)
    past = distance - middle
    tangent = (value + (slope + curve * past) * past) / distance - distance * rays.drop
    tangent.ravel()[void] = VOID
    # Spare rows do not count, so that it cannot matter how many the other rays need.
    # Plainly: tangent[leave - entry < length * 1e-4] = VOID.
    tangent += (leave - entry < length * np.float32(1e-4)) * VOID
    return tangent, distance


def _cell_edges(axes: tuple[tuple[np.ndarray, ...], ...], length_m: np.ndarray) -> Pair:
    """Metres [k, ray] at which a piece enters and leaves each cell. Spare rows have no length."""
    nexts, steps, crossed = [], [], np.zeros_like(length_m)
    for start, end, run in axes:
        step = 1 / np.maximum(np.abs(run), np.float32(1e-12))
        within = start - np.floor(start)
        # np.where(run >= 0, 1 - within, within) * step
        nexts.append(np.abs((run >= 0) - within) * step)
        steps.append(step)
        crossed += np.abs(np.floor(end) - np.floor(start))
    edges = np.zeros((int(crossed.max()) + 2, len(length_m)), np.float32)
    edges[-1] = length_m
    for edge in edges[1:-1]:
        np.minimum(nexts[0], nexts[1], out=edge)
        sideways = nexts[0] < nexts[1]
        # nexts[0] += steps[0] where sideways, and nexts[1] += steps[1] elsewhere.
        nexts = [nexts[0] + steps[0] * sideways, nexts[1] + steps[1] * ~sideways]
    np.minimum(edges, length_m, out=edges)
    return edges[:-1], edges[1:]
