"""A planning report."""

from __future__ import annotations

import os

from ....core.errors import PlannerError
from ....core.jobs import outlooks
from ....core.planning.detail import SiteDetail, track_times
from ....core.planning.site_warnings import SiteWarnings
from ...inputs import Inputs
from ...reading.features import Points
from ...writing.documents import document_bytes
from ..outputs import DOCUMENTS, Outputs


def run(inputs: Inputs, outputs: Outputs) -> None:
    from ....core.reports.plan_report import Contents, check_sites, plan_report, with_global_systems

    points, hours, path = Points.read(inputs), inputs.hours, outputs.path("OUTPUT", DOCUMENTS)
    check_sites(len(points))
    if not len(points) or path is None:
        raise PlannerError("A report needs at least one point and a file to write. Check the layer and its selection.")
    scene = inputs.scene(points.sites)
    constellation, sky = inputs.orbits(inputs.period.utc_s)
    outlook = outlooks(points.sites, scene, workers=inputs.workers, monitor=inputs.monitor.part(0.03, 0.05))
    inputs.warn(*SiteWarnings().add(outlook).warnings())
    details = [
        SiteDetail(name, outlook[site], sky, inputs.settings, constellation.caption, inputs.zone)
        for site, name in enumerate(points.names)
    ]
    compared_sky = None
    if inputs.flag("COMPARE"):
        everything = inputs.all_satellites(sky.utc_s[0], sky.utc_s[-1])
        compared_sky = everything.choose(with_global_systems(inputs.settings)).sky(sky.utc_s)
    contents = Contents(
        title=inputs.text("TITLE") or Contents.title,
        inputs=_described(inputs),
        warnings=inputs.warnings,
        min_minutes=inputs.number("MIN_LENGTH"),
        hours=hours,
        compared_sky=compared_sky,
        track_sky=constellation.sky(track_times(*sky.utc_s[[0, -1]])),
    )
    outputs.write(
        path, document_bytes(plan_report(details, constellation, contents, inputs.monitor.part(0.05, 0.95)), path)
    )


def _described(inputs: Inputs) -> list[tuple[str, str]]:
    rasters = {name: source.name for name, source in inputs.raster_sources.items()}
    rows = {
        "DEM": rasters.get("DEM", "none"),
        "Surface": rasters.get("SURFACE"),
        "Clearing": f"{inputs.number('CLEARING'):g} m" if "SURFACE" in rasters else None,
        "Buildings": inputs.source("BUILDINGS").sourceName() if inputs.has("BUILDINGS") else None,
        "Horizon mask": os.path.basename(inputs.text("MASK")),
        "Horizon mask field": inputs.text("MASK_FIELD"),
        "Search radius": f"{inputs.number('RADIUS'):,.0f} m",
        "Working hours": inputs.text("WORK_HOURS"),
    }
    return [(label, value) for label, value in rows.items() if value]
