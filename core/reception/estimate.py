"""From the chance of each signal to the number of good ones, the error, and the chance and errors of RTK.

Each formula worsens steadily with fewer good signals, a higher HDOP and higher risks. That is what keeps more
obstruction from ever bettering a site.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..corrections.bases import Links
from ..dop import TERM_COUNT, Dop, put_terms
from ..orbits.sky import Sky
from ..settings import Receiver, Settings
from ..systems import System
from .ambiguities import adop, success_rate
from .centimetres import fix_errors_cm, unhindered_by_rise
from .constants import (
    ECHOING_M,
    FITTED,
    HARDWARE,
    IONOSPHERE_M_PER_KM,
    MEAN_WEIGHT,
    NO_RTK_SYSTEMS,
    PAIRS_A_SIGNAL,
    PHONE_HDOP,
    QUIET_KP,
    REFLECTED_HDOP,
    SOME_SKY,
    SPOILING_M,
    SPOILING_SHARE,
    Constants,
    Hardware,
)
from .risks import Risks

_SERVES_RTK = np.array([system not in NO_RTK_SYSTEMS for system in System])
_GOOD_STEP, _GOOD_STEPS = 0.25, 400  # of the table of success rates


class Conditions(NamedTuple):
    """Arrays that broadcast against those of the DOP."""

    risen: np.ndarray  # satellites above the cut-off, visible or not
    risks: Risks
    kp: np.ndarray  # NaN where it is unknown
    base_km: np.ndarray | float
    rise_m: np.ndarray | float = np.nan  # above the base


def kp_of(sky: Sky) -> np.ndarray:
    """[epoch], NaN where it is unknown."""
    return sky.kp.at(sky.utc_s) if sky.kp else np.full(len(sky.utc_s), np.nan)


def used_for_rtk(links: Links) -> np.ndarray:
    """[site, system]: those that can help to fix, and that the site's base sends."""
    return links.sends & _SERVES_RTK


def signal_terms(east: np.ndarray, north: np.ndarray, up: np.ndarray) -> np.ndarray:
    """[term, n]: what a good signal from each direction adds to GᵀG. The first term is 1, and so counts them."""
    each = np.empty((TERM_COUNT, *east.shape), np.float32)
    put_terms(each, *(part.astype(np.float32) for part in (east, north, up)))
    return each


def with_reception(
    dop: Dop, good: np.ndarray, rtk_sums: np.ndarray, given: Conditions, settings: Settings, model: Constants = FITTED
) -> Dop:
    """The DOP with the estimates. `good` is the sum of all the signals' chances.

    `rtk_sums` [term, ...] are the sums of each signal's terms times its chance, over those that are used for RTK.
    """
    has_fix = np.isfinite(dop.pdop)
    rtk = np.where(has_fix, rtk_pct(rtk_sums[0], given, settings, model), 0)
    rtk_h, rtk_v = (np.where(has_fix, cm, np.inf) for cm in fix_errors_cm(rtk_sums, given.base_km, given.rise_m))
    h95 = h95_m(dop.hdop, good, given, settings, model)
    return replace(dop, good=good, h95=h95, rtk=rtk, rtk_h=rtk_h, rtk_v=rtk_v)


def h95_m(
    hdop: np.ndarray, good: np.ndarray, given: Conditions, settings: Settings, model: Constants = FITTED
) -> np.ndarray:
    """The radius that holds 95% of the stand-alone errors; infinite where the receiver gives no position."""
    hardware, hdop = HARDWARE[settings.receiver], hdop.astype(np.float32)
    if hardware.tracks_blocked:
        goes_on = (hardware.tracks_blocked * given.risen >= 4) & (good > SOME_SKY)
        hdop = np.where(goes_on, np.minimum(hdop, np.float32(REFLECTED_HDOP)), hdop)
    from_ranges_m = np.float32(model.open_error_m * hardware.error_scale) * hdop
    echoing = 1 - np.exp(-((given.risks.wall_height_m / ECHOING_M) ** 2))
    from_walls_m = model.reflection_m[settings.receiver] * echoing
    if settings.receiver == Receiver.PHONE:
        from_walls_m = from_walls_m * np.minimum(hdop / np.float32(PHONE_HDOP), 1)
    from_trees_m = model.foliage_m * hardware.foliage_scale * given.risks.wooded
    return np.sqrt(from_ranges_m**2 + from_walls_m**2 + from_trees_m**2)


def rtk_pct(good: np.ndarray, given: Conditions, settings: Settings, model: Constants = FITTED) -> np.ndarray:
    """The formal success rate on the good signals, times the chance that no bad one spoils the fix."""
    resolved = _formal_success(good, given, settings) * unhindered_by_rise(given.rise_m).astype(np.float32)
    return 100 * resolved * _unspoiled(good, given.risks, settings, model)


def _formal_success(good: np.ndarray, given: Conditions, settings: Settings) -> np.ndarray:
    hardware = HARDWARE[settings.receiver]
    bands = 1 if settings.single_frequency else hardware.bands
    (kms, of_km), (storms, of_storm) = _distinct(given.base_km), _distinct(np.fmax(given.kp - QUIET_KP + 1, 1))
    rate = _success_rates(hardware, bands, tuple(np.outer(IONOSPHERE_M_PER_KM * kms, storms).ravel().tolist()))
    place = np.minimum(good / np.float32(_GOOD_STEP), np.float32(_GOOD_STEPS - 2))
    below = np.floor(place)
    index = below.astype(np.intp) + (of_km * len(storms) + of_storm) * _GOOD_STEPS
    before = rate.take(index)
    return before + (place - below) * (rate.ravel()[1:].take(index) - before)


def _distinct(values: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values, and the place of each value among them, in a shape that broadcasts as the values do."""
    each, place = np.unique(values, return_inverse=True)
    return each, place.reshape(np.shape(values)) if len(each) > 1 else np.zeros((), np.intp)


@lru_cache(maxsize=16)
def _success_rates(hardware: Hardware, bands: int, iono_m: tuple[float, ...]) -> np.ndarray:
    """[ionosphere, step of the count of good signals], to be looked up."""
    pairs = np.maximum(PAIRS_A_SIGNAL * _GOOD_STEP * np.arange(_GOOD_STEPS), 1)
    log_cofactor = np.log1p(pairs) - pairs * np.log(MEAN_WEIGHT)  # of Σw / Πw
    cycles = adop(pairs, log_cofactor, bands, hardware.code_m, hardware.phase_m, np.array(iono_m)[:, None])
    # A rover that cannot fix all its ambiguities fixes some, so a further signal never hurts.
    return np.maximum.accumulate(success_rate(cycles, pairs * bands), axis=1).astype(np.float32)


def _unspoiled(good: np.ndarray, risks: Risks, settings: Settings, model: Constants) -> np.ndarray:
    """A rover finds out bad signals by the good ones that it has to spare, beyond three for its coordinates."""
    enclosed = np.minimum(np.hypot(risks.walled / SPOILING_SHARE, risks.wall_height_m / SPOILING_M), 1)
    bad = np.hypot(model.spoiled_by_walls * enclosed, model.spoiled_by_trees * risks.wooded)
    spare = np.maximum(good - 3, np.float32(1e-3))
    return 1 / (1 + (HARDWARE[settings.receiver].spoiled_scale * bad / spare) ** 2)
