"""The one engine: sites go in batches of neighbours through horizon, visibility, DOP and statistics."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..dop import Dop
from ..errors import UNWATCHED, Monitor, check_count
from ..horizon.obstructions import OPEN_SKY, Obstructions
from ..horizon.outlook import Outlook
from ..horizon.reader import ObstructionReader
from ..horizon.site_batch import SiteBatch
from ..horizon.walls import LOW_SKYLINE_DEG
from ..orbits.sky import Sky
from ..settings import Settings
from ..sites import Sites
from .jobs import LOCAL, Workers, as_reader, run_jobs
from .neighbourhood import Series, group_size, site_series
from .statistics import SUMMARY_FIELDS, Summary, summarise_series

MAX_SITE_EPOCHS = 5_000_000_000
_MOST_GROUPS, _ENOUGH_JOBS = 4, 12
_FLOOR_MARGIN_DEG = 0.25
_DEFAULT_SETTINGS = Settings()


@dataclass(frozen=True)
class Batch:
    """Results for the sites at `index` of the input."""

    index: np.ndarray
    outlook: Outlook
    summary: Summary
    dop: Dop | None
    series: Series | None = None  # `dop`, with its reasons


@dataclass(frozen=True)
class Plan:
    """Results for all sites, in their order."""

    utc_s: np.ndarray
    outlook: Outlook
    summary: Summary
    dop: Dop


def _plan_job(
    sky: Sky, settings: Settings, keep_series: bool, with_distance: bool, floor_deg: float, job: SiteBatch
) -> tuple[Outlook, Summary, Series | None]:
    outlook = job.outlook(with_distance, floor_deg)
    series = site_series(outlook, sky, settings)
    return outlook, summarise_series(series, outlook, sky.utc_s, settings), series if keep_series else None


def skyline_floor_deg(settings: Settings) -> float:
    """The elevation under which the skyline changes no figure."""
    return min(settings.cutoff_deg, LOW_SKYLINE_DEG) - _FLOOR_MARGIN_DEG


def check_site_epochs(sites: int, epochs: int) -> None:
    """Refuses a plan that is too large."""
    check_count(sites * epochs, MAX_SITE_EPOCHS, "site-epochs", "Use fewer sites or a longer time step.")


def plan_batches(
    sites: Sites,
    sky: Sky,
    obstructions: Obstructions | ObstructionReader = OPEN_SKY,
    settings: Settings = _DEFAULT_SETTINGS,
    *,
    keep_series: bool = False,
    workers: Workers = LOCAL,
    monitor: Monitor = UNWATCHED,
    whole_skyline: bool = True,
    with_distance: bool = True,
) -> Iterator[Batch]:
    """Plans any number of sites in bounded memory.

    Without `whole_skyline` the figures are the same and come sooner, but horizons are right only where they matter.
    It is quicker again without the distances to the terrain that forms them.
    """
    epochs = len(sky.utc_s)
    check_site_epochs(len(sites), epochs)
    # Threads wait less for each other in large jobs, but there must be enough jobs for all of them.
    groups = min(max(len(sites) // (group_size(epochs) * _ENOUGH_JOBS), 1), _MOST_GROUPS)
    job_sites = groups * group_size(epochs)
    floor_deg = -90 if whole_skyline else skyline_floor_deg(settings)
    work = partial(_plan_job, sky, settings, keep_series, with_distance, floor_deg)
    jobs = run_jobs(sites, as_reader(obstructions, monitor), work, job_sites, workers, monitor)
    return (
        Batch(index, outlook, summary, series.dop if series else None, series)
        for index, (outlook, summary, series) in jobs
    )


def plan(
    sites: Sites,
    sky: Sky,
    obstructions: Obstructions | ObstructionReader = OPEN_SKY,
    settings: Settings = _DEFAULT_SETTINGS,
    *,
    workers: Workers = LOCAL,
    monitor: Monitor = UNWATCHED,
) -> Plan:
    """Plans sites and keeps every series, at 86 bytes a site and epoch."""
    shape = len(sites), len(sky.utc_s)
    check_count(shape[0] * shape[1], 50_000_000, "site-epochs in memory", "Use fewer sites or a longer time step.")
    result = Plan(sky.utc_s, Outlook.blank(sites), blank_summary(len(sites)), Dop.no_fix(shape))
    for batch in plan_batches(sites, sky, obstructions, settings, keep_series=True, workers=workers, monitor=monitor):
        result.outlook.put(batch.index, batch.outlook)
        put_summary(result.summary, batch)
        if batch.dop is not None:
            result.dop.put(batch.index, batch.dop)
    return result


def blank_summary(count: int) -> Summary:
    """The summary of sites that are not planned yet."""
    return {name: np.full(count, np.nan) for name in SUMMARY_FIELDS}


def put_summary(summary: Summary, batch: Batch) -> None:
    """Copies a batch's figures to its sites' places."""
    for name, values in batch.summary.items():
        summary[name][batch.index] = values
