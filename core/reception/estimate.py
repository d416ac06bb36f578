"""From the chance of each signal to the number of good ones, the error and the chance of an RTK fix.

Each formula worsens steadily with fewer good signals, a higher HDOP and higher risks. That is what keeps more
obstruction from ever bettering a site.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..dop import Dop
from ..orbits.sky import Sky
from ..settings import Receiver, Settings
from ..systems import System
from .ambiguities import adop, success_rate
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


def kp_of(sky: Sky) -> np.ndarray:
    """[epoch], NaN where it is unknown."""
    return sky.kp.at(sky.utc_s) if sky.kp else np.full(len(sky.utc_s), np.nan)


def signal_terms(system: np.ndarray) -> np.ndarray:
    """[2, n]: what a good signal of each system adds to the count of all, and to the count of those that RTK uses."""
    return np.array([np.ones(len(system)), _SERVES_RTK.take(system)], np.float32)


def with_reception(dop: Dop, sums: np.ndarray, given: Conditions, settings: Settings, model: Constants = FITTED) -> Dop:
    """The DOP with `good`, `h95` and `rtk`, from the sums [2, ...] of each signal's terms times its chance."""
    good, good_for_rtk = sums
    rtk = np.where(np.isfinite(dop.pdop), rtk_pct(good_for_rtk, given, settings, model), 0)
    return replace(dop, good=good, h95=h95_m(dop.hdop, good, given, settings, model), rtk=rtk)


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
    return 100 * _formal_success(good, given, settings) * _unspoiled(good, given.risks, settings, model)


def _formal_success(good: np.ndarray, given: Conditions, settings: Settings) -> np.ndarray:
    hardware = HARDWARE[settings.receiver]
    bands = 1 if settings.single_frequency else hardware.bands
    iono_m = IONOSPHERE_M_PER_KM * given.base_km * np.fmax(given.kp - QUIET_KP + 1, 1)
    each_m, row = np.unique(iono_m, return_inverse=True)
    rate = _success_rates(hardware, bands, tuple(each_m.tolist()))
    place = np.minimum(good / np.float32(_GOOD_STEP), np.float32(_GOOD_STEPS - 2))
    below = np.floor(place)
    index = below.astype(np.intp) + row.reshape(np.shape(iono_m)) * _GOOD_STEPS
    before = rate.take(index)
    return before + (place - below) * (rate.ravel()[1:].take(index) - before)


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
