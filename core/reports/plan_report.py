"""The plan for some sites, fit to hand to a client."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np

from ..charts.page import Chart, Size
from ..charts.satellites import elevation_chart, visibility_chart, visibility_height_in
from ..charts.series import DopCurve, accuracy_chart, count_chart, dop_chart, rtk_chart
from ..charts.site_map import Ground, site_map
from ..charts.skyplot import skyplot
from ..errors import UNWATCHED, Monitor, by_weight, check_count
from ..orbits.constellation import Constellation
from ..orbits.sky import Sky
from ..planning.detail import SiteDetail
from ..planning.windows import good_windows, why_none
from ..settings import Goal, Settings
from ..systems import System, system_of
from ..timescales import date_and_clock, span_text, zone_name
from .html import document, figure, heading, labelled_values, paragraph, picture, table
from .remedies import Remedies

MAX_SITES = 200
_MOST_WINDOWS = 3  # so that a site fits on its page
_DPI = 130
_MIXES = {"GPS": (System.GPS,), "GPS + GLONASS": (System.GPS, System.GLONASS), "All systems": tuple(System)}
# Each column's heading, with its field of the summary and its decimals.
_COLUMNS = {
    "Good signals": ("good_mean", 0),
    "Chance of RTK (%)": ("rtk_pct", 0),
    "Right fix, H / V (cm)": ("rtk_h_cm", 1),
    "95% within, no RTK (m)": ("h95_med", 1),
    "Sats, least": ("nsat_min", 0),
    "PDOP, median": ("pdop_med", 2),
    "PDOP, worst": ("pdop_max", 2),
    "Within your limits (%)": ("avail_pct", 1),
}
_Drawer = Callable[[SiteDetail, Size], Chart]
_BY_GOAL: dict[Goal, tuple[str, _Drawer]] = {
    Goal.GEOMETRY: ("DOP", dop_chart),
    Goal.RTK: ("Chance of an RTK fix", rtk_chart),
    Goal.ERROR: ("Expected accuracy", accuracy_chart),
}
_LIMITS = (
    "The grade, good signals, the chance of an RTK fix and the circle that holds 95% of stand-alone errors are "
    "estimates, from a model fitted to real receivers. The centimetres, horizontal (H) and in height (V), are "
    "estimates too, of one sigma, from what makers state. They hold only for a right fix: a wrong one can be metres "
    "off. PDOP, the dilution of precision, tells how the satellites' geometry magnifies range errors: below 2 is "
    "ideal, above 6 poor. Interference is not modelled."
)


@dataclass(frozen=True)
class Contents:
    """What a report says beyond its sites' results."""

    title: str = "GNSS survey plan"
    settings: Sequence[tuple[str, str]] = ()  # each one's label and value
    warnings: Sequence[str] = ()
    all_charts: bool = False
    ground: Ground | None = None  # for the map's relief
    compared_sky: Sky | None = None  # of every system, if they are to be compared
    track_sky: Sky | None = None  # for skyplots, where the plan's own step is too coarse
    remedies: Remedies | None = None  # for the sites that do not work


def with_global_systems(settings: Settings) -> Settings:
    """What "all systems" means in a comparison: the four global ones and any others chosen."""
    return replace(settings, systems=tuple(sorted({*Settings().systems, *settings.systems})))


def check_sites(count: int) -> None:
    """Refuses more sites than one report can hold."""
    check_count(count, MAX_SITES, "sites in one report", "Select fewer points.")


def plan_report(
    details: Sequence[SiteDetail], constellation: Constellation, contents: Contents, monitor: Monitor = UNWATCHED
) -> str:
    """The HTML document: the verdicts and a map, a page for each planned site, and then what the plan rests on."""
    check_sites(len(details))
    first = details[0]
    verdicts, grades, rows, pages = [], [], [], list[str]()
    for place, given in enumerate(details):
        monitor.report(place / len(details))
        detail = replace(given)  # a copy, so that its cached tracks go once its page is made
        planned = detail.outlook.valid[0]
        grades.append(detail.verdict.grade)
        verdicts.append([str(place + 1), detail.name, detail.verdict.text])
        rows.append([detail.name, *_figures(detail)])
        pages += _site(detail, f"{place + 1}. {detail.name}", contents) if planned else ()
        pages += contents.remedies.page(place, detail.name) if contents.remedies else ()
    parts = [paragraph(span_text(first.utc_s[0], first.utc_s[-1], first.zone))]
    parts.append(_verdicts_table(verdicts, contents.remedies))
    if any(grades):
        lon, lat = np.array([detail.place for detail in details]).T
        parts.append(picture(site_map(lon, lat, grades, contents.ground), "Map of the sites"))
    warnings = by_weight([*contents.warnings, *constellation.warnings])
    parts += [paragraph(warning, "warning") for warning in warnings]
    parts += [*pages, heading("Summary", new_page=bool(pages)), table(["Site", *_COLUMNS], rows)]
    parts.append(paragraph(f"Your limits: {first.settings.limits_text}.", "small"))
    parts += [heading("Settings"), labelled_values(contents.settings)]
    parts += [heading("Orbits"), *(paragraph(note, "small") for note in constellation.notes())]
    parts += [paragraph(text, "small") for text in (_LIMITS, *first.credits)]
    return document(contents.title, parts)


