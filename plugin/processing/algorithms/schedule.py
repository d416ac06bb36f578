"""A schedule for one crew."""

from __future__ import annotations

import time
from collections import Counter
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from ....core.dop import Dop
from ....core.errors import check_count
from ....core.frames import bearing_and_distance
from ....core.orbits.constellation import Constellation
from ....core.planning.best_effort import DopExcerpt, Occupations, best_effort
from ....core.planning.calendar import Event, calendar_text
from ....core.planning.repeats import best_visits, check_visits, numbered
from ....core.planning.schedule import Timetable, Visit, check_points
from ....core.planning.windows import Window, WorkingHours, windows_or_reason
from ....core.sites import Sites
from ....core.timescales import local_text, span_text
from ....core.wording import counted
from ...reading.features import Points
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import numbered_visits
from ..survey import Survey

_MOST_SITE_EPOCHS = 20_000_000
_NO_ROOM = "its windows are taken by other points, or cannot be reached in time"
_NO_TIME = "the period has no time left for it"


class _Stop(NamedTuple):
    """What is kept of one point."""

    windows: list[Window]
    why_left_out: str  # should it be
    prospects: Occupations | None = None  # with FIT_ALL, if it has any chance
    figures: DopExcerpt | None = None


class _Appointment(NamedTuple):
    """A visit, and how it will fare."""

    visit: Visit
    pdop_max: float
    rtk_pct: float
    shortfall: str  # how far it misses the limits, if it does
    repeat: int  # which visit to its point it is, from 1
    same_sky_as: int  # an earlier one, or 0

    @property
    def note(self) -> str:
        notes = [f"short of your limits: {self.shortfall}"] if self.shortfall else []
        return "; ".join(filter(None, [*notes, self.on_sky]))

    @property
    def on_sky(self) -> str:
        return (
            f"GPS's satellites stand as they did on visit {self.same_sky_as} to this point" if self.same_sky_as else ""
        )


class _Schedule(NamedTuple):
    points: Points
    stops: list[_Stop]  # [point]
    appointments: list[_Appointment]  # in order of time
    constellation: Constellation
    repeats: int  # the visits wanted to each point

    @property
    def fitted(self) -> Counter[int]:
        """How many visits each point has."""
        return Counter(each.visit.point for each in self.appointments)


def execute(run: Run, outputs: Outputs) -> None:
    """Finds when each point can be occupied, then the order that fits the most points soonest."""
    points, hours = Points.read(run), run.working_hours()
    check_points(len(points))
    check_visits(len(points), run.request.own["VISITS"])
    check_count(len(points) * run.period.count, _MOST_SITE_EPOCHS, "site-epochs", "Use a longer time step.")

    schedule = _plan(run, Survey(run, outputs, points.sites, points.names), points, hours)
    _tell_of_fit(run, schedule)

    _write_table(run, outputs, schedule)
    if outputs.wants("CALENDAR"):
        _write_calendar(outputs, schedule)
    if outputs.wants("CHART"):
        _draw_chart(run, outputs, schedule)


def _plan(run: Run, survey: Survey, points: Points, hours: WorkingHours) -> _Schedule:
    utc_s = survey.sky.utc_s
    found = {site: _stop(run, dop, note, utc_s, hours) for site, dop, note in survey.series(until=0.4)}
    stops = [found[site] for site in range(len(points))]
    visits = _visits(run, points.sites, stops)
    appointments = [
        _appointment(run, visit, stops[visit.point], utc_s, numbers) for visit, numbers in zip(visits, numbered(visits))
    ]
    return _Schedule(points, stops, appointments, survey.constellation, run.request.own["VISITS"])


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
    repeats = own["VISITS"], own["SEPARATION"] * 60
    if own["FIT_ALL"]:
        visits = best_effort([each for site in order if (each := stops[site].prospects)], travel_s, monitor, *repeats)
    else:
        timetable = Timetable([stops[site].windows for site in order], travel_s, own["OCCUPATION"] * 60, *repeats)
        visits = best_visits(timetable, monitor)
    return [replace(visit, point=int(order[visit.point])) for visit in visits]


def _appointment(run: Run, visit: Visit, stop: _Stop, utc_s: np.ndarray, numbers: tuple[int, int]) -> _Appointment:
    figures = cast(DopExcerpt, stop.figures).during(visit, utc_s)
    return _Appointment(visit, figures.pdop.max(), figures.rtk.mean(), figures.shortfall(run.settings), *numbers)


