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
from ....core.timescales import local_text, span_text
from ...reading.features import Points
from ...run import Run
from ...writing.styles import numbered_visits
from ..outputs import Outputs
from ..survey import Survey

_NO_ROOM = "its windows are taken by other points, or cannot be reached in time"


def execute(run: Run, outputs: Outputs) -> None:
    """Finds each point's windows, then the order that fits the most points soonest."""
    points, hours, minutes = (
        Points.read(run),
        run.working_hours(),
        run.request.own["OCCUPATION"],
    )
    check_points(len(points))
    check_count(len(points) * run.period.count, 20_000_000, "site-epochs", "Use a longer time step.")
    survey = Survey(run, outputs, points.sites, points.names)
    utc_s, sites = survey.sky.utc_s, points.sites
    windows: list[list[Window]] = [[] for _ in points.names]
    reasons, pdop = [""] * len(points), np.full((len(points), len(utc_s)), np.inf)
    for site, dop, note in survey.series(until=0.4):
        windows[site], reasons[site] = windows_or_reason(dop, note, utc_s, run.settings, minutes, hours)
        pdop[site] = dop.pdop if dop else np.inf

    # Only points with a window enter the search, in an order that does not depend on the layer's.
    order = np.array([site for site in np.lexsort([sites.lon_deg, sites.lat_deg]) if windows[site]], np.intp)
    lon, lat = sites.lon_deg[order], sites.lat_deg[order]
    travel_s = bearing_and_distance(lon[:, None], lat[:, None], lon, lat)[1] * 3.6 / run.request.own["SPEED"]
    timetable = Timetable([windows[site] for site in order], travel_s, minutes * 60)
    visits = [replace(v, point=int(order[v.point])) for v in best_schedule(timetable, run.monitor.part(0.4, 0.95))]
    when = f", {span_text(visits[0].start_s, visits[-1].end_s, run.zone)}" if visits else ""
    tell = run.messages.say if len(visits) == len(points) else run.messages.warn
    tell(f"{len(visits)} of {len(points)} points are fitted{when}.")

    table = outputs.table_of(
        "OUTPUT", points.layer, points.wkb_type, numbered_visits, rows_repeat=points.repeat_features
    )
    events, source = [], survey.constellation.source
    for number, visit in enumerate(visits, 1):
        site = visit.point
        # The epochs just before and after count too, since the occupation need not start on one.
        first, last = np.searchsorted(utc_s, visit.start_s + 1e-2) - 1, np.searchsorted(utc_s, visit.end_s - 1e-2)
        worst = pdop[site, first : last + 1].max()
        local = local_text(visit.start_s, run.zone), local_text(visit.end_s, run.zone)
        table.add(
            (points.names[site], number, visit.start_s, visit.end_s, worst, source, "", *local),
            points.geometry(site),
            points.attributes(site),
        )
        about = f"Visit {number} of {len(visits)}. PDOP at most {worst:.2f}. {survey.constellation.caption}"
        events.append(
            Event(points.names[site], about, visit.start_s, visit.end_s, sites.lon_deg[site], sites.lat_deg[site])
        )
    for site in sorted(set(range(len(points))) - {visit.point for visit in visits}):
        table.add_named(
            {"site": points.names[site], "orbits": source, "note": reasons[site] or _NO_ROOM},
            points.geometry(site),
            points.attributes(site),
        )
    if outputs.wants("CALENDAR"):
        outputs.file("CALENDAR").write(calendar_text(events, time.time()))
    if outputs.wants("CHART"):
        from ....core.charts.gantt import gantt_chart

        caption = [
            f"{minutes:g} min on each point, {run.request.own['SPEED']:g} km/h between",
            survey.constellation.caption,
            *run.messages.credits,
        ]
        outputs.file("CHART").write_chart(
            gantt_chart(points.names, windows, visits, (utc_s[0], utc_s[-1]), caption, run.zone)
        )
