"""Lines measured in ground metres and cut into segments, each with a sample in its middle."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ...frames import bearing_and_distance
from ..windows import runs

ToDegrees = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
JOIN_M = 0.5  # ends this close together are connected
BRIDGED_M = 50.0  # a route is driven straight across a gap up to this long
_MEASURING_STEP_M = 200.0
_SLIVER_M = 0.01
_NO_CUTS = np.empty(0)


@dataclass(frozen=True)
class Piece:
    """One unbroken polyline. Vertices are rows of x, y and any further values (Z, M) in the layer's CRS."""

    feature: int
    vertices: np.ndarray
    own: np.ndarray  # [vertex]: False for those added only to measure a long straight
    lon_lat: np.ndarray  # [vertex, 2]
    along_m: np.ndarray  # [vertex]
    tunnel: bool = False
    bridge: bool = False
    fills_gap: bool = False

    @classmethod
    def measured(cls, feature: int, vertices: np.ndarray, to_degrees: ToDegrees, tunnel: bool = False) -> Piece | None:
        """None if a vertex is no place on Earth."""
        own = np.ones(len(vertices), bool)
        for refined in (False, True):
            lon, lat = to_degrees(vertices[:, 0], vertices[:, 1])
            if not len(lon) or not ((np.abs(lon) <= 540) & (np.abs(lat) <= 90)).all():
                return None
            steps_m = bearing_and_distance(lon[:-1], lat[:-1], lon[1:], lat[1:])[1]
            if refined or not (steps_m > _MEASURING_STEP_M).any():
                break
            # A straight in the layer's CRS is no geodesic, and its scale varies along it.
            parts = np.maximum(np.ceil(steps_m / _MEASURING_STEP_M), 1).astype(int)
            knots = np.append(0, np.cumsum(parts))
            position = np.arange(knots[-1] + 1)
            vertices = np.column_stack([np.interp(position, knots, column) for column in vertices.T])
            own = np.isin(position, knots)
        return cls(feature, vertices, own, np.column_stack([lon, lat]), np.append(0, np.cumsum(steps_m)), tunnel)

    @property
    def length_m(self) -> float:
        return float(self.along_m[-1])

    def climbing(self, height_m: np.ndarray) -> Piece:
        """Measured along its slopes, given each vertex's height."""
        steps_m = np.hypot(np.diff(self.along_m), np.nan_to_num(np.diff(height_m)))
        return replace(self, along_m=np.append(0, np.cumsum(steps_m)))

    def reversed(self) -> Piece:
        along_m = self.length_m - self.along_m[::-1]
        return replace(
            self, vertices=self.vertices[::-1], own=self.own[::-1], lon_lat=self.lon_lat[::-1], along_m=along_m
        )

    def part(self, from_m: float, to_m: float) -> Piece:
        """A stretch as a piece of its own."""
        inner = (self.along_m > from_m + 1e-6) & (self.along_m < to_m - 1e-6)
        along_m = np.concatenate([[from_m], self.along_m[inner], [to_m]])
        lon_lat = np.column_stack([np.interp(along_m, self.along_m, column) for column in self.lon_lat.T])
        own = np.concatenate([[True], self.own[inner], [True]])
        return replace(self, vertices=self.at(along_m), own=own, lon_lat=lon_lat, along_m=along_m - from_m)

    def at(self, along_m: np.ndarray) -> np.ndarray:
        # Only the vertices around them, or each short stretch of a long track would cost the whole track.
        first, last = np.searchsorted(self.along_m, (along_m.min(), along_m.max()))
        near = slice(max(first - 1, 0), last + 1)
        return np.column_stack([np.interp(along_m, self.along_m[near], column) for column in self.vertices[near].T])

    def between(self, from_m: float, to_m: float) -> np.ndarray:
        first, end = np.searchsorted(self.along_m, (from_m + 1e-6, to_m - 1e-6))
        start, stop = self.at(np.array([from_m, to_m]))
        return np.vstack([start, self.vertices[first:end][self.own[first:end]], stop])


def gap_m(before: Piece, after: Piece) -> float:
    """From the end of one piece to the start of the next."""
    return float(bearing_and_distance(*before.lon_lat[-1], *after.lon_lat[0])[1])


