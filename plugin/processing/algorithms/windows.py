"""Observation windows."""

from __future__ import annotations

from ....core.planning.windows import Window, windows_or_reason
from ...inputs import Inputs
from ...reading.features import Points
from ..outputs import Outputs
from ..survey import Survey


def run(inputs: Inputs, outputs: Outputs) -> None:
    points, hours, minutes = Points.read(inputs), inputs.hours, inputs.number("MIN_LENGTH")
    survey = Survey(inputs, outputs, points.sites, points.names)
    found: dict[int, tuple[list[Window], str]] = {}
    for site, dop, note in survey.series():
        found[site] = windows_or_reason(dop, note, survey.sky.utc_s, inputs.settings, minutes, hours)
    table = outputs.table("OUTPUT", points.wkb_type, points.layer.crs, points.layer.fields)
    source = survey.constellation.source
    for site in inputs.counting(len(points), 0.95):
        (windows, reason), name, row = found[site], points.names[site], points.row(site)
        for rank, w in enumerate(windows, 1):
            table.add((name, rank, w.start_s, w.end_s, w.minutes, w.pdop_max, w.nsat_min, source, ""), **row)
        if not windows:
            table.add_named({"site": name, "orbits": source, "note": reason}, **row)
