"""Hard surfaces near the antenna: the risk from their reflections, and how far they enclose the site."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..horizon.outlook import Outlook
from ..horizon.profile import Cause

# Reception takes no account of what stays under this elevation, unless the cut-off is lower.
LOW_SKYLINE_DEG = 10.0
# A receiver rejects an echo that comes a code chip late, 300 m on L1: from a wall 150 m away.
_ECHO_M = 150.0
_ROCK_DEG = (35.0, 60.0)  # ground is soil and scrub at the first slope, and bare rock at the second
_UNKNOWN_NEARNESS = 0.5  # a mask does not say how far away its obstacles are
# A site is enclosed once its risk is well over the first, and walls stand around the second share of the compass.
_ENCLOSED_RISK, _ENCLOSED_COMPASS = 0.125, 0.4


def _nearness(distance_m: np.ndarray) -> np.ndarray:
    return np.nan_to_num(1 / (1 + (distance_m / _ECHO_M) ** 2), nan=_UNKNOWN_NEARNESS)


def _share_below(elevation_deg: np.ndarray) -> np.ndarray:
    """Of the solid angle above the low skyline."""
    low = np.sin(np.radians(np.float32(LOW_SKYLINE_DEG)))
    return np.fmax(np.sin(np.radians(elevation_deg)) - low, 0) / (1 - low)


def exposure(mp_risk: np.ndarray) -> np.ndarray:
    """From 0 to 1. It rises fast, as receivers suffer nearly as much on a wide street as in a narrow one."""
    return 1 - np.exp(-mp_risk / _ENCLOSED_RISK)


class Walls(NamedTuple):
    """Arrays [site], from 0 in the open to 1 between near walls all round."""

    mp_risk: np.ndarray
    enclosure: np.ndarray  # its `exposure`, but less beside a lone house

    @classmethod
    def around(cls, outlook: Outlook) -> Walls:
        """Trees scatter a signal but do not mirror it, and so count for nothing here."""
        horizon = outlook.horizon
        rock = np.clip((horizon.elevation_deg - _ROCK_DEG[0]) / (_ROCK_DEG[1] - _ROCK_DEG[0]), 0, 1)
        hardness = np.where(horizon.cause == Cause.TERRAIN, rock, horizon.cause != Cause.TREES)
        walled = hardness * _nearness(horizon.distance_m) * _share_below(horizon.elevation_deg)
        faced = hardness * np.clip((horizon.elevation_deg - LOW_SKYLINE_DEG) / 5, 0, 1)
        for site, overhead in enumerate(outlook.overhead):
            if overhead is not None:
                bands = _share_below(overhead.high_deg) - _share_below(overhead.low_deg)
                walled[site] += (bands * _nearness(overhead.distance_m)).sum(axis=0)
                faced[site, overhead.top_deg > LOW_SKYLINE_DEG] = 1
        # One wall takes half the sky, but faces all the satellites in the other half.
        risk = 1 - (1 - walled.mean(axis=1, dtype=float).clip(0, 1)) ** 2
        all_round = np.minimum(faced.mean(axis=1) / _ENCLOSED_COMPASS, 1) ** 3
        return cls(risk, (exposure(risk) * all_round).astype(np.float32))
