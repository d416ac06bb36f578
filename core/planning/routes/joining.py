"""Road pieces, unordered and reversed, joined into continuous lines."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...errors import PlannerError
from ...frames import ecef_m
from .lines import BRIDGED_M, JOIN_M, Line, Piece, bridged, gap_m

_STRAIGHT_ON = np.cos(np.radians(45))
_HEADING_M = 10.0


# The ends of all pieces are numbered: 2 × piece for its start, and one more for its finish.
def _start_of(piece: int) -> int:
    return 2 * piece


def _piece_of(end: int) -> int:
    return end // 2


def _is_finish(end: int) -> bool:
    return end % 2 == 1


def _other_end(end: int) -> int:
    return end - 1 if _is_finish(end) else end + 1


def junctions(pieces: Sequence[Piece]) -> list[list[int]]:
    """The ends, grouped by where they meet."""
    places = ecef_m(*np.concatenate([piece.lon_lat[[0, -1]] for piece in pieces]).T)
    groups: list[list[int]] = []
    by_cell: dict[tuple[int, ...], list[int]] = defaultdict(list)
    cell_m = 8 * JOIN_M
    low = np.floor((places - JOIN_M) / cell_m).astype(int).tolist()
    high = np.floor((places + JOIN_M) / cell_m).astype(int).tolist()
    for end in np.lexsort(places.T).tolist():
        cells = set(itertools.product(*zip(low[end], high[end])))
        candidates = (g for cell in cells for g in by_cell[cell])
        near = (g for g in candidates if np.linalg.norm(places[groups[g][0]] - places[end]) <= JOIN_M)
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
    """Which end continues which. At a branch the straightest does, if it turns under 45°."""
    links: dict[int, int] = {}
    for ends in junctions(pieces):
        # A piece shorter than the tolerance has both ends here. It goes between the others.
        both_here = {_piece_of(end) for end in ends if _other_end(end) in ends}
        stubs = sorted(piece for piece in both_here if pieces[piece].length_m <= 2 * JOIN_M)
        ends = [end for end in ends if _piece_of(end) not in stubs]
        pairs = list(itertools.combinations(ends, 2))
        if len(ends) > 2:
            headings = {end: _heading(pieces[_piece_of(end)], _is_finish(end)) for end in ends}
            scored = sorted((float(headings[a] @ headings[b]), a, b) for a, b in pairs)
            pairs = [(a, b) for score, a, b in scored if -score > _STRAIGHT_ON]
        for a, b in pairs:
            if a not in links and b not in links:
                links[a], links[b] = b, a
        if not ends:
            continue
        for stub in stubs:
            start = _start_of(stub)
            finish = _other_end(start)
            onward = links.get(ends[0])
            links[ends[0]], links[start] = start, ends[0]
            if onward is not None:
                links[finish], links[onward] = onward, finish
    return links


def merged(pieces: Sequence[Piece]) -> list[Line]:
    """Continuous lines, each running the way that most of its length was drawn."""
    links = _links(pieces) if pieces else {}
    lines, used = [], set()
    loose = [end for end in range(2 * len(pieces)) if end not in links]
    starts = [_start_of(piece) for piece in range(len(pieces))]
    for end in loose + starts:  # what is left after the loose ends are rings
        chain, forward_m = [], 0.0
        entry: int | None = end
        while entry is not None and _piece_of(entry) not in used:
            index = _piece_of(entry)
            used.add(index)
            piece = pieces[index]
            if _is_finish(entry):
                chain.append(piece.reversed())
                forward_m -= piece.length_m
            else:
                chain.append(piece)
                forward_m += piece.length_m
            entry = links.get(_other_end(entry))
        if chain:
            if abs(forward_m) < 1e-3:  # a tie: from west to east
                backward = tuple(chain[0].lon_lat[0]) > tuple(chain[-1].lon_lat[-1])
            else:
                backward = forward_m < 0
            lines.append(Line(chain).reversed() if backward else Line(chain))
    return sorted(lines, key=lambda line: min(piece.feature for piece in line.pieces))


def one_route(pieces: Sequence[Piece], merge: bool) -> Line:
    """The pieces as a single route, or an error that says where they break."""
    pieces = [piece for piece in pieces if piece.length_m > 0]
    if not pieces:
        remedy = "Choose a layer or a selection with lines."
        raise PlannerError(f"The route has no line of any length. {remedy}")
    if not Line(pieces).gaps.any():
        return Line(pieces)
    # Joining comes first, since a short piece that is reversed would look like two gaps.
    lines = merged(pieces)
    if merge and len(lines) == 1:
        return lines[0]
    in_order = bridged(pieces)
    branches = [ends for ends in junctions(pieces) if len(ends) > 2 and len(ends) % 2 == 1]
    if not in_order.gaps.any() and len(lines) > 1 and not branches:
        return in_order
    if not merge:
        in_order = in_order if in_order.gaps.any() else Line(pieces)
        first_gap = int(in_order.gaps.argmax())
        before, after = in_order.pieces[first_gap : first_gap + 2]
        place, gap = _where(before, at_finish=True), gap_m(before, after)
        raise PlannerError(
            f"The route is not connected: it breaks at {place}, with a gap of {gap:,.1f} m. "
            "If its pieces are unordered or reversed, join them (MERGE)."
        )
    remedy = "Give the places to drive between (FROM and TO), or select only the pieces of one route."
    if branches:
        place = _where(pieces[_piece_of(branches[0][0])], _is_finish(branches[0][0]))
        raise PlannerError(f"The input is not one connected route: it branches at {place}. {remedy}")
    route, *others = sorted(lines, key=lambda line: -line.length_m)
    while True:
        # The nearest of the other lines, turned to follow either end of the route.
        ways = itertools.product(
            (route, route.reversed()), ((way, line) for line in others for way in (line, line.reversed()))
        )
        head, (tail, taken) = min(ways, key=lambda way: gap_m(way[0].pieces[-1], way[1][0].pieces[0]))
        before, after = head.pieces[-1], tail.pieces[0]
        if gap_m(before, after) > BRIDGED_M:
            break
        longer = bridged([*head.pieces, *tail.pieces])
        route, others = longer if head is route else longer.reversed(), [line for line in others if line is not taken]
        if not others:
            return route
    place, resumes = _where(before, at_finish=True), _where(after, at_finish=False)
    raise PlannerError(
        f"The input is not one connected route but {len(others) + 1} separate lines: it breaks at "
        f"{place}, with a gap of {gap_m(before, after):,.1f} m to {resumes}. {remedy}"
    )


def _where(piece: Piece, at_finish: bool) -> str:
    vertex = -1 if at_finish else 0
    x, y = piece.vertices[vertex, :2]
    lon, lat = piece.lon_lat[vertex]
    projected = "" if abs(x - lon) < 0.1 and abs(y - lat) < 0.1 else f"x {x:.1f}, y {y:.1f}; "
    return f"({projected}latitude {lat:.6f}, longitude {lon:.6f})"
