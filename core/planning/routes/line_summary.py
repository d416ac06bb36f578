"""Segments summed up by line, weighted by length."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...classes import GRADES
from ...engine.statistics import Summary, pdop_class, weighted_quantile
from ...reception.grades import NO_FIX
from .lines import Samples

_GRADED_AT = 0.95  # a line is as good as its worst twentieth


@dataclass(frozen=True)
class LostStretch:
    """A run of segments that is available too seldom, with its chainages and mean availability."""

    first: int  # segments
    last: int
    from_m: float
    to_m: float
    avail_pct: float


def outages(samples: Samples, avail_pct: np.ndarray, least_pct: float) -> list[LostStretch]:
    """The continuous stretches available less than `least_pct` of the time.

    An unplanned segment is not one.
    """
    found = []
    for first, last in samples.stretches(avail_pct < least_pct):
        segments = slice(first, last + 1)
        mean_pct = float(np.average(avail_pct[segments], weights=samples.weight_m[segments]))
        from_m, to_m = float(samples.from_m[first]), float(samples.to_m[last])
        found.append(LostStretch(first, last, from_m, to_m, mean_pct))
    return found


def line_summary(summary: Summary, weight_m: np.ndarray) -> dict[str, float]:
    """One line's summary from those of its segments, leaving out the unplanned ones.

    Extremes are the line's extremes, shares and means are averaged, and medians and the 95th
    percentile are taken again along the line. The grade is that of its worst twentieth, and the
    limit the one along the greatest length. Of distances and rises to the base, it has the greatest.
    """
    planned = np.isfinite(summary["fix_pct"])
    if not planned.any():
        return dict.fromkeys(summary, np.nan)
    weights, result = weight_m[planned], {}
    for name, column in summary.items():
        values = np.where(np.isnan(column[planned]), np.inf, column[planned])
        known = np.isfinite(values)
        if name.endswith("_min"):
            value = values.min()
        elif name.endswith("_max"):
            value = values.max()
        elif name.endswith(("_med", "_cm", "_p95")):
            value = weighted_quantile(values, weights, 0.95 if name.endswith("_p95") else 0.5)
        elif name in ("base_km", "rise_m"):
            value = values[np.where(known, np.abs(values), -1).argmax()]
        elif name == "grade":
            value = weighted_quantile(values, weights, _GRADED_AT)
        elif name == "limit_by":
            value = np.bincount(values.astype(int), weights * (values > 0)).argmax()
        elif name.endswith(("_pct", "_mean", "_risk")) and known.any():
            value = np.average(values[known], weights=weights[known])
        else:
            value = np.inf  # a line has no one best time
        result[name] = float(value)
    result["pdop_class"] = float(pdop_class(np.array(result["pdop_med"])))
    return {name: value if np.isfinite(value) else np.nan for name, value in result.items()}


def main_base(names: np.ndarray, weight_m: np.ndarray) -> str:
    """The base that serves the greatest length, from each segment's."""
    distinct, which = np.unique(names.astype(str), return_inverse=True)
    return str(distinct[np.bincount(which, weight_m * (names != "")).argmax()])


def line_verdict(verdicts: np.ndarray, summary: Summary, weight_m: np.ndarray, not_given: str) -> str:
    """From its segments' Verdicts: that of the one which gives the line its grade."""
    planned = np.flatnonzero(np.isfinite(summary["grade"]))
    if not len(planned):
        return str(verdicts[0].text)
    best_first = planned[np.lexsort([-summary["rtk_pct"][planned], summary["grade"][planned]])]
    worst = verdicts[best_first[weighted_quantile(np.arange(len(planned)), weight_m[best_first], _GRADED_AT)]]
    label, no_fix_m = GRADES[worst.grade - 1].label, weight_m[summary["grade"] == NO_FIX].sum()
    is_uniform = np.ptp(summary["grade"][planned]) == 0
    lead = f"{label}." if is_uniform else f"{label}, judged by its worst twentieth."
    gaps = f"There is no fix along {no_fix_m:,.0f} m." if no_fix_m else ""
    return " ".join(filter(None, [lead, worst.prospect, gaps, not_given, worst.caution]))
