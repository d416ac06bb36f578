"""Heights for buildings that have none, from their neighbours."""

from __future__ import annotations

import itertools
from collections import defaultdict

import numpy as np

UNKNOWN_M = 5.0  # what the vector tiles give for a building of unknown height
_NEIGHBOURS = 7
_REACH_M = 200.0
_KIOSK_M, _KIOSK_M2 = 3.0, 60.0  # one storey, for a footprint up to this size about which nothing is known
_MOST_LARGER = 1.5  # times: a larger neighbour says nothing of a footprint
_UNLIKE_M = 30.0  # a footprint e times larger or smaller counts as so much farther away


def estimated_heights_m(xy_m: np.ndarray, area_m2: np.ndarray, known_m: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """For each wanted building, the median height of the nearest known ones of a like size. `known_m` is NaN for none.

    Neighbours that are lacking count as low houses, so that one church does not make towers of a village. Much larger
    ones are no neighbours, so that a kiosk or an underground room is not raised to the blocks around its square.
    """
    places = np.column_stack([xy_m, _UNLIKE_M * np.log(np.maximum(area_m2, 1))])
    known, asked = defaultdict(list), defaultdict(list)
    for index, cell in enumerate(map(tuple, np.floor(xy_m / _REACH_M).tolist())):
        if wanted[index]:
            asked[cell].append(index)
        elif np.isfinite(known_m[index]):
            known[cell].append(index)
    heights_m = np.where(area_m2 <= _KIOSK_M2, _KIOSK_M, UNKNOWN_M)
    for (col, row), own in asked.items():
        near = [
            index for i, j in itertools.product((-1, 0, 1), repeat=2) for index in known.get((col + i, row + j), ())
        ]
        gaps_m = np.linalg.norm(places[own][:, None] - places[near], axis=2)
        gaps_m[area_m2[near] > _MOST_LARGER * area_m2[own][:, None]] = np.inf
        gaps_m = np.hstack([gaps_m, np.full((len(own), _NEIGHBOURS), _REACH_M)])
        nearest = np.argpartition(gaps_m, _NEIGHBOURS - 1, axis=1)[:, :_NEIGHBOURS]
        found_m = np.append(known_m[near], [np.nan] * _NEIGHBOURS)[nearest]
        heights_m[own] = np.median(np.where(np.isnan(found_m), heights_m[own][:, None], found_m), axis=1)
    return heights_m[wanted]
