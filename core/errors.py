"""The one family of exceptions, and the callables through which long work is watched."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable


class PlannerError(Exception):
    """A fault that stops the run. The message names the input, the cause and the remedy."""


class Cancelled(PlannerError):
    """The user has stopped the run; nothing is at fault."""

    def __init__(self, message: str = "Cancelled.") -> None:
        super().__init__(message)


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
