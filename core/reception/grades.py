"""One grade for a site, and what limits it."""

from __future__ import annotations

import numpy as np

from ..horizon.profile import Cause
from ..settings import Receiver

OPEN, GOOD, PATCHY, POOR, NO_FIX = range(1, 6)
# An open site keeps this share of an open field's good signals, with next to no reflections.
OPEN_SHARE, OPEN_RISK = 0.9, 0.1
RTK_PCT = (80.0, 25.0)  # the least for a good and for a patchy site
PHONE_H95_M = (12.0, 30.0)  # the most for them, as a phone does no RTK
_NOTICED_SHARE = 0.03  # of the good signals; what takes less limits nothing


def is_open(summary: dict[str, np.ndarray], open_good: np.ndarray) -> np.ndarray:
    """Whether obstacles hardly matter. `open_good` is the mean number of good signals with none."""
    return (summary["good_mean"] >= OPEN_SHARE * open_good) & (summary["mp_risk"] < OPEN_RISK)


def grade(summary: dict[str, np.ndarray], open_good: np.ndarray, receiver: Receiver) -> np.ndarray:
    """From 1, as good as an open field, to 5, no fix. An open site far from its base may yet be poor."""
    if receiver == Receiver.PHONE:
        good, patchy = (summary["h95_med"] <= limit for limit in PHONE_H95_M)
    else:
        good, patchy = (summary["rtk_pct"] >= limit for limit in RTK_PCT)
    holds = [summary["fix_pct"] < 50, good & is_open(summary, open_good), good, patchy]
    return np.select(holds, [NO_FIX, OPEN, GOOD, PATCHY], POOR)


def merit(summary: dict[str, np.ndarray], receiver: Receiver) -> np.ndarray:
    """The figure behind the grade, as a share of what a good one needs: 1 or more where a site works."""
    if receiver == Receiver.PHONE:
        share = PHONE_H95_M[0] / np.nan_to_num(summary["h95_med"], nan=np.inf)
    else:
        share = summary["rtk_pct"] / RTK_PCT[0]
    return np.where(summary["grade"] <= GOOD, np.maximum(share, 1), np.minimum(share, 0.999))


def limit_by(costs: np.ndarray, open_good: np.ndarray) -> np.ndarray:
    """The Cause that takes the most good signals, from the costs [site, cause]."""
    return np.where(costs.max(axis=1) > _NOTICED_SHARE * open_good, costs.argmax(axis=1), Cause.NOTHING)
