"""Chances and errors in plain words."""

from __future__ import annotations

import math

from ..wording import counted
from .grades import RTK_PCT

# The words for a chance of at least so many tenths.
_BANDS = (
    (10, "almost certain"),
    (9, "very likely"),
    (8, "likely"),
    (6, "more likely than not"),
    (3, "uncertain"),
    (1, "unlikely"),
    (0, "very unlikely"),
)


def _tenths(rtk_pct: float) -> int:
    """Rounded, but never up into a better grade's band."""
    tenths = math.floor(rtk_pct / 10 + 0.5)
    return min(tenths, round(RTK_PCT[0] / 10) - 1) if rtk_pct < RTK_PCT[0] else tenths


def likelihood(rtk_pct: float) -> str:
    """Such as "likely"."""
    return next(words for least, words in _BANDS if _tenths(rtk_pct) >= least)


def times_in_ten(rtk_pct: float) -> str:
    """Such as "about 8 times in 10"."""
    tenths = _tenths(rtk_pct)
    return {0: "under 1 time", 10: "over 9 times"}.get(tenths, f"about {counted(tenths, 'time')}") + " in 10"


def metres(error_m: float) -> str:
    """With no more digits than an estimate deserves."""
    return f"{error_m:.1f} m" if error_m < 9.95 else f"{error_m:.0f} m"
