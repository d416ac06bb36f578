"""A site's verdict in plain words. The dock, the `verdict` field, the map tip and the report all show this one."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..dop import Dop
from ..horizon.foliage import AZIMUTH_STEP_DEG, AZIMUTHS
from ..horizon.profile import Cause
from ..neighbourhood import Series
from ..reception.grades import GOOD, NO_FIX, PATCHY, POOR, RTK_PCT, is_open
from ..settings import Goal, Receiver, Settings
from ..text import counted
from ..timescales import UTC, clock_span
from ..zones import short_zone_name
from .classes import GRADES
from .statistics import Summary
from .stretches import Hourly, furthest_above, lowest_pdop, up_to_tenth
from .windows import ANY_TIME, WorkingHours, runs, why_none

_MOST_BYTES = 254  # of a Shapefile's text
# The words for a chance of at least so many tenths.
_BANDS = {10: "almost certain", 9: "very likely", 8: "likely", 6: "more likely than not", 3: "uncertain"}
_BANDS |= {1: "unlikely", 0: "very unlikely"}
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_COSTS = {
    Cause.TERRAIN: "Terrain {0} costs {1}.",
    Cause.BUILDINGS: "Buildings {0} cost {1}.",
    Cause.TREES: "Trees {0} cost {1}.",
    Cause.MASK: "Masked or drawn obstacles {0} cost {1}.",
}
_TOWARD = np.exp(1j * np.radians(np.arange(AZIMUTHS) * AZIMUTH_STEP_DEG))
_ONE_SIDED = 0.3  # the length of the mean direction of the losses, from which they lie to one side
_WRONG_FIX_WALLED, _WRONG_FIX_WOODED = 0.1, 0.1  # the risks from which a fix may be wrong
_FAR_BASE_KM = 25.0
# The hour matters if the best is this many points of chance above the worst. An error counts as much if it is half
# as large again.
_MATTERS, _ERROR_POINTS = 20.0, 50.0
_MOST_SPANS = 3


@dataclass(frozen=True)
class Brief:
    """What the verdicts of a run have in common."""

    settings: Settings
    utc_s: np.ndarray | None = None  # the epochs; without them no hour is spoken of
    zone: tzinfo = UTC
    hours: WorkingHours = ANY_TIME
    nominal: bool = False  # the satellites are as designed, and not where they will be
    not_given: str = ""  # a sentence on the obstacles of which nothing is known
    moving: bool = False


class Verdict(NamedTuple):
    """Of one site."""

    grade: int  # 0 if it could not be planned
    text: str
    prospect: str = ""  # the part of the text that gives the chance or the error
    best_s: tuple[float, float] | None = None  # the stretch that it names as the best


class _When(NamedTuple):
    text: str = ""
    avoid: str = ""
    best_s: tuple[float, float] | None = None


def judge(
    series: Series, summary: Summary, notes: np.ndarray, brief: Brief, base_km: np.ndarray | None = None
) -> list[Verdict]:
    """A verdict for each site. `base_km` [site] replaces the distance of the settings."""
    settings, verdicts = brief.settings, []
    timing = _Timing(series.dop, brief.utc_s, brief) if brief.utc_s is not None and len(brief.utc_s) > 1 else None
    costs, opens = _greatest_costs(series, summary["limit_by"]), is_open(summary, series.open_good)
    may_be_wrong = (series.risks.walled >= _WRONG_FIX_WALLED) | (series.risks.wooded >= _WRONG_FIX_WOODED)
    for site, grade in enumerate(np.nan_to_num(summary["grade"]).astype(int).tolist()):
        if not grade or notes[site]:
            verdicts.append(Verdict(grade, f"{'No fix' if grade else 'Not planned'}: {notes[site]}."))
            continue
        prospect = _prospect(grade, summary, site, brief)
        when = timing.of(site, grade) if timing else _When()
        km = settings.base_km if base_km is None else base_km[site]
        cause = _other_cause(opens[site], km, brief) if grade in (PATCHY, POOR) else ""
        caution = _caution(brief) if may_be_wrong[site] and grade != NO_FIX else ""
        zone = f"Times are {short_zone_name(brief.zone, when.best_s[0])}." if when.best_s else ""
        label, cost = f"{GRADES[grade - 1].label}.", costs[site]
        parts = [label, prospect, when.text, when.avoid, zone, cause, cost, caution, brief.not_given]
        verdicts.append(Verdict(grade, _within_room(parts, [when.avoid, cost, cause]), prospect, when.best_s))
    return verdicts


def _within_room(sentences: list[str], spare: list[str]) -> str:
    """All the sentences, but for as many of the `spare` ones, in their order, as would make the text too long."""
    text = " ".join(filter(None, sentences))
    if len(text.encode()) <= _MOST_BYTES or not spare:
        return text
    return _within_room([sentence for sentence in sentences if sentence != spare[0]], spare[1:])


def _tenths(rtk_pct: float) -> int:
    """Rounded, but never up into a better grade's band."""
    tenths = math.floor(rtk_pct / 10 + 0.5)
    return min(tenths, round(RTK_PCT[0] / 10) - 1) if rtk_pct < RTK_PCT[0] else tenths


