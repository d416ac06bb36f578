"""Fewer set-ups: a point gives up its own station for one that serves others too, if that is hardly farther."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...frames import ecef_m
from ...horizon.reader import ObstructionReader
from ...sites import Sites
from .advice import Advice, Role, free_numbers
from .leeway import Leeway
from .search import Search
from .sight import Viewpoint
from .trials import Planner, Trials

DETOUR_M = 4.0  # how much farther than its own a shared station may be
_SAME_LEVEL_M = 1.0
_HALFWAY_M = 6.0  # from the middle between two stations, in which one for both is sought


class _Service(NamedTuple):
    """What one station is to one point."""

    length_m: float
    under_trees_m: float


def with_shared_stations(
    advice: list[Advice], planner: Planner, leeway: Leeway, names: Collection[str]
) -> list[Advice]:
    """The same advice, with stations shared, and numbered in the order of the points. No peg gets one of `names`."""
    shared = list(advice)
    for numbers in _alike(advice):
        for number, each in zip(numbers, _shared([advice[number] for number in numbers], planner, leeway)):
            shared[number] = each
    free = free_numbers(("ST", "BS"), names)
    set_ups: dict[tuple[float, ...], int] = defaultdict(lambda: next(free))
    for number, each in enumerate(shared):
        if each.role is Role.STATION:
            key = *each.place.place, each.place.antenna_m[0], each.place.level_ground_m[0]
            shared[number] = replace(each, set_up=set_ups[key])
    return shared


def _alike(advice: list[Advice]) -> list[list[int]]:
    """A station holds only for the pole that it was planned with; and with no DEM, only near its point's level."""
    groups: list[list[int]] = []
    first_pole_m = first_level_m = np.nan
    for pole_m, level_m, number in sorted(
        (each.place.antenna_m[0], each.place.level_ground_m[0], number)
        for number, each in enumerate(advice)
        if each.role is Role.STATION
    ):
        if pole_m != first_pole_m or level_m > first_level_m + _SAME_LEVEL_M:
            groups.append([])
            first_pole_m, first_level_m = pole_m, level_m
        groups[-1].append(number)
    return groups


def _shared(advice: list[Advice], planner: Planner, leeway: Leeway) -> list[Advice]:
    points, stations = Sites.joined([each.point for each in advice]), Sites.joined([each.place for each in advice])
    allowed_m = np.minimum([each.leg.length_m + DETOUR_M for each in advice], leeway.reach_m)
    searches = [
        _between(points[pair], stations[pair], allowed_m[pair], planner.reader, leeway)
        for pair in map(list, sorted(set(_pairs(points, stations, allowed_m))))
    ]
    stations = Sites.joined([stations, *filter(None, planner.results(searches, leeway.searches_at_once))])
    services, stations_m = [], _places_m(stations)
    for own, point_m in enumerate(_places_m(points)):
        planner.monitor.check()
        length_m = np.linalg.norm(stations_m - point_m, axis=1)
        near = np.union1d(np.flatnonzero(length_m <= allowed_m[own]), [own])
        view = Viewpoint(points[own], planner.reader, is_target=True).view_of(stations[near])
        serves = view.is_clear | (near == own)
        services.append({at: _Service(length_m[at], m) for at, m in zip(near[serves], view.under_trees_m[serves])})
    chosen = _fewest(services)
    nearest = [min(chosen & own.keys(), key=own.__getitem__) for own in services]
    return [
        replace(each, place=stations[at], under_trees_m=float(own[at].under_trees_m))
        for each, own, at in zip(advice, services, nearest)
    ]


def _places_m(sites: Sites) -> np.ndarray:
    return ecef_m(sites.lon_deg, sites.lat_deg)


def _pairs(points: Sites, stations: Sites, allowed_m: np.ndarray) -> Iterator[tuple[int, int]]:
    """For each point, the farthest other with which it could share only a station halfway between their two."""
    points_m, stations_m = _places_m(points), _places_m(stations)
    for own, (point_m, station_m) in enumerate(zip(points_m, stations_m)):
        apart_m = np.linalg.norm(stations_m - station_m, axis=1)
        others = np.flatnonzero(apart_m <= 4 * allowed_m[own])
        halfway_m = (stations_m[others] + station_m) / 2
        suits = np.linalg.norm(halfway_m - point_m, axis=1) <= allowed_m[own]
        suits &= np.linalg.norm(halfway_m - points_m[others], axis=1) <= allowed_m[others]
        suits &= np.linalg.norm(stations_m[others] - point_m, axis=1) > allowed_m[own]
        if suits.any():
            other = int(others[suits][apart_m[others[suits]].argmax()])
            yield min(own, other), max(own, other)


def _between(
    points: Sites, stations: Sites, allowed_m: np.ndarray, reader: ObstructionReader, leeway: Leeway
) -> Trials[Sites | None]:
    """A station that is near enough to both of two points, and sees the first."""
    search = Search(points[0], reader, allowed_m[0], leeway.avoid, is_target=True)
    grid = search.grid
    from_other_m = np.abs(grid.offsets_m - grid.offset_of(points.lon_deg[1], points.lat_deg[1]))
    from_halfway_m = np.abs(grid.offsets_m - grid.offset_of(stations.lon_deg, stations.lat_deg).mean())
    suits = (from_other_m < allowed_m[1]) & (from_halfway_m <= _HALFWAY_M)
    node = yield from search.cheapest(np.where(suits, from_halfway_m, np.inf), 1.0)
    return None if node is None else search.at(node)


def _fewest(services: list[dict[int, _Service]]) -> set[int]:
    """Stations that serve all the points. Each in turn is the one that serves the most, and then the nearest."""
    served: dict[int, dict[int, float]] = defaultdict(dict)
    for point, own in enumerate(services):
        for station, service in own.items():
            served[station][point] = service.length_m
    waiting, chosen = set(range(len(services))), set()

    def rank(station: int) -> tuple[int, float, int]:
        lengths_m = [length_m for point, length_m in served[station].items() if point in waiting]
        return -len(lengths_m), sum(lengths_m), station

    ranks = sorted(map(rank, served))
    while waiting:
        earlier = heapq.heappop(ranks)
        if (now := rank(earlier[2])) == earlier:
            chosen.add(now[2])
            waiting.difference_update(served[now[2]])
        else:  # another station has since taken some of its points
            heapq.heappush(ranks, now)
    return chosen
