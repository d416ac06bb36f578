"""Reception for one sky of one site, formula by formula: the reference for `signals` and `estimate`.

Those work on many sites at once, from tables. docs/reception.md says in words what is written here.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import cos, erf, exp, hypot, inf, isfinite, prod, radians, sin, sqrt
from typing import Callable

from ..horizon.walls import LOW_SKYLINE_DEG
from ..settings import Receiver, Settings
from ..systems import System
from . import constants as c
from .ambiguities import WAVELENGTHS_M
from .constants import FITTED, HARDWARE


@dataclass(frozen=True)
class SkySignal:
    """From one satellite above the cut-off."""

    system: System
    elevation_deg: float
    hidden: float = 0.0  # the share of the sky around it
    wood_m: float = 0.0  # along its path
    blocked: bool = False


@dataclass(frozen=True)
class Environment:
    """What stands around the antenna."""

    walled: float = 0.0  # the share of the sky that walls cover
    wall_height_m: float = 0.0  # in the mean around the compass
    wooded: float = 0.0  # the share of an open sky's good signals that the trees take


def logistic(x: float) -> float:
    """1 / (1 + e⁻ˣ)"""
    return 1 / (1 + exp(-x))


def hidden_share(azimuth_deg: float, elevation_deg: float, skyline_deg: Sequence[float], cutoff_deg: float) -> float:
    """How much of the sky around a direction is hidden, by a skyline with an elevation for each degree of azimuth.

    Its edge is soft: logistic in elevation, and normal in azimuth. The open sky has an edge too, which hides nothing.
    """
    open_edge_deg = min(cutoff_deg, LOW_SKYLINE_DEG)

    def clear_of(edge_deg: float) -> float:
        return logistic(1.7 * (elevation_deg - edge_deg) / c.SOFT_ELEVATION_DEG)  # nearly the normal curve

    hidden = total = 0.0
    for bearing_deg, edge_deg in enumerate(skyline_deg):
        aside_deg = (bearing_deg - azimuth_deg + 180) % 360 - 180
        weight = exp(-0.5 * (aside_deg / c.SOFT_AZIMUTH_DEG) ** 2)
        hidden += weight * (1 - clear_of(max(edge_deg, open_edge_deg)) / clear_of(open_edge_deg))
        total += weight
    return hidden / total


def margin(elevation_deg: float) -> float:
    """By how much a signal in the open exceeds the threshold of a good one, in units of its scatter."""
    return FITTED.margin_at_horizon + FITTED.margin_to_zenith * sin(radians(elevation_deg))


def left_by_wood(elevation_deg: float, wood_m: float) -> float:
    """The share of its chance that a signal keeps. Wood takes from the margin, and widens the scatter."""
    loss = FITTED.foliage_loss * wood_m**c.FOLIAGE_EXPONENT
    scatter = 1 + FITTED.foliage_scatter * loss
    return min(logistic((margin(elevation_deg) - loss) / scatter) / logistic(margin(elevation_deg)), 1)


def wooded_share(wood_m: Callable[[float, float], float]) -> float:
    """`Environment.wooded`, from the metres of wood toward any azimuth and elevation in degrees."""
    lost = total = 0.0
    for lower_deg in range(round(LOW_SKYLINE_DEG), 90):
        elevation_deg = lower_deg + 0.5
        weight = cos(radians(elevation_deg)) * logistic(margin(elevation_deg))  # solid angle × chance in the open
        for azimuth_deg in range(360):
            lost += weight * (1 - left_by_wood(elevation_deg, wood_m(azimuth_deg, elevation_deg)))
            total += weight
    return lost / total


def chance_of_good(signal: SkySignal, around: Environment) -> float:
    """That its C/N0 is within 10 dB of the receiver's best."""
    enclosed = 1 - exp(-around.wall_height_m / c.ENCLOSING_M)
    losses = FITTED.enclosure_loss * enclosed + FITTED.edge_loss * signal.hidden
    past_solids = FITTED.best_chance * logistic(margin(signal.elevation_deg) - losses)
    out_of_shadow = min((1 - signal.hidden) / c.DEEP_SHADOW, 1)
    diffracted = FITTED.blocked_share if signal.blocked else 1
    return past_solids * out_of_shadow * diffracted * left_by_wood(signal.elevation_deg, signal.wood_m)


def good_signals(signals: Sequence[SkySignal], around: Environment) -> float:
    """The expected number of them."""
    return sum(chance_of_good(signal, around) for signal in signals)


def h95_m(signals: Sequence[SkySignal], around: Environment, hdop: float, receiver: Receiver) -> float:
    """The radius that holds 95% of the stand-alone errors. `hdop` is of the visible satellites; infinite for no fix."""
    hardware = HARDWARE[receiver]
    solves_from_reflections = hardware.tracks_blocked * len(signals) >= 4 and good_signals(signals, around) > c.SOME_SKY
    if solves_from_reflections:
        hdop = min(hdop, c.REFLECTED_HDOP)

    from_ranges_m = FITTED.open_error_m * hardware.error_scale * hdop
    from_walls_m = FITTED.reflection_m[receiver] * (1 - exp(-((around.wall_height_m / c.ECHOING_M) ** 2)))
    if receiver == Receiver.PHONE:
        from_walls_m *= min(hdop / c.PHONE_HDOP, 1)
    from_trees_m = FITTED.foliage_m * hardware.foliage_scale * around.wooded
    return hypot(from_ranges_m, from_walls_m, from_trees_m)