def times_in_ten(rtk_pct: float) -> str:
    """Such as "about 8 times in 10"."""
    tenths = _tenths(rtk_pct)
    return {0: "under 1 time", 10: "over 9 times"}.get(tenths, f"about {counted(tenths, 'time')}") + " in 10"


def _metres(h95_m: float) -> str:
    return f"{h95_m:.1f} m" if h95_m < 9.95 else f"{h95_m:.0f} m"


def _prospect(grade: int, summary: Summary, site: int, brief: Brief) -> str:
    if grade == NO_FIX:
        fix_pct = summary["fix_pct"][site]
        return f"Too few satellites are in view{f' {100 - fix_pct:.0f}% of the time' if fix_pct else ''}."
    rtk_pct, h95_m = summary["rtk_pct"][site], summary["h95_med"][site]
    band = next(words for least, words in _BANDS.items() if _tenths(rtk_pct) >= least)
    chance = f"An RTK fix is {band}, {times_in_ten(rtk_pct)}."
    error = f"Expect errors of up to {_metres(h95_m)}" if h95_m > 0 else "Half the time there is no position"
    if brief.settings.receiver == Receiver.PHONE:
        return f"{error}."
    return f"{chance} {error} without RTK." if brief.settings.by_error else chance


def _other_cause(site_is_open: bool, base_km: float, brief: Brief) -> str:
    """What holds a site back, other than its obstacles."""
    if base_km >= _FAR_BASE_KM and brief.settings.receiver != Receiver.PHONE:
        return f"The base is far, at {base_km:.0f} km."
    return "The site is open: the limit is too few systems or bands, or the ionosphere." if site_is_open else ""


def _caution(brief: Brief) -> str:
    if brief.settings.receiver == Receiver.PHONE:
        return ""
    return f"A fix here can be wrong by metres: {'make a second pass' if brief.moving else 'occupy it a second time'}."


def _greatest_costs(series: Series, limit_by: np.ndarray) -> list[str]:
    """For each site such as "Trees to the south cost 9 good signals.", or "" if nothing costs much."""
    causes = np.nan_to_num(limit_by).astype(int)
    costs = series.costs[np.arange(len(causes)), causes]
    totals = costs.sum(axis=1)
    mean = (costs * _TOWARD).sum(axis=1) / np.maximum(totals, 1e-9)
    sides = np.rint(np.angle(mean, deg=True) / 45).astype(int) % 8
    said = []
    for cause, lost, side, one_sided in zip(causes.tolist(), totals.tolist(), sides, np.abs(mean) > _ONE_SIDED):
        where = f"to the {_COMPASS[side]}" if one_sided else "around it"
        said.append(_COSTS[cause].format(where, counted(round(lost), "good signal")) if cause and lost > 0.5 else "")
    return said


