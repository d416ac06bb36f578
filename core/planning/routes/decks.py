"""The height of the way where it leaves the ground: on bridges, and in flight."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ..windows import runs
from .joining import merged
from .lines import Line, Piece

DECK = 4  # the column of a vertex that holds the deck's level
_CLIMB_M = 10.0
_PLACE_DECIMALS = 6  # of a degree, in which two vertices are one
_BRANCH_DEPTH = 5  # branches of branches


def with_decks(pieces: Sequence[Piece], ground_m: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> list[Piece]:
    """The pieces with a further column: on a bridge the level of its deck, and elsewhere NaN.

    A bridge drawn in several pieces is one, whose deck runs straight between the ground at its two ends.
    A branch begins on the deck that it leaves.
    """
    decks = {}
    # Each is numbered by its place, so that it can be found again once joined.
    bridges = merged([replace(piece, feature=place) for place, piece in enumerate(pieces) if piece.bridge])
    ends = np.array([(bridge.pieces[0].lon_lat[0], bridge.pieces[-1].lon_lat[-1]) for bridge in bridges])
    for bridge, levels_m in zip(bridges, _end_levels_m(bridges, ends, ground_m(ends[..., 0], ends[..., 1]))):
        for piece, start_m in zip(bridge.pieces, bridge.starts_m):
            deck_m = levels_m[0] + (levels_m[1] - levels_m[0]) * (start_m + piece.along_m) / max(bridge.length_m, 1e-9)
            as_drawn = np.array_equal(piece.lon_lat, pieces[piece.feature].lon_lat)
            decks[piece.feature] = deck_m if as_drawn else deck_m[::-1]
    columns = (decks.get(place, np.full(len(piece.along_m), np.nan)) for place, piece in enumerate(pieces))
    return [replace(piece, vertices=np.column_stack([piece.vertices, deck])) for piece, deck in zip(pieces, columns)]


def _end_levels_m(bridges: Sequence[Line], ends: np.ndarray, ground_m: np.ndarray) -> np.ndarray:
    """The deck's level at each bridge's ends [bridge, 2], given their places and the ground there."""
    passing: dict[tuple[float, ...], list[tuple[int, float]]] = defaultdict(list)  # a bridge, and the share along it
    for number, bridge in enumerate(bridges):
        for piece, start_m in zip(bridge.pieces, bridge.starts_m):
            shares = (start_m + piece.along_m) / max(bridge.length_m, 1e-9)
            for place, share in zip(piece.lon_lat.round(_PLACE_DECIMALS).tolist(), shares.tolist()):
                passing[tuple(place)].append((number, share))
    levels_m = ground_m.copy()
    for _ in range(_BRANCH_DEPTH):
        for number, end in np.ndindex(*levels_m.shape):
            met = passing[tuple(ends[number, end].round(_PLACE_DECIMALS).tolist())]
            through = [(other, share) for other, share in met if other != number and 1e-9 < share < 1 - 1e-9]
            if through:
                other, share = through[0]
                levels_m[number, end] = levels_m[other, 0] + share * (levels_m[other, 1] - levels_m[other, 0])
            elif len({other for other, _ in met}) > 1:  # bridges that all end here: between their far ends
                far_m = [levels_m[other, int(share < 0.5)] for other, share in met]
                levels_m[number, end] = np.average(far_m, weights=[1 / (bridges[o].length_m + 1) for o, _ in met])
    return levels_m


def is_flight(along_m: np.ndarray, height_m: np.ndarray) -> bool:
    """Whether a line climbs or sinks as no way on the ground does: by over 10 m, more steeply than 45°."""
    rise_m = np.diff(height_m)
    steep = np.abs(rise_m) > np.diff(along_m)
    return any(abs(rise_m[first : last + 1].sum()) > _CLIMB_M for first, last in runs(steep))
