"""The shortest way between two places through a network of road pieces."""

from __future__ import annotations

import heapq
import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from ...errors import PlannerError
from ...frames import ecef_m
from .joining import junctions
from .lines import BRIDGED_M, JOIN_M, Line, Piece, bridged

_HALF_SEGMENT_M = 110.0  # pieces are measured in steps of at most 200 m
_FARTHEST_M = 20_000
_GAP_COST = 1000  # a gap is crossed only where no road goes round


class _Segments:
    """Every straight of every piece, sorted along one axis so that those near a place are found quickly."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        places = [ecef_m(*piece.lon_lat.T) for piece in pieces]
        starts, ends = (np.concatenate([each[part] for each in places]) for part in (np.s_[:-1], np.s_[1:]))
        self._axis = int(np.ptp(starts, axis=0).argmax())
        order = np.argsort((starts + ends)[:, self._axis])
        self._starts, self._steps = starts[order], (ends - starts)[order]
        self._middles = (starts + ends)[order, self._axis] / 2
        self.piece = np.repeat(np.arange(len(pieces)), [len(each) - 1 for each in places])[order]
        self._along_m = np.concatenate([np.column_stack([p.along_m[:-1], np.diff(p.along_m)]) for p in pieces])[order]

    def near(self, lon_lat: Sequence[float], within_m: float) -> list[tuple[float, int, float]]:
        """The distance, the piece and the metres along it, the nearest first."""
        place = ecef_m(*lon_lat)
        some = slice(
            *np.searchsorted(self._middles, place[self._axis] + np.array([-1, 1]) * (within_m + _HALF_SEGMENT_M))
        )
        to_place, steps = place - self._starts[some], self._steps[some]
        share = ((to_place * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12)).clip(0, 1)
        distance_m = np.linalg.norm(to_place - share[:, None] * steps, axis=1)
        along_m = self._along_m[some, 0] + share * self._along_m[some, 1]
        close = distance_m <= within_m
        return sorted(zip(distance_m[close].tolist(), self.piece[some][close].tolist(), along_m[close].tolist()))


def way_between(pieces: Sequence[Piece], start: tuple[float, float], end: tuple[float, float]) -> tuple[Line, float]:
    """From the road nearest to one place to that nearest to the other, and how far off it the farther place is.

    Roads meet where one ends on another, or where they share a vertex. Any may be driven either way.
    """
    pieces = [piece for piece in pieces if piece.length_m > 0]
    if not pieces:
        raise PlannerError("The route has no line of any length. Choose a layer or a selection with lines.")
    segments = _Segments(pieces)
    stops = [segments.near(place, 1000) or segments.near(place, np.inf) for place in (start, end)]
    if (off_m := max(stop[0][0] for stop in stops)) > _FARTHEST_M:
        raise PlannerError(
            f"FROM or TO lies {off_m / 1000:,.0f} km from the nearest road. Two bare numbers are x,y: longitude first."
        )
    cuts = _crossings(pieces, segments)
    for _, on, along_m in (stop[0] for stop in stops):
        cuts[on].append(along_m)
    parts, stop_ends = list[Piece](), [0, 0]
    for index, piece in enumerate(pieces):
        edges = [0.0]
        for along_m in sorted(cuts[index]):
            if edges[-1] + JOIN_M < along_m < piece.length_m - JOIN_M:
                edges.append(along_m)
        edges.append(piece.length_m)
        for which, (_, on, along_m) in enumerate(stop[0] for stop in stops):
            if on == index:
                edge = int(np.abs(np.array(edges) - along_m).argmin())
                stop_ends[which] = 2 * (len(parts) + edge) - (edge > 0)
        parts += [piece.part(*span) for span in zip(edges, edges[1:])]
    return _shortest(parts, *stop_ends), off_m


def _crossings(pieces: Sequence[Piece], segments: _Segments) -> dict[int, list[float]]:
    """By piece, the metres along it at which another meets it."""
    cuts: dict[int, list[float]] = defaultdict(list)
    keys = [list(map(tuple, piece.lon_lat[piece.own].round(7).tolist())) for piece in pieces]
    uses = Counter(itertools.chain.from_iterable(keys))
    for index, piece in enumerate(pieces):
        cuts[index] += [along_m for key, along_m in zip(keys[index], piece.along_m[piece.own]) if uses[key] > 1]
        for tip in (keys[index][0], keys[index][-1]):
            for _, other, along_m in segments.near(tip, JOIN_M) if uses[tip] == 1 else ():
                cuts[other].append(along_m)
    return cuts


def _shortest(parts: Sequence[Piece], first_end: int, last_end: int) -> Line:
    """Dijkstra's search. Ends are numbered 2 × part for its start, and one more for its finish."""
    groups = junctions(parts)
    node = {end: number for number, ends in enumerate(groups) for end in ends}
    source, target = node[first_end], node[last_end]
    if source == target:
        raise PlannerError("FROM and TO lead to the same place on the roads. Move one of them.")
    loose = np.array([number for number, ends in enumerate(groups) if len(ends) == 1], int)
    places = ecef_m(*np.array([parts[ends[0] // 2].lon_lat[-(ends[0] % 2)] for ends in groups]).T)
    came: dict[int, tuple[int, int]] = {}  # the node before, and the end by which it was left; -1 across a gap
    waiting = [(0.0, source, source, -1)]
    while waiting and target not in came:
        cost, here, before, by = heapq.heappop(waiting)
        if here in came:
            continue
        came[here] = before, by
        for end in groups[here]:
            heapq.heappush(waiting, (cost + parts[end // 2].length_m, node[end ^ 1], here, end))
        if len(groups[here]) == 1:
            gaps_m = np.linalg.norm(places[loose] - places[here], axis=1)
            for other, gap in zip(loose[gaps_m <= BRIDGED_M].tolist(), gaps_m[gaps_m <= BRIDGED_M]):
                heapq.heappush(waiting, (cost + _GAP_COST * gap, other, here, -1))
    way, here = [], target
    while target in came and here != source:
        here, by = came[here]
        if by >= 0:
            way.append(parts[by // 2].reversed() if by % 2 else parts[by // 2])
    if not way:
        raise PlannerError("No road leads from FROM to TO: they lie on parts of the network that do not meet.")
    return bridged(way[::-1])
