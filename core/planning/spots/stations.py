"""For each point: whether it works, with what pole, or else where to set up a total station and its backsight."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...errors import Monitor, check_count
from ...horizon.obstructions import OPEN_SKY, Obstructions
from ...horizon.reader import ObstructionReader
from ...settings import Receiver
from ...sites import Sites
from .advice import Advice, Hindrance, Role
from .footing import MARGIN_M
from .leeway import Leeway
from .poles import least_pole, pole_ladder_m, with_pole
from .search import Search
from .sharing import with_shared_stations
from .sight import outside_wall
from .trials import Planner, Trials

MAX_POINTS = 10_000
SHORTEST_BACKSIGHT_M = 20.0
_SPARE_M = 0.5  # so that a backsight is long enough on a map's grid too
_STATION_SLACK_M, _OTHER_SLACK_M = 1.0, 5.0
_NOTICED_MERIT = 0.03  # a smaller gain is not worth a step or a pole


def check_points(count: int) -> None:
    """Refuses more points than can be searched around."""
    check_count(count, MAX_POINTS, "points to find spots for", "Select the points that do not work.")


def find_spots(points: Sites, planner: Planner, leeway: Leeway, names: Collection[str] = ()) -> list[Advice]:
    """Advice for each of some points, all of which can be planned. No peg is given one of `names`."""
    check_points(len(points))
    points, monitor = planner.reader.grounded(points), planner.monitor
    merits = planner.merits(points)
    hindrances = np.full(len(points), None)
    hindrances[~(merits >= 1)] = _beyond_help(points[~(merits >= 1)], planner)
    # Neighbours go together, so that each raster's tiles are read once.
    order = np.lexsort([points.lon_deg, np.round(points.lat_deg, 2)])
    searches = [_advise(points[site], merits[site], hindrances[site], planner, leeway) for site in order]
    found = planner.results(searches, leeway.searches_at_once, monitor.part(0, 0.7))
    advice = with_shared_stations([found[place] for place in np.argsort(order)], planner, leeway, names)
    advice = _with_backsights(advice, planner, leeway, monitor.part(0.75, 1))
    return _with_cautions(advice, planner)


def _with_cautions(advice: list[Advice], planner: Planner) -> list[Advice]:
    """With the grade of each advised place, and what may yet go wrong there."""
    places = Sites.joined([spot.site for each in advice for spot in each.spots])
    grades, is_obstructed = np.zeros(len(places), int), np.zeros(len(places), bool)
    for batch in planner.batches(places, keep_series=True):
        grades[batch.index] = np.nan_to_num(batch.summary["grade"])
        if batch.series and planner.settings.receiver != Receiver.PHONE:
            is_obstructed[batch.index] = batch.series.risks.obstructed
    ends = np.cumsum([len(each.spots) for each in advice], dtype=int)
    return [
        replace(
            each,
            grade=int(own_grades[0]),
            is_obstructed=bool(obstructed.any()),
            is_off_data=_is_off_data(each, planner.reader.obstructions),
        )
        for each, own_grades, obstructed in zip(advice, np.split(grades, ends), np.split(is_obstructed, ends))
    ]


def _is_off_data(advice: Advice, obstructions: Obstructions) -> bool:
    """Beyond a raster's edge all seems open, so that is just where a search may end."""
    places = Sites.joined([mark.site for mark in advice.marks[1:]])
    rasters = filter(None, (obstructions.surface, obstructions.canopy)) if len(places) else ()
    return not all(each.contains(*each.to_cells(places.lon_deg, places.lat_deg)).all() for each in rasters)


def _beyond_help(points: Sites, planner: Planner) -> np.ndarray:
    """[point]: the Hindrance that would follow the crew to any other place, or None."""
    found, mask = np.full(len(points), None), planner.reader.obstructions.mask
    bare = Sites.at(points.lon_deg, points.lat_deg, points.antenna_m)
    for hindrance, left in ((Hindrance.MASK, Obstructions(mask=mask)), (Hindrance.EQUIPMENT, OPEN_SKY)):
        found[replace(planner, reader=ObstructionReader(left)).merits(bare) < 1] = hindrance
    return found


