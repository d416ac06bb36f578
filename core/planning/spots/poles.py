"""The heights of pole that are tried, and the least that will do."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...sites import Sites
from .trials import Trials

_STEPS_IN_METRE = 10


def pole_ladder_m(lowest_m: float, highest_m: float) -> np.ndarray:
    """The lowest, each whole decimetre above it, and the highest."""
    steps = np.arange(math.floor(lowest_m * _STEPS_IN_METRE) + 1, math.ceil(highest_m * _STEPS_IN_METRE))
    return np.unique([lowest_m, *steps / _STEPS_IN_METRE, max(lowest_m, highest_m)])


def with_pole(sites: Sites, pole_m: np.ndarray | float) -> Sites:
    """The same sites with their antennas at another height."""
    return replace(sites, antenna_m=np.full(len(sites), pole_m, float))


def least_pole(site: Sites, ladder_m: np.ndarray) -> Trials[Sites]:
    """For a site that fails on the first rung and works on the last. A higher antenna is never worse off."""
    fails, works = 0, len(ladder_m) - 1
    while works - fails > 1:
        middle = (fails + works) // 2
        (merit,) = yield with_pole(site, ladder_m[middle])
        fails, works = (fails, middle) if merit >= 1 else (middle, works)
    return with_pole(site, ladder_m[works])
