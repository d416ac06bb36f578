"""Roofs told from trees by their shape alone. It is an estimate.

A roof is made of planes and straight ridges, so along some direction its heights lie on a line. A crown bends in every
direction. A logistic model weighs how straight the heights are, near a cell and in its wider surroundings.
"""

from __future__ import annotations

import numpy as np

TALL_M = 2.0  # what is lower is neither roof nor tree
_STEP_M = 2.0  # as in the data of the fit
_WINDOWS = (1, 3, 8)  # half their sides, in steps
_NOISE_M, _JUMP_M = 0.1, 5.0  # bends are told apart only between these
_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))
# From benchmarks/surface_study.py, which prints them: the constant, and then a weight for each of `shape_features`.
WEIGHTS = (-3.16, 0.78, -0.21, 0.05, -0.05, 0.32, -0.36, -0.27, -1.65, 0.17, -3.36, 0.08, 0.94)


def step_cells(cell_m: float) -> int:
    """Between the heights that are compared."""
    return max(round(_STEP_M / cell_m), 1)


def margin_cells(cell_m: float) -> int:
    """How far from a cell the heights matter to it."""
    return step_cells(cell_m) * (_WINDOWS[-1] + 1)


def roof_chance(above_m: np.ndarray, cell_m: float) -> np.ndarray:
    """For heights above the ground [row, column]: the chance that each cell, if it is tall, is a roof."""
    logit = WEIGHTS[0] + np.tensordot(np.array(WEIGHTS[1:], np.float32), shape_features(above_m, cell_m), 1)
    return 1 / (1 + np.exp(-logit.clip(-30, 30)))


def shape_features(above_m: np.ndarray, cell_m: float) -> np.ndarray:
    """[feature, row, column]. For each window: its share of tall cells, and their three least bends."""
    step, heights_m = step_cells(cell_m), np.nan_to_num(above_m).astype(np.float32)
    is_tall = (heights_m > TALL_M).astype(np.float32)
    padded, (rows, cols) = np.pad(heights_m, step), heights_m.shape

    def shifted(down: int, right: int) -> np.ndarray:
        return padded[step * (1 + down) :, step * (1 + right) :][:rows, :cols]

    bends_m = [np.abs(shifted(*way) + shifted(-way[0], -way[1]) - 2 * heights_m) for way in _DIRECTIONS]
    bends = np.log(np.sort(bends_m, axis=0)[:3].clip(_NOISE_M, _JUMP_M))
    features = []
    for half in _WINDOWS:
        tall, *sums = window_means(np.array([is_tall, *(is_tall * bends)]), half * step)
        features += [tall, *(each / np.maximum(tall, 1e-6) for each in sums)]
    return np.array(features, np.float32)


def window_means(values: np.ndarray, half: int) -> np.ndarray:
    """Of each layer of [layer, row, column], over squares, with 0 beyond the edges."""
    side = 2 * half + 1
    total = np.pad(values, ((0, 0), (half + 1, half), (half + 1, half))).cumsum(axis=1, dtype=float).cumsum(axis=2)
    return (
        total[:, side:, side:] - total[:, :-side, side:] - total[:, side:, :-side] + total[:, :-side, :-side]
    ) / side**2
