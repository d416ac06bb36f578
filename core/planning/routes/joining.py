"""Road pieces, unordered and reversed, joined into continuous lines."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...errors import PlannerError
from ...frames import ecef_m
from .lines import JOIN_M, Line, Piece, gap_m

_STRAIGHT_ON = np.cos(np.radians(45))
_HEADING_M = 10.0
# An end is 2 × piece for its start, and one more for its finish.


def _junctions(pieces: Sequence[Piece]) -> list[list[int]]:
    """The ends, grouped by where they meet."""
    places = ecef_m(*np.concatenate([piece.lon_lat[[0, -1]] for piece in pieces]).T)
    groups: list[list[int]] = []
    by_cell: dict[tuple[int, ...], list[int]] = defaultdict(list)
    low, high = (np.floor((places + shift) / (8 * JOIN_M)).astype(int).tolist() for shift in (-JOIN_M, JOIN_M))
    for end in np.lexsort(places.T).tolist():
        cells = set(itertools.product(*zip(low[end], high[end])))
        near = (
            g for cell in cells for g in by_cell[cell] if np.linalg.norm(places[groups[g][0]] - places[end]) <= JOIN_M
        )
        group = min(near, default=len(groups))
        if group == len(groups):
            groups.append([])
            for cell in cells:
                by_cell[cell].append(group)
        groups[group].append(end)
    return groups


def _heading(piece: Piece, at_finish: bool) -> np.ndarray:
    """The unit vector from an end into the piece."""
    piece = piece.reversed() if at_finish else piece
    inner = min(int(np.searchsorted(piece.along_m, _HEADING_M)), len(piece.along_m) - 1)
    start, further = ecef_m(*piece.lon_lat[[0, inner]].T)
    return (further - start) / max(float(np.linalg.norm(further - start)), 1e-9)


def _links(pieces: Sequence[Piece]) -> dict[int, int]:
    """Which end continues which. At a branch the straightest way on does, if it turns by less than 45°."""
    links: dict[int, int] = {}
    for ends in _junctions(pieces):
        # A piece shorter than the tolerance has both ends here. It goes between the others.
        stubs = sorted({end & ~1 for end in ends if end ^ 1 in ends and pieces[end // 2].length_m <= 2 * JOIN_M})
        ends = [end for end in ends if end & ~1 not in stubs]
        pairs = list(itertools.combinations(ends, 2))
        if len(ends) > 2:
            headings = {end: _heading(pieces[end // 2], bool(end & 1)) for end in ends}
            scored = sorted((float(headings[a] @ headings[b]), a, b) for a, b in pairs)
            pairs = [(a, b) for score, a, b in scored if -score > _STRAIGHT_ON]
        for a, b in pairs:
            if a not in links and b not in links:
                links[a], links[b] = b, a
        for stub in stubs if ends else ():
            onward = links.get(ends[0])
            links[ends[0]], links[stub] = stub, ends[0]
            if onward is not None:
                links[stub + 1], links[onward] = onward, stub + 1
    return links


def merged(pieces: Sequence[Piece]) -> list[Line]:
    """Continuous lines, each running the way that most of its length was drawn."""
    links = _links(pieces) if pieces else {}
    lines, used = [], set()
    loose = [end for end in range(2 * len(pieces)) if end not in links]
    for end in [*loose, *range(0, 2 * len(pieces), 2)]:  # what is left after the loose ends are rings
        chain, forward_m = [], 0.0
        entry: int | None = end
        while entry is not None and entry // 2 not in used:
            used.add(entry // 2)
            piece = pieces[entry // 2]
            chain.append(piece.reversed() if entry & 1 else piece)
            forward_m += -piece.length_m if entry & 1 else piece.length_m
            entry = links.get(entry ^ 1)
        if chain:
            tied = abs(forward_m) < 1e-3
            backward = tuple(chain[0].lon_lat[0]) > tuple(chain[-1].lon_lat[-1]) if tied else forward_m < 0
            lines.append(Line(chain).reversed() if backward else Line(chain))
    return sorted(lines, key=lambda line: min(piece.feature for piece in line.pieces))


def one_route(pieces: Sequence[Piece], merge: bool) -> Line:
    """The pieces as a single route, or an error that says where they break."""
    pieces = [piece for piece in pieces if piece.length_m > 0]
    if not pieces:
        raise PlannerError("The route has no line of any length. Choose a layer or a selection with lines.")
    in_order = Line(pieces)
    if not in_order.gaps.any():
        return in_order
    if not merge:
        before, after = pieces[int(in_order.gaps.argmax()) :][:2]
        raise PlannerError(
            f"The route is not connected: it breaks at {_where(before, True)}, with a gap of "
            f"{gap_m(before, after):,.1f} m. If its pieces are unordered or reversed, join them (MERGE)."
        )
    lines = merged(pieces)
    if len(lines) == 1:
        return lines[0]
    remedy = "Select only the pieces of one route, and snap their ends together."
    for ends in _junctions(pieces):
        if len(ends) > 2 and len(ends) % 2:
            place = _where(pieces[ends[0] // 2], bool(ends[0] & 1))
            raise PlannerError(f"The input is not one connected route: it branches at {place}. {remedy}")
    longest = max(lines, key=lambda line: line.length_m)
    tips = longest.pieces[-1], longest.pieces[0].reversed()
    others = [tip for line in lines if line is not longest for tip in (line.pieces[0], line.pieces[-1].reversed())]
    before, after = min(itertools.product(tips, others), key=lambda pair: gap_m(*pair))
    raise PlannerError(
        f"The input is not one connected route but {len(lines)} separate lines: it breaks at {_where(before, True)}, "
        f"with a gap of {gap_m(before, after):,.1f} m to {_where(after, False)}. {remedy}"
    )


def _where(piece: Piece, at_finish: bool) -> str:
    (x, y), (lon, lat) = piece.vertices[-at_finish, :2], piece.lon_lat[-at_finish]
    projected = "" if abs(x - lon) < 0.1 and abs(y - lat) < 0.1 else f"x {x:.1f}, y {y:.1f}; "
    return f"({projected}latitude {lat:.6f}, longitude {lon:.6f})"
