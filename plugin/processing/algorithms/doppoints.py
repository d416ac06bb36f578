"""DOP at points."""

from __future__ import annotations

from ...reading.features import Points
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import by_grade
from ..survey import Survey


def execute(run: Run, outputs: Outputs) -> None:
    """Writes each point with its summary over the period."""
    points = Points.read(run)
    survey = Survey(run, outputs, points.sites, points.names)
    table = outputs.table_of("OUTPUT", points.layer, points.wkb_type, by_grade, rows_repeat=points.repeat_features)
    results = survey.summaries()
    for site in run.counting(len(points), 0.95):
        table.add_named(
            {**results.of(site), "site": points.names[site]}, points.geometry(site), points.attributes(site)
        )
