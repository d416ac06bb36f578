"""Which points make baselines, and how long to observe each."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..dop import Dop
from ..errors import check_count
from ..frames import bearing_and_distance
from ..reception.centimetres import height_error_cm
from ..reception.words import base_level, centimetres, rise_note
from ..settings import Goal, Settings
from ..sites import Sites
from .windows import steadiest

MAX_BASELINES = 100_000
RULE_OF_THUMB = "session length by rule of thumb"
NOT_OPEN = "it holds under an open sky: among these walls or trees, observe far longer and twice"
GOAL_SET_ASIDE = "the goal of RTK is set aside for the start, as a static session does not need it"
_LENGTHS_KM = (1.0, 10.0, 50.0)
# A rule of thumb: centimetres at those lengths, by minutes of session. 0 is one epoch.
_SIGMA_CM = {
    0: (2.5, 4.0),
    2: (2.0, 2.5),
    10: (1.5, 2.5, 5.0),
    60: (1.0, 1.5, 2.0),
    360: (0.5, 1.0, 1.5),
    1440: (0.3, 0.5, 0.5),
    10_080: (0.1, 0.1, 0.3),
}


@dataclass(frozen=True)
class Session:
    """How long to observe, and what that gives; NaN with a note where the rule of thumb does not reach."""

    minutes: float = math.nan
    sigma_cm: float = math.nan
    note: str = ""


def session_for(length_m: float, accuracy_cm: float, rise_m: float = math.nan) -> Session:
    """The session goes by the baseline's length. What a rise leaves of the troposphere adds to its error."""
    level = _level_session(length_m, accuracy_cm)
    sigma_cm = round(math.hypot(level.sigma_cm, height_error_cm(rise_m)), 2)
    note = rise_note(rise_m)
    if sigma_cm > accuracy_cm:
        note = (
            f"the base is {base_level(rise_m)}, so the troposphere adds {centimetres(float(height_error_cm(rise_m)))} "
            "in height and your accuracy is missed: use a base at the same height, or observe for hours and estimate it"
        )
    return Session(level.minutes, sigma_cm, "; ".join(filter(None, [level.note, note])))


def _level_session(length_m: float, accuracy_cm: float) -> Session:
    """The table's shortest session that reaches the accuracy, linear in length between its columns."""
    km = round(length_m / 1000, 2)
    if km > _LENGTHS_KM[-1]:
        return Session(note=f"outside the rule of thumb, which ends at {_LENGTHS_KM[-1]:g} km")
    for minutes, row in _SIGMA_CM.items():
        sigma = round(float(np.interp(km, _LENGTHS_KM[: len(row)], row, right=np.inf)), 2)
        if sigma <= accuracy_cm:
            short = "; shorter than its table, so the 1 km figures stand" if km < _LENGTHS_KM[0] else ""
            return Session(minutes, sigma, RULE_OF_THUMB + short)
    return Session(note=f"outside the rule of thumb, in which a week reaches only {sigma:g} cm")


def sets_goal_aside(minutes: float, settings: Settings) -> bool:
    """A static session needs no fix within one epoch."""
    return minutes > 0 and settings.goal == Goal.RTK


def session_start(dop: Dop, utc_s: np.ndarray, minutes: float, settings: Settings) -> tuple[float, str]:
    """When to start so that every epoch is available and the worst PDOP is lowest; or NaN and why not."""
    if sets_goal_aside(minutes, settings):
        settings = replace(settings, goal=Goal.GEOMETRY)
    count = int(np.searchsorted(utc_s, utc_s[0] + minutes * 60 - 1e-3)) + 1
    if count > len(utc_s):
        return math.nan, "the session is longer than the period"
    first, worst = steadiest(np.where(dop.meets(settings), dop.pdop, np.inf), count)
    return (float(utc_s[first]), "") if math.isfinite(worst) else (math.nan, "no good window is long enough")


def _distances_m(sites: Sites, one: int, others: np.ndarray) -> np.ndarray:
    return bearing_and_distance(sites.lon_deg[one], sites.lat_deg[one], sites.lon_deg[others], sites.lat_deg[others])[1]


def bases_for(sites: Sites, rover: int, bases: np.ndarray, every: bool) -> list[int]:
    """Every base or the nearest, but not one that is the rover itself."""
    distances = _distances_m(sites, rover, bases)
    apart = np.flatnonzero(distances > 0.001)
    return bases[apart if every or not len(apart) else apart[[distances[apart].argmin()]]].tolist()


def pairs_within(sites: Sites, members: np.ndarray, limit_m: float) -> list[tuple[int, int]]:
    """Every pair of the members that lie at most so far apart."""
    check_count(len(members), 5000, "points to pair with each other", "Give bases, or use fewer points.")
    pairs: list[tuple[int, int]] = []
    for place, first in enumerate(members[:-1].tolist()):
        later = members[place + 1 :]
        pairs += [(first, second) for second in later[_distances_m(sites, first, later) <= limit_m].tolist()]
        check_count(len(pairs), MAX_BASELINES, "or more baselines", "Lower the length limit, or give bases.")
    return pairs
