"""A schedule that comes back to each point: as many points with all their visits as possible, then as early.

An order lists a point once for each of its visits. For a few points every order is tried. For more, the best of some
likely orders is improved by moves and reversals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import UNWATCHED, Monitor, check_count
from .schedule import Timetable, Visit, best_schedule, completed, improved, until_new_sky_s

MAX_VISITS = 1000
_MOST_ORDERS = 120_000  # for every one to be tried: up to five points with two visits each
_HABITS_WORK, _FEWEST_HABITS, _MOST_HABITS = 20_000_000, 40, 10_000  # crews × points × visits; crews


def check_visits(points: int, visits: int) -> None:
    """Refuses more visits than one schedule can hold."""
    check_count(points * visits, MAX_VISITS, "visits in one schedule", "Split the points by crew or by area.")


def best_visits(table: Timetable, monitor: Monitor = UNWATCHED) -> list[Visit]:
    """As `best_schedule`, with as many visits to each point as the timetable asks for."""
    if table.repeats == 1:
        return best_schedule(table, monitor)
    check_visits(table.count, table.repeats)
    if not (table.latest_s >= 0).any():
        return []
    if math.factorial(table.count * table.repeats) // math.factorial(table.repeats) ** table.count <= _MOST_ORDERS:
        orders = _every_order(table.count, table.repeats)
        return table.visits(orders[table.costs(orders).argmin()].tolist())
    tour = completed([visit.point for visit in best_schedule(table, monitor.part(0, 0.3))], table.count)
    orders = np.vstack([*_in_rounds(tour, table.repeats), _by_habit(table, monitor.part(0.3, 0.4))])
    return table.visits(improved(table, orders[table.costs(orders).argmin()], monitor.part(0.4, 1)).tolist())


def _every_order(points: int, repeats: int) -> np.ndarray:
    orders, left = np.empty((1, 0), np.intp), np.full((1, points), repeats)
    for _ in range(points * repeats):
        order, point = np.nonzero(left)
        orders, left = np.column_stack([orders[order], point]), left[order] - np.eye(points, dtype=int)[point]
    return orders


def _in_rounds(tour: list[int], repeats: int) -> Iterator[list[int]]:
    """The tour cut into groups of every size, each of which is gone round several times before the next."""
    for size in range(1, len(tour) + 1):
        even = np.array_split(tour, math.ceil(len(tour) / size))
        for groups in ([tour[at : at + size] for at in range(0, len(tour), size)], [each.tolist() for each in even]):
            yield [point for group in groups for point in group * repeats]


def _by_habit(table: Timetable, monitor: Monitor) -> np.ndarray:
    """Orders [habit, visit] of crews that always go where they can finish soonest, with different leanings.

    One leans toward a point that it has begun, another toward one whose windows are about to end, and some are
    moved by whim.
    """
    crews = int(np.clip(_HABITS_WORK / table.count**2 / table.repeats, _FEWEST_HABITS, _MOST_HABITS))
    rng, crew = np.random.default_rng(0), np.arange(crews)  # seeded: the same input gives the same schedule
    to_begun_s = rng.uniform(0, 2, (crews, 1)) * (table.occupation_s + table.separation_s)
    to_urgent, whim = rng.uniform(0, 1, (2, crews, 1)) ** 3
    left, ready_s = np.full((crews, table.count), table.repeats), np.zeros((crews, table.count))
    last, free_s, orders = np.full(crews, table.count), np.zeros(crews), []
    for step in range(table.count * table.repeats):
        monitor.report(step / (table.count * table.repeats))
        done_s = table.finish_s(last[:, None], free_s[:, None], np.arange(table.count), ready_s)
        must_start_s = table.latest_s - (left - 1) * (table.occupation_s + table.separation_s)
        leaning_s = to_urgent * must_start_s - to_begun_s * (left < table.repeats)
        leaning_s += whim * rng.random(left.shape) * 2 * (table.occupation_s + table.separation_s)
        # A visit that no longer fits comes last of all, and before it one whose later visits would not.
        too_late = done_s - table.occupation_s > must_start_s
        score = np.minimum(done_s + leaning_s + 1e10 * too_late, 1e11)
        point = np.where(left > 0, score, np.inf).argmin(axis=1)
        fits = np.isfinite(done_s[crew, point])
        last, free_s = np.where(fits, point, last), np.where(fits, done_s[crew, point], free_s)
        ready_s[crew[fits], point[fits]] = free_s[fits] + table.separation_s
        left[crew, point] -= 1
        orders.append(point)
    return np.transpose(orders)


def numbered(visits: Sequence[Visit]) -> Iterator[tuple[int, int]]:
    """For visits in order of time: which visit to its point each is, from 1, and which earlier one's sky it repeats.

    GPS's satellites stand the same after every sidereal day. The second number is 0 for a new sky.
    """
    starts_s: dict[int, list[float]] = {}
    for visit in visits:
        earlier = starts_s.setdefault(visit.point, [])
        alike = [bool(until_new_sky_s(visit.start_s - start_s)) for start_s in earlier]
        earlier.append(visit.start_s)
        yield len(earlier), alike.index(True) + 1 if any(alike) else 0
