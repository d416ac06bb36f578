"""A backsight for each station, and another station where the nearest has none."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...errors import Monitor
from ...horizon.reader import ObstructionReader
from ...sites import Sites
from .advice import Advice, Role
from .leeway import Leeway
from .search import Search
from .sharing import DETOUR_M
from .sight import Viewpoint
from .trials import Planner, Trials

SHORTEST_BACKSIGHT_M = 20.0
_SPARE_M = 0.5  # so that a backsight is long enough on a map's grid too
_SLACK_M = 5.0
_OTHER_STATIONS, _APART_M = 6, 3.0  # that are tried for a backsight


def with_backsights(advice: list[Advice], planner: Planner, leeway: Leeway, monitor: Monitor) -> list[Advice]:
    """A station has one backsight, however many points it serves."""
    served: dict[int, list[Advice]] = defaultdict(list)
    for each in advice:
        if each.role is Role.STATION:
            served[each.set_up].append(each)
    searches = [
        _backsight(points[0].place, max(each.leg.length_m for each in points), planner.reader, leeway)
        for points in served.values()
    ]
    backsights = dict(zip(served, planner.results(searches, leeway.searches_at_once, monitor)))
    advice = [replace(each, backsight=backsights.get(each.set_up)) for each in advice]

    lacking = {
        number: _with_other_station(each, len(served[each.set_up]) > 1, planner.reader, leeway)
        for number, each in enumerate(advice)
        if each.role is Role.STATION and not each.backsight
    }
    mended = dict(zip(lacking, planner.results(list(lacking.values()), leeway.searches_at_once // 2 + 1)))
    return [mended.get(number, each) for number, each in enumerate(advice)]


def _backsight(station: Sites, longest_m: float, reader: ObstructionReader, leeway: Leeway) -> Trials[Sites | None]:
    """The nearest that is farther than the points, so that an error of orientation shrinks; or else the farthest."""
    search = Search(station, reader, leeway.backsight_reach_m, leeway.avoid, is_target=False)
    spare_m = search.distance_m - max(longest_m, SHORTEST_BACKSIGHT_M)
    node = yield from search.cheapest(np.where(spare_m >= _SPARE_M, spare_m, np.inf), _SLACK_M)
    if node is None:
        is_far_enough = search.distance_m >= SHORTEST_BACKSIGHT_M + _SPARE_M
        node = yield from search.cheapest(np.where(is_far_enough, -spare_m, np.inf), _SLACK_M)
    return None if node is None else search.at(node)


def _with_other_station(advice: Advice, is_shared: bool, reader: ObstructionReader, leeway: Leeway) -> Trials[Advice]:
    """The next that has a backsight takes the place of the nearest if it is hardly farther, and is else only named."""
    search = Search(advice.point, reader, leeway.reach_m, leeway.avoid, is_target=True)
    cost_m, failed = search.distance_m.copy(), advice.place
    for _ in range(_OTHER_STATIONS):
        cost_m[search.grid.nodes_within(complex(search.grid.offset_of(*failed.place)), _APART_M)] = np.inf
        if (node := (yield from search.cheapest(cost_m, 1.0))) is None:
            break
        station = failed = search.at(node)
        if backsight := (yield from _backsight(station, search.distance_m[node], reader, leeway)):
            if is_shared or search.distance_m[node] > advice.leg.length_m + DETOUR_M:
                return replace(advice, other_station=station)
            under_trees_m = float(Viewpoint(advice.point, reader, is_target=True).view_of(station).under_trees_m[0])
            return replace(advice, place=station, backsight=backsight, under_trees_m=under_trees_m)
    return advice
