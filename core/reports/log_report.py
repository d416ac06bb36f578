"""How well the prediction matched a receiver's log."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from ..charts.log import error_chart, log_chart, log_skyplot
from ..horizon.outlook import Outlook
from ..logs.comparison import Comparison, Sightings
from ..logs.findings import mismatches, verdict
from ..logs.log import Log, Status
from ..logs.places import ReceiverTrack
from ..timescales import span_text
from .html import document, figure, heading, paragraph, picture, table

_MOST_ROWS = 10


@dataclass(frozen=True)
class LogContext:
    """What a report says beyond the figures."""

    outlook: Outlook | None  # of the place where the receiver stood, if it did
    errors_from: str  # what the errors are measured from
    cutoff_deg: float
    sources: Sequence[str]  # the orbits and credits, for under the charts
    notes: Sequence[str]
    warnings: Sequence[str]
    zone: tzinfo
    real_orbits: bool


def _median(values: np.ndarray, decimals: int) -> str:
    known = values[~np.isnan(values)]
    return figure(float(np.median(known)), decimals) if len(known) else "–"


def log_report(log: Log, at: ReceiverTrack, found: Comparison, context: LogContext) -> str:
    """The HTML document: the verdict, then the signals, the errors, and what the model of the site seems to miss."""
    utc_s, error_m, predicted = log.epochs["utc_s"], np.hypot(*at.error_m.T), found.predicted
    file_format = f"{log.format.value} {log.version}".strip()
    caption = [span_text(utc_s[0], utc_s[-1], context.zone), *context.sources]
    fixed_pct = 100.0 * (log.epochs["status"] == Status.FIXED)
    pairs = {
        "Good signals": (found.good, predicted.good),
        "Satellites used": (log.epochs["nsat"], predicted.nsat),
        "PDOP": (np.where(np.isnan(log.epochs["pdop"]), found.pdop_of_used, log.epochs["pdop"]), predicted.pdop),
        "Error and h95 (m)": (error_m, predicted.h95),
        "RTK fix (%)": (
            fixed_pct if (log.epochs["status"] >= Status.FLOAT).any() else fixed_pct * np.nan,
            predicted.rtk,
        ),
    }
    pairs = {
        name: (own, np.where(found.planned, ours, np.nan))
        for name, (own, ours) in pairs.items()
        if np.isfinite(own).any()
    }
    medians = [
        [name, *(_median(values, 2 if name == "PDOP" else 1) for values in both)] for name, both in pairs.items()
    ]
    sightings = found.sightings.where(at.standing[found.sightings.epoch]) if at.stand else found.sightings
    parts = [
        paragraph(verdict(log, at, found, context.real_orbits), "verdict"),
        paragraph(f"{log.name} ({file_format}), {caption[0]}", "small"),
        *(paragraph(warning, "warning") for warning in context.warnings),
        table(["Median", "Receiver", "Predicted"], medians),
    ]
    if len(sightings.sat) and context.real_orbits:
        parts.append(
            picture(log_skyplot(sightings, context.outlook, context.cutoff_deg, caption), "Signal strengths", 520)
        )
    if np.isfinite(error_m).any():
        chart = error_chart(at.error_m[found.planned], predicted.h95[found.planned], context.errors_from, caption)
        parts += [heading("Errors", new_page=True), picture(chart, "Errors and their predicted circle", 440)]
    if len(sightings.sat) and context.real_orbits:
        parts += _missed(sightings, found, context)
    if pairs:
        parts += [
            heading("Over time", new_page=True),
            picture(log_chart(utc_s, pairs, caption, context.zone), "Over time"),
        ]
    parts += [
        heading("Notes"),
        table((), _agreement(log, found)),
        *(paragraph(note, "small") for note in context.notes),
    ]
    return document("Plan against receiver", parts)


def _missed(sightings: Sightings, found: Comparison, context: LogContext) -> Iterator[str]:
    yield heading("Where the model of the site seems to miss something")
    rows = [
        [
            "{}° to {}°".format(*each.azimuths_deg),
            "{}° to {}°".format(*each.elevations_deg),
            "an obstacle that it lacks" if each.observed < each.predicted else "better signals than predicted",
            str(each.sats),
            f"{each.observed:.0%}",
            f"{each.predicted:.0%}",
        ]
        for each in mismatches(sightings, found.good_from_db, context.cutoff_deg)[:_MOST_ROWS]
    ]
    what = "Tracked" if np.isnan(found.good_from_db) else "Good"
    if rows:
        yield table(["Azimuth", "Elevation", "Likely", "Satellites", what, "Predicted"], rows, 3)
        yield paragraph("A row that rests on one satellite may only show that satellite's weak signal.", "small")
    else:
        yield paragraph("None was found. A direction is judged only from 20 sightings of satellites.")


def _agreement(log: Log, found: Comparison) -> list[tuple[str, str]]:
    seen = found.sightings
    expected, confirmed = np.count_nonzero(seen.expected), np.count_nonzero(seen.expected & seen.tracked)
    return [
        ("Epochs", f"{len(log):,}"),
        ("Damaged lines skipped", f"{log.rejected:,}"),
        ("A signal is good from (dB-Hz)", figure(found.good_from_db, 1, "–")),
        ("Predicted satellites that were tracked", f"{100 * confirmed / expected:.1f}%" if expected else "–"),
        ("Median difference in elevation, tracked satellites (°)", _median(np.abs(seen.elevation_error_deg), 2)),
        ("Median difference in azimuth, tracked satellites (°)", _median(np.abs(seen.azimuth_error_deg), 2)),
        ("Median PDOP recomputed from the satellites that the receiver used", _median(found.pdop_of_used, 2)),
    ]
