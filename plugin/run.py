"""A request being answered: its values in core's types, with its layers, messages and progress."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from datetime import tzinfo
from functools import cached_property
from typing import Any

from qgis.core import QgsApplication

from ..core.engine.jobs import Workers
from ..core.errors import UNWATCHED, Monitor
from ..core.parsing.hours import shift_doubts
from ..core.parsing.uere import parse_uere
from ..core.planning.windows import WorkingHours
from ..core.settings import Settings
from ..core.systems import System
from ..core.timescales import Period, moment
from .layers import Layers
from .messages import Messages
from .request import OPTIONS, Request
from .zones import read_zone


def this_minute_s() -> float:
    """What an empty start means."""
    return time.time() // 60 * 60


def thread_limit(context: Any = None) -> Workers:
    """As many threads as QGIS allows."""
    limit = context.maximumThreads() if hasattr(context, "maximumThreads") else QgsApplication.maxThreads()
    # Past a few threads they only wait for each other and for the one that reads the rasters.
    return Workers(min(limit if limit > 0 else 8, os.cpu_count() or 1))


@dataclass(frozen=True)
class Run:
    """All that an algorithm or the dock hands to the readers. It may be used in any one thread."""

    request: Request
    layers: Layers
    messages: Messages = field(default_factory=Messages)
    monitor: Monitor = UNWATCHED
    workers: Workers = field(default_factory=thread_limit)

    @cached_property
    def zone(self) -> tzinfo:
        """The zone in which times are shown."""
        return read_zone(self.request.zone)

    @cached_property
    def start_s(self) -> float:
        """The start, which stays the same throughout the run even if it is "now"."""
        return this_minute_s() if self.request.start_s is None else self.request.start_s

    @cached_property
    def period(self) -> Period:
        """The epochs to plan."""
        return Period(moment(self.start_s), self.request.duration_h, self.request.step_s)

    @cached_property
    def settings(self) -> Settings:
        """The receiver and the limits, as core takes them."""
        request = self.request
        values = {each.name: getattr(request, each.name) for each in fields(Settings) if each.name in OPTIONS}
        values["systems"] = tuple(sorted(set(map(System, request.systems))))
        values["bases"] = None  # they are read with the DEM, by `with_bases`
        values["exclude"] = frozenset(request.exclude)
        return Settings(**values, uere_m=parse_uere(request.uere))

    def working_hours(self) -> WorkingHours:
        """From WORK_HOURS. The log repeats how they were understood."""
        hours = WorkingHours.parse(self.request.own["WORK_HOURS"], self.zone)
        if hours.shifts:
            self.messages.say(f"Working hours: {hours}.")
            self.messages.warn_all(shift_doubts(self.request.own["WORK_HOURS"]))
        return hours

    def counting(self, count: int, from_share: float) -> Iterator[int]:
        """Counts through the last part of the run, with progress and cancelling."""
        monitor = self.monitor.part(from_share, 1)
        for index in range(count):
            monitor.report(index / count)
            yield index
