"""Stretches of time in which every epoch is available."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo

import numpy as np

from ..dop import Dop
from ..parsing.hours import parse_shifts, shifts_text
from ..settings import Goal, Settings
from ..timescales import UTC, moment


@dataclass(frozen=True)
class Window:
    """A stretch of time fit to measure in, from its first available epoch to its last."""

    start_s: float
    end_s: float
    pdop_max: float
    nsat_min: int

    @classmethod
    def over(cls, dop: Dop, utc_s: np.ndarray) -> Window:
        """The window that spans all the epochs given, with the worst values of DOP [epoch]."""
        return cls(float(utc_s[0]), float(utc_s[-1]), float(dop.pdop.max()), int(dop.nsat.min()))

    @property
    def minutes(self) -> float:
        return (self.end_s - self.start_s) / 60


@dataclass(frozen=True)
class WorkingHours:
    """Daily shifts in minutes from midnight on a zone's clock. One may run past midnight."""

    shifts: tuple[tuple[int, int], ...] = ()
    zone: tzinfo = UTC

    @classmethod
    def parse(cls, text: str, zone: tzinfo) -> WorkingHours:
        """From text such as `08:00-17:00` or `8-12, 1-5`; empty text means any time."""
        return cls(parse_shifts(text), zone)

    def __str__(self) -> str:
        return shifts_text(self.shifts) or "any time"

    def spans(self, start_s: float, end_s: float) -> list[tuple[float, float]]:
        """The working time within a period, as ascending UTC spans that do not touch."""
        if not self.shifts:
            return [(start_s, end_s)]
        midnight = datetime.combine(moment(start_s, self.zone).date(), time(), self.zone)
        spans: list[tuple[float, float]] = []
        for day in range(-1, math.ceil((end_s - start_s) / 86_400) + 2):
            for shift in sorted(self.shifts):
                # Adding to an aware datetime moves the wall clock, which honours summer time.
                begins, ends = (midnight + timedelta(days=day, minutes=m) for m in shift)
                first, last = max(begins.timestamp(), start_s), min(ends.timestamp(), end_s)
                if spans and first <= spans[-1][1]:
                    spans[-1] = spans[-1][0], max(last, spans[-1][1])
                elif first <= last:
                    spans.append((first, last))
        return spans

    def contain(self, utc_s: np.ndarray) -> np.ndarray:
        """Whether each of some ascending times is working time."""
        working = np.zeros(len(utc_s), bool)
        for start_s, end_s in self.spans(utc_s[0], utc_s[-1]):
            working |= (utc_s >= start_s) & (utc_s <= end_s)
        return working


ANY_TIME = WorkingHours()


def runs(flags: np.ndarray) -> list[tuple[int, int]]:
    """The first and last index of each run of true values."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]])))
    return list(zip(edges[0::2].tolist(), (edges[1::2] - 1).tolist()))


def good_windows(
    dop: Dop, utc_s: np.ndarray, settings: Settings, min_minutes: float = 0, hours: WorkingHours = ANY_TIME
) -> list[Window]:
    """One site's windows from its DOP [epoch]: the lowest worst PDOP first, or with a further goal the longest."""
    available = dop.meets(settings)
    windows = []
    for start_s, end_s in hours.spans(utc_s[0], utc_s[-1]):
        offset, end = np.searchsorted(utc_s, (start_s - 1e-3, end_s + 1e-3))
        for first, last in runs(available[offset:end]):
            span = slice(offset + first, offset + last + 1)
            window = Window.over(dop[span], utc_s[span])
            if window.minutes >= min_minutes - 1e-6:
                windows.append(window)
    if settings.goal != Goal.GEOMETRY:
        return sorted(windows, key=lambda window: (-window.minutes, window.pdop_max, window.start_s))
    return sorted(windows, key=lambda window: (window.pdop_max, -window.minutes, window.start_s))


def why_none(dop: Dop, utc_s: np.ndarray, settings: Settings, min_minutes: float, hours: WorkingHours) -> str:
    """Why `good_windows` found nothing."""
    if not np.isfinite(dop.pdop).any():
        return "never a fix: too few satellites in view"
    if not (dop.nsat >= settings.min_sats).any():
        return f"never {settings.min_sats} satellites: at most {dop.nsat.max()}"
    geometry = dop.available(settings.pdop_limit, settings.min_sats)
    if not geometry.any():
        best = dop.pdop[dop.nsat >= settings.min_sats].min()
        return f"PDOP is never {settings.pdop_limit:g} or less: at best {best:.1f}"
    if not dop.meets(settings).any():
        if settings.gdop_limit and not (dop.gdop[geometry] <= settings.gdop_limit).any():
            return f"GDOP is never {settings.gdop_limit:g} or less: at best {dop.gdop[geometry].min():.1f}"
        geometry &= dop.gdop <= (settings.gdop_limit or np.inf)
        if settings.goal == Goal.RTK:
            best = math.floor(dop.rtk[geometry].max())
            return f"the chance of an RTK fix never reaches {settings.rtk_limit_pct:g}%: at best {best}%"
        return f"the error is never within {settings.h95_limit_m:g} m: at best {dop.h95[geometry].min():.1f} m"
    short = good_windows(dop, utc_s, settings, 0, hours)
    if not short:
        return "available only outside the working hours"
    within = " within the working hours" if hours.shifts else ""
    longest = max(window.minutes for window in short)
    return f"the longest window{within} is {longest:g} min, under {min_minutes:g} min"


def windows_or_reason(
    dop: Dop | None, note: str, utc_s: np.ndarray, settings: Settings, min_minutes: float, hours: WorkingHours
) -> tuple[list[Window], str]:
    """A site's windows, or why it has none.

    A note on the site, such as that it is indoors, is the reason.
    """
    if dop is None:
        return [], note
    windows = good_windows(dop, utc_s, settings, min_minutes, hours)
    if windows:
        return windows, ""
    return windows, note or why_none(dop, utc_s, settings, min_minutes, hours)


def steadiest(pdop: np.ndarray, count: int) -> tuple[int, float]:
    """The first index and worst PDOP of the run of `count` epochs whose worst is lowest."""
    # A sliding maximum, whose width doubles at each step.
    worst, width = pdop, 1
    while width < count:
        shift = min(width, count - width)
        worst = np.maximum(worst[:-shift], worst[shift:])
        width += shift
    first = int(worst.argmin())
    return first, float(worst[first])
