"""A planning report."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....core.engine.pairs import links_of
from ....core.errors import PlannerError
from ....core.horizon.outlook import Outlook
from ....core.orbits.constellation import Constellation
from ....core.planning.detail import SiteDetail, track_times
from ....core.planning.site_warnings import SiteWarnings
from ....core.planning.spots.leeway import Leeway
from ....core.planning.spots.stations import find_spots
from ....core.planning.spots.trials import Planner
from ....core.planning.windows import WorkingHours
from ....core.reception.grades import GOOD
from ...messages import Messages
from ...reading.bases import with_bases
from ...reading.buildings.scope import Scope
from ...reading.features import Points
from ...reading.ground import ground_m
from ...reading.obstructions import not_given, open_obstructions, trace_outlook
from ...reading.satellites import read_constellation, read_sky
from ...run import Run
from ...writing.documents import document_bytes
from ...writing.outputs import Outputs
from ..nearby import no_remedies, on_own_poles, open_around, read_leeway
from ..report_settings import settings_rows

if TYPE_CHECKING:
    from ....core.reports.plan_report import Contents
    from ....core.reports.remedies import Remedies

_MOST_RELIEF_CELLS = 100_000_000  # a larger DEM takes too long to read for a backdrop


def execute(run: Run, outputs: Outputs) -> None:
    """Writes one document for all the points."""
    # Not at the top: without matplotlib, that would fail before the message that says what is missing.
    from ....core.reports.plan_report import check_sites, plan_report

    points, hours = Points.read(run), run.working_hours()
    check_sites(len(points))
    if not len(points):
        raise PlannerError("A report needs at least one point. Check the layer and its selection.")
    leeway = read_leeway(run, points.sites)
    reader = open_obstructions(run, points.sites, Scope(between_m=leeway.farthest_m))
    settings = with_bases(run, run.settings, reader, points.sites, leeway.farthest_m)
    everything = read_constellation(run, run.period.start_s, run.period.end_s)
    chosen, sky = read_sky(run, run.period.utc_s, points.sites, everything=everything)
    outlook = trace_outlook(run, points.sites, reader, run.monitor.part(0.03, 0.05))
    if settings.bases:
        links = links_of(outlook, settings)[outlook.valid]
        run.messages.warn_all(SiteWarnings().add_bases(links.km, links.rise_m).warnings())

    planner = Planner(sky, reader, settings, run.workers, run.monitor.part(0.05, 0.3))
    details = [_detail(run, name, outlook[site], chosen, planner, hours) for site, name in enumerate(points.names)]
    remedies = _remedies(run, points, planner, leeway)
    contents = replace(_contents(run, details[0], everything, chosen), remedies=remedies)
    report = outputs.file("OUTPUT")
    html = plan_report(details, chosen, contents, run.monitor.part(0.3, 0.95))
    report.write(document_bytes(html, report.path))


def _remedies(run: Run, points: Points, planner: Planner, leeway: Leeway) -> Remedies | None:
    """For the sites that do not work. Only around those is more downloaded."""
    from ....core.reports.remedies import Remedies

    sites = on_own_poles(points, planner.reader)
    failing = np.flatnonzero(planner.grades(sites) > GOOD).tolist()
    if not failing:
        return None
    try:
        if run.request.online:
            quiet = replace(run, messages=Messages(on_stage=run.messages.stage), monitor=run.monitor.part(0.05, 0.05))
            planner = replace(planner, reader=open_around(quiet, sites[failing], leeway.farthest_m))
            run.messages.warn_all(quiet.messages.warnings)
        advice = find_spots(sites[failing], planner, leeway, points.names)
        return Remedies(dict(zip(failing, advice)), planner.reader, leeway.avoid)
    except PlannerError as error:
        run.messages.warn(no_remedies(error))
        return None


def _detail(
    run: Run, name: str, outlook: Outlook, chosen: Constellation, planner: Planner, hours: WorkingHours
) -> SiteDetail:
    return SiteDetail(
        name,
        outlook,
        planner.sky,
        planner.settings,
        source=chosen.caption,
        zone=run.zone,
        credits=run.messages.credits,
        hours=hours,
        min_minutes=run.request.own["MIN_LENGTH"],
        not_given=not_given(run),
        is_nominal=chosen.nominal,
    )


def _contents(run: Run, first: SiteDetail, everything: Constellation, chosen: Constellation) -> Contents:
    from ....core.reports.plan_report import Contents, with_global_systems

    own, compared_sky = run.request.own, None
    if own["COMPARE"]:
        compared_sky = everything.choose(with_global_systems(run.settings)).sky(first.utc_s)
    dem = run.layers.rasters["DEM"].provider if "DEM" in run.layers.rasters else None
    return Contents(
        title=own["TITLE"] or Contents.title,
        settings=settings_rows(run.request, first, run.layers.names, run.messages.sources),
        warnings=run.messages.warnings,
        all_charts=own["ALL_CHARTS"],
        ground=partial(ground_m, run) if dem and dem.xSize() * dem.ySize() <= _MOST_RELIEF_CELLS else None,
        compared_sky=compared_sky,
        track_sky=chosen.sky(track_times(*first.utc_s[[0, -1]])),
    )
