"""Relative positioning, which can use only the satellites that both ends of a baseline receive."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..corrections.bases import Links
from ..dop import TERM_COUNT, Dop, solve, terms
from ..engine.neighbourhood import Series
from ..engine.pairs import PairSolver, directions_of
from ..engine.sightlines import Sightlines
from ..engine.visibility import chunks, clock_of
from ..engine.weights import weights
from ..horizon.outlook import Outlook
from ..orbits.sky import Sky
from ..reception.estimate import Conditions, kp_of, signal_terms, used_for_rtk, with_reception
from ..reception.risks import Risks
from ..reception.signals import CELLS, passes_of
from ..settings import Settings

_KEPT_BYTES = 200_000_000
_PAIR_EPOCHS_AT_ONCE = 50_000


class _End(NamedTuple):
    """What one site receives."""

    visible: np.ndarray  # [epoch, satellite]
    chance: np.ndarray  # [epoch, satellite], of a good signal
    risks: Risks  # [1], and the rest as in a `Series`
    costs: np.ndarray
    open_good: np.ndarray


def common_series(
    outlook: Outlook, pairs: Sequence[tuple[int, int]], links: Links, sky: Sky, settings: Settings
) -> Iterator[tuple[np.ndarray, Series, np.ndarray]]:
    """DOP and reception [pair, epoch] at each rover from what its base receives too, with those pairs' places.

    `pairs` are a base and a rover, both planned, and `links` [pair] are theirs. They come back in groups that share
    their rover. Each has the costs of its worse end, and the last array says whether that is the base.
    """
    epochs, kp = len(sky.utc_s), kp_of(sky)

    @lru_cache(maxsize=max(_KEPT_BYTES // (5 * epochs * len(sky.sats)), 2))
    def end_at(site: int) -> _End:
        return _end(PairSolver(outlook[site], settings), sky)

    bases, rovers = np.array(pairs, np.intp).reshape(-1, 2).T
    order = np.argsort(rovers, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(rovers[order])) + 1) if len(order) else ():
        rover = int(rovers[own[0]])
        solver, near = PairSolver(outlook[rover], settings), end_at(rover)
        for places in np.array_split(own, min(math.ceil(len(own) * epochs / _PAIR_EPOCHS_AT_ONCE), len(own))):
            dop, far = Dop.no_fix((len(places), epochs)), [end_at(base) for base in bases[places].tolist()]
            # The worse end sets the pace, signal by signal.
            risks = Risks.joined([end.risks for end in far]).worse(near.risks)
            link = links[places]
            is_used = used_for_rtk(link)[:, None, sky.systems]
            for part, lines, _ in _risen(solver, sky):
                shared = np.array([end.visible[part] for end in far]) & near.visible[part]
                chance = np.minimum([end.chance[part] for end in far], near.chance[part])
                geometry = _geometry(lines, shared, solver.view.outlook, sky, settings)
                risen = np.bincount(lines.pair, minlength=shared.shape[1])
                given = Conditions(risen, risks[:, None], kp[part], link.km[:, None], link.rise_m[:, None])
                rtk_sums = _rtk_sums(lines, chance * is_used)
                dop.put(np.s_[:, part], with_reception(geometry, chance.sum(axis=2), rtk_sums, given, settings))
            at_base = np.array([end.costs.sum() > near.costs.sum() for end in far])
            costs = np.concatenate([(end if worse else near).costs for end, worse in zip(far, at_base)])
            yield places, Series(dop, risks, costs, np.repeat(near.open_good, len(far)), link), at_base


def chances_of_good(outlook: Outlook, sky: Sky, settings: Settings) -> np.ndarray:
    """[epoch, satellite], at one site. Two sites have the lesser of their chances in common."""
    return _end(PairSolver(outlook, settings), sky).chance


def _risen(solver: PairSolver, sky: Sky) -> Iterator[tuple[slice, Sightlines, np.ndarray]]:
    for part in chunks(len(sky.utc_s), sky):
        epoch = np.arange(len(sky.utc_s))[part]
        yield part, *solver.view.risen(sky, np.zeros_like(epoch), epoch, solver.settings.cutoff_deg)


def _end(solver: PairSolver, sky: Sky) -> _End:
    shape, signals = (len(sky.utc_s), len(sky.sats)), solver.signals
    seen, chance, passes = np.zeros(shape, bool), np.zeros(shape, np.float32), np.zeros((CELLS, 1))
    for _, lines, visible in _risen(solver, sky):
        directions = directions_of(lines)
        seen[lines.epoch, lines.sat] = visible
        chance[lines.epoch, lines.sat] = signals.chance(lines.site, directions, visible)
        passes += passes_of(directions, 0, 1) / shape[0]
    return _End(seen, chance, signals.risks, signals.costs(passes), signals.in_open(passes))


def _rtk_sums(lines: Sightlines, chance: np.ndarray) -> np.ndarray:
    """[term, base, epoch], from a rover's sightlines and the chances [base, epoch, satellite] that RTK can use them."""
    each = np.zeros((*chance.shape[1:], TERM_COUNT), np.float32)
    each[lines.pair, lines.sat] = signal_terms(lines.east, lines.north, lines.up).T
    return (chance.swapaxes(0, 1) @ each).transpose(2, 1, 0)


def _geometry(lines: Sightlines, shared: np.ndarray, rover: Outlook, sky: Sky, settings: Settings) -> Dop:
    """DOP [base, epoch] from those of a rover's sightlines that each base shares [base, epoch, satellite]."""
    bases, epochs, sats = shared.shape
    each = np.zeros((epochs, sats, 2 * TERM_COUNT))
    found = terms(lines.east, lines.north, lines.up, weights(lines, rover, sky, settings))
    each[lines.pair, lines.sat] = found.reshape(2 * TERM_COUNT, -1).T
    clock, counts = clock_of(sky, settings), shared.swapaxes(0, 1).astype(float, order="C")
    sums = np.array([counts @ (each * (clock == own)[:, None]) for own in np.unique(clock)])
    return solve(np.ascontiguousarray(sums.transpose(3, 0, 2, 1)).reshape(2, TERM_COUNT, -1, bases, epochs))
