"""A schedule for one crew."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from ....core.dop import Dop
from ....core.errors import check_count
from ....core.frames import bearing_and_distance
from ....core.planning.best_effort import DopExcerpt, Occupations, best_effort
from ....core.planning.calendar import Event, calendar_text
from ....core.planning.schedule import Timetable, Visit, best_schedule, check_points
from ....core.planning.windows import Window, WorkingHours, windows_or_reason
from ....core.sites import Sites
from ....core.timescales import local_text, span_text
from ....core.wording import counted
from ...reading.features import Points
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import numbered_visits
from ..survey import Survey

_NO_ROOM = "its windows are taken by other points, or cannot be reached in time"
_NO_TIME = "the period has no time left for it"


class _Stop(NamedTuple):
    """What is kept of one point."""

    windows: list[Window]
    why_left_out: str  # should it be
    prospects: Occupations | None = None  # with FIT_ALL, if it has any chance
    figures: DopExcerpt | None = None


def _stop(run: Run, dop: Dop | None, note: str, utc_s: np.ndarray, hours: WorkingHours) -> _Stop:
    minutes = run.request.own["OCCUPATION"]
    windows, why_none = windows_or_reason(dop, note, utc_s, run.settings, minutes, hours)
    if dop is None:
        return _Stop(windows, why_none)
    if not run.request.own["FIT_ALL"]:
        return _Stop(windows, why_none or _NO_ROOM, None, DopExcerpt.of(dop))
    prospects = Occupations.of(dop, utc_s, run.settings, minutes * 60, hours)
    if prospects.has_a_chance:
        return _Stop(windows, _NO_TIME, prospects, DopExcerpt.of(dop))
    if not len(prospects.start_s):
        return _Stop(windows, note or f"no occupation of {minutes:g} min fits the period and the working hours")
    return _Stop(windows, note or f"next to no chance: {why_none}")


def _visits(run: Run, sites: Sites, stops: list[_Stop]) -> list[Visit]:
    own, monitor = run.request.own, run.monitor.part(0.4, 0.95)
    # Only points that can be fitted enter the search, in an order that does not depend on the layer's.
    fit = [bool(stop.prospects if own["FIT_ALL"] else stop.windows) for stop in stops]
    order = np.array([site for site in np.lexsort([sites.lon_deg, sites.lat_deg]) if fit[site]], np.intp)
    lon, lat = sites.lon_deg[order], sites.lat_deg[order]
    travel_s = bearing_and_distance(lon[:, None], lat[:, None], lon, lat)[1] * 3.6 / own["SPEED"]
    if own["FIT_ALL"]:
        visits = best_effort([each for site in order if (each := stops[site].prospects)], travel_s, monitor)
    else:
        timetable = Timetable([stops[site].windows for site in order], travel_s, own["OCCUPATION"] * 60)
        visits = best_schedule(timetable, monitor)
    return [replace(visit, point=int(order[visit.point])) for visit in visits]


def execute(run: Run, outputs: Outputs) -> None:
    """Finds when each point can be occupied, then the order that fits the most points soonest."""
    points, hours, minutes = Points.read(run), run.working_hours(), run.request.own["OCCUPATION"]
    check_points(len(points))
    check_count(len(points) * run.period.count, 20_000_000, "site-epochs", "Use a longer time step.")
    survey = Survey(run, outputs, points.sites, points.names)
    utc_s, sites = survey.sky.utc_s, points.sites
    found = {site: _stop(run, dop, note, utc_s, hours) for site, dop, note in survey.series(until=0.4)}
    stops = [found[site] for site in range(len(points))]
    visits = _visits(run, sites, stops)
    when = f", {span_text(visits[0].start_s, visits[-1].end_s, run.zone)}" if visits else ""
    tell = run.messages.say if len(visits) == len(points) else run.messages.warn
    tell(f"{len(visits)} of {len(points)} points are fitted{when}.")

    table = outputs.table_of(
        "OUTPUT", points.layer, points.wkb_type, numbered_visits, rows_repeat=points.repeat_features, reordered=True
    )
    events, source, short = [], survey.constellation.source, set()
    for number, visit in enumerate(visits, 1):
        site, name = visit.point, points.names[visit.point]
        figures = cast(DopExcerpt, stops[site].figures).during(visit, utc_s)
        note, about = "", f"PDOP at most {figures.pdop.max():.2f}"
        if shortfall := figures.shortfall(run.settings):
            note, about = f"short of your limits: {shortfall}", f"Short of your limits: {shortfall}"
            short.add(site)
        local = local_text(visit.start_s, run.zone), local_text(visit.end_s, run.zone)
        row = name, number, visit.start_s, visit.end_s, figures.pdop.max(), source, note, *local, figures.rtk.mean()
        table.add(row, points.geometry(site), points.attributes(site))
        about = f"Visit {number} of {len(visits)}. {about}. {survey.constellation.caption}"
        events.append(Event(name, about, visit.start_s, visit.end_s, sites.lon_deg[site], sites.lat_deg[site]))
    if short:
        run.messages.warn(f"Short of your limits, with a note that says how far: {counted(len(short), 'visit')}.")
    for site in sorted(set(range(len(points))) - {visit.point for visit in visits}):
        table.add_named(
            {"site": points.names[site], "orbits": source, "note": stops[site].why_left_out},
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
        windows, period_s = [stop.windows for stop in stops], (utc_s[0], utc_s[-1])
        chart = gantt_chart(points.names, windows, visits, period_s, caption, run.zone, short)
        outputs.file("CHART").write_chart(chart)
