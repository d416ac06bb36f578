"""The best time to drive a route."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.dop import Dop
from ....core.engine.statistics import RTK_SUMMARY, summarise_series
from ....core.errors import Concern, PlannerError
from ....core.horizon.outlook import Outlook
from ....core.horizon.reader import ObstructionReader
from ....core.orbits.constellation import Constellation
from ....core.orbits.sky import Sky
from ....core.parsing.measures import speed_kmh
from ....core.planning.routes.drive import Departure, check_passings, one_run, passings, ranked, sky_times, travel_s
from ....core.planning.routes.joining import one_route
from ....core.planning.routes.lines import Line, Samples
from ....core.planning.routes.network import way_between
from ....core.planning.site_warnings import SiteWarnings
from ....core.planning.verdict import Brief, judge
from ....core.reception.words import rise_note
from ....core.settings import Settings
from ....core.sites import Sites
from ....core.timescales import Period, local_text, moment, span_text
from ....core.wording import counted
from ... import geometry
from ...reading.bases import with_bases
from ...reading.obstructions import not_given
from ...reading.roads import Roads
from ...reading.satellites import read_sky
from ...reading.typed_places import place_in_degrees
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import by_grade, timed
from ...writing.tables.fields import EPOCH


class _Drive(NamedTuple):
    """The route as sites, each with its delay after the departure, and the departures to try."""

    roads: Roads
    samples: Samples
    sites: Sites
    reader: ObstructionReader
    departures_s: np.ndarray
    settings: Settings  # with any bases


class _Ranking(NamedTuple):
    outlook: Outlook
    dop: Dop  # [site, departure]
    departures: list[Departure]  # the best first
    note: str  # on the part that could not be planned


def execute(run: Run, outputs: Outputs) -> None:
    """Times the route from each departure, ranks them, and writes the best run."""
    drive = _read_drive(run)
    last_arrival_s = drive.departures_s[-1] + drive.sites.delay_s[-1]
    constellation, sky = read_sky(run, sky_times(drive.departures_s[0], last_arrival_s), drive.sites)
    ranking = _rank(run, drive, sky)
    _tell_of_best(run, ranking)

    _write_best_run(run, outputs, drive, ranking, sky, constellation.source)
    if outputs.wants("DEPARTURES"):
        _write_departures(run, outputs, ranking)
    if outputs.wants("CHART"):
        _draw_chart(run, outputs, drive, ranking, constellation)


def _read_drive(run: Run) -> _Drive:
    roads, own = Roads.read(run), run.request.own
    if roads.faults and not roads.pieces:
        raise PlannerError(f"No line of the route can be measured: {next(iter(roads.faults.values()))}.")
    route = _route(run, roads)
    route = route.reversed() if own["REVERSE"] else route
    speeds_kmh = _speeds_kmh(run, roads, route)
    departures_s = Period(moment(run.start_s), run.request.duration_h, own["DEPARTURE_STEP"] * 60).utc_s
    check = partial(check_passings, departures=len(departures_s))
    check(route.length_m / own["SPACING"])
    sampled = roads.sampled([route], own["SPACING"], check)
    sites = replace(sampled.sites, delay_s=travel_s(route, speeds_kmh, sampled.samples.chain_m))
    (lon0, lat0), (lon1, lat1) = route.pieces[0].lon_lat[0], route.pieces[-1].lon_lat[-1]
    run.messages.say(
        f"Route: {route.length_m:,.0f} m from {lat0:.5f}, {lon0:.5f} to {lat1:.5f}, {lon1:.5f} (latitude, longitude)."
    )
    settings = with_bases(run, run.settings, sampled.reader, sites)
    return _Drive(roads, sampled.samples, sites, sampled.reader, departures_s, settings)


def _route(run: Run, roads: Roads) -> Line:
    start, end = (place_in_degrees(run, name, roads.layer.crs) for name in ("FROM", "TO"))
    if start and end:
        route, off_m = way_between(roads.pieces, start, end)
        if off_m > 100:
            run.messages.warn(f"FROM or TO lies {off_m:,.0f} m from the nearest road, where the route now ends.")
    elif start or end:
        raise PlannerError("FROM and TO go together. Give both, or neither.")
    else:
        route = one_route(roads.pieces, run.request.own["MERGE"])
    if gaps_m := [piece.length_m for piece in route.pieces if piece.fills_gap]:
        run.messages.warn(f"The route is bridged across {counted(len(gaps_m), 'gap')} of up to {max(gaps_m):.0f} m.")
    return route


def _speeds_kmh(run: Run, roads: Roads, route: Line) -> np.ndarray:
    """[piece]"""
    features = [piece.feature for piece in route.pieces]
    speeds_kmh = roads.layer.numbers("SPEED", run.request.own["SPEED"], speed_kmh)[features]
    if not (speeds_kmh > 0).all():
        name = roads.layer.names[features[int(np.argmin(speeds_kmh > 0))]]
        raise PlannerError(
            f"The speed of the line '{name}' is not a plain number of km/h above 0, so it cannot be timed."
        )
    return speeds_kmh


def _rank(run: Run, drive: _Drive, sky: Sky) -> _Ranking:
    monitor = run.monitor.part(0.03, 0.85)
    outlook, dop = passings(drive.sites, drive.departures_s, sky, drive.reader, drive.settings, run.workers, monitor)
    run.messages.warn_all(SiteWarnings("sample").add(outlook).add_faults(drive.roads.faults.values()).warnings())
    if not outlook.valid.any():
        raise PlannerError(
            f"No sample of the route can be planned: {outlook.note[0]}. Check the route against the DEM."
        )
    departures = ranked(dop, outlook.valid, drive.samples, drive.departures_s, run.settings)
    return _Ranking(outlook, dop, departures, drive.samples.unplanned_note(outlook.valid))


def _tell_of_best(run: Run, ranking: _Ranking) -> None:
    best, note = ranking.departures[0], ranking.note
    if note:
        run.messages.warn(f"{note}: the departures are ranked on the rest of the route.", Concern.NO_ANSWER)
    run.messages.say(
        f"Best departure: {span_text(best.utc_s, best.utc_s, run.zone)}, "
        f"{best.avail_pct:.1f}% of the {'planned part' if note else 'route'} available, "
        f"longest outage {best.outage_m:,.0f} m. Available means {run.settings.limits_text}."
    )


def _write_best_run(run: Run, outputs: Outputs, drive: _Drive, ranking: _Ranking, sky: Sky, orbits: str) -> None:
    layer, samples, outlook, settings = drive.roads.layer, drive.samples, ranking.outlook, drive.settings
    table = outputs.table_of("OUTPUT", layer, geometry.like(QgsWkbTypes.Type.Point, layer.wkb_type), timed(by_grade))
    departure_s = ranking.departures[0].utc_s
    passing_s = departure_s + drive.sites.delay_s
    series = one_run(outlook, departure_s, sky, settings, run.monitor.part(0.85, 0.95))
    summary = summarise_series(series, outlook, passing_s[:, None], settings)
    verdicts = judge(series, summary, outlook.note, Brief(settings, not_given=not_given(run), moving=True))
    if settings.bases:
        run.messages.warn_all(SiteWarnings("sample").add_bases(summary["base_km"], summary["rise_m"]).warnings())
    dop, chain_m, valid = series.dop[:, 0], samples.chain_m, outlook.valid
    available = dop.meets(settings)
    for i in run.counting(len(samples), 0.95):
        values = {"time": passing_s[i], "orbits": orbits, "note": outlook.note[i] or rise_note(summary["rise_m"][i])}
        values |= {"chain_m": chain_m[i], "from_m": samples.from_m[i], "to_m": samples.to_m[i]}
        values |= {"grade": summary["grade"][i], "limit_by": summary["limit_by"][i], "verdict": verdicts[i].text}
        if valid[i]:
            values |= {"available": available[i], **{name: getattr(dop, name)[i] for name in EPOCH}}
            values |= {"base": series.links.name[i], **{name: summary[name][i] for name in RTK_SUMMARY}}
        kept = layer.features[samples.feature[i]].attributes()
        table.add_named(values, geometry.point(samples.vertex[i], layer.wkb_type), kept)
    for index, fault in drive.roads.faults.items():
        table.add_named({"note": fault}, kept=layer.features[index].attributes())


def _write_departures(run: Run, outputs: Outputs, ranking: _Ranking) -> None:
    table = outputs.table("DEPARTURES")
    for rank, departure in enumerate(ranking.departures, 1):
        values = {
            "departure": departure.utc_s,
            "rank": rank,
            "avail_pct": departure.avail_pct,
            "pdop_p95": departure.pdop_p95,
            "outage_m": departure.outage_m,
            "lost_m": departure.lost_m,
            "note": ranking.note,
            "depart_loc": local_text(departure.utc_s, run.zone),
        }
        table.add_named(values)


def _draw_chart(run: Run, outputs: Outputs, drive: _Drive, ranking: _Ranking, constellation: Constellation) -> None:
    from ....core.charts.routes import PdopGrid, drive_chart

    grid, valid = PdopGrid("", np.append(0, drive.samples.to_m), drive.departures_s), ranking.outlook.valid
    grid.add(np.flatnonzero(valid), ranking.dop.pdop[valid])
    span = span_text(drive.departures_s[0], drive.departures_s[-1], run.zone)
    caption = [f"Departures {span}", constellation.caption, *run.messages.credits]
    title = f"When to drive: {drive.roads.layer.name}"
    outputs.file("CHART").write_chart(drive_chart(grid, ranking.departures, title, caption, run.zone))
