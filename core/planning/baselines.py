"""Relative positioning, which can use only the satellites that both ends see."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..dop import TERM_COUNT, Dop, solve, terms
from ..errors import check_count
from ..frames import bearing_and_distance
from ..horizon.outlook import Outlook
from ..settings import Settings
from ..sightlines import Sightlines
from ..sites import Sites
from ..sky import Sky
from ..visibility import Viewpoints, chunks, clock_of
from ..weights import weights
from .windows import steadiest

MAX_BASELINES = 100_000
_KEPT_BYTES = 200_000_000
_PAIR_EPOCHS_AT_ONCE = 50_000
RULE_OF_THUMB = "session length by rule of thumb"
_LENGTHS_KM = (1.0, 10.0, 50.0)
# A rule of thumb: centimetres at those lengths, by minutes of session. 0 is one epoch.
_SIGMA_CM = {
    0: (2.5, 4.0),
    2: (2.0, 2.5),
    10: (1.5, 2.5, 5.0),
    60: (1.0, 1.5, 2.0),
    360: (0.5, 1.0, 1.5),
    1440: (0.3, 0.5, 0.5),
    10_080: (0.1, 0.1, 0.3),
}


@dataclass(frozen=True)
class Session:
    """How long to observe, and what that gives; NaN with a note where the rule of thumb does not reach."""

    minutes: float = math.nan
    sigma_cm: float = math.nan
    note: str = ""


def session_for(length_m: float, accuracy_cm: float) -> Session:
    """The table's shortest session that reaches the accuracy, linear in length between its columns."""
    km = round(length_m / 1000, 2)
    if km > _LENGTHS_KM[-1]:
        return Session(note=f"outside the rule of thumb, which ends at {_LENGTHS_KM[-1]:g} km")
    for minutes, row in _SIGMA_CM.items():
        sigma = round(float(np.interp(km, _LENGTHS_KM[: len(row)], row, right=np.inf)), 2)
        if sigma <= accuracy_cm:
            short = "; shorter than its table, so the 1 km figures stand" if km < _LENGTHS_KM[0] else ""
            return Session(minutes, sigma, RULE_OF_THUMB + short)
    return Session(note=f"outside the rule of thumb, in which a week reaches only {sigma:g} cm")


def session_start(dop: Dop, utc_s: np.ndarray, minutes: float, settings: Settings) -> tuple[float, str]:
    """When to start so that every epoch is available and the worst PDOP is lowest; or NaN and why not."""
    count = int(np.searchsorted(utc_s, utc_s[0] + minutes * 60 - 1e-3)) + 1
    if count > len(utc_s):
        return math.nan, "the session is longer than the period"
    first, worst = steadiest(np.where(dop.available(settings.pdop_limit, settings.min_sats), dop.pdop, np.inf), count)
    return (float(utc_s[first]), "") if math.isfinite(worst) else (math.nan, "no good window is long enough")


def _distances_m(sites: Sites, one: int, others: np.ndarray) -> np.ndarray:
    return bearing_and_distance(sites.lon_deg[one], sites.lat_deg[one], sites.lon_deg[others], sites.lat_deg[others])[1]


def bases_for(sites: Sites, rover: int, bases: np.ndarray, every: bool) -> list[int]:
    """Every base or the nearest, but not one that is the rover itself."""
    distances = _distances_m(sites, rover, bases)
    apart = np.flatnonzero(distances > 0.001)
    return bases[apart if every or not len(apart) else apart[[distances[apart].argmin()]]].tolist()


def pairs_within(sites: Sites, members: np.ndarray, limit_m: float) -> list[tuple[int, int]]:
    """Every pair of the members that lie at most so far apart."""
    check_count(len(members), 5000, "points to pair with each other", "Give bases, or use fewer points.")
    pairs: list[tuple[int, int]] = []
    for place, first in enumerate(members[:-1].tolist()):
        later = members[place + 1 :]
        pairs += [(first, second) for second in later[_distances_m(sites, first, later) <= limit_m].tolist()]
        check_count(len(pairs), MAX_BASELINES, "or more baselines", "Lower the length limit, or give bases.")
    return pairs


def common_dops(
    outlook: Outlook, pairs: Sequence[tuple[int, int]], sky: Sky, settings: Settings
) -> Iterator[tuple[np.ndarray, Dop]]:
    """DOP [pair, epoch] at each rover from the satellites that its base sees too, with those pairs' places.

    `pairs` are a base and a rover, both planned. They come back in groups that share their rover.
    """
    view, epochs = Viewpoints(outlook), len(sky.utc_s)

    @lru_cache(maxsize=max(_KEPT_BYTES // (epochs * len(sky.sats)), 1))
    def seen_from(site: int) -> np.ndarray:
        seen = np.zeros((epochs, len(sky.sats)), bool)
        for _, lines in _visible_from(view, site, sky, settings):
            seen[lines.epoch, lines.sat] = True
        return seen

    bases, rovers = np.array(pairs, np.intp).reshape(-1, 2).T
    order = np.argsort(rovers, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(rovers[order])) + 1) if len(order) else ():
        for places in np.array_split(own, min(math.ceil(len(own) * epochs / _PAIR_EPOCHS_AT_ONCE), len(own))):
            dop = Dop.no_fix((len(places), epochs))
            for part, lines in _visible_from(view, rovers[places[0]], sky, settings):
                shared = np.array([seen_from(base)[part] for base in bases[places].tolist()])
                dop.put(np.s_[:, part], _dop_of_shared(lines, shared, outlook, sky, settings))
            yield places, dop


def _visible_from(view: Viewpoints, site: int, sky: Sky, settings: Settings) -> Iterator[tuple[slice, Sightlines]]:
    for part in chunks(len(sky.utc_s), sky):
        epoch = np.arange(len(sky.utc_s))[part]
        yield part, view.visible(sky, np.full_like(epoch, site), epoch, settings.cutoff_deg)


def _dop_of_shared(lines: Sightlines, shared: np.ndarray, outlook: Outlook, sky: Sky, settings: Settings) -> Dop:
    """DOP [base, epoch] from those of a rover's sightlines that each base shares [base, epoch, satellite]."""
    bases, epochs, sats = shared.shape
    each = np.zeros((epochs, sats, 2 * TERM_COUNT))
    found = terms(lines.east, lines.north, lines.up, weights(lines, outlook, sky, settings))
    each[lines.pair, lines.sat] = found.reshape(2 * TERM_COUNT, -1).T
    clock, counts = clock_of(sky, settings), shared.swapaxes(0, 1).astype(float)
    sums = np.array([counts[..., clock == own] @ each[:, clock == own] for own in np.unique(clock)])
    return solve(np.ascontiguousarray(sums.transpose(3, 0, 2, 1)).reshape(2, TERM_COUNT, -1, bases, epochs))
