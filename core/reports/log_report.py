"""How well the prediction matched a receiver's log."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from ..charts.log import log_chart
from ..charts.skyplot import log_skyplot
from ..horizon.profile import Horizon
from ..logs.comparison import Comparison
from ..logs.nmea import Log
from ..timescales import span_text
from .html import document, figure, heading, paragraph, picture, table


def _median(values: np.ndarray, decimals: int) -> str:
    known = values[~np.isnan(values)]
    return figure(float(np.median(known)), decimals) if len(known) else "–"


def log_report(
    log: Log,
    found: Comparison,
    horizon: Horizon | None,
    cutoff_deg: float,
    source: str,
    notes: Sequence[str],
    warnings: Sequence[str],
    zone: tzinfo,
) -> str:
    """`horizon` is the site's for a static log, and None for a moving one."""
    utc_s = np.array([fix.utc_s for fix in log.fixes])
    caption = [span_text(utc_s[0], utc_s[-1], zone), source]
    pairs = {
        "Satellites": (
            np.array([fix.nsat for fix in log.fixes], float),
            np.where(found.planned, found.predicted.nsat, np.nan),
        ),
        "PDOP": (np.array([fix.pdop for fix in log.fixes]), np.where(found.planned, found.predicted.pdop, np.nan)),
    }
    medians = [
        [label, *(_median(values, 0 if label == "Satellites" else 2) for values in both)]
        for label, both in pairs.items()
    ]
    expected = found.expected.sum()
    agreement = [
        ("Epochs", f"{len(log.fixes):,} ({'moving' if horizon is None else 'static'})"),
        ("Damaged sentences skipped", f"{log.rejected:,}"),
        (
            "Predicted satellites that were tracked",
            f"{100 * (found.expected & found.tracked).sum() / expected:.1f}%" if expected else "–",
        ),
        ("Median difference in elevation, tracked satellites (°)", _median(np.abs(found.elevation_error_deg), 2)),
        ("Median difference in azimuth, tracked satellites (°)", _median(np.abs(found.azimuth_error_deg), 2)),
        ("Median PDOP recomputed from the satellites that the receiver used", _median(found.pdop_of_used, 2)),
    ]
    missed = []
    for sat in np.unique(found.sat[found.expected & ~found.tracked]):
        own = (found.sat == sat) & found.expected
        share = 100 * (own & ~found.tracked).sum() / own.sum()
        missed.append((share, [found.sats[sat], _median(found.elevation_deg[own], 0), f"{share:.0f}"]))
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
            picture(log_skyplot(found, horizon, cutoff_deg, log.name, caption), "Skyplot", 560),
            table(
                ["Missing satellite", "Elevation (°)", "Missing (% of its time)"],
                [row for _, row in sorted(missed, key=lambda m: -m[0])],
            )
            if missed
            else "",
            heading("Notes"),
            *map(paragraph, notes),
        ],
    )