def _verdicts_table(rows: list[list[str]], remedies: Remedies | None) -> str:
    if remedies is None:
        return table(["", "Site", "Verdict"], rows, 3)
    advice = [remedies.advice[place].text if place in remedies.advice else "" for place in range(len(rows))]
    return table(["", "Site", "Verdict", "What to do"], [[*row, text] for row, text in zip(rows, advice)], 4)


def _figures(detail: SiteDetail) -> list[str]:
    if not detail.outlook.valid[0]:
        return ["–"] * len(_COLUMNS)
    summary = detail.summary
    texts = {name: figure(summary[name], decimals) for name, decimals in _COLUMNS.values()}
    has_centimetres = bool(detail.about_rtk[0])
    texts["rtk_h_cm"] = f"{texts['rtk_h_cm']} / {figure(summary['rtk_v_cm'])}" if has_centimetres else "–"
    return list(texts.values())


def _site(detail: SiteDetail, title: str, contents: Contents) -> Iterator[str]:
    yield heading(title, new_page=True)
    yield paragraph(detail.verdict.text, "verdict")
    antenna_m, dem_pct = detail.outlook.sites.antenna_m[0], detail.outlook.dem_pct[0]
    sky_pct = detail.outlook.sky_pct(detail.settings.cutoff_deg)[0]
    facts = f"Antenna {antenna_m:g} m high; {sky_pct:.0f}% of the sky above the cut-off is open"
    if np.isfinite(dem_pct):
        facts += f"; the DEM covers {dem_pct:.0f}% of the search circle"
    yield paragraph(f"{detail.caption[0]}. {facts}. {' '.join(detail.about_rtk)}".strip(), "small")
    drawn = replace(detail, sky=contents.track_sky) if contents.track_sky else detail
    height_in = 3.0 if contents.compared_sky else 4.3  # so that all fits on the page
    yield picture(skyplot(drawn, Size(7, height_in, _DPI, captioned=False)), "Skyplot", 590)
    description, over_time = _BY_GOAL[Goal(detail.settings.goal)]
    yield picture(over_time(detail, Size(7, 2.2, _DPI, captioned=False)), description, 590)
    yield table(list(_COLUMNS), [_figures(detail)], 0)
    yield from _windows(detail)
    if contents.compared_sky:
        yield from _comparison(replace(detail, sky=contents.compared_sky))
    if contents.all_charts:
        yield from _further_charts(detail)


def _further_charts(detail: SiteDetail) -> Iterator[str]:
    size = Size(7, 2.7, _DPI, captioned=False)
    yield heading(f"{detail.name}: DOP, satellite count and elevation", 3, new_page=True)
    every_dop = partial(dop_chart, shown=list(DopCurve))
    charts: dict[str, _Drawer] = {"DOP": every_dop, "Satellite count": count_chart, "Elevation": elevation_chart}
    for description, chart in charts.items():
        yield picture(chart(detail, size), description)
    yield heading(f"{detail.name}: visibility", 3, new_page=True)
    tall = Size(9.5, visibility_height_in(detail), 110, captioned=False)
    width_px = min(640, int(860 * tall.width_in / tall.height_in))  # so that it fits on a page
    yield picture(visibility_chart(detail, tall), "Visibility", width_px)


def _windows(detail: SiteDetail) -> Iterator[str]:
    if detail.is_nominal:  # its satellites are not where the real ones will be at any hour
        return
    asked = detail.dop, detail.utc_s, detail.settings, detail.min_minutes, detail.hours
    windows = good_windows(*asked)
    if not windows:
        yield paragraph(f"No window meets all your limits: {why_none(*asked)}.", "small")
        return
    yield heading(f"Windows of at least {detail.min_minutes:g} minutes ({zone_name(detail.zone)})", 3)
    rows = []
    for rank, window in enumerate(windows[:_MOST_WINDOWS], 1):
        figures = f"{window.minutes:.0f}", f"{window.pdop_max:.2f}", str(window.nsat_min)
        start = date_and_clock(window.start_s, detail.zone, window.end_s)
        end = date_and_clock(window.end_s, detail.zone, window.start_s)
        rows.append([str(rank), start, end, *figures])
    yield table(["Rank", "Start", "End", "Minutes", "PDOP, worst", "Satellites, least"], rows, 3)
    if len(windows) > _MOST_WINDOWS:
        yield paragraph(f"{len(windows) - _MOST_WINDOWS} poorer windows are not listed.", "small")


def _comparison(detail: SiteDetail) -> Iterator[str]:
    present, rows = set(map(system_of, detail.sky.sats)), []
    for label, systems in _MIXES.items():
        if len(systems) == len(System) or present.issuperset(systems):
            sky = detail.sky.only({sat for sat in detail.sky.sats if system_of(sat) in systems})
            rows.append([label, *_figures(replace(detail, sky=sky))])
        else:
            rows.append([f"{label} (not in the orbits)", *["–"] * len(_COLUMNS)])
    yield heading("Systems compared", 3)
    yield table(["Systems", *_COLUMNS], rows)
