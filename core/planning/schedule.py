"""The order in which one crew should occupy points: as many as possible, then as early.

A search over sets of visited points is exact for a few points. For more it keeps only the most
promising sets, and moves and reversals then improve the best order found.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import UNWATCHED, Monitor, check_count
from .windows import Window

MAX_POINTS = 500
EXACT_POINTS = 12
_SEARCH_WORK = 3_000_000  # sets kept × points²
_IMPROVING_WORK = 60_000_000  # visits simulated
_MOVES = 3000
_SIDEREAL_DAY_S, _NEW_SKY_S = 86_164.0, 1200.0
_APART_S = 1e9  # keeps each point's windows apart on one time line


@dataclass(frozen=True)
class Visit:
    """The occupation of one point, known by its index, between two times in UTC seconds."""

    point: int
    start_s: float
    end_s: float


def check_points(count: int) -> None:
    """Refuses more points than one schedule can hold."""
    check_count(count, MAX_POINTS, "points in one schedule", "Split them by crew or by area.")


def until_new_sky_s(since_s: np.ndarray | float) -> np.ndarray:
    """So long after a visit began, how long to wait until GPS's satellites no longer stand as they did; mostly 0."""
    days = np.round(np.divide(since_s, _SIDEREAL_DAY_S))
    past_s = since_s - days * _SIDEREAL_DAY_S
    return np.where((days > 0) & (np.abs(past_s) < _NEW_SKY_S - 1e-3), _NEW_SKY_S - past_s, 0)


class Timetable:
    """When each point can be occupied, and how long it takes to get from one to another.

    Each is wanted `repeats` times, with at least `separation_s` from the end of one visit to the start of the next.
    """

    def __init__(
        self,
        windows: Sequence[Sequence[Window]],
        travel_s: np.ndarray,
        occupation_s: float,
        repeats: int = 1,
        separation_s: float = 0.0,
    ) -> None:
        check_points(len(windows))
        self.repeats, self.separation_s = repeats, separation_s
        self.count, self.occupation_s = len(windows), occupation_s
        self.origin_s = min((w.start_s for found in windows for w in found), default=0.0)
        # The last row is the depot: the crew starts wherever suits it best.
        self.travel_s = np.vstack([np.ceil(travel_s - 1e-6), np.zeros(self.count)])
        spans, self.latest_s = [], np.full(self.count, -1.0)
        for point, found in enumerate(windows):
            for window in sorted(found, key=lambda w: w.start_s):
                first = window.start_s - self.origin_s
                last = window.end_s - self.origin_s - occupation_s
                if last >= first - 1e-6:
                    spans.append((first, point * _APART_S + last + 1e-3))
                    self.latest_s[point] = last + 1e-3
            spans.append((np.inf, (point + 0.9) * _APART_S))
        self._first_s, self._last_key = np.array(spans).reshape(-1, 2).T

    def finish_s(self, last: np.ndarray, free_s: np.ndarray, point: np.ndarray, ready_s: ArrayLike = 0.0) -> np.ndarray:
        """When `point`, ready from `ready_s`, is done by a crew free at `last` from `free_s`; infinite if late."""
        arrival = np.minimum(np.maximum(free_s + self.travel_s[last, point], ready_s), 0.8 * _APART_S)
        start = self._start_s(point, arrival)
        if self.repeats > 1:  # a short wait is worth a sky that differs from that of the point's last visit
            since = np.minimum(start, 0.8 * _APART_S) - (np.subtract(ready_s, self.separation_s + self.occupation_s))
            wait = np.where(np.greater(ready_s, 0), until_new_sky_s(since), 0)
            later = self._start_s(point, np.minimum(start + wait, 0.8 * _APART_S))
            start = np.where(later <= start + wait, later, start)
        return start + self.occupation_s

    def _start_s(self, point: np.ndarray, arrival: np.ndarray) -> np.ndarray:
        return np.maximum(arrival, self._first_s[np.searchsorted(self._last_key, point * _APART_S + arrival)])

    def visits(self, order: Sequence[int]) -> list[Visit]:
        """The points in this order, each as early as possible, skipping those that no longer fit."""
        visits, last, free, ready = [], self.count, 0.0, np.zeros(self.count)
        for point in order:
            done = float(self.finish_s(np.array(last), np.array(free), np.array(point), ready[point]))
            if done < np.inf:
                last, free, ready[point] = point, done, done + self.separation_s
                end_s = self.origin_s + done
                visits.append(Visit(point, end_s - self.occupation_s, end_s))
        return visits

    def costs(self, orders: np.ndarray) -> np.ndarray:
        """A cost [n] for each of the orders [n, point]; lower is better.

        Points that lack a visit outweigh the visits missed, which outweigh the finish, which outweighs travel.
        """
        last = np.full(len(orders), self.count)
        free, travel = np.zeros((2, len(orders)))
        ready, missed = np.zeros((2, len(orders) * self.count))  # [order and point]
        for point, own in zip(orders.T, orders.T + np.arange(len(orders)) * self.count):
            done = self.finish_s(last, free, point, ready[own])
            fits = done < np.inf
            travel += np.where(fits, self.travel_s[last, point], 0)
            last, free = np.where(fits, point, last), np.where(fits, done, free)
            ready[own[fits]] = done[fits] + self.separation_s
            missed[own[~fits]] += 1
        missed = missed.reshape(len(orders), -1)
        lack = np.count_nonzero(missed, axis=1).astype(float)
        if self.repeats > 1:
            lack += missed.sum(axis=1) / (orders.shape[1] + 1)
        return lack * _APART_S + free + travel / (free + 1) / 2