def adop_cycles(pairs: float, bands: int, code_m: float, phase_m: float, ionosphere_m: float) -> float:
    """For one epoch of `pairs` double differences on each band, after Odijk and Teunissen (2008).

    The three sigmas are undifferenced and at the zenith. Every satellite has the weight of a mean good signal.
    """
    wavelengths_m = [float(each) for each in WAVELENGTHS_M[:bands]]
    mean_wavelength_m = prod(wavelengths_m) ** (1 / bands)
    mu = [(each / wavelengths_m[0]) ** 2 for each in wavelengths_m]  # the ionosphere's delay, relative to L1
    sum_mu, sum_mu2 = sum(mu), sum(each**2 for each in mu)
    w_code, w_phase = 1 / code_m**2, 1 / phase_m**2
    w_ionosphere = 1 / ionosphere_m**2 if ionosphere_m else inf

    # The variance of the ionosphere's delay, and then the weight of a range, with float and with fixed ambiguities.
    ionosphere_float = 1 / (w_ionosphere + sum_mu2 * w_code)
    ionosphere_fixed = 1 / (w_ionosphere + sum_mu2 * (w_code + w_phase))
    w_range_float = bands * w_code - ionosphere_float * (sum_mu * w_code) ** 2
    w_range_fixed = bands * (w_code + w_phase) - ionosphere_fixed * (sum_mu * (w_code - w_phase)) ** 2

    satellites = pairs + 1
    of_phase = sqrt(2) * phase_m / mean_wavelength_m
    of_weights = (satellites * c.MEAN_WEIGHT / c.MEAN_WEIGHT**satellites) ** (1 / (2 * pairs))  # Σw / Πw
    of_ionosphere = (1 + ionosphere_float * sum_mu2 * w_phase) ** (1 / (2 * bands))
    of_coordinates = (w_range_fixed / w_range_float) ** (3 / (2 * pairs * bands))
    return float(of_phase * of_weights * of_ionosphere * of_coordinates)


def success_rate(adop: float, ambiguities: float) -> float:
    """(2Φ(1 / 2 ADOP) − 1)ⁿ, where 2Φ(x) − 1 = erf(x / √2)."""
    return float(erf(1 / (2 * adop) / sqrt(2)) ** ambiguities)


def chance_resolved(good: float, settings: Settings, kp: float) -> float:
    """That the ambiguities of so many good signals are resolved in one epoch, or those of fewer if that is likelier."""
    hardware = HARDWARE[settings.receiver]
    bands = 1 if settings.single_frequency else hardware.bands
    ionosphere_m = c.IONOSPHERE_M_PER_KM * settings.base_km * (1 + max(kp - c.QUIET_KP, 0))

    def with_signals(count: float) -> float:
        pairs = max(c.PAIRS_A_SIGNAL * count, 1)
        return success_rate(adop_cycles(pairs, bands, hardware.code_m, hardware.phase_m, ionosphere_m), pairs * bands)

    return max(with_signals(count) for count in (*range(int(good) + 1), good))


def chance_unspoiled(good: float, around: Environment, receiver: Receiver) -> float:
    """That no bad signal spoils the fix: 1 / (1 + (bad / spare)²), where three good signals are not to spare."""
    enclosed = min(hypot(around.walled / c.SPOILING_SHARE, around.wall_height_m / c.SPOILING_M), 1)
    bad = hypot(FITTED.spoiled_by_walls * enclosed, FITTED.spoiled_by_trees * around.wooded)
    bad *= HARDWARE[receiver].spoiled_scale
    spare = good - 3
    if spare <= 0:
        return 0.0 if bad else 1.0
    return 1 / (1 + (bad / spare) ** 2)


def chance_across_rise(rise_m: float) -> float:
    """That the zenith delay which is left between two heights is under a quarter of a cycle of L1."""
    sigma_m = c.TROPOSPHERE_M_PER_M * abs(rise_m)
    return erf(float(WAVELENGTHS_M[0]) / 4 / sigma_m / sqrt(2)) if sigma_m else 1.0


def fix_errors_cm(hdop: float, vdop: float, base_km: float, rise_m: float) -> list[float]:
    """Of a right fix, horizontally and in height. The DOPs weight each signal by its chance of being good."""
    errors_cm = []
    for dop, open_dop, stated_cm, moves in zip((hdop, vdop), c.OPEN_DOP, c.STATED_CM, c.ZENITH_DELAY_MOVES):
        from_signals_cm = (stated_cm + c.STATED_CM_PER_KM * base_km) * dop / open_dop
        from_troposphere_cm = 100 * moves * c.TROPOSPHERE_M_PER_M * rise_m
        errors_cm.append(hypot(from_signals_cm, from_troposphere_cm))
    return errors_cm


def rtk_pct(
    signals: Sequence[SkySignal],
    around: Environment,
    pdop: float,
    settings: Settings,
    kp: float = 0.0,
    rise_m: float = 0.0,
) -> float:
    """The chance of an RTK fix, from the signals that the base sends too. `pdop` is infinite for no fix."""
    if not isfinite(pdop):
        return 0.0
    good = good_signals([signal for signal in signals if signal.system not in c.NO_RTK_SYSTEMS], around)
    resolved = chance_resolved(good, settings, kp) * chance_across_rise(rise_m)
    return 100 * resolved * chance_unspoiled(good, around, settings.receiver)
