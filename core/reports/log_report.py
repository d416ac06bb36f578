"""How well the prediction matched a receiver's log."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from ..charts.log import log_chart
from ..charts.skyplot import log_skyplot
from ..horizon.outlook import Outlook
from ..logs.comparison import Comparison
from ..logs.nmea import Log
from ..timescales import span_text
from .html import document, figure, heading, paragraph, picture, table


def _median(values: np.ndarray, decimals: int) -> str:
    known = values[~np.isnan(values)]
    return figure(float(np.median(known)), decimals) if len(known) else "–"


def _missed_table(found: Comparison) -> str:
    """The predicted satellites that were not tracked, the most often missing first; or nothing."""
    missed = []
    for sat in np.unique(found.sat[found.expected & ~found.tracked]):
        own = (found.sat == sat) & found.expected
        share = 100 * (own & ~found.tracked).sum() / own.sum()
        elevation = _median(found.elevation_deg[own], 0)
        missed.append((share, [found.sats[sat], elevation, f"{share:.0f}"]))
    if not missed:
        return ""
    rows = [row for _, row in sorted(missed, key=lambda m: -m[0])]
    return table(["Missing satellite", "Elevation (°)", "Missing (% of its time)"], rows)


def log_report(
    log: Log,
    found: Comparison,
    outlook: Outlook | None,
    cutoff_deg: float,
    source: str,
    notes: Sequence[str],
    warnings: Sequence[str],
    zone: tzinfo,
) -> str:
    """The HTML document that compares a log with its prediction.

    `outlook` is the site's for a static log, and None for a moving one.
    """
    utc_s = np.array([fix.utc_s for fix in log.fixes])
    caption = [span_text(utc_s[0], utc_s[-1], zone), source]
    nsat = np.array([fix.nsat for fix in log.fixes], float)
    pdop = np.array([fix.pdop for fix in log.fixes])
    pairs = {
        "Satellites": (nsat, np.where(found.planned, found.predicted.nsat, np.nan)),
        "PDOP": (pdop, np.where(found.planned, found.predicted.pdop, np.nan)),
    }
    decimals = {"Satellites": 0, "PDOP": 2}
    medians = [
        [label, _median(observed, decimals[label]), _median(predicted, decimals[label])]
        for label, (observed, predicted) in pairs.items()
    ]
    expected, confirmed = found.expected.sum(), (found.expected & found.tracked).sum()
    tracked_share = f"{100 * confirmed / expected:.1f}%" if expected else "–"
    elevation_error = _median(np.abs(found.elevation_error_deg), 2)
    azimuth_error = _median(np.abs(found.azimuth_error_deg), 2)
    pdop_of_used = _median(found.pdop_of_used, 2)
    agreement = [
        ("Epochs", f"{len(log.fixes):,} ({'moving' if outlook is None else 'static'})"),
        ("Damaged sentences skipped", f"{log.rejected:,}"),
        ("Predicted satellites that were tracked", tracked_share),
        ("Median difference in elevation, tracked satellites (°)", elevation_error),
        ("Median difference in azimuth, tracked satellites (°)", azimuth_error),
        ("Median PDOP recomputed from the satellites that the receiver used", pdop_of_used),
    ]
    return document(
        "Plan against receiver",
        [
            paragraph(f"{log.name}, {caption[0]}"),
            *(paragraph(warning, "warning") for warning in warnings),
            table(["Median", "Receiver", "Predicted"], medians),
            heading("Agreement", 3),
            table((), agreement),
            picture(log_chart(utc_s, pairs, caption, zone), "Satellite count and PDOP"),
            heading("Tracked and missing satellites", new_page=True),
            picture(log_skyplot(found, outlook, cutoff_deg, log.name, caption), "Skyplot", 560),
            _missed_table(found),
            heading("Notes"),
            *map(paragraph, notes),
        ],
    )
