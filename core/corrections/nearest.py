"""The nearest of many places, for each of many others."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

_AT_ONCE = 20_000  # distances


def nearest(from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray:
    """For each Earth-fixed position `from_m` [n, 3], the index of the nearest `to_m`; of equals, the first."""
    found = np.empty(len(from_m), np.intp)
    for some, candidates, distance_m in _distances(from_m, to_m, 0.0):
        found[some] = candidates[distance_m.argmin(axis=1)]
    return found


def nearly_nearest(from_m: np.ndarray, to_m: np.ndarray, slack_m: float) -> np.ndarray:
    """The indices of those `to_m` that are, for some `from_m`, at most `slack_m` farther than its nearest."""
    is_near = np.zeros(len(to_m), bool)
    for _, candidates, distance_m in _distances(from_m, to_m, slack_m):
        is_near[candidates] |= (distance_m <= distance_m.min(axis=1, keepdims=True) + slack_m).any(axis=0)
    return np.flatnonzero(is_near)


def _distances(
    from_m: np.ndarray, to_m: np.ndarray, slack_m: float
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Groups of `from_m`, each with the `to_m` that can be nearest to one of it, and their distances [from, to].

    The plain way takes every distance. Here a group is halved until few enough candidates are left for it.
    """
    waiting = [(np.arange(len(from_m)), np.arange(len(to_m)))] if len(from_m) else []
    while waiting:
        some, candidates = waiting.pop()
        middle_m = from_m[some].mean(axis=0)
        own_m, others_m = from_m[some] - middle_m, to_m[candidates] - middle_m
        radius_m, away_m = np.linalg.norm(own_m, axis=1).max(), np.linalg.norm(others_m, axis=1)
        may_be = away_m <= away_m.min() + 2 * radius_m + slack_m
        candidates, others_m = candidates[may_be], others_m[may_be]
        if len(some) > 16 and len(some) * len(candidates) > _AT_ONCE:
            along_widest = some[np.argsort(own_m[:, np.ptp(own_m, axis=0).argmax()])]
            waiting += [(half, candidates) for half in np.array_split(along_widest, 2)]
        else:
            yield some, candidates, np.linalg.norm(own_m[:, None] - others_m, axis=2)
