"""Outages as operators announce them: a notice states one, and later notices amend or cancel it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..timescales import DAY_S, moment, span_text
from .prn_table import PrnTable

_NEAR_S = DAY_S / 2  # a notice with no reference amends an outage that comes this near its own times
_FARTHEST_MOVE_S = 14 * DAY_S
_LOOK_BACK = 50  # outages of one satellite
_ADVISORY_TRUSTED_S = 14 * DAY_S


class Action(Enum):
    """What a notice does."""

    STATE = auto()
    RESCHEDULE = auto()
    EXTEND = auto()
    SUM_UP = auto()  # gives the times as they really were
    CANCEL = auto()
    END = auto()  # the satellite is usable again from the notice's start
    COMMISSION = auto()  # it is usable for the first time from then


class Notice(NamedTuple):
    """One satellite's part of a NANU or NAGU. A time that it does not give is NaN; no end is infinity."""

    number: int  # YYYYNNN, which is also the order of issue
    sat: str
    action: Action
    start_s: float
    end_s: float
    reference: int | None = None  # the notice that it amends: 0 for none, None where the source does not say
    listed_s: float = math.nan  # the date of the advisory, if that is the source


class Outage(NamedTuple):
    """From `start_s` up to, but not including, `end_s`."""

    start_s: float
    end_s: float
    notice: str
    open_ended: bool = False  # the notice gives no end; one is set only where the PRN passes on

    def covers(self, utc_s: np.ndarray) -> np.ndarray:
        """Whether each time lies in the outage."""
        return (utc_s >= self.start_s) & (utc_s < self.end_s)

    @property
    def text(self) -> str:
        """Its times and its notice, for a log."""
        if self.open_ended:
            when = f"from {moment(self.start_s):%Y-%m-%d %H:%M} UTC until further notice"
        else:
            when = span_text(self.start_s, self.end_s)
        return f"{when} ({self.notice})"


@dataclass
class _Thread:
    """The notices about one outage, and what the latest of them says."""

    numbers: set[int]
    last: Notice
    start_s: float
    end_s: float


def announced_outages(notices: Iterable[Notice], table: PrnTable) -> tuple[dict[str, list[Outage]], dict[str, Outage]]:
    """Each satellite's outages; and apart, the old ones that only an advisory lists as still open."""
    by_sat = defaultdict(list)
    for notice in _fullest(notices):
        by_sat[notice.sat].append(notice)
    outages, doubted = defaultdict(list), {}
    for sat, own in by_sat.items():
        for thread in _threads(own):
            if thread.last.action is Action.CANCEL:
                continue
            outage = _while_it_holds_the_prn(sat, thread, table)
            if not outage.start_s < outage.end_s:
                continue
            # The advisory keeps such entries for months after the satellite has returned.
            if math.isinf(thread.end_s) and thread.last.listed_s - thread.start_s > _ADVISORY_TRUSTED_S:
                doubted[sat] = outage
            else:
                outages[sat].append(outage)
    return dict(outages), doubted


def _fullest(notices: Iterable[Notice]) -> list[Notice]:
    """In order of number, each once: the notice itself is preferred to the outage file, and that to the advisory."""

    def fullness(notice: Notice) -> tuple[bool, bool, float]:
        return notice.reference is not None, math.isnan(notice.listed_s), np.nan_to_num(notice.listed_s)

    unique = {(notice.number, notice.sat): notice for notice in sorted(notices, key=fullness)}
    return [unique[key] for key in sorted(unique)]


def _threads(notices: list[Notice]) -> list[_Thread]:
    threads: list[_Thread] = []
    for notice in notices:
        if notice.action is Action.COMMISSION:
            threads.append(_Thread({notice.number}, notice, -math.inf, notice.start_s))
        elif notice.action is Action.END:
            for thread in threads[-_LOOK_BACK:]:
                meant = notice.reference in thread.numbers or thread.start_s <= notice.start_s < thread.end_s
                if meant and thread.last.action is not Action.CANCEL:
                    thread.last, thread.end_s = notice, notice.start_s
        else:
            _apply(notice, threads)
    return threads


def _apply(notice: Notice, threads: list[_Thread]) -> None:
    thread = _amended(notice, threads[: -_LOOK_BACK - 1 : -1])
    if thread is None:
        threads.append(_Thread({notice.number}, notice, notice.start_s, notice.end_s))
        return
    thread.numbers.add(notice.number)
    thread.last = notice
    if not math.isnan(notice.start_s):
        # An extension moves only the end, though it may give the time of its own effect as a start.
        thread.start_s = min(thread.start_s, notice.start_s) if notice.action is Action.EXTEND else notice.start_s
    if not math.isnan(notice.end_s):
        thread.end_s = notice.end_s


def _amended(notice: Notice, newest_first: list[_Thread]) -> _Thread | None:
    """The outage that a notice is about: by its reference, or where that is not at hand, by its times."""
    if notice.action is Action.STATE:
        return None
    for thread in newest_first:
        if notice.reference in thread.numbers:
            return thread
    unsettled = [t for t in newest_first if t.last.action in (Action.STATE, Action.RESCHEDULE, Action.EXTEND)]
    cancels = notice.action is Action.CANCEL
    end_s = notice.start_s if cancels else notice.end_s
    for thread in unsettled:
        if notice.start_s < thread.end_s + _NEAR_S and thread.start_s - _NEAR_S < end_s:
            return thread
    # A new date leaves the old times behind, and a cancellation may give none. Only a recent forecast can be meant.
    if notice.reference is None and (notice.action is Action.RESCHEDULE or (cancels and math.isnan(notice.start_s))):
        forecasts = [t for t in unsettled if math.isfinite(t.end_s)]
        return next((t for t in forecasts if not abs(notice.start_s - t.start_s) > _FARTHEST_MOVE_S), None)
    return None


def _while_it_holds_the_prn(sat: str, thread: _Thread, table: PrnTable) -> Outage:
    """An outage with an open end or beginning does not pass to another satellite with the PRN."""
    start_s, end_s = thread.start_s, thread.end_s
    if math.isinf(start_s):
        spell = table.assignment(sat, end_s)
        start_s = spell.start_s if spell else end_s
    elif math.isinf(end_s) and (spell := table.assignment(sat, start_s)):
        end_s = spell.end_s
    return Outage(
        start_s, end_s, f"{'NAGU' if sat[0] == 'E' else 'NANU'} {thread.last.number}", math.isinf(thread.end_s)
    )
