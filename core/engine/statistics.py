"""Summaries over time, in which no fix counts as infinitely bad."""

from __future__ import annotations

import numpy as np

from ..classes import BREAKS
from ..dop import Dop
from ..horizon.outlook import Outlook
from ..reception.grades import grade, limit_by
from ..settings import Settings
from .neighbourhood import Series

# Each is an array [site] of floats, NaN where there is no value. `best_time` is in UTC seconds.
GEOMETRY_SUMMARY = (
    "nsat_min", "nsat_mean", "nsat_max", "pdop_min", "pdop_med", "pdop_p95", "pdop_max", "gdop_med", "gdop_max",
    "hdop_med", "hdop_max", "vdop_med", "vdop_max", "tdop_med", "wgdop_med", "herr_med", "verr_med",
    "fix_pct", "avail_pct", "best_time", "sky_pct", "dem_pct", "pdop_class",
)  # fmt: skip
# `limit_by` is the number of a Cause.
RECEPTION_SUMMARY = ("good_min", "good_mean", "h95_med", "rtk_pct", "mp_risk", "grade", "limit_by")
RTK_SUMMARY = ("rtk_h_cm", "rtk_v_cm", "base_km", "rise_m")
SUMMARY_FIELDS = (*GEOMETRY_SUMMARY, *RECEPTION_SUMMARY, *RTK_SUMMARY)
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


def summarise_series(series: Series, outlook: Outlook, utc_s: np.ndarray, settings: Settings) -> Summary:
    """Every field of the summary."""
    summary, costs = summarise(series.dop, outlook, utc_s, settings), series.costs.sum(axis=2)
    summary["mp_risk"] = series.risks.mp_risk
    summary["base_km"], summary["rise_m"] = series.links.km, series.links.rise_m
    summary["grade"] = grade(summary, series.open_good, settings.receiver)
    summary["limit_by"] = limit_by(costs, series.open_good)
    return {name: np.where(outlook.valid, summary[name], np.nan) for name in SUMMARY_FIELDS}


def summarise(dop: Dop, outlook: Outlook, utc_s: np.ndarray, settings: Settings) -> Summary:
    """The fields that follow from DOP [site, epoch] alone, at the times `utc_s`, which are [epoch] or [site, epoch]."""
    pdop = np.sort(_as_integers(dop.pdop), axis=1).view(dop.pdop.dtype)
    available = dop.meets(settings)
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
    values |= {"good_min": dop.good.min(axis=1), "good_mean": dop.good.mean(axis=1, dtype=float)}
    values["rtk_pct"] = dop.rtk.mean(axis=1, dtype=float)
    for name in ("gdop", "hdop", "vdop", "tdop", "wgdop", "herr", "verr", "h95"):
        values[f"{name}_med"] = _median(getattr(dop, name))
    values["rtk_h_cm"], values["rtk_v_cm"] = _median(dop.rtk_h), _median(dop.rtk_v)
    values["gdop_max"], values["hdop_max"], values["vdop_max"] = (
        each.max(axis=1) for each in (dop.gdop, dop.hdop, dop.vdop)
    )
    planned = outlook.valid
    kept = (name for name in SUMMARY_FIELDS if name in values)
    return {name: np.where(np.isfinite(values[name]) & planned, values[name], np.nan) for name in kept}


def _as_integers(values: np.ndarray) -> np.ndarray:
    """Floats that are not negative sort as their bits do, and integers sort faster."""
    return values.view(f"i{values.itemsize}")


def _median(values: np.ndarray) -> np.ndarray:
    """As `quantile` gives it, without sorting all of each row."""
    middle = values.shape[1] // 2
    parted = np.partition(_as_integers(values), middle, axis=1).view(values.dtype)
    return parted[:, middle] if values.shape[1] % 2 else (parted[:, :middle].max(axis=1) + parted[:, middle]) / 2
