"""From the chance of each signal to the number of good ones, the error and the chance of an RTK fix."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..dop import Dop
from ..settings import Settings
from ..sky import Sky
from ..systems import System
from .ambiguities import adop, success_rate
from .constants import FITTED, HARDWARE, Constants
from .reflections import exposure

# Each of these has a pivot satellite of its own. NavIC and SBAS take no part in RTK.
_RTK_GROUP = {System.GPS: 0, System.QZSS: 0, System.GLONASS: 1, System.GALILEO: 2, System.BEIDOU: 3}
_GROUP_OF_SYSTEM = np.array([_RTK_GROUP.get(system, -1) for system in System])
_GROUPS = 4
# The terms that are summed over the satellites, each times its chance: 1 in its group's place, then these.
_ALL, _WEIGHT, _LOG_WEIGHT = range(_GROUPS, _GROUPS + 3)
SIGNAL_TERMS = _GROUPS + 3
_LOW_WEIGHT = 0.3  # a good signal is not much noisier for being low
_FEWEST_PAIRS = 4  # three only just give a position
# Undifferenced, so that between base and rover it is 1 mm a kilometre. Each step of Kp above 4 adds as much again.
_IONOSPHERE_M_PER_KM, _QUIET_KP = 0.0007, 4.0
_CLOSED_FOREST_RISK = 0.55  # which is taken to enclose a site as a street does
_OPEN_H95_M = 3.0
_REFLECTED_HDOP = np.float32(5)  # the worst that geometry gets for a receiver that also uses reflections
_SOME_SKY = 0.01  # good signals


class Conditions(NamedTuple):
    """Arrays that broadcast against those of the DOP."""

    risen: np.ndarray  # satellites above the cut-off, visible or not
    risks: np.ndarray  # as `Signals.risks` has them
    kp: np.ndarray  # NaN where it is unknown
    base_km: np.ndarray | float


def kp_of(sky: Sky) -> np.ndarray:
    """[epoch], NaN where it is unknown."""
    return sky.kp.at(sky.utc_s) if sky.kp else np.full(len(sky.utc_s), np.nan)


def signal_terms(system: np.ndarray, sine: np.ndarray) -> np.ndarray:
    """[term, n] for satellites of these systems at the sines of these elevations."""
    group, weight = _GROUP_OF_SYSTEM.take(system), _LOW_WEIGHT + (1 - _LOW_WEIGHT) * sine.astype(np.float32) ** 2
    each = np.empty((SIGNAL_TERMS, len(system)), np.float32)
    each[:_GROUPS] = group == np.arange(_GROUPS)[:, None]
    each[_ALL], each[_WEIGHT], each[_LOG_WEIGHT] = 1, weight * (group >= 0), np.log(weight) * (group >= 0)
    return each


def with_reception(dop: Dop, sums: np.ndarray, given: Conditions, settings: Settings, model: Constants = FITTED) -> Dop:
    """The DOP with `good`, `h95` and `rtk`, from the summed terms [term, ...]."""
    rtk = np.where(np.isfinite(dop.pdop), rtk_pct(sums, given, settings, model), 0)
    return replace(dop, good=sums[_ALL], h95=h95_m(dop, sums[_ALL], given, settings, model), rtk=rtk)


def _from_obstacles_m(given: Conditions, settings: Settings, model: Constants) -> np.ndarray:
    """What reflections and foliage add to h95.

    A survey receiver rejects reflections until it is deep among walls. The others use the first that they meet.
    """
    hardware = HARDWARE[settings.receiver]
    mp_risk, _, tree_risk = given.risks
    share = exposure(mp_risk) if hardware.tracks_blocked else mp_risk
    from_trees_m = hardware.error_scale * model.foliage_m * tree_risk
    return np.hypot(model.reflection_m[settings.receiver] * share, from_trees_m).astype(np.float32)


def h95_m(dop: Dop, good: np.ndarray, given: Conditions, settings: Settings, model: Constants = FITTED) -> np.ndarray:
    """The radius that holds 95% of the stand-alone errors; infinite where the receiver gives no position."""
    hardware, hdop_2 = HARDWARE[settings.receiver], np.square(dop.hdop, dtype=np.float32)
    if hardware.tracks_blocked:
        mp_risk, _, _ = given.risks
        reflected = hardware.tracks_blocked * (given.risen - dop.nsat) * exposure(mp_risk)
        solves = np.isinf(hdop_2) & (dop.nsat + reflected >= 4) & (good > _SOME_SKY)
        hdop_2 = np.minimum(
            hdop_2, np.where(solves | (np.isfinite(hdop_2) & (reflected >= 1)), _REFLECTED_HDOP**2, np.inf)
        )
    scale = np.float32(model.open_error_m * hardware.error_scale)
    return np.sqrt(scale**2 * hdop_2 + _from_obstacles_m(given, settings, model) ** 2)


def rtk_pct(sums: np.ndarray, given: Conditions, settings: Settings, model: Constants = FITTED) -> np.ndarray:
    """The formal success rate on the good signals, times the chance that no bad one spoils the fix."""
    hardware = HARDWARE[settings.receiver]
    bands = 1 if settings.single_frequency else hardware.bands
    counts = np.maximum(sums[:_GROUPS], np.float32(1e-6))
    pivots = np.minimum(counts, 1)
    pairs = (counts - pivots).sum(axis=0)
    # Σw / Πw for each system, with the satellites' mean weight in place of each system's own.
    mean_weight = np.maximum(sums[_WEIGHT], np.float32(1e-9)) / counts.sum(axis=0)
    log_cofactor = (pivots * np.log(np.maximum(counts, 1) * mean_weight)).sum(axis=0) - sums[_LOG_WEIGHT]

    # The code is as much noisier as the stand-alone position is worse.
    code_m = hardware.code_m * np.hypot(
        1, _from_obstacles_m(given, settings, model) / (_OPEN_H95_M * hardware.error_scale)
    )
    iono_m = _IONOSPHERE_M_PER_KM * given.base_km * np.fmax(given.kp - _QUIET_KP + 1, 1)
    if np.ptp(iono_m) == 0:  # as on a quiet day; it spares working out the same for each epoch
        iono_m = np.max(iono_m)
    enough, pairs = np.clip(pairs - _FEWEST_PAIRS + 1, 0, 1), np.maximum(pairs, 1)
    formal = success_rate(adop(pairs, log_cofactor, bands, code_m, hardware.phase_m, iono_m), pairs * bands)
    _, enclosure, tree_risk = given.risks
    spoiling = model.spoiling_pairs * np.minimum(enclosure + tree_risk / _CLOSED_FOREST_RISK, 1) / pairs
    return 100 * enough * formal * np.exp(-(spoiling**2))
