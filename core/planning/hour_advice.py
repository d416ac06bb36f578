"""What a verdict says of the hour: the best stretch where the hour matters, and otherwise that it does not."""

from __future__ import annotations

import math
from dataclasses import replace
from datetime import tzinfo
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..dop import Dop
from ..reception.grades import GOOD, NO_FIX, POOR
from ..reception.words import metres, times_in_ten
from ..settings import Goal, Settings
from ..timescales import clock_span, short_zone_name, zone_name
from .stretches import Hourly, furthest_above, longest_run, lowest_pdop, up_to_tenth
from .windows import WorkingHours, runs, why_none

# The hour matters if the best is this many points of chance above the worst. An error counts as much if it is half
# as large again.
_MATTERS, _ERROR_POINTS = 20.0, 50.0
_MOSTLY = 0.9  # of the working time
_HOPELESS_PCT = 15.0  # no hour with a lower chance is called the best
_WORST_M = 1000.0  # stands for no position
_MOST_SPANS = 3


class When(NamedTuple):
    """Some sentences, and the stretch that they name as the best."""

    text: str = ""
    best_s: tuple[float, float] | None = None


class HourAdvice:
    """For sites with the DOP [site, epoch]. A *usable* epoch is working time within the limits of geometry."""

    def __init__(
        self, dop: Dop, utc_s: np.ndarray, settings: Settings, zone: tzinfo, hours: WorkingHours, nominal: bool
    ) -> None:
        self._dop, self._utc_s, self._settings = dop, utc_s, settings
        self._zone, self._hours, self._nominal = zone, hours, nominal
        self._working, self._geometry = hours.contain(utc_s), replace(settings, goal=Goal.GEOMETRY)
        self._usable = dop.meets(self._geometry) & self._working
        self._usable_share = self._usable.sum(axis=1) / max(self._working.sum(), 1)

    @cached_property
    def _score(self) -> np.ndarray:
        """[site, epoch]: more is better."""
        if self._settings.by_error:
            return -_ERROR_POINTS * np.log(self._dop.h95.clip(0.01, _WORST_M))
        return self._dop.rtk

    @cached_property
    def _hourly(self) -> Hourly:
        return Hourly.of(self._score, self._utc_s, self._working)

    def of(self, site: int, grade: int, will_do: bool) -> When:
        """`will_do` if the site is good enough at a typical hour."""
        share, by_geometry = self._usable_share[site], self._settings.goal == Goal.GEOMETRY
        if not self._working.any():
            return When("The period has no working hours.")
        if not share:
            why = why_none(self._dop[site], self._utc_s, self._geometry, 0, self._hours)
            is_news = grade < (NO_FIX if by_geometry else POOR)
            return When(f"Your limits are not met: {why}." if is_news else "")
        by_pdop = by_geometry and share < 1
        first = "" if by_pdop else self._first_remark(site, grade)
        if not by_pdop and share >= _MOSTLY and self._hourly.best[site] - self._hourly.worst[site] < _MATTERS:
            return When(first or self._steady(share, will_do))
        if not by_pdop and not self._settings.by_error and self._hourly.best[site] < _HOPELESS_PCT:
            return When(first)
        if self._nominal:
            return When(f"{first} The hour matters, but only real orbits tell when.".strip())
        best, figure, avoid = self._by_pdop(site) if by_pdop else self._by_score(site, grade)
        times_s = self._utc_s[best]
        seasons = {short_zone_name(self._zone, each) for each in (self._utc_s[0], times_s[0], self._utc_s[-1])}
        zone = f"Times are {seasons.pop() if len(seasons) == 1 else f'those of {zone_name(self._zone)}'}."
        sentences = first, f"Best {self._clock(best)}, {figure}.", avoid, zone
        return When(" ".join(filter(None, sentences)), (float(times_s[0]), float(times_s[-1])))

    def _first_remark(self, site: int, grade: int) -> str:
        """Where the verdict's chance, which is for the whole period, would mislead by itself."""
        share, rtk = self._usable_share[site], self._dop.rtk[site]
        if share < _MOSTLY and grade != NO_FIX:
            return f"The geometry meets your limits {max(share, 0.01):.0%} of the time."
        if self._hours.shifts and not self._settings.by_error:
            working_pct = rtk[self._working].mean()
            if abs(working_pct - rtk.mean()) >= _MATTERS / 2:
                return f"In the working hours it is {times_in_ten(working_pct)}."
        return ""

    def _steady(self, usable_share: float, will_do: bool) -> str:
        if not will_do:
            return "The hour makes little difference."
        any_time = "Any" if usable_share == 1 else "Nearly any"
        return f"{any_time} {'working hour' if self._hours.shifts else 'time'} will do."

    def _by_pdop(self, site: int) -> tuple[slice, str, str]:
        """The best stretch, its figure, and a sentence on what to avoid."""
        pdop, usable = self._dop.pdop[site], self._usable[site]
        best, bad = lowest_pdop(pdop, usable, self._utc_s), runs(self._working & ~usable)
        longest = sorted(sorted(bad, key=lambda run: run[0] - run[1])[:_MOST_SPANS])
        spans = ", ".join(self._clock(slice(first, last + 1)) for first, last in longest)
        more = f" and {len(bad) - _MOST_SPANS} more" if len(bad) > _MOST_SPANS else ""
        return best, f"PDOP ≤ {up_to_tenth(pdop[best].max()):.1f}", f"Avoid {spans}{more}."

    def _by_score(self, site: int, grade: int) -> tuple[slice, str, str]:
        """As `_by_pdop`. Each stretch lies beyond halfway from the mean to the best or the worst hour."""
        score, hourly, usable, avoid = self._score[site], self._hourly, self._usable[site], ""
        if hourly.best[site] - hourly.worst[site] < _MATTERS:  # then it is only the geometry that matters
            return furthest_above(usable, 0, usable, 1), "with good geometry throughout", avoid
        level = (hourly.mean[site] + hourly.best[site]) / 2
        best = furthest_above(score, level, usable, min(hourly.width, math.ceil(longest_run(usable) / 2)))
        # Where most of the day will do, it is the exception that the crew must know.
        if grade <= GOOD and hourly.mean[site] - hourly.worst[site] >= _MATTERS / 2:
            worst = furthest_above(-score, -(hourly.mean[site] + hourly.worst[site]) / 2, self._working, hourly.width)
            if worst.stop <= best.start or best.stop <= worst.start:
                avoid = f"Avoid {self._clock(worst)}."
        if self._settings.by_error:
            return best, f"up to {metres(np.median(self._dop.h95[site, best]))}", avoid
        return best, times_in_ten(self._dop.rtk[site, best].mean()), avoid

    def _clock(self, epochs: slice) -> str:
        times_s = self._utc_s[epochs]
        return clock_span(times_s[0], times_s[-1], self._zone, self._utc_s[0])
