"""The best time to drive a route."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.engine.statistics import summarise_series
from ....core.errors import Concern, PlannerError
from ....core.parsing.measures import speed_kmh
from ....core.planning.routes.drive import check_passings, one_run, passings, ranked, sky_times, travel_s
from ....core.planning.routes.joining import one_route
from ....core.planning.routes.lines import Line
from ....core.planning.routes.network import way_between
from ....core.planning.site_warnings import SiteWarnings
from ....core.planning.verdict import Brief, judge
from ....core.timescales import Period, local_text, moment, span_text
from ....core.wording import counted
from ... import geometry
from ...reading.obstructions import not_given
from ...reading.roads import Roads
from ...reading.satellites import read_sky
from ...reading.typed_places import place_in_degrees
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import by_grade, timed
from ...writing.tables.fields import EPOCH


def execute(run: Run, outputs: Outputs) -> None:
    """Times the route from each departure, ranks them, and writes the best run."""
    roads = Roads.read(run)
    layer, settings = roads.layer, run.settings
    if roads.faults and not roads.pieces:
        raise PlannerError(f"No line of the route can be measured: {next(iter(roads.faults.values()))}.")
    route = _route(run, roads)
    route = route.reversed() if run.request.own["REVERSE"] else route
    speeds = layer.numbers("SPEED", run.request.own["SPEED"], speed_kmh)[[piece.feature for piece in route.pieces]]
    if not (speeds > 0).all():
        name = layer.names[route.pieces[int(np.argmin(speeds > 0))].feature]
        raise PlannerError(
            f"The speed of the line '{name}' is not a plain number of km/h above 0, so it cannot be timed."
        )
    departures_s = Period(moment(run.start_s), run.request.duration_h, run.request.own["DEPARTURE_STEP"] * 60).utc_s
    check_passings(route.length_m / run.request.own["SPACING"], len(departures_s))
    check = partial(check_passings, departures=len(departures_s))
    samples, sites, reader = roads.sampled([route], run.request.own["SPACING"], check)
    sites = replace(sites, delay_s=travel_s(route, speeds, samples.chain_m))
    (lon0, lat0), (lon1, lat1) = route.pieces[0].lon_lat[0], route.pieces[-1].lon_lat[-1]
    run.messages.say(
        f"Route: {route.length_m:,.0f} m from {lat0:.5f}, {lon0:.5f} to {lat1:.5f}, {lon1:.5f} (latitude, longitude)."
    )

    constellation, sky = read_sky(run, sky_times(departures_s[0], departures_s[-1] + sites.delay_s[-1]), sites)
    outlook, dop = passings(sites, departures_s, sky, reader, settings, run.workers, run.monitor.part(0.03, 0.85))
    site_warnings = SiteWarnings("sample").add(outlook)
    site_warnings.add_faults(roads.faults.values())
    run.messages.warn_all(site_warnings.warnings())
    if not outlook.valid.any():
        raise PlannerError(
            f"No sample of the route can be planned: {outlook.note[0]}. Check the route against the DEM."
        )
    departures = ranked(dop, outlook.valid, samples, departures_s, settings)
    best, note = departures[0], samples.unplanned_note(outlook.valid)
    if note:
        run.messages.warn(f"{note}: the departures are ranked on the rest of the route.", Concern.NO_ANSWER)
    run.messages.say(
        f"Best departure: {span_text(best.utc_s, best.utc_s, run.zone)}, "
        f"{best.avail_pct:.1f}% of the {'planned part' if note else 'route'} available, "
        f"longest outage {best.outage_m:,.0f} m. Available means {settings.limits_text}."
    )

    kind = geometry.like(QgsWkbTypes.Type.Point, layer.wkb_type)
    table = outputs.table_of("OUTPUT", layer, kind, timed(by_grade))
    series = one_run(outlook, best.utc_s, sky, settings, run.monitor.part(0.85, 0.95))
    summary = summarise_series(series, outlook, (best.utc_s + sites.delay_s)[:, None], settings)
    verdicts = judge(series, summary, outlook.note, Brief(settings, not_given=not_given(run), moving=True))
    best_run, chain_m, valid, source = series.dop[:, 0], samples.chain_m, outlook.valid, constellation.source
    available = best_run.meets(settings)
    for i in run.counting(len(samples), 0.95):
        values = {"time": best.utc_s + sites.delay_s[i], "orbits": source, "note": outlook.note[i]}
        values |= {"chain_m": chain_m[i], "from_m": samples.from_m[i], "to_m": samples.to_m[i]}
        values |= {"grade": summary["grade"][i], "limit_by": summary["limit_by"][i], "verdict": verdicts[i].text}
        if valid[i]:
            values |= {"available": available[i], **{name: getattr(best_run, name)[i] for name in EPOCH}}
        kept = layer.features[samples.feature[i]].attributes()
        table.add_named(values, geometry.point(samples.vertex[i], layer.wkb_type), kept)
    for index, fault in roads.faults.items():
        table.add_named({"note": fault}, kept=layer.features[index].attributes())
    if outputs.wants("DEPARTURES"):
        table = outputs.table("DEPARTURES")
        for rank, d in enumerate(departures, 1):
            table.add(
                (d.utc_s, rank, d.avail_pct, d.pdop_p95, d.outage_m, d.lost_m, note, local_text(d.utc_s, run.zone))
            )
    if outputs.wants("CHART"):
        from ....core.charts.routes import PdopGrid, drive_chart

        grid = PdopGrid("", np.append(0, samples.to_m), departures_s)
        grid.add(np.flatnonzero(valid), dop.pdop[valid])
        caption = [
            f"Departures {span_text(departures_s[0], departures_s[-1], run.zone)}",
            constellation.caption,
            *run.messages.credits,
        ]
        title = f"When to drive: {layer.name}"
        outputs.file("CHART").write_chart(drive_chart(grid, departures, title, caption, run.zone))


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
