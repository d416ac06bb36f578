"""Which points make baselines, and how long to observe each."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..dop import Dop
from ..errors import check_count
from ..frames import bearing_and_distance, ecef_m, travel
from ..horizon.buildings.footprints import spread
from ..reception.centimetres import height_error_cm
from ..reception.words import base_level, centimetres, rise_note
from ..settings import Goal, Settings
from ..sites import Sites
from .windows import steadiest

MAX_BASELINES = 100_000
RULE_OF_THUMB = "session length by rule of thumb"
NOT_OPEN = "it holds under an open sky: among these walls or trees, observe far longer and twice"
GOAL_SET_ASIDE = "the goal of RTK is set aside for the start, as a static session does not need it"
_LONGEST_FOR_RISE_MIN = 60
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
    """The table's shortest session that reaches the accuracy, linear in length between its columns.

    What a rise leaves of the troposphere adds to the error. It lengthens a session to an hour at most.
    """
    km, troposphere_cm = round(length_m / 1000, 2), float(height_error_cm(rise_m))
    if km > _LENGTHS_KM[-1]:
        return Session(note=_with_rise(f"outside the rule of thumb, which ends at {_LENGTHS_KM[-1]:g} km", rise_m))
    level_cm = {
        minutes: round(float(np.interp(km, _LENGTHS_KM[: len(row)], row, right=np.inf)), 2)
        for minutes, row in _SIGMA_CM.items()
    }
    enough = [minutes for minutes, sigma in level_cm.items() if sigma <= accuracy_cm]
    if not enough:
        note = f"outside the rule of thumb, in which a week reaches only {min(level_cm.values()):g} cm"
        return Session(note=_with_rise(note, rise_m))
    note = RULE_OF_THUMB + ("; shorter than its table, so the 1 km figures stand" if km < _LENGTHS_KM[0] else "")
    sigma_cm = {minutes: round(math.hypot(level_cm[minutes], troposphere_cm), 2) for minutes in enough}
    for minutes in enough:
        if sigma_cm[minutes] <= accuracy_cm and minutes <= max(enough[0], _LONGEST_FOR_RISE_MIN):
            return Session(minutes, sigma_cm[minutes], _with_rise(note, rise_m))
    missed = (
        f"the base is {base_level(rise_m)}, so the troposphere adds {centimetres(troposphere_cm)} in height and your "
        "accuracy is missed unless the processing estimates it"
    )
    return Session(enough[0], sigma_cm[enough[0]], f"{note}; {missed}")


def _with_rise(note: str, rise_m: float) -> str:
    return "; ".join(filter(None, [note, rise_note(rise_m)]))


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


def pairs_with_bases(rovers: Sites, bases: Sites, every: bool) -> list[tuple[int, int]]:
    """Each usable rover with every base or the first of the nearest, but not with one that is the rover itself."""
    pairs, bases_m = list[tuple[int, int]](), ecef_m(bases.lon_deg, bases.lat_deg)
    for rover in np.flatnonzero(rovers.fault == "").tolist():
        offset_m = bases_m - ecef_m(rovers.lon_deg[rover], rovers.lat_deg[rover])
        chord_m = np.sqrt(np.einsum("ij,ij->i", offset_m, offset_m))
        apart = np.flatnonzero(chord_m > 0.001)
        chosen = apart if every or not len(apart) else apart[[chord_m[apart].argmin()]]
        pairs += [(base, rover) for base in chosen.tolist()]
    return pairs


def places_between(sites: Sites, pairs: list[tuple[int, int]], step_m: float, most_m: float) -> Sites | None:
    """Along the pairs' lines, at most a step apart; None if those add up to more than `most_m`."""
    start, end = (sites[np.array([pair[side] for pair in pairs], np.intp)] for side in (0, 1))
    bearing_deg, length_m = bearing_and_distance(start.lon_deg, start.lat_deg, end.lon_deg, end.lat_deg)
    steps = (length_m // step_m).astype(np.intp)
    if steps.sum() * step_m > most_m:
        return None
    line, step = spread(np.ones_like(steps), steps)
    return Sites.at(*travel(start.lon_deg[line], start.lat_deg[line], bearing_deg[line], step * step_m))


def pairs_within(sites: Sites, members: np.ndarray, limit_m: float) -> list[tuple[int, int]]:
    """Every pair of the members that lie at most so far apart."""
    check_count(len(members), 5000, "points to pair with each other", "Give bases, or use fewer points.")
    pairs: list[tuple[int, int]] = []
    for place, first in enumerate(members[:-1].tolist()):
        later = members[place + 1 :]
        pairs += [(first, second) for second in later[_distances_m(sites, first, later) <= limit_m].tolist()]
        check_count(len(pairs), MAX_BASELINES, "or more baselines", "Lower the length limit, or give bases.")
    return pairs
