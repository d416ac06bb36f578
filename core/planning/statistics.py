"""Summaries over time, in which no fix counts as infinitely bad."""

from __future__ import annotations

import numpy as np

from ..dop import Dop
from ..horizon.outlook import Outlook
from ..settings import Settings
from .classes import BREAKS

# Each is an array [site] of floats, NaN where there is no value. `best_time` is in UTC seconds.
SUMMARY_FIELDS = (
    "nsat_min", "nsat_mean", "nsat_max", "pdop_min", "pdop_med", "pdop_p95", "pdop_max", "gdop_med", "gdop_max",
    "hdop_med", "hdop_max", "vdop_med", "vdop_max", "tdop_med", "wgdop_med", "herr_med", "verr_med",
    "fix_pct", "avail_pct", "best_time", "sky_pct", "dem_pct", "pdop_class",
)  # fmt: skip
Summary = dict[str, np.ndarray]


def quantile(ordered: np.ndarray, share: float) -> np.ndarray:
    """Along the last, sorted axis, linear between ranks as numpy does it, but safe with infinity."""
    rank = share * (ordered.shape[-1] - 1)
    below = int(rank + 1e-9)
    part = rank - below
    return ordered[..., below] if part < 1e-9 else ordered[..., below] * (1 - part) + ordered[..., below + 1] * part


def weighted_quantile(values: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
    """Along the last axis: the lowest value that, with all below it, makes up `share` of the weight [n]."""
    order = np.argsort(values, axis=-1)
    reached = np.cumsum(weights[order], axis=-1) >= share * weights.sum() * (1 - 1e-12)
    return np.take_along_axis(values, np.take_along_axis(order, reached.argmax(axis=-1)[..., None], -1), -1)[..., 0]


def pdop_class(pdop: np.ndarray) -> np.ndarray:
    """The place in CLASSES, counted from 1."""
    return np.digitize(pdop, (*BREAKS, np.inf)) + 1


def summarise(dop: Dop, outlook: Outlook, utc_s: np.ndarray, settings: Settings) -> Summary:
    """From DOP [site, epoch] at the times `utc_s`, which are [epoch] or [site, epoch]."""
    pdop = np.sort(dop.pdop, axis=1)
    available = dop.available(settings.pdop_limit, settings.min_sats)
    # The best time is one that can be used, if there is any.
    best = np.where(available | ~available.any(axis=1, keepdims=True), dop.pdop, np.inf).argmin(axis=1)
    best_s = np.broadcast_to(utc_s, pdop.shape)[np.arange(len(best)), best]
    values = {
        "nsat_min": dop.nsat.min(axis=1),
        "nsat_mean": dop.nsat.mean(axis=1),
        "nsat_max": dop.nsat.max(axis=1),
        "pdop_min": pdop[:, 0],
        "pdop_med": quantile(pdop, 0.5),
        "pdop_p95": quantile(pdop, 0.95),
        "pdop_max": pdop[:, -1],
        "fix_pct": 100 * np.isfinite(pdop).mean(axis=1),
        "avail_pct": 100 * available.mean(axis=1),
        "best_time": np.where(np.isfinite(pdop[:, 0]), best_s, np.nan),
        "sky_pct": outlook.sky_pct(settings.cutoff_deg),
        "dem_pct": outlook.dem_pct,
        "pdop_class": pdop_class(quantile(pdop, 0.5)),
    }
    for name in ("gdop", "hdop", "vdop", "tdop", "wgdop", "herr", "verr"):
        ordered = np.sort(getattr(dop, name), axis=1)
        values[f"{name}_med"], values[f"{name}_max"] = quantile(ordered, 0.5), ordered[:, -1]
    return {name: np.where(np.isfinite(values[name]) & outlook.valid, values[name], np.nan) for name in SUMMARY_FIELDS}