@dataclass(frozen=True)
class Line:
    """Pieces in order. Chainage runs on across a gap between the parts of one feature, without counting it."""

    pieces: Sequence[Piece]

    @cached_property
    def starts_m(self) -> np.ndarray:
        """The chainage of each piece's start, and then of the end."""
        return np.append(0, np.cumsum([piece.length_m for piece in self.pieces]))

    @cached_property
    def gaps(self) -> np.ndarray:
        """[piece - 1]: whether the next piece starts somewhere else."""
        return np.array([gap_m(*pair) > JOIN_M for pair in zip(self.pieces, self.pieces[1:])], bool)

    @property
    def length_m(self) -> float:
        return float(self.starts_m[-1])

    def reversed(self) -> Line:
        return Line([piece.reversed() for piece in reversed(self.pieces)])

    def piece_at(self, chain_m: np.ndarray) -> np.ndarray:
        """The place of the piece at each chainage."""
        return np.searchsorted(self.starts_m[1:-1], chain_m, side="right")

    def at(self, chain_m: np.ndarray) -> np.ndarray:
        """The vertices at ascending chainages."""
        index = self.piece_at(chain_m)
        pieces, firsts = np.unique(index, return_index=True)
        in_piece = np.split(chain_m - self.starts_m[index], firsts[1:])
        return np.vstack([self.pieces[piece].at(along_m) for piece, along_m in zip(pieces, in_piece)])

    def between(self, from_m: float, to_m: float) -> np.ndarray:
        """The vertices of a stretch that holds no gap."""
        nudge = min(_SLIVER_M, (to_m - from_m) / 2)
        first, last = self.piece_at(np.array([from_m + nudge, to_m - nudge]))
        parts = [
            self.pieces[i].between(from_m - self.starts_m[i], to_m - self.starts_m[i]) for i in range(first, last + 1)
        ]
        return np.vstack([parts[0], *(part[1:] for part in parts[1:])])

    def parts(self) -> list[np.ndarray]:
        """The vertices of each unbroken part."""
        ends = np.concatenate([[0], self.starts_m[1:-1][self.gaps], [self.length_m]])
        return [self.between(*span) for span in zip(ends, ends[1:])]

    def edges_m(self, spacing_m: float, cuts_m: np.ndarray = _NO_CUTS) -> np.ndarray:
        """Where segments meet: every `spacing_m`, at gaps and the ends of tunnels and bridges, and at further cuts."""
        kind = np.array([(piece.tunnel, piece.bridge) for piece in self.pieces])
        changes = (kind[1:] != kind[:-1]).any(axis=1)
        fixed = np.concatenate([[0], self.starts_m[1:-1][self.gaps | changes], [self.length_m]])
        apart = np.abs(cuts_m[:, None] - fixed).min(axis=1) > _SLIVER_M
        fixed = np.sort(np.append(fixed, cuts_m[apart]))
        regular = np.arange(1, math.ceil(self.length_m / spacing_m)) * spacing_m
        after = np.searchsorted(fixed, regular).clip(1, len(fixed) - 1)
        # A line drawn as 1,000 m in a map projection should not end in a segment of half a metre.
        clear = np.minimum(regular - fixed[after - 1], fixed[after] - regular) > max(spacing_m / 100, _SLIVER_M)
        edges = np.unique(np.concatenate([fixed, regular[clear]]))
        return edges if len(edges) > 1 else np.zeros(2)


def bridged(pieces: Sequence[Piece]) -> Line:
    """Pieces in order, with a straight across each short gap."""
    joined = list(pieces[:1])
    for before, after in zip(pieces, pieces[1:]):
        if JOIN_M < (gap := gap_m(before, after)) <= BRIDGED_M:
            vertices, lon_lat = (
                np.array([before.vertices[-1], after.vertices[0]]),
                [before.lon_lat[-1], after.lon_lat[0]],
            )
            ends = np.ones(2, bool), np.array(lon_lat), np.array([0, gap])
            kind = before.tunnel and after.tunnel, before.bridge and after.bridge
            joined.append(Piece(before.feature, vertices, *ends, *kind, fills_gap=True))
        joined.append(after)
    return Line(joined)


@dataclass(frozen=True)
class Samples:
    """Arrays [segment], in order of line and chainage."""

    lines: Sequence[Line]
    line: np.ndarray
    from_m: np.ndarray
    to_m: np.ndarray
    vertex: np.ndarray  # [segment, x y ...], the middle
    feature: np.ndarray
    tunnel: np.ndarray
    bridge: np.ndarray
    joined: np.ndarray  # whether it continues the segment before

    @classmethod
    def along(cls, lines: Sequence[Line], spacing_m: float, cuts_m: Sequence[np.ndarray] | None = None) -> Samples:
        """Cuts each line into segments, and also at its own chainages `cuts_m`."""
        rows = []
        for number, line in enumerate(lines):
            edges = line.edges_m(spacing_m, cuts_m[number] if cuts_m else _NO_CUTS)
            middle = (edges[:-1] + edges[1:]) / 2
            pieces = [line.pieces[i] for i in line.piece_at(middle)]
            joined = ~np.isin(edges[:-1], np.append(0, line.starts_m[1:-1][line.gaps]))
            kinds = (np.array(column) for column in zip(*((p.feature, p.tunnel, p.bridge) for p in pieces)))
            rows.append((np.full(len(middle), number), edges[:-1], edges[1:], line.at(middle), *kinds, joined))
        if not rows:
            none = np.empty(0, np.intp)
            return cls(lines, none, np.empty(0), np.empty(0), np.empty((0, 4)), none, none > 0, none > 0, none > 0)
        return cls(lines, *map(np.concatenate, zip(*rows)))

    def __len__(self) -> int:
        return len(self.line)

    @property
    def chain_m(self) -> np.ndarray:
        """The chainage of each sample."""
        return (self.from_m + self.to_m) / 2

    @cached_property
    def weight_m(self) -> np.ndarray:
        """Lengths for weighting; a line of no length still counts for itself."""
        return np.maximum(self.to_m - self.from_m, 1e-9)

    def unplanned_note(self, planned: np.ndarray, part: slice | None = None) -> str:
        """Says how much of the length is left out of the figures, if any is."""
        lengths = self.weight_m[part or slice(None)]
        lost_m, all_m = lengths[~planned].sum(), lengths.sum()
        return "" if planned.all() else f"{lost_m:,.0f} m of {all_m:,.0f} m could not be planned and do not count"

    def of_line(self, number: int) -> slice:
        """The segments of one line."""
        return slice(*np.searchsorted(self.line, (number, number + 1)).tolist())

    def path(self, first: int, last: int) -> np.ndarray:
        """The vertices from one segment to another of the same unbroken stretch."""
        return self.lines[self.line[first]].between(self.from_m[first], self.to_m[last])

    def stretches(self, flags: np.ndarray) -> list[tuple[int, int]]:
        """The first and last segment of each continuous stretch that is flagged."""
        found = []
        for first, last in runs(flags):
            starts = [first, *(first + 1 + np.flatnonzero(~self.joined[first + 1 : last + 1])).tolist()]
            found += [(start, end - 1) for start, end in zip(starts, [*starts[1:], last + 1])]
        return found