def best_schedule(table: Timetable, monitor: Monitor = UNWATCHED) -> list[Visit]:
    """One visit to each point, in order of time: the optimum up to EXACT_POINTS, and the best found beyond."""
    if not (table.latest_s >= 0).any():
        return []
    if table.count <= EXACT_POINTS:
        return table.visits(_search(table, None, monitor))
    found = _search(table, max(_SEARCH_WORK // table.count**2, 4), monitor.part(0, 0.3))
    orders = np.array([completed(found, table.count), completed(nearest_first(table), table.count)])
    better = orders[table.costs(orders).argmin()]
    return table.visits(improved(table, better, monitor.part(0.3, 1)).tolist())


def completed(order: list[int], count: int) -> list[int]:
    """The order followed by the points that it leaves out."""
    return order + sorted(set(range(count)) - set(order))


def nearest_first(table: Timetable) -> list[int]:
    """The obvious order, as a yardstick: from the first point always on to the nearest."""
    order, left = [0], set(range(1, table.count))
    while left:
        order.append(min(left, key=lambda point: (table.travel_s[order[-1], point], point)))
        left.remove(order[-1])
    return order


def _search(table: Timetable, width: int | None, monitor: Monitor) -> list[int]:
    points = np.arange(table.count)
    # Zobrist hashing: a random key for each point as visited, and another for it as the last.
    visited_key, last_key = np.random.default_rng(0).integers(0, 2**63, (2, table.count))
    # Two legs to its nearest neighbours are the least that a point still to be visited will cost.
    legs = np.sort(table.travel_s[:-1], axis=1)[:, 1:3].sum(axis=1) / 2
    paths, visited = np.empty((1, 0), np.intp), np.zeros((1, table.count), bool)
    last, free, set_hash = np.array([table.count]), np.zeros(1), np.zeros(1, np.int64)
    while True:
        monitor.report(paths.shape[1] / table.count)
        done = table.finish_s(last[:, None], free[:, None], points)
        state, point = np.nonzero((done < np.inf) & ~visited)
        if not len(state):
            return paths[free.argmin()].tolist()
        done = done[state, point]
        # Of the ways to the same set and last point, only the earliest can matter.
        by_time = np.argsort(done, kind="stable")
        state_hash = set_hash[state] ^ visited_key[point] ^ last_key[point]
        _, earliest = np.unique(state_hash[by_time], return_index=True)
        keep = by_time[earliest]
        if width is not None:
            ahead = (~visited @ legs)[state[keep]] - legs[point[keep]]
            keep = keep[np.argsort(done[keep] + ahead, kind="stable")[: 8 * width]]
            waiting = ~visited[state[keep]] & (points != point[keep, None])
            too_late = table.latest_s < done[keep, None] + table.occupation_s
            stranded = (waiting & too_late).sum(axis=1)
            keep = keep[np.argsort(stranded, kind="stable")[:width]]
        state, last, free = state[keep], point[keep], done[keep]
        paths = np.column_stack([paths[state], last])
        set_hash = set_hash[state] ^ visited_key[last]
        visited = visited[state]
        visited[np.arange(len(last)), last] = True


def improved(table: Timetable, order: np.ndarray, monitor: Monitor) -> np.ndarray:
    """The order after the best of many random moves, again and again until none helps."""
    rng = np.random.default_rng(0)  # seeded: the same input must give the same schedule
    cost, place = table.costs(order[None])[0], np.arange(len(order))
    rounds, idle = _IMPROVING_WORK // (_MOVES * len(order)), 0
    for done in range(rounds):
        monitor.report(done / rounds)
        low, high = np.sort(rng.integers(0, len(order), (2, _MOVES, 1)), axis=0)
        kind = rng.integers(0, 3, (_MOVES, 1))
        shift = rng.choice([-3, -2, -1, -1, 1, 1, 2, 3], (_MOVES, 1))
        reversal = low + high - place
        rotation = low + (place - low + shift) % (high - low + 1)
        swap = np.where((place == low) | (place == high), reversal, place)
        between = (place >= low) & (place <= high)
        moved = np.where(between, np.choose(kind, [reversal, rotation, swap]), place)
        costs = table.costs(order[moved])
        if costs.min() < cost - 1e-4:
            order, cost = order[moved[costs.argmin()]], costs.min()
            idle = 0
        else:
            idle += 1
            if idle > 12:
                break
    return order
