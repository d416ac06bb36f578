"""The plan for some sites, fit to hand to a client."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..charts.page import Size
from ..charts.satellites import elevation_chart, visibility_chart, visibility_height_in
from ..charts.series import count_chart, dop_chart
from ..charts.skyplot import skyplot
from ..errors import UNWATCHED, Monitor, check_count
from ..orbits.constellation import Constellation
from ..planning.advice import verdict
from ..planning.detail import SiteDetail
from ..planning.windows import ANY_TIME, WorkingHours, good_windows, why_none
from ..settings import Clocks, Settings, Weighting
from ..sky import Sky
from ..systems import System, system_of
from ..timescales import moment, span_text, zone_name
from .html import document, figure, heading, paragraph, picture, table

MAX_SITES = 200
_MOST_WINDOWS = 12
_DPI = 130
_MIXES = {"GPS": (System.GPS,), "GPS + GLONASS": (System.GPS, System.GLONASS), "All systems": tuple(System)}
# Each column's heading, with its field of the summary and its decimals.
_COLUMNS = {
    "Satellites, least": ("nsat_min", 0),
    "Satellites, mean": ("nsat_mean", 1),
    "PDOP, median": ("pdop_med", 2),
    "PDOP, worst": ("pdop_max", 2),
    "Horiz. error (m)": ("herr_med", 1),
    "Available (%)": ("avail_pct", 1),
}
_LIMITS = (
    "PDOP tells how the satellites' geometry magnifies range errors: below 2 is ideal, above 6 poor. Errors are one "
    "sigma, for a stand-alone receiver. Multipath, signals through leaves and interference are not modelled."
)


@dataclass(frozen=True)
class Contents:
    """What a report says beyond its sites' results, and which windows it lists."""

    title: str = "GNSS survey plan"
    inputs: Sequence[tuple[str, str]] = ()  # further rows for the table of settings
    warnings: Sequence[str] = ()
    min_minutes: float = 30.0
    hours: WorkingHours = ANY_TIME
    compared_sky: Sky | None = None  # of every system, if they are to be compared
    track_sky: Sky | None = None  # for skyplots, where the plan's own step is too coarse


def with_global_systems(settings: Settings) -> Settings:
    """What "all systems" means in a comparison: the four global ones and any others chosen."""
    return replace(settings, systems=tuple(sorted({*Settings().systems, *settings.systems})))


def check_sites(count: int) -> None:
    """Refuses more sites than one report can hold."""
    check_count(count, MAX_SITES, "sites in one report", "Select fewer points.")


def plan_report(
    details: Sequence[SiteDetail], constellation: Constellation, contents: Contents, monitor: Monitor = UNWATCHED
) -> str:
    """The HTML document: a summary, the settings and orbits, then pages for each planned site."""
    check_sites(len(details))
    first = details[0]
    parts = [paragraph(span_text(first.utc_s[0], first.utc_s[-1], first.zone))]
    warnings = dict.fromkeys([*constellation.warnings, *contents.warnings])  # each once, in order
    parts += [paragraph(warning, "warning") for warning in warnings]
    rows, sections = [], list[str]()
    for place, given in enumerate(details):
        monitor.report(place / len(details))
        detail = replace(given)  # a copy, so that its cached tracks go once its pages are made
        rows.append([detail.name, *_figures(detail)])
        sections += _site(detail, contents)
    parts += [heading("Summary"), table(["Site", *_COLUMNS], rows)]
    notes = [f"{d.name}: {d.outlook.note[0]}" for d in details if d.outlook.note[0]]
    parts += [paragraph(note, "warning") for note in notes]
    settings = [*_settings(first.settings, first.utc_s), *contents.inputs]
    parts += [heading("Settings"), table((), settings, 2)]
    parts += [heading("Orbits"), *map(paragraph, constellation.notes())]
    parts += [paragraph(text, "small") for text in (_LIMITS, *first.credits)]
    return document(contents.title, parts + sections)


