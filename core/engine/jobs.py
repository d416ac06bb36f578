"""Sites sorted into jobs of neighbours, and the jobs run on threads or on a cluster."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Callable, TypeVar

import numpy as np

from ..errors import UNWATCHED, Monitor
from ..horizon.obstructions import OPEN_SKY, Obstructions
from ..horizon.outlook import Outlook
from ..horizon.reader import ObstructionReader
from ..horizon.site_batch import SiteBatch
from ..sites import Sites
from .neighbourhood import lattice_cell

T = TypeVar("T")

JOB_SITES = 256
_HELD_BYTES = 300_000_000
_READ_SITES = 16_384


@dataclass(frozen=True)
class Workers:
    """Where jobs run: on `executor` if there is one, else on `count` threads (by default, one a core).

    Twice `count` jobs are under way at a time, so give a cluster's size here as well.
    """

    count: int = 0
    executor: Executor | None = None

    @property
    def threads(self) -> int:
        """How many jobs run side by side."""
        return self.count or os.cpu_count() or 1


LOCAL = Workers()


def run_jobs(
    sites: Sites,
    reader: ObstructionReader,
    work: Callable[[SiteBatch], T],
    job_sites: int = JOB_SITES,
    workers: Workers = LOCAL,
    monitor: Monitor = UNWATCHED,
) -> Iterator[tuple[np.ndarray, T]]:
    """Each job's sites and what `work` made of them. Rasters are read here; jobs get only arrays.

    The jobs and their order depend on where the sites are, not on their order or on the workers.
    """
    count = workers.threads
    # Freeing one large block makes glibc keep the kernels' temporaries instead of mapping them anew each time.
    np.empty(30_000_000, np.uint8)
    pending: deque[tuple[np.ndarray, Future[T]]] = deque()
    done = 0

    def finish_oldest() -> tuple[np.ndarray, T]:
        nonlocal done
        index, future = pending[0]
        while not future.done():
            monitor.check()
            wait([future], timeout=0.1)
        pending.popleft()
        done += len(index)
        monitor.report(done / len(sites))
        return index, future.result()

    with ExitStack() as stack:
        executor = workers.executor
        if executor is None:
            executor = ThreadPoolExecutor(count)
            stack.callback(executor.shutdown, wait=False)
        stack.callback(lambda: [future.cancel() for _, future in pending])
        for index, job, last_of_reading in _jobs(sites, reader, job_sites):
            pending.append((index, executor.submit(work, job)))
            # The next reading brings new heights, and the jobs under way still hold theirs.
            room = min(2 * count, _HELD_BYTES // (job.height_bytes + 1)) if last_of_reading else 2 * count
            del job
            while len(pending) > room:
                yield finish_oldest()
        while pending:
            yield finish_oldest()


def _jobs(sites: Sites, reader: ObstructionReader, job_sites: int) -> Iterator[tuple[np.ndarray, SiteBatch, bool]]:
    blocks, cell = reader.blocks(sites), lattice_cell(sites)
    order = np.lexsort([sites.z_m, sites.antenna_m, sites.lon_deg, sites.lat_deg, cell, *blocks])
    new_block = np.diff([key[order] for key in blocks] or [np.zeros(len(order))], axis=1).any(axis=0)
    for block in np.split(order, np.flatnonzero(new_block) + 1):
        for group in (block[start:end] for start, end in _cuts(cell[block], _READ_SITES)):
            batch = reader.prepare(sites[group])
            for start, end in _cuts(cell[group], job_sites):
                yield group[start:end], reader.with_foliage(batch.part(start, end)), end == len(group)
            del batch


def _cuts(cell: np.ndarray, size: int) -> Iterator[tuple[int, int]]:
    """Ranges of at most `size`, cut between lattice cells where that is possible."""
    edges = np.append(np.flatnonzero(np.diff(cell)) + 1, len(cell))
    start = 0
    while start < len(cell):
        fitting = np.searchsorted(edges, start + size, side="right") - 1
        end = int(edges[fitting]) if fitting >= 0 and edges[fitting] > start else start + size
        yield start, end
        start = end


def outlooks(
    sites: Sites,
    obstructions: Obstructions | ObstructionReader = OPEN_SKY,
    *,
    workers: Workers = LOCAL,
    monitor: Monitor = UNWATCHED,
) -> Outlook:
    """The horizons alone, with the distance to what blocks."""
    result = Outlook.blank(sites)
    reader = as_reader(obstructions, monitor)
    for index, outlook in run_jobs(sites, reader, SiteBatch.outlook, workers=workers, monitor=monitor):
        result.put(index, outlook)
    return result


def as_reader(obstructions: Obstructions | ObstructionReader, monitor: Monitor) -> ObstructionReader:
    """The reader itself, or a new one for the obstructions."""
    return obstructions if isinstance(obstructions, ObstructionReader) else ObstructionReader(obstructions, monitor)
