"""Trying places. A search asks for a few at a time, so many searches run side by side to keep the engine busy."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TypeVar

import numpy as np

from ...engine.batches import Batch, plan_batches
from ...engine.jobs import LOCAL, Workers, outlooks
from ...errors import UNWATCHED, Monitor
from ...horizon.outlook import Outlook
from ...horizon.reader import ObstructionReader
from ...orbits.sky import Sky
from ...reception.grades import merit
from ...settings import Settings
from ...sites import Sites

T = TypeVar("T")
# A search yields the sites that it wants tried, is sent their merits, and in the end returns what it has found.
Trials = Generator[Sites, np.ndarray, T]


@dataclass(frozen=True)
class Planner:
    """The engine with all that it needs but the sites. It belongs to the thread of its reader."""

    sky: Sky
    reader: ObstructionReader
    settings: Settings
    workers: Workers = LOCAL
    monitor: Monitor = UNWATCHED

    @cached_property
    def _quiet(self) -> Monitor:
        return Monitor(cancelled=self.monitor.cancelled)

    def batches(self, sites: Sites, *, keep_series: bool = False, whole_skyline: bool = False) -> Iterator[Batch]:
        """As `plan_batches`."""
        return plan_batches(
            sites,
            self.sky,
            self.reader,
            self.settings,
            keep_series=keep_series,
            workers=self.workers,
            monitor=self._quiet,
            whole_skyline=whole_skyline,
            with_distance=False,
        )

    def outlooks(self, sites: Sites) -> Outlook:
        """What the sites see, without planning them."""
        return outlooks(sites, self.reader, workers=self.workers, monitor=self._quiet)

    def grades(self, sites: Sites) -> np.ndarray:
        """[site]: 0 where it cannot be planned."""
        found = np.zeros(len(sites), np.uint8)
        for batch in self.batches(sites):
            found[batch.index] = np.nan_to_num(batch.summary["grade"])
        return found

    def merits(self, sites: Sites) -> np.ndarray:
        """[site]: 1 or more where it works. NaN where it is indoors, or cannot be planned."""
        found = np.full(len(sites), np.nan)
        for batch in self.batches(sites):
            found[batch.index] = np.where(
                batch.outlook.note == "", merit(batch.summary, self.settings.receiver), np.nan
            )
        return found

    def results(self, searches: Sequence[Trials[T]], at_once: int, progress: Monitor = UNWATCHED) -> list[T]:
        """What each search finds. No more than `at_once` are under way."""
        found: dict[int, T] = {}
        waiting = iter(range(len(searches)))
        answers: dict[int, np.ndarray | None] = {}
        while len(found) < len(searches):
            answers.update(dict.fromkeys(islice(waiting, at_once - len(answers))))
            asked = {}
            for number, merits in answers.items():
                self.monitor.check()
                try:
                    asked[number] = next(searches[number]) if merits is None else searches[number].send(merits)
                except StopIteration as end:
                    found[number] = end.value
            progress.report(len(found) / len(searches))
            answers = dict(zip(asked, self._merits_of_each(list(asked.values()))))
        return [found[number] for number in range(len(searches))]

    def _merits_of_each(self, asked: list[Sites]) -> list[np.ndarray]:
        return np.split(self.merits(Sites.joined(asked)), np.cumsum([len(each) for each in asked])) if asked else []
