"""One verdict for a site, and what limits it."""

from __future__ import annotations

import numpy as np

from ..horizon.profile import Cause
from ..settings import Receiver

# Grade 1 keeps this share of an open field's good signals, with next to no reflections.
OPEN_SHARE, OPEN_RISK = 0.9, 0.1
RTK_PCT = (90.0, 25.0)  # the least for grades 2 and 3
PHONE_H95_M = (12.0, 30.0)  # the most for them, as a phone does no RTK
_NOTICED_SHARE = 0.03  # of the good signals; what takes less limits nothing


def grade(summary: dict[str, np.ndarray], lost: np.ndarray, receiver: Receiver) -> np.ndarray:
    """From 1, as good as an open field, to 5, no fix. `lost` is the mean number of good signals that obstacles take."""
    if receiver == Receiver.PHONE:
        good, patchy = (summary["h95_med"] <= limit for limit in PHONE_H95_M)
    else:
        good, patchy = (summary["rtk_pct"] >= limit for limit in RTK_PCT)
    is_open = (summary["good_mean"] >= OPEN_SHARE * (summary["good_mean"] + lost)) & (summary["mp_risk"] < OPEN_RISK)
    return np.select([summary["fix_pct"] < 50, is_open, good, patchy], [5, 1, 2, 3], 4)


def limit_by(costs: np.ndarray, good_mean: np.ndarray) -> np.ndarray:
    """The Cause that takes the most good signals, from the costs [site, cause]."""
    noticed = costs.max(axis=1) > _NOTICED_SHARE * (good_mean + costs.sum(axis=1))
    return np.where(noticed, costs.argmax(axis=1), Cause.NOTHING)
