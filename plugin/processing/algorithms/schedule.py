"""A schedule for one crew."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from ....core.errors import check_count
from ....core.frames import bearing_and_distance
from ....core.planning.calendar import Event, calendar_text
from ....core.planning.schedule import Timetable, best_schedule, check_points
from ....core.planning.windows import Window, windows_or_reason
from ....core.timescales import span_text
from ...inputs import Inputs
from ...reading.features import Points
from ...writing.styles import numbered_visits
from ..outputs import Outputs
from ..survey import Survey

_NO_ROOM = "its windows are taken by other points, or cannot be reached in time"


def run(inputs: Inputs, outputs: Outputs) -> None:
    points, hours, minutes = Points.read(inputs), inputs.hours, inputs.number("OCCUPATION")
    check_points(len(points))
    check_count(len(points) * inputs.period.count, 20_000_000, "site-epochs", "Use a longer time step.")
    chart_path, calendar_path = outputs.picture("CHART"), outputs.path("CALENDAR")
    survey = Survey(inputs, outputs, points.sites, points.names)
    utc_s, sites = survey.sky.utc_s, points.sites
    windows: list[list[Window]] = [[] for _ in points.names]
    reasons, pdop = [""] * len(points), np.full((len(points), len(utc_s)), np.inf)
    for site, dop, note in survey.series(until=0.4):
        windows[site], reasons[site] = windows_or_reason(dop, note, utc_s, inputs.settings, minutes, hours)
        pdop[site] = dop.pdop if dop else np.inf

    # Only points with a window enter the search, in an order that does not depend on the layer's.
    order = np.array([site for site in np.lexsort([sites.lon_deg, sites.lat_deg]) if windows[site]], np.intp)
    lon, lat = sites.lon_deg[order], sites.lat_deg[order]
    travel_s = bearing_and_distance(lon[:, None], lat[:, None], lon, lat)[1] * 3.6 / inputs.number("SPEED")
    timetable = Timetable([windows[site] for site in order], travel_s, minutes * 60)
    visits = [replace(v, point=int(order[v.point])) for v in best_schedule(timetable, inputs.monitor.part(0.4, 0.95))]
    when = f", {span_text(visits[0].start_s, visits[-1].end_s, inputs.zone)}" if visits else ""
    (inputs.say if len(visits) == len(points) else inputs.warn)(
        f"{len(visits)} of {len(points)} points are fitted{when}."
    )

    table = outputs.table("OUTPUT", points.wkb_type, points.layer.crs, points.layer.fields, numbered_visits)
    events, source = [], survey.constellation.source
    for number, visit in enumerate(visits, 1):
        site = visit.point
        # The epochs just before and after count too, since the occupation need not start on one.
        first, last = np.searchsorted(utc_s, visit.start_s + 1e-2) - 1, np.searchsorted(utc_s, visit.end_s - 1e-2)
        worst = pdop[site, first : last + 1].max()
        table.add((points.names[site], number, visit.start_s, visit.end_s, worst, source, ""), **points.row(site))
        about = f"Visit {number} of {len(visits)}. PDOP at most {worst:.2f}. {survey.constellation.caption}"
        events.append(
            Event(points.names[site], about, visit.start_s, visit.end_s, sites.lon_deg[site], sites.lat_deg[site])
        )
    for site in sorted(set(range(len(points))) - {visit.point for visit in visits}):
        table.add_named(
            {"site": points.names[site], "orbits": source, "note": reasons[site] or _NO_ROOM}, **points.row(site)
        )
    if calendar_path:
        outputs.write(calendar_path, calendar_text(events, time.time()))
    if chart_path:
        from ....core.charts.gantt import gantt_chart

        caption = [
            f"{minutes:g} min on each point, {inputs.number('SPEED'):g} km/h between",
            survey.constellation.caption,
        ]
        outputs.write_chart(
            chart_path, gantt_chart(points.names, windows, visits, (utc_s[0], utc_s[-1]), caption, inputs.zone)
        )
