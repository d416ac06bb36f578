"""The nearest spot that works."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.errors import Concern
from ....core.planning.spots.advice import ACCESS, Advice, Role, Spot
from ....core.planning.spots.stakeout import pegs_of
from ....core.planning.spots.stations import check_points, find_spots
from ....core.sites import Sites
from ....core.wording import counted
from ...geometry import line, point, unwrapped
from ...reading.features import Points
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.stakeout import write_stakeout
from ...writing.styles.spots import by_role, sight_lines
from ...writing.tables.rows import Table
from ..nearby import on_own_poles, open_around, read_leeway
from ..survey import Summaries, Survey


def execute(run: Run, outputs: Outputs) -> None:
    """Writes, for each point, the place from which to measure it."""
    points = Points.read(run)
    check_points(len(points))
    leeway = read_leeway(run, points.sites)
    reader = open_around(run, points.sites, leeway.farthest_m)
    survey = Survey(run, outputs, points.sites, points.names, reader, reach_m=leeway.farthest_m)
    table = (
        None if outputs.is_file("OUTPUT") else outputs.table_of("OUTPUT", points.layer, QgsWkbTypes.Type.Point, by_role)
    )
    sights = None
    if outputs.wants("SIGHTS"):
        sights = outputs.table("SIGHTS", QgsWkbTypes.Type.LineString, points.layer.crs, sight_lines)

    as_given = survey.summaries(until=0.05)
    planned = np.flatnonzero(np.isfinite(as_given.summary["grade"])).tolist()
    planner = survey.planner(run.monitor.part(0.05, 0.95))
    found = find_spots(on_own_poles(points, survey.reader)[planned], planner, leeway, points.names)
    advice = dict(zip(planned, found))

    if table:
        places = Sites.joined([spot.site for each in advice.values() for spot in each.spots])
        _write_spots(table, points, advice, as_given, survey.summaries_at(places))
    if sights:
        _write_sights(sights, points, advice)
    write_stakeout(
        outputs, pegs_of([points.names[site] for site in advice], list(advice.values())), points.layer.degrees
    )
    _tell(run, list(advice.values()))


def _xy(points: Points, site: int, place: Sites) -> np.ndarray:
    """In the layer's CRS. The point itself keeps its very coordinates."""
    if place.place == points.sites[site].place:
        return points.vertices[site, :2]
    return np.ravel(points.layer.degrees.from_degrees(place.lon_deg, place.lat_deg))


def _write_spots(
    table: Table, points: Points, advice: dict[int, Advice], as_given: Summaries, at_spots: Summaries
) -> None:
    """`at_spots` has the spots of all the advice, in their order."""
    rows = iter(range(len(at_spots.note)))
    for site, name in enumerate(points.names):
        if site not in advice:
            xy = points.vertices[site, :2]
            shape = point(xy) if np.isfinite(xy).all() else None
            table.add_named({**as_given.of(site), "site": name}, shape, points.attributes(site))
            continue
        for spot, row in zip(advice[site].spots, rows):
            values = {**at_spots.of(row), **_own_values(spot), "site": name, "advice": advice[site].text}
            if spot.role is Role.NONE and not at_spots.note[row]:
                values["note"] = "; ".join(filter(None, [advice[site].why_none, values["note"]]))
            table.add_named(values, point(_xy(points, site, spot.site)), points.attributes(site))


def _own_values(spot: Spot) -> dict[str, Any]:
    return {
        "role": spot.role.value,
        "dist_m": spot.leg.length_m,
        "bearing": spot.leg.bearing_deg if spot.leg.length_m else None,
        "pole_m": spot.site.antenna_m[0],
        "peg": spot.name,
        "lat": spot.site.lat_deg[0],
        "lon": spot.site.lon_deg[0],
    }


def _write_sights(table: Table, points: Points, advice: dict[int, Advice]) -> None:
    """Each line runs from the station, as the instrument looks."""
    for site, each in advice.items():
        for target, (bearing_deg, length_m), end in each.sights:
            values = {"site": points.names[site], "peg": each.spots[0].name, "target": target}
            ends = np.array([_xy(points, site, place) for place in (each.place, end)])
            table.add_named(
                {**values, "length_m": length_m, "bearing": bearing_deg},
                line(unwrapped(ends, points.layer.crs.isGeographic())),
            )


def _tell(run: Run, advice: list[Advice]) -> None:
    roles = Counter(each.role for each in advice)
    with_pole = sum(each.role is Role.HERE and each.needs_pole for each in advice)
    set_ups = len({each.set_up for each in advice if each.set_up})
    run.messages.say(
        f"Of {counted(len(advice), 'point')}: {roles[Role.HERE] - with_pole:,} as they are, {with_pole:,} with a "
        f"taller pole, and {roles[Role.STATION]:,} from {counted(set_ups, 'station')}.",
        ACCESS,
    )
    if roles[Role.NONE]:
        text = f"Nothing works for {counted(roles[Role.NONE], 'point')}. The field 'advice' has the best that there is."
        run.messages.warn(text, Concern.NO_ANSWER)
    if lone := {each.set_up for each in advice if each.role is Role.STATION and not each.backsight}:
        run.messages.warn(f"No backsight that works is in sight of {counted(len(lone), 'station')}.")
