"""The one family of exceptions, warnings and their weight, and the callables through which long work is watched."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Callable


class PlannerError(Exception):
    """A fault that stops the run. The message names the input, the cause and the remedy."""


class Cancelled(PlannerError):
    """The user has stopped the run; nothing is at fault."""

    def __init__(self, message: str = "Cancelled.") -> None:
        super().__init__(message)


class Concern(IntEnum):
    """What a warning is about, in the order of how much that changes the answer."""

    NO_ANSWER = auto()  # a site cannot be planned, or has no sky
    NOMINAL = auto()  # the satellites are not the real ones
    OBSTRUCTIONS = auto()  # some are missing, or may be of the wrong kind or height
    OTHER = auto()
    ORBITS = auto()  # a satellite or two may be missing or misplaced
    CONDITIONS = auto()  # the satellites' health, and the ionosphere


class Caution(str):
    """A warning that knows its concern, and is otherwise a string. Text made from it is a plain string again."""

    concern: Concern
    without_fields: str  # the same, for where there is no table whose fields it could name

    def __new__(cls, text: str, concern: Concern = Concern.OTHER, without_fields: str = "") -> Caution:
        caution = super().__new__(cls, text)
        caution.concern, caution.without_fields = concern, without_fields or text
        return caution

    @classmethod
    def of(cls, warning: str) -> Caution:
        """Any warning as one. A plain string is of the concern OTHER."""
        return warning if isinstance(warning, Caution) else cls(warning)


def by_weight(warnings: Iterable[str]) -> list[str]:
    """Each once, the weightiest first."""
    return sorted(dict.fromkeys(warnings), key=lambda warning: Caution.of(warning).concern)


@dataclass(frozen=True)
class Monitor:
    """`progress` hears the finished share, from 0 to 1; `cancelled` is asked between steps."""

    progress: Callable[[float], None] = lambda share: None
    cancelled: Callable[[], bool] = lambda: False

    def check(self) -> None:
        """Raises Cancelled if the user has asked to stop."""
        if self.cancelled():
            raise Cancelled()

    def report(self, share: float) -> None:
        """Passes on the finished share, or raises Cancelled if the user has asked to stop."""
        self.check()
        self.progress(share)

    def part(self, start: float, end: float) -> Monitor:
        """A monitor whose whole is the stretch from `start` to `end` of this one."""
        return Monitor(lambda share: self.progress(start + share * (end - start)), self.cancelled)


UNWATCHED = Monitor()


def check_range(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuses a value outside `low` to `high`, or NaN. `name` begins the message."""
    if not low <= value <= high:
        allowed = f"from {low:.10g} to {high:.10g} {unit}".strip()
        raise PlannerError(f"{name} is {value:g}; it must be {allowed}.")


def check_count(count: float, limit: int, what: str, remedy: str) -> None:
    """Refuses more of `what` than the limit allows, and tells the user the remedy."""
    if count > limit:
        raise PlannerError(f"This asks for {count:,.0f} {what}; the limit is {limit:,}. {remedy}")
