"""A site's verdict in plain words: when to measure, and what costs it most."""

from __future__ import annotations

import math
from datetime import tzinfo

import numpy as np

from ..dop import Dop
from ..horizon.foliage import AZIMUTH_STEP_DEG
from ..horizon.profile import Cause
from ..settings import Goal, Settings
from ..text import counted
from ..timescales import clock_span
from .detail import SiteDetail
from .windows import ANY_TIME, WorkingHours, good_windows, runs, why_none

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_COSTS = {
    Cause.TERRAIN: "Terrain {0} costs {1}.",
    Cause.BUILDINGS: "Buildings {0} cost {1}.",
    Cause.TREES: "Trees {0} cost {1}.",
    Cause.MASK: "Masked or drawn obstacles {0} cost {1}.",
}
_ONE_SIDED = 0.3  # the length of the mean direction of the losses, from which they lie to one side
_MOST_SPANS = 3


def verdict(detail: SiteDetail) -> str:
    """One or two sentences. The best time that they name is the window of rank 1."""
    if note := detail.outlook.note[0]:
        return f"No fix: {note}."
    if detail.is_nominal:
        when = _typically(detail.dop, detail.settings)
    else:
        when = advice(detail.dop, detail.utc_s, detail.settings, detail.zone, detail.hours, detail.min_minutes)
    return f"{when} {greatest_cost(detail)}".strip()


def _aim(settings: Settings) -> str:
    rtk = "RTK likely" if settings.rtk_limit_pct >= 50 else f"A chance of RTK of {settings.rtk_limit_pct:g}% or more"
    return {Goal.RTK: rtk, Goal.ERROR: f"Within {settings.h95_limit_m:g} m"}.get(Goal(settings.goal), "Usable")


def _typically(dop: Dop, settings: Settings) -> str:
    """Nominal satellites are not where the real ones will be, so they give no hour."""
    available = dop.meets(settings)
    if available.all():
        return f"{_aim(settings)} at any time on a typical day."
    if not available.any():
        return f"No usable time: {why_none(dop, np.arange(len(available)), settings, 0, ANY_TIME)}."
    return f"{_aim(settings)} {np.clip(100 * available.mean(), 1, 99):.0f}% of the time; only real orbits tell when."


def advice(
    dop: Dop,
    utc_s: np.ndarray,
    settings: Settings,
    zone: tzinfo,
    hours: WorkingHours = ANY_TIME,
    min_minutes: float = 0,
) -> str:
    """When to measure and when not."""
    working = hours.contain(utc_s)
    if not working.any():
        return "The period has no working hours."
    windows = good_windows(dop, utc_s, settings, min_minutes, hours)
    bad = runs(working & ~dop.meets(settings))
    if not bad:
        any_time = "any working hour" if hours.shifts else "any time"
        if settings.goal == Goal.GEOMETRY:
            return f"{any_time.capitalize()} will do: PDOP ≤ {_up_to_tenth(dop.pdop[working].max()):g}."
        return f"{_aim(settings)} throughout: {any_time} will do."
    if not windows:
        return f"No usable time: {why_none(dop, utc_s, settings, min_minutes, hours)}."
    when = clock_span(windows[0].start_s, windows[0].end_s, zone, utc_s[0])
    if settings.goal != Goal.GEOMETRY:
        others = f", and in {counted(len(windows) - 1, 'other window')}" if len(windows) > 1 else ""
        return f"{_aim(settings)} {when}{others}."
    longest = sorted(bad, key=lambda run: run[0] - run[1])[:_MOST_SPANS]
    spans = [clock_span(utc_s[first], utc_s[last], zone, utc_s[0]) for first, last in sorted(longest)]
    more = f" and {len(bad) - _MOST_SPANS} more" if len(bad) > _MOST_SPANS else ""
    return f"Best {when}, PDOP ≤ {_up_to_tenth(windows[0].pdop_max):g}. Avoid {', '.join(spans)}{more}."


def _up_to_tenth(pdop: float) -> float:
    return math.ceil(pdop * 10) / 10


def greatest_cost(detail: SiteDetail) -> str:
    """Such as "Trees to the south cost 9 satellites.", or "" if nothing costs much."""
    cause = Cause(int(np.nan_to_num(detail.summary["limit_by"])))
    costs = detail.series.costs[0, cause]
    if cause == Cause.NOTHING or costs.sum() < 0.5:
        return ""
    mean = np.average(np.exp(1j * np.radians(np.arange(len(costs)) * AZIMUTH_STEP_DEG)), weights=costs)
    where = f"to the {_COMPASS[round(np.degrees(np.angle(mean)) / 45) % 8]}" if abs(mean) > _ONE_SIDED else "around it"
    return _COSTS[cause].format(where, counted(round(float(costs.sum())), "satellite"))
