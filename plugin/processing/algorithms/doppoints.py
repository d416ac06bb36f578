"""DOP at points."""

from __future__ import annotations

from ...inputs import Inputs
from ...reading.features import Points
from ...writing.styles import SUMMARY_STYLE
from ..outputs import Outputs
from ..survey import Survey


def run(inputs: Inputs, outputs: Outputs) -> None:
    points = Points.read(inputs)
    survey = Survey(inputs, outputs, points.sites, points.names)
    layer = points.layer
    table = outputs.table("OUTPUT", points.wkb_type, layer.crs, layer.fields, SUMMARY_STYLE)
    results = survey.run()
    for site in inputs.counting(len(points), 0.95):
        table.add_named({**results.of(site), "site": points.names[site]}, **points.row(site))