class _Timing:
    """What to say of the hour, for sites with the DOP [site, epoch]."""

    def __init__(self, dop: Dop, utc_s: np.ndarray, brief: Brief) -> None:
        self._dop, self._utc_s, self._brief = dop, utc_s, brief
        self._working = brief.hours.contain(utc_s)
        self._geometry = replace(brief.settings, goal=Goal.GEOMETRY)
        self._usable = dop.meets(self._geometry) & self._working
        self._usable_epochs = self._usable.sum(axis=1)

    @cached_property
    def _score(self) -> np.ndarray:
        """[site, epoch]: more is better. An epoch beyond the limits of geometry is as bad as the site gets."""
        score = (
            -_ERROR_POINTS * np.log(self._dop.h95.clip(0.01, 1000)) if self._brief.settings.by_error else self._dop.rtk
        )
        return np.where(self._usable, score, score.min(axis=1, keepdims=True) if self._brief.settings.by_error else 0)

    @cached_property
    def _hourly(self) -> Hourly:
        return Hourly.of(self._score, self._utc_s, self._working)

    def of(self, site: int, grade: int) -> _When:
        brief, usable = self._brief, self._usable_epochs[site]
        by_geometry = brief.settings.goal == Goal.GEOMETRY
        if not self._working.any():
            return _When("The period has no working hours.")
        if not usable:
            why = why_none(self._dop[site], self._utc_s, self._geometry, 0, brief.hours)
            return _When(f"Your limits are not met: {why}." if by_geometry or grade < POOR else "")
        by_pdop = by_geometry and usable < self._working.sum()
        if not by_pdop and self._hourly.best[site] - self._hourly.worst[site] < _MATTERS:
            return _When(self._steady(site, grade))
        if brief.nominal:
            return _When("The hour matters, but only real orbits tell when.")
        return self._by_pdop(site) if by_pdop else self._by_score(site, grade)

    def _steady(self, site: int, grade: int) -> str:
        hours, rtk = self._brief.hours, self._dop.rtk[site]
        if (
            hours.shifts
            and not self._brief.settings.by_error
            and abs(rtk[self._working].mean() - rtk.mean()) >= _MATTERS / 2
        ):
            return f"In the working hours it is {times_in_ten(rtk[self._working].mean())}."
        if grade <= GOOD and self._usable_epochs[site] == self._working.sum():
            return "Any working hour will do." if hours.shifts else "Any time will do."
        return "" if grade == NO_FIX else "The hour makes little difference."

    def _by_pdop(self, site: int) -> _When:
        pdop, usable = self._dop.pdop[site], self._usable[site]
        best, bad = lowest_pdop(pdop, usable, self._utc_s), runs(self._working & ~usable)
        longest = sorted(sorted(bad, key=lambda run: run[0] - run[1])[:_MOST_SPANS])
        spans = ", ".join(self._clock(slice(first, last + 1)) for first, last in longest)
        more = f" and {len(bad) - _MOST_SPANS} more" if len(bad) > _MOST_SPANS else ""
        return self._best(best, f"PDOP ≤ {up_to_tenth(pdop[best].max()):.1f}", f"Avoid {spans}{more}.")

    def _by_score(self, site: int, grade: int) -> _When:
        score, hourly, avoid = self._score[site], self._hourly, ""
        best = furthest_above(score, (hourly.mean[site] + hourly.best[site]) / 2, self._working, hourly.width)
        if grade <= GOOD:  # where most of the day will do, it is the exception that the crew must know
            worst = furthest_above(-score, -(hourly.mean[site] + hourly.worst[site]) / 2, self._working, hourly.width)
            apart = worst.stop <= best.start or best.stop <= worst.start
            avoid = f"Avoid {self._clock(worst)}." if apart else ""
        if self._brief.settings.by_error:
            h95_m = np.median(self._dop.h95[site, best].clip(0, 1000))
            return self._best(best, f"up to {_metres(h95_m)}", avoid)
        return self._best(best, times_in_ten(self._dop.rtk[site, best].mean()), avoid)

    def _best(self, best: slice, figure: str, avoid: str) -> _When:
        times_s = self._utc_s[best]
        return _When(f"Best {self._clock(best)}, {figure}.", avoid, (float(times_s[0]), float(times_s[-1])))

    def _clock(self, epochs: slice) -> str:
        times_s = self._utc_s[epochs]
        return clock_span(times_s[0], times_s[-1], self._brief.zone, self._utc_s[0])
