"""The error of a right RTK fix, and what a difference of height between rover and base leaves of the troposphere."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..dop import variances
from .ambiguities import WAVELENGTHS_M, success_rate
from .constants import (
    FEWEST_FOR_A_FIX,
    OPEN_DOP,
    STATED_CM,
    STATED_CM_PER_KM,
    TROPOSPHERE_M_PER_M,
    ZENITH_DELAY_MOVES,
)


def zenith_left_m(rise_m: ArrayLike) -> np.ndarray:
    """One sigma of the zenith delay that differs between rover and base, and that no model removes. Unknown is none."""
    return TROPOSPHERE_M_PER_M * np.abs(np.nan_to_num(rise_m))


def height_error_cm(rise_m: ArrayLike) -> np.ndarray:
    """What that delay does to a fixed height, one sigma."""
    return 100 * ZENITH_DELAY_MOVES[1] * zenith_left_m(rise_m)


def unhindered_by_rise(rise_m: ArrayLike) -> np.ndarray:
    """The chance that the delay is under a quarter of a cycle of L1, and so lets the ambiguities be fixed."""
    sigma_m = zenith_left_m(rise_m)
    # That is the success rate of one ambiguity whose sigma is twice as many cycles.
    return success_rate(np.maximum(2 * sigma_m / WAVELENGTHS_M[0], 1e-6), np.array(1.0))


def fix_errors_cm(sums: np.ndarray, base_km: ArrayLike, rise_m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Horizontally and in height, one sigma; infinite where the signals are too few.

    `sums` [term, ...] are the terms of GᵀPG, where P is each signal's chance of being good at both ends.
    """
    errors_cm = []
    *dops_squared, _ = variances(sums[:, None])
    for dop_squared, open_dop, stated_cm, moves in zip(dops_squared, OPEN_DOP, STATED_CM, ZENITH_DELAY_MOVES):
        per_dop_cm = np.asarray((stated_cm + STATED_CM_PER_KM * np.asarray(base_km)) / open_dop, np.float32)
        troposphere_cm = np.asarray(100 * moves * zenith_left_m(rise_m), np.float32)
        can_fix = (sums[0] >= FEWEST_FOR_A_FIX) & (dop_squared > 0)
        variance_cm2 = np.where(can_fix, per_dop_cm**2 * dop_squared + troposphere_cm**2, np.float32(math.inf))
        errors_cm.append(np.sqrt(variance_cm2))
    return errors_cm[0], errors_cm[1]
