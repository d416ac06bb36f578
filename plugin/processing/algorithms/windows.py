"""Observation windows."""

from __future__ import annotations

from ....core.planning.windows import Window, windows_or_reason
from ....core.timescales import local_text
from ...reading.features import Points
from ...run import Run
from ...writing.outputs import Outputs
from ..survey import Survey


def execute(run: Run, outputs: Outputs) -> None:
    """Writes each point's windows, the best first."""
    points, hours, minutes = (
        Points.read(run),
        run.working_hours(),
        run.request.own["MIN_LENGTH"],
    )
    survey = Survey(run, outputs, points.sites, points.names)
    found: dict[int, tuple[list[Window], str]] = {}
    for site, dop, note in survey.series():
        found[site] = windows_or_reason(dop, note, survey.sky.utc_s, run.settings, minutes, hours)
    table = outputs.table_of("OUTPUT", points.layer, points.wkb_type)
    source = survey.constellation.source
    for site in run.counting(len(points), 0.95):
        (windows, reason), name = found[site], points.names[site]
        feature = points.geometry(site), points.attributes(site)
        for rank, w in enumerate(windows, 1):
            local = local_text(w.start_s, run.zone), local_text(w.end_s, run.zone)
            table.add((name, rank, w.start_s, w.end_s, w.minutes, w.pdop_max, w.nsat_min, source, "", *local), *feature)
        if not windows:
            table.add_named({"site": name, "orbits": source, "note": reason}, *feature)
