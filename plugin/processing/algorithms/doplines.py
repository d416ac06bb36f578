"""DOP along lines."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.engine.batches import Batch
from ....core.errors import Concern
from ....core.orbits.constellation import Constellation
from ....core.planning.routes.joining import merged
from ....core.planning.routes.line_summary import LostStretch, line_summary, line_verdict, main_base, outages
from ....core.planning.routes.lines import Line, Samples
from ....core.timescales import span_text
from ....core.wording import counted
from ... import geometry
from ...reading.features import distinct
from ...reading.obstructions import not_given
from ...reading.roads import Roads
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import by_grade, plain
from ..survey import Summaries, Survey, check_survey

_PROFILE_LINES = 3


class _Segments(NamedTuple):
    """The lines of INPUT, cut up and named."""

    roads: Roads
    samples: Samples
    line_names: list[str]
    names: list[str]

    @classmethod
    def named(cls, roads: Roads, samples: Samples) -> _Segments:
        line_names = distinct(roads.layer.names[_main_feature(line)] for line in samples.lines)
        names = distinct(
            f"{line_names[line]} at {round(chain, 1):.10g} m" for line, chain in zip(samples.line, samples.chain_m)
        )
        return cls(roads, samples, line_names, names)


def execute(run: Run, outputs: Outputs) -> None:
    """Plans the middle of each segment, and sums the segments up by line and by outage."""
    roads = Roads.read(run)
    check, spacing_m = partial(check_survey, run, outputs), run.request.own["SPACING"]
    sampled = roads.sampled(_lines(run, roads), spacing_m, check, whole_skyline=outputs.wants("SKYPLOTS"))
    segments = _Segments.named(roads, sampled.samples)
    survey = Survey(run, outputs, sampled.sites, segments.names, sampled.reader, moving=True)
    survey.site_warnings.add_faults(roads.faults.values())

    profile = _Profile(segments.samples, segments.line_names, survey.sky.utc_s) if outputs.wants("PROFILE") else None
    results = survey.summaries(profile.add if profile else None)

    _write_segments(run, outputs, segments, results)
    lost = _find_outages(run, segments.samples, results)
    if outputs.wants("OUTAGES"):
        _write_outages(outputs, segments, lost)
    if outputs.wants("LINES"):
        _write_lines(run, outputs, segments, results, lost)
    if profile:
        _draw_profile(run, outputs, profile, len(segments.line_names), survey.constellation)


def _lines(run: Run, roads: Roads) -> list[Line]:
    if not run.request.own["MERGE"]:
        return [Line(list(parts)) for _, parts in groupby(roads.pieces, lambda piece: piece.feature)]
    lines = merged(roads.pieces)
    run.messages.say(f"Joined {counted(len(roads.pieces), 'piece')} into {counted(len(lines), 'line')}.")
    return lines


def _main_feature(line: Line) -> int:
    """A joined line takes the name and the fields of its longest piece."""
    return max(line.pieces, key=lambda piece: piece.length_m).feature


class _Profile:
    def __init__(self, samples: Samples, names: Sequence[str], utc_s: np.ndarray) -> None:
        from ....core.charts.routes import PdopGrid

        self._samples, self.grids = samples, {}
        for line in sorted(range(len(names)), key=lambda i: -samples.lines[i].length_m)[:_PROFILE_LINES]:
            self.grids[line] = PdopGrid(names[line], np.append(0, samples.to_m[samples.of_line(line)]), utc_s)

    def add(self, batch: Batch) -> None:
        for line, grid in self.grids.items():
            rows = (self._samples.line[batch.index] == line) & batch.outlook.valid
            if batch.dop and rows.any():
                grid.add(batch.index[rows] - self._samples.of_line(line).start, batch.dop.pdop[rows])


def _write_segments(run: Run, outputs: Outputs, segments: _Segments, results: Summaries) -> None:
    roads, samples, layer = segments.roads, segments.samples, segments.roads.layer
    kinds = {"OUTPUT": QgsWkbTypes.Type.LineString, "POINTS": QgsWkbTypes.Type.Point}
    tables = {
        name: outputs.table_of(name, layer, geometry.like(kind, layer.wkb_type), by_grade)
        for name, kind in kinds.items()
        if outputs.wants(name)
    }
    chain_m = samples.chain_m
    for i in run.counting(len(samples), 0.95):
        values = results.of(i) | {"from_m": samples.from_m[i], "to_m": samples.to_m[i], "chain_m": chain_m[i]}
        values |= {"line": segments.line_names[samples.line[i]], "site": segments.names[i]}
        kept = layer.features[samples.feature[i]].attributes()
        tables["OUTPUT"].add_named(values, geometry.line(samples.path(i, i), layer.wkb_type), kept)
        if "POINTS" in tables:
            tables["POINTS"].add_named(values, geometry.point(samples.vertex[i], layer.wkb_type), kept)
    for index, fault in roads.faults.items():
        for table in tables.values():
            values = {"note": fault, "orbits": results.orbits, "line": layer.names[index]}
            table.add_named(values, kept=layer.features[index].attributes())


def _find_outages(run: Run, samples: Samples, results: Summaries) -> list[LostStretch]:
    least_pct = run.request.own["OUTAGE_PCT"]
    lost = outages(samples, results.summary["avail_pct"], least_pct)
    lost_m = sum(map(sum, _lengths_by_line(samples, lost)))
    run.messages.say(
        f"{counted(len(lost), 'outage')}, {lost_m:,.0f} m of {samples.weight_m.sum():,.0f} m. "
        f"An outage meets your limits under {least_pct:g}% of the time: {run.settings.limits_text}."
    )
    if note := samples.unplanned_note(np.isfinite(results.summary["fix_pct"])):
        run.messages.warn(f"{note}: outages there are unknown.", Concern.NO_ANSWER)
    return lost


def _lengths_by_line(samples: Samples, lost: list[LostStretch]) -> list[list[float]]:
    lengths_m: list[list[float]] = [[] for _ in samples.lines]
    for outage in lost:
        lengths_m[samples.line[outage.first]].append(outage.to_m - outage.from_m)
    return lengths_m


def _write_outages(outputs: Outputs, segments: _Segments, lost: list[LostStretch]) -> None:
    samples, layer = segments.samples, segments.roads.layer
    kind = geometry.like(QgsWkbTypes.Type.LineString, layer.wkb_type)
    table = outputs.table("OUTAGES", kind, layer.crs, style=plain("#e0218a", 1.8))
    for outage in lost:
        values = {
            "from_m": outage.from_m,
            "to_m": outage.to_m,
            "length_m": outage.to_m - outage.from_m,
            "avail_pct": outage.avail_pct,
            "line": segments.line_names[samples.line[outage.first]],
        }
        table.add_named(values, geometry.line(samples.path(outage.first, outage.last), layer.wkb_type))


def _write_lines(run: Run, outputs: Outputs, segments: _Segments, results: Summaries, lost: list[LostStretch]) -> None:
    samples, layer = segments.samples, segments.roads.layer
    kind = geometry.like(QgsWkbTypes.Type.MultiLineString, layer.wkb_type)
    table = outputs.table_of("LINES", layer, kind, by_grade, rows_repeat=run.request.own["MERGE"])
    outages_m = _lengths_by_line(samples, lost)
    for number, line in enumerate(samples.lines):
        run.monitor.check()
        own = samples.of_line(number)
        summary, weights = {name: values[own] for name, values in results.summary.items()}, samples.weight_m[own]
        values = {
            **line_summary(summary, weights),
            "verdict": line_verdict(results.verdict[own], summary, weights, not_given(run)),
            "base": main_base(results.base[own], weights),
            "length_m": line.length_m,
            "outage_m": max(outages_m[number], default=0),
            "lost_m": sum(outages_m[number]),
            "line": segments.line_names[number],
            "orbits": results.orbits,
            "note": samples.unplanned_note(np.isfinite(summary["fix_pct"]), own),
        }
        shape = geometry.multi_line(line.parts(), layer.wkb_type)
        table.add_named(values, shape, layer.features[_main_feature(line)].attributes())
    for index, fault in segments.roads.faults.items():
        table.add_named({"note": fault, "line": layer.names[index]}, kept=layer.features[index].attributes())


def _draw_profile(run: Run, outputs: Outputs, profile: _Profile, lines: int, constellation: Constellation) -> None:
    from ....core.charts.routes import profile_chart

    grids = list(profile.grids.values())
    shown = f" (the {len(grids)} longest of {lines:,})" if lines > len(grids) else ""
    caption = [span_text(run.period.start_s, run.period.end_s, run.zone), constellation.caption, *run.messages.credits]
    outputs.file("PROFILE").write_chart(profile_chart(grids, f"PDOP along lines{shown}", caption, run.zone))
