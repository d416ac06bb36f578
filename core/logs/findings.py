"""What a comparison says, in words: was the plan right, and where does the model of the site miss something?"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..wording import counted
from .comparison import Comparison, Sightings
from .log import Log, Status
from .places import ReceiverTrack

_SECTOR_DEG, _BANDS_DEG = 30, (0, 30, 60, 90)
_FEWEST_SIGHTINGS, _GAP = 20, 0.35


class Mismatch(NamedTuple):
    """A part of the sky in which the share of good signals is far from the prediction."""

    azimuths_deg: tuple[int, int]
    elevations_deg: tuple[int, int]
    sats: int
    observed: float
    predicted: float


def mismatches(found: Sightings, good_from_db: float, cutoff_deg: float) -> list[Mismatch]:
    """The worst first. For a log with no strengths, being tracked is set against being visible."""
    found = found.where(found.chosen & (found.elevation_deg >= cutoff_deg))
    # A receiver that never tracks a satellite anywhere may not know it, so a lone one proves nothing.
    known = np.isin(found.sat, found.sat[found.tracked])
    observed, predicted = (
        (found.tracked, found.expected) if np.isnan(good_from_db) else (found.cn0_db >= good_from_db, found.p_good)
    )
    listed = []
    for start in range(0, 360, _SECTOR_DEG):
        for low, high in zip(_BANDS_DEG, _BANDS_DEG[1:]):
            here = (found.azimuth_deg // _SECTOR_DEG * _SECTOR_DEG == start) & (found.elevation_deg // 30 * 30 == low)
            sats = len(np.unique(found.sat[here]))
            if here.sum() >= _FEWEST_SIGHTINGS and (sats > 1 or known[here].any()):
                shares = float(observed[here].mean()), float(predicted[here].mean())
                listed.append(Mismatch((start, start + _SECTOR_DEG), (low, high), sats, *shares))
    off = [each for each in listed if abs(each.observed - each.predicted) > _GAP]
    return sorted(off, key=lambda each: -abs(each.observed - each.predicted) * each.sats)


def verdict(log: Log, at: ReceiverTrack, found: Comparison, real_orbits: bool = True) -> str:
    """Two sentences: on the signals, and on the position."""
    on_signals = _on_signals(log, found) if real_orbits else "Signals cannot be judged without that day's real orbits."
    return f"{on_signals} {_on_position(log, at, found)}"


def _on_signals(log: Log, found: Comparison) -> str:
    observed, predicted, what = found.good, found.predicted.good, "good signals"
    if np.isnan(observed[found.planned]).all():
        observed, predicted, what = log.epochs["nsat"], found.predicted.nsat, "satellites in use"
        if np.isnan(observed).all():
            observed, what = np.where(log.epochs["lists_signals"], log.epochs["signals"], np.nan), "satellites tracked"
    known = found.planned & np.isfinite(observed)
    if not known.any():
        return "The log says nothing of its satellites, so those cannot be compared."
    had, expected = observed[known].mean(), predicted[known].mean()
    judged = "about right" if abs(had - expected) <= max(1.5, 0.15 * expected) else "too hopeful"
    judged = "too cautious" if judged != "about right" and had > expected else judged
    figures = f"the receiver had {had:.0f} {what} on average, against {expected:.0f} predicted"
    return f"On signals the plan was {judged}: {figures}."


def _on_position(log: Log, at: ReceiverTrack, found: Comparison) -> str:
    status, error_m = log.epochs["status"][found.planned], np.hypot(*at.error_m.T)
    if (status >= Status.FLOAT).any():
        fixed, predicted = np.mean(status == Status.FIXED), found.predicted.rtk[found.planned].mean()
        return f"It had an RTK fix {fixed:.0%} of the time, against {predicted:.0f}% predicted."
    known = found.planned & np.isfinite(error_m)
    if not known.any():
        return "Its errors are unknown, as it moved or gave no positions of its own, and the log shows no RTK."
    inside, radius_m = np.mean(error_m[known] <= found.predicted.h95[known]), np.median(found.predicted.h95[known])
    circle = f"circle of {radius_m:.1f} m" if np.isfinite(radius_m) else "circle"
    return (
        f"Its {counted(known.sum(), 'position')} lay a median {np.median(error_m[known]):.1f} m from "
        f"{'the true place' if at.is_true else 'their own median'}, and {inside:.0%} inside the predicted {circle}, "
        "which should hold 95%."
    )
