"""Chances and errors in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ..corrections.bases import Links
from ..systems import System
from ..wording import counted, listed
from .constants import NO_RTK_SYSTEMS
from .grades import RTK_PCT

NOTED_RISE_M = 300.0  # from which the troposphere is spoken of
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


def centimetres(error_cm: float) -> str:
    """Likewise."""
    return f"{error_cm:.1f} cm" if error_cm < 9.95 else f"{error_cm:.0f} cm"


def right_fix(horizontal_cm: float, vertical_cm: float) -> str:
    """A sentence on the errors of a right fix, or "" where there are none to give."""
    if not math.isfinite(horizontal_cm + vertical_cm):
        return ""
    errors = f"{centimetres(horizontal_cm)} horizontally and {centimetres(vertical_cm)} in height"
    return f"A right fix: about {errors} (estimated, one sigma)."


def base_level(rise_m: float) -> str:
    """Such as "1,500 m lower", for a rover that is so much above its base."""
    return f"{abs(rise_m):,.0f} m {'lower' if rise_m > 0 else 'higher'}" if abs(rise_m) >= 0.5 else "at the same height"


def rise_note(rise_m: float) -> str:
    """For a field of notes; "" unless the rise is great."""
    if not abs(rise_m) >= NOTED_RISE_M:
        return ""
    return f"the base is {base_level(rise_m)}, so the troposphere can hinder a fix and spoil its height"


def systems_not_sent(links: Links, site: int, chosen: Iterable[System]) -> list[str]:
    """The names of those chosen systems that RTK would use, if the site's base sent them."""
    return [each.label for each in chosen if each not in NO_RTK_SYSTEMS and not links.sends[site, each]]


def base_in_words(links: Links, site: int, chosen: Iterable[System]) -> str:
    """A sentence on a site's base."""
    name, km, rise_m = links.name[site], links.km[site], links.rise_m[site]
    away = f"{km:,.1f} km away" if km >= 0.95 else f"{km * 1000:.0f} m away"
    if not name:
        return f"Base: assumed {away}."
    lacking = listed(systems_not_sent(links, site, chosen), "or")
    facts = name, away, base_level(rise_m) if math.isfinite(rise_m) else "height unknown", lacking and f"no {lacking}"
    return f"Base: {', '.join(filter(None, facts))}."