def _settings(settings: Settings, utc_s: np.ndarray) -> list[tuple[str, str]]:
    systems = [System(system) for system in settings.systems]
    available = f"PDOP ≤ {settings.pdop_limit:g} with at least {settings.min_sats} satellites"
    weighting = Weighting(settings.weighting).label
    if settings.single_frequency:
        weighting += ", single frequency"
    return [
        ("Time step", f"{utc_s[1] - utc_s[0]:g} s" if len(utc_s) > 1 else "one epoch"),
        ("Systems", ", ".join(system.label for system in systems)),
        ("Cut-off", f"{settings.cutoff_deg:g}°"),
        ("Available when", available),
        ("Receiver clocks", Clocks(settings.clocks).label),
        ("Weighting", weighting),
        ("UERE", ", ".join(f"{system.label} {settings.uere_m[system]:g} m" for system in systems)),
    ]


def _figures(detail: SiteDetail) -> list[str]:
    if not detail.outlook.valid[0]:
        return ["–"] * len(_COLUMNS)
    summary = detail.summary
    return [figure(summary[name], decimals) for name, decimals in _COLUMNS.values()]


def _site(detail: SiteDetail, contents: Contents) -> Iterator[str]:
    if not detail.outlook.valid[0]:
        return
    yield heading(detail.name, new_page=True)
    yield paragraph(verdict(detail, contents.hours, contents.min_minutes))
    antenna_m, dem_pct = detail.outlook.sites.antenna_m[0], detail.outlook.dem_pct[0]
    sky_pct = detail.outlook.sky_pct(detail.settings.cutoff_deg)[0]
    facts = f"Antenna {antenna_m:g} m high; {sky_pct:.0f}% of the sky above the cut-off is open"
    if np.isfinite(dem_pct):
        facts += f"; the DEM covers {dem_pct:.0f}% of the search circle"
    yield paragraph(f"{detail.caption[0]}. {facts}.", "small")
    drawn = replace(detail, sky=contents.track_sky) if contents.track_sky else detail
    yield picture(skyplot(drawn, Size(5.6, 5.9, _DPI, captioned=False)), "Skyplot", 500)
    yield from _windows(detail, contents)
    size = Size(7, 2.7, _DPI, captioned=False)
    yield heading(f"{detail.name}: DOP, satellite count and elevation", 3, new_page=True)
    charts = {"DOP": dop_chart, "Satellite count": count_chart, "Elevation": elevation_chart}
    for description, chart in charts.items():
        yield picture(chart(detail, size), description)
    if contents.compared_sky:
        yield from _comparison(replace(detail, sky=contents.compared_sky))
    yield heading(f"{detail.name}: visibility", 3, new_page=True)
    tall = Size(9.5, visibility_height_in(detail), 110, captioned=False)
    width_px = min(640, int(860 * tall.width_in / tall.height_in))  # so that it fits on a page
    yield picture(visibility_chart(detail, tall), "Visibility", width_px)


def _windows(detail: SiteDetail, contents: Contents) -> Iterator[str]:
    def clock(utc_s: float) -> str:
        return f"{moment(utc_s, detail.zone):%Y-%m-%d %H:%M}"

    asked = detail.dop, detail.utc_s, detail.settings, contents.min_minutes, contents.hours
    windows = good_windows(*asked)
    zone = zone_name(detail.zone)
    yield heading(f"Windows of at least {contents.min_minutes:g} minutes ({zone})", 3)
    if not windows:
        yield paragraph(f"None: {why_none(*asked)}.", "warning")
        return
    rows = []
    for rank, window in enumerate(windows[:_MOST_WINDOWS], 1):
        figures = f"{window.minutes:.0f}", f"{window.pdop_max:.2f}", str(window.nsat_min)
        rows.append([str(rank), clock(window.start_s), clock(window.end_s), *figures])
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