def _advise(
    point: Sites, merit: float, hindrance: Hindrance | None, planner: Planner, leeway: Leeway
) -> Trials[Advice]:
    is_avoided = bool(leeway.avoid and len(leeway.avoid.over(point.lon_deg, point.lat_deg)[0]))
    stay = Advice(point, point, leeway.reach_m, hindrance, avoids=bool(leeway.avoid), is_avoided=is_avoided)
    if merit >= 1 or hindrance:
        return stay
    ladder_m = pole_ladder_m(point.antenna_m[0], leeway.max_height_m)
    if len(ladder_m) > 1 and np.isfinite(merit) and not _is_roofed(point, planner.reader):
        (raised,) = yield with_pole(point, ladder_m[-1])
        if raised >= 1:
            return replace(stay, place=(yield from least_pole(point, ladder_m)))
        if raised > merit + _NOTICED_MERIT:
            stay, merit = replace(stay, place=with_pole(point, ladder_m[-1])), raised
    if point.mask[0] is not None and (yield replace(point, mask=np.full(1, None)))[0] >= 1:
        return replace(stay, hindrance=Hindrance.MASK)
    return (yield from _elsewhere(stay, merit, planner.reader, leeway))


def _is_roofed(point: Sites, reader: ObstructionReader) -> bool:
    """Whether a deck or a roof on posts is over the antenna. A pole cannot go through it."""
    if not reader.buildings:
        return False
    index, (level_m, _) = reader.buildings, reader.antennas(point)
    _, over = index.over(point.lon_deg, point.lat_deg)
    return bool((np.maximum(index.top_level_m[over], index.top_height_m[over] + point.level_ground_m) > level_m).any())


def _elsewhere(stay: Advice, merit: float, reader: ObstructionReader, leeway: Leeway) -> Trials[Advice]:
    """A station, or else the best that there is. `merit` is that of staying, and NaN indoors."""
    search = Search(stay.point, reader, leeway.reach_m, leeway.avoid, is_target=True)
    cost_m = np.where(search.distance_m > MARGIN_M, search.distance_m, np.inf)
    is_indoors = np.isnan(merit)
    if is_indoors and not outside_wall(stay.point, reader):
        advice = replace(stay, hindrance=Hindrance.INDOORS)
    elif (station := (yield from search.cheapest(cost_m, _STATION_SLACK_M))) is not None:
        return replace(stay, place=search.at(station), is_on_wall=bool(is_indoors))
    else:
        advice, best = replace(stay, hindrance=Hindrance.NO_PLACE), (yield from search.best_in_sight())
        if best and best.merit > min(np.nan_to_num(merit) + _NOTICED_MERIT, 0.999):
            advice = replace(advice, place=search.at(best.node))
    hidden = yield from search.cheapest(cost_m, _OTHER_SLACK_M, in_sight=False)
    return advice if hidden is None else replace(advice, out_of_sight=search.at(hidden))


def _with_backsights(advice: list[Advice], planner: Planner, leeway: Leeway, monitor: Monitor) -> list[Advice]:
    """A station has one backsight, however many points it serves."""
    stations: dict[int, Sites] = {}
    longest_m: dict[int, float] = defaultdict(float)
    for each in (each for each in advice if each.role is Role.STATION):
        stations[each.set_up] = each.place
        longest_m[each.set_up] = max(longest_m[each.set_up], each.leg.length_m)
    searches = [_backsight(station, longest_m[set_up], planner.reader, leeway) for set_up, station in stations.items()]
    backsights = dict(zip(stations, planner.results(searches, leeway.searches_at_once, monitor)))
    return [replace(each, backsight=backsights.get(each.set_up)) for each in advice]


def _backsight(station: Sites, longest_m: float, reader: ObstructionReader, leeway: Leeway) -> Trials[Sites | None]:
    """The nearest that is farther than the points, so that an error of orientation shrinks; or else the farthest."""
    search = Search(station, reader, leeway.backsight_reach_m, leeway.avoid, is_target=False)
    spare_m = search.distance_m - max(longest_m, SHORTEST_BACKSIGHT_M)
    node = yield from search.cheapest(np.where(spare_m >= _SPARE_M, spare_m, np.inf), _OTHER_SLACK_M)
    if node is None:
        is_far_enough = search.distance_m >= SHORTEST_BACKSIGHT_M + _SPARE_M
        node = yield from search.cheapest(np.where(is_far_enough, -spare_m, np.inf), _OTHER_SLACK_M)
    return None if node is None else search.at(node)
