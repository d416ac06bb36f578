"""A route driven at several departure times, with each sample taken as the vehicle passes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...dop import Dop
from ...engine.jobs import LOCAL, Workers, run_jobs
from ...engine.neighbourhood import Series
from ...engine.pairs import PairSolver, links_of
from ...engine.statistics import weighted_quantile
from ...engine.visibility import chunks
from ...errors import UNWATCHED, Monitor, check_count
from ...horizon.outlook import Outlook
from ...horizon.reader import ObstructionReader
from ...horizon.site_batch import SiteBatch
from ...orbits.sky import Sky
from ...reception.signals import CELLS
from ...settings import Settings
from ...sites import Sites
from ...timescales import MAX_EPOCHS
from .lines import Line, Samples

MAX_PASSINGS = 5_000_000
_SITES_AT_ONCE = 256
_SKY_STEP_S = 30.0  # a straight line between such positions is within 0.0002° of the orbit


@dataclass(frozen=True)
class Departure:
    """How the whole route fares when the drive starts at one time."""

    index: int
    utc_s: float
    avail_pct: float  # of the route's length
    pdop_p95: float
    outage_m: float  # the longest
    lost_m: float  # all outages together


def travel_s(line: Line, speeds_kmh: np.ndarray, chain_m: np.ndarray) -> np.ndarray:
    """Seconds from the start to each chainage, at a speed for each piece."""
    piece_s = np.diff(line.starts_m) * 3.6 / speeds_kmh
    return np.interp(chain_m, line.starts_m, np.append(0, np.cumsum(piece_s)))


def sky_times(first_s: float, last_s: float) -> np.ndarray:
    """UTC times over a span, close enough that satellites can be interpolated linearly."""
    count = int(np.ceil((last_s - first_s) / _SKY_STEP_S)) + 1
    remedy = "Shorten the period or raise the speed."
    check_count(count, MAX_EPOCHS, "half-minutes of orbit", remedy)
    return np.linspace(first_s, last_s, count)


def check_passings(samples: float, departures: int) -> None:
    """Refuses a drive with more samples × departures than MAX_PASSINGS."""
    remedy = "Widen the spacing or the departure step."
    check_count(samples * departures, MAX_PASSINGS, "samples × departures", remedy)


def _passing_job(sky: Sky, settings: Settings, departures_s: np.ndarray, job: SiteBatch) -> tuple[Outlook, Dop]:
    outlook = job.outlook()
    dop = Dop.no_fix((len(outlook), len(departures_s)))
    valid = np.flatnonzero(outlook.valid)
    if not len(valid):
        return outlook, dop
    solver = PairSolver(outlook[valid], settings)
    site, departure = np.divmod(np.arange(len(valid) * len(departures_s)), len(departures_s))
    for part in chunks(len(site), sky):
        then = sky.at(departures_s[departure[part]] + outlook.sites.delay_s[valid[site[part]]])
        found = solver.dop(then, site[part], np.arange(len(then.utc_s)))
        dop.put((valid[site[part]], departure[part]), found)
    return outlook, dop


def passings(
    sites: Sites,
    departures_s: np.ndarray,
    sky: Sky,
    reader: ObstructionReader,
    settings: Settings,
    workers: Workers = LOCAL,
    monitor: Monitor = UNWATCHED,
) -> tuple[Outlook, Dop]:
    """DOP [site, departure], each site being passed its `delay_s` after the departure."""
    check_passings(len(sites), len(departures_s))
    outlook, dop = Outlook.blank(sites), Dop.no_fix((len(sites), len(departures_s)))
    work = partial(_passing_job, sky, settings, departures_s)
    job_sites = int(np.clip(50_000 // len(departures_s), 1, 256))
    for index, (part, found) in run_jobs(sites, reader, work, job_sites, workers, monitor):
        outlook.put(index, part)
        dop.put(index, found)
    return outlook, dop


def one_run(outlook: Outlook, departure_s: float, sky: Sky, settings: Settings, monitor: Monitor = UNWATCHED) -> Series:
    """What each site gets as it is passed, and why, as a series of one epoch."""
    series, valid = Series.blank(links_of(outlook, settings), 1), np.flatnonzero(outlook.valid)
    for start in range(0, len(valid), _SITES_AT_ONCE):
        monitor.report(start / len(valid))
        some = valid[start : start + _SITES_AT_ONCE]
        solver, each = PairSolver(outlook[some], settings), np.arange(len(some))
        solver.passes = passes = np.zeros((CELLS, len(some)))
        dop = solver.dop(sky.at(departure_s + outlook.sites.delay_s[some]), each, each)
        series.dop.put(some, dop[:, None])
        series.explain(some, solver.signals, passes)
    return series


def ranked(
    dop: Dop, valid: np.ndarray, samples: Samples, departures_s: np.ndarray, settings: Settings
) -> list[Departure]:
    """The departures, best first by availability, then `pdop_p95`, without unplanned samples."""
    lost = ~dop.meets(settings) & valid[:, None]
    weights = samples.weight_m[valid]
    p95 = weighted_quantile(dop.pdop[valid].T, weights, 0.95)
    departures = []
    for index, utc_s in enumerate(departures_s):
        outages = samples.stretches(lost[:, index])
        lengths = [samples.to_m[last] - samples.from_m[first] for first, last in outages]
        lost_m, longest_m = sum(lengths), max(lengths, default=0.0)
        avail_pct = round(max(100 * (1 - lost_m / weights.sum()), 0), 6)
        departures.append(Departure(index, utc_s, avail_pct, p95[index], longest_m, lost_m))
    # With over 5% in tunnels every pdop_p95 is infinite, and the rest of the route must decide.
    open_air = np.isfinite(dop.pdop).any(axis=1)
    rest = p95
    if open_air.any():
        rest = weighted_quantile(dop.pdop[open_air].T, samples.weight_m[open_air], 0.95)
    return sorted(departures, key=lambda d: (-d.avail_pct, d.pdop_p95, rest[d.index], d.utc_s))