def _tell_of_fit(run: Run, schedule: _Schedule) -> None:
    appointments, points, repeats = schedule.appointments, len(schedule.points), schedule.repeats
    visits = [each.visit for each in appointments]
    when = f", {span_text(visits[0].start_s, visits[-1].end_s, run.zone)}" if visits else ""
    complete = sum(count == repeats for count in schedule.fitted.values())
    tell = run.messages.say if complete == points else run.messages.warn
    tell(f"{complete} of {points} points are fitted{f' with all {repeats} visits' if repeats > 1 else ''}{when}.")
    if partial := len(schedule.fitted) - complete:
        run.messages.warn(f"With fewer visits, and a row that says so: {counted(partial, 'point')}.")
    if alike := sum(bool(each.same_sky_as) for each in appointments):
        run.messages.warn(f"Under the GPS sky of an earlier day's visit, with a note: {counted(alike, 'visit')}.")
    if short := sum(bool(each.shortfall) for each in appointments):
        run.messages.warn(f"Short of your limits, with a note that says how far: {counted(short, 'visit')}.")


def _write_table(run: Run, outputs: Outputs, schedule: _Schedule) -> None:
    points, orbits = schedule.points, schedule.constellation.source
    rows_repeat, style = points.repeat_features or schedule.repeats > 1, numbered_visits(schedule.repeats)
    table = outputs.table_of("OUTPUT", points.layer, points.wkb_type, style, rows_repeat=rows_repeat, reordered=True)
    for number, each in enumerate(schedule.appointments, 1):
        site, start_s, end_s = each.visit.point, each.visit.start_s, each.visit.end_s
        values = {
            "site": points.names[site],
            "visit": number,
            "start": start_s,
            "end": end_s,
            "pdop_max": each.pdop_max,
            "orbits": orbits,
            "note": each.note,
            "start_loc": local_text(start_s, run.zone),
            "end_loc": local_text(end_s, run.zone),
            "rtk_pct": each.rtk_pct,
            "repeat": each.repeat,
        }
        table.add_named(values, points.geometry(site), points.attributes(site))
    fitted = schedule.fitted
    for site in (site for site in range(len(points)) if fitted[site] < schedule.repeats):
        values = {"site": points.names[site], "orbits": orbits, "note": schedule.stops[site].why_left_out}
        if fitted[site]:
            later = f"{run.request.own['SEPARATION']:g} min or more after the last"
            values["note"] = f"only {fitted[site]} of {schedule.repeats} visits fit: no good time is left {later}"
        table.add_named(values, points.geometry(site), points.attributes(site))


def _write_calendar(outputs: Outputs, schedule: _Schedule) -> None:
    events, sites = [], schedule.points.sites
    for number, each in enumerate(schedule.appointments, 1):
        visit, site = each.visit, each.visit.point
        prospect = f"Short of your limits: {each.shortfall}" if each.shortfall else f"PDOP at most {each.pdop_max:.2f}"
        prospect += f". {each.on_sky}" if each.on_sky else ""
        about = f"Visit {number} of {len(schedule.appointments)}. {prospect}. {schedule.constellation.caption}"
        name = schedule.points.names[site] + (f" ({each.repeat} of {schedule.repeats})" if schedule.repeats > 1 else "")
        events.append(Event(name, about, visit.start_s, visit.end_s, sites.lon_deg[site], sites.lat_deg[site]))
    outputs.file("CALENDAR").write(calendar_text(events, time.time()))


def _draw_chart(run: Run, outputs: Outputs, schedule: _Schedule) -> None:
    from ....core.charts.gantt import gantt_chart

    own, utc_s = run.request.own, run.period.utc_s
    pace = f"{own['OCCUPATION']:g} min on each point, {own['SPEED']:g} km/h between"
    pace += f", at least {own['SEPARATION']:g} min before coming back" if schedule.repeats > 1 else ""
    caption = [pace, schedule.constellation.caption, *run.messages.credits]
    windows, visits = [stop.windows for stop in schedule.stops], [each.visit for each in schedule.appointments]
    short = {each.visit for each in schedule.appointments if each.shortfall}
    chart = gantt_chart(
        schedule.points.names, windows, visits, (utc_s[0], utc_s[-1]), caption, run.zone, short, schedule.repeats
    )
    outputs.file("CHART").write_chart(chart)
