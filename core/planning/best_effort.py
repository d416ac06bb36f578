"""A schedule for every point that has any chance, each at about its best time, whether or not it meets the goal.

A point may be occupied whenever it is within some tolerance of its best. A small tolerance gives the best chances but
makes the crew wait, so several are tried. Each gives an order, whose times are then set by weighing the waiting
against what it gains.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..dop import Dop
from ..errors import Monitor
from ..settings import Goal, Settings
from .repeats import best_visits, numbered
from .schedule import Timetable, Visit
from .stretches import running_totals
from .windows import Window, WorkingHours, runs

_TOLERANCES = (2.0, 6.0, 15.0, 40.0, 100.0)  # in points of merit
# The gain that is worth an hour's wait in the field, and the gain that is worth setting out an hour later.
_WAIT_POINTS_PER_S, _LATER_POINTS_PER_S = 15.0 / 3600, 2.0 / 3600
_ANY_CHANCE = 0.5


def merit(dop: Dop, settings: Settings) -> np.ndarray:
    """From 0 to 100 for each epoch: the chance of RTK, or how near it comes to another goal."""
    of_goal = dop.rtk if settings.goal == Goal.RTK else np.full(dop.rtk.shape, 100.0)
    if settings.goal == Goal.ERROR:
        of_goal *= np.minimum(settings.h95_limit_m / dop.h95, 1)
    # The limits of geometry are often a client's, so that missing one at all costs much.
    within = dop.meets(replace(settings, goal=Goal.GEOMETRY))
    return of_goal * np.where(within, 1, 0.5 * np.minimum(settings.pdop_limit / dop.pdop, 1))


class DopExcerpt(NamedTuple):
    """What a schedule keeps of a point's DOP, to say how a visit fares. Arrays [epoch]."""

    nsat: np.ndarray
    pdop: np.ndarray
    gdop: np.ndarray
    h95: np.ndarray
    rtk: np.ndarray

    @classmethod
    def of(cls, dop: Dop) -> DopExcerpt:
        """Copies, so that the rest can go."""
        return cls(*(getattr(dop, name).copy() for name in cls._fields))

    def during(self, visit: Visit, utc_s: np.ndarray) -> DopExcerpt:
        """With the epochs just before and after, since an occupation need not start on one."""
        first, last = np.searchsorted(utc_s, visit.start_s + 1e-2) - 1, np.searchsorted(utc_s, visit.end_s - 1e-2)
        return DopExcerpt(*(each[first : last + 1] for each in self))

    def shortfall(self, settings: Settings) -> str:
        """Each limit that is broken, or ""."""
        broken = []
        if settings.goal == Goal.RTK and self.rtk.min() < settings.rtk_limit_pct:
            broken.append(f"a chance of RTK of {self.rtk.mean():.0f}% ({np.floor(self.rtk.min()):.0f}% at worst)")
        if not np.isfinite(self.pdop).all():
            return "; ".join([*broken, "at times no fix"])
        if settings.goal == Goal.ERROR and self.h95.max() > settings.h95_limit_m:
            broken.append(f"errors up to {self.h95.max():.1f} m")
        if self.nsat.min() < settings.min_sats:
            broken.append(f"as few as {self.nsat.min()} satellites")
        for name, values, limit in (("PDOP", self.pdop, settings.pdop_limit), ("GDOP", self.gdop, settings.gdop_limit)):
            if limit and values.max() > limit:
                broken.append(f"{name} up to {values.max():.1f}")
        return "; ".join(broken)


class Occupations(NamedTuple):
    """One point's occupations that begin on an epoch and end within the working hours. Arrays [occupation]."""

    start_s: np.ndarray
    merit: np.ndarray  # its mean
    meets: np.ndarray  # whether all its epochs are available
    follows: np.ndarray  # whether it begins on the epoch after the one before
    occupation_s: float

    @classmethod
    def of(
        cls, dop: Dop, utc_s: np.ndarray, settings: Settings, occupation_s: float, hours: WorkingHours
    ) -> Occupations:
        """From its DOP [epoch]."""
        shift = np.full(len(utc_s), -1)
        for number, (start_s, end_s) in enumerate(hours.spans(utc_s[0], utc_s[-1])):
            shift[(utc_s >= start_s - 1e-3) & (utc_s + occupation_s <= end_s + 1e-3)] = number
        first = np.flatnonzero(shift >= 0)
        end = np.searchsorted(utc_s, utc_s[first] + occupation_s - 1e-3) + 1

        def mean(values: np.ndarray) -> np.ndarray:
            totals = running_totals(values)
            return (totals[end] - totals[first]) / (end - first)

        follows = np.diff(shift[first], prepend=-1) == 0
        return cls(utc_s[first], mean(merit(dop, settings)), mean(~dop.meets(settings)) == 0, follows, occupation_s)

    @property
    def has_a_chance(self) -> bool:
        """Whether it is worth a visit at all."""
        return bool((self.meets | (self.merit >= _ANY_CHANCE)).any())

    def windows(self, tolerance: float) -> list[Window]:
        """The times at which it meets the goal or is nearly at its best. They carry no figures."""
        allowed = self.meets | (self.merit >= max(self.merit.max() - tolerance, _ANY_CHANCE))
        shifts = np.split(np.arange(len(allowed)), np.flatnonzero(~self.follows)[1:])
        return [
            Window(self.start_s[own[first]], self.start_s[own[last]] + self.occupation_s, np.nan, 0)
            for own in shifts
            for first, last in runs(allowed[own])
        ]


