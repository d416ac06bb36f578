"""For each point: whether it works, with what pole, or else where to set up a total station and its backsight."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...errors import check_count
from ...horizon.obstructions import OPEN_SKY, Obstructions
from ...horizon.reader import ObstructionReader
from ...sites import Sites
from .advice import Advice, Hindrance
from .backsights import with_backsights
from .cautions import with_cautions
from .footing import MARGIN_M
from .leeway import Leeway
from .poles import least_pole, pole_ladder_m, with_pole
from .search import Search
from .sharing import with_shared_stations
from .sight import outside_wall
from .trials import Planner, Trials

MAX_POINTS = 10_000
_STATION_SLACK_M, _TRAVERSE_SLACK_M = 1.0, 5.0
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
    advice = with_backsights(advice, planner, leeway, monitor.part(0.75, 1))
    return with_cautions(advice, planner)


def _beyond_help(points: Sites, planner: Planner) -> np.ndarray:
    """[point]: the Hindrance that would follow the crew to any other place, or None."""
    found, mask = np.full(len(points), None), planner.reader.obstructions.mask
    reader = planner.reader  # the points keep their heights, since a base far below follows the crew too
    level_m = reader.antennas(points)[0] - points.antenna_m if reader.dem else points.z_m
    bare = Sites.at(points.lon_deg, points.lat_deg, points.antenna_m, z_m=level_m)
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
    hidden = yield from search.cheapest(cost_m, _TRAVERSE_SLACK_M, in_sight=False)
    return advice if hidden is None else replace(advice, out_of_sight=search.at(hidden))