def best_effort(
    points: Sequence[Occupations], travel_s: np.ndarray, monitor: Monitor, repeats: int = 1, separation_s: float = 0.0
) -> list[Visit]:
    """The visits in order of time. Every point must have a chance. The last two are as for a `Timetable`."""

    def worth(visits: list[Visit]) -> tuple[int, int, int, float]:
        gained = sum(np.interp(v.start_s, points[v.point].start_s, points[v.point].merit) for v in visits)
        first_s, last_s = visits[0].start_s, visits[-1].start_s
        complete = sum(count == repeats for count in Counter(visit.point for visit in visits).values())
        waiting = _WAIT_POINTS_PER_S * (last_s - first_s) + _LATER_POINTS_PER_S * first_s
        new_skies = sum(not same_as for _, same_as in numbered(visits))
        return complete, len(visits), new_skies, float(gained) - waiting

    schedules, tried = list[list[Visit]](), list[list[tuple[float, float]]]()
    for place, tolerance in enumerate(_TOLERANCES if points else ()):
        windows = [point.windows(tolerance) for point in points]
        if (spans := [[(w.start_s, w.end_s) for w in own] for own in windows]) != tried:
            part = monitor.part(place / len(_TOLERANCES), (place + 1) / len(_TOLERANCES))
            table, tried = Timetable(windows, travel_s, points[0].occupation_s, repeats, separation_s), spans
            visits = best_visits(table, part)
            schedules += filter(None, [visits, _retimed([visit.point for visit in visits], points, table)])
    return max(schedules, key=worth, default=[])


def _lags_s(order: list[int], table: Timetable) -> list[float]:
    """The time to allow from the start of the visit before each: enough for the travel, and for any separation."""
    starts_s, ready_s = [0.0], dict[int, float]()
    for before, point in zip(order, order[1:]):
        ready_s[before] = starts_s[-1] + table.occupation_s + table.separation_s
        starts_s.append(max(starts_s[-1] + table.occupation_s + table.travel_s[before, point], ready_s.get(point, 0)))
    return list(np.diff(starts_s, prepend=0))


def _retimed(order: list[int], points: Sequence[Occupations], table: Timetable) -> list[Visit]:
    """The times that are worth the most for an order; none if it cannot be kept with every start on an epoch."""
    # For each point in turn, and each of its starts: the most that the way there is worth, and the start before it.
    worth, came_from = np.empty(0), []
    for before, point, lag_s in zip([None, *order], order, _lags_s(order, table)):
        own = points[point]
        merit = np.where(own.meets | (own.merit >= _ANY_CHANCE), own.merit, -np.inf)
        if before is None:
            worth = merit + (_WAIT_POINTS_PER_S - _LATER_POINTS_PER_S) * (own.start_s - table.origin_s)
            continue
        leave_by_s = own.start_s - lag_s
        last = np.searchsorted(points[before].start_s, leave_by_s + 1e-3) - 1
        best = np.maximum.accumulate(worth)
        came_from.append(np.searchsorted(best, best[last]))
        worth = np.where(last >= 0, merit + best[last], -np.inf)
    if not np.isfinite(worth).any():
        return []
    chosen = [int((worth - _WAIT_POINTS_PER_S * (points[order[-1]].start_s - table.origin_s)).argmax())]
    for earlier in reversed(came_from):
        chosen.append(earlier[chosen[-1]])
    starts_s = (float(points[point].start_s[start]) for point, start in zip(order, reversed(chosen)))
    return [Visit(point, start_s, start_s + table.occupation_s) for point, start_s in zip(order, starts_s)]
