"""One satellite for one plan: its best orbit, its health, and why it may not count."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..systems import System, system_of
from ..timescales import DAY_S
from .identity import Identified
from .orbit import Kind, Orbit, nearest
from .outages import Outage
from .silence import SILENT, STALE_S, known_idle

MAX_AGE_DAYS = 366
UNHEALTHY = "unhealthy"
ANNOUNCED = "announced outage"
TOO_OLD = "orbit more than a year from the plan"
_NO_POSITION = "no position in this period"
_HEALTH_DAYS = 30  # another file's word on health counts for this long
_GLONASS_SLOTS = 24
# A notice "until further notice" can come some hours before the satellite stops.
_BACK_AFTER_S = DAY_S


@dataclass(frozen=True, eq=False)
class Health:
    """What was broadcast of a satellite's health. The nearest flag holds at any time."""

    utc_s: np.ndarray  # ascending
    flags: np.ndarray

    @classmethod
    def merged(cls, orbits: Sequence[Orbit]) -> Health:
        """Where orbits disagree about one time, unhealthy wins."""
        utc_s = np.concatenate([orbit.model.reference_s for orbit in orbits])
        flags = np.concatenate([np.asarray(orbit.healthy) for orbit in orbits])
        times = np.unique(utc_s)
        return cls(times, ~np.isin(times, utc_s[~flags]))

    def healthy_at(self, utc_s: np.ndarray, outages: Sequence[Outage] = ()) -> np.ndarray:
        """A flag that was raised during an announced outage holds only within it."""
        index = nearest(self.utc_s, utc_s)
        healthy = self.flags[index]
        for outage in outages:
            healthy = healthy | (outage.covers(self.utc_s[index]) & (utc_s >= outage.end_s))
        return healthy


@dataclass(frozen=True)
class Satellite:
    """As a plan knows it."""

    sat: str
    name: str
    orbit: Orbit
    health: Health | None
    ura_m: float
    age_days: float  # at the worst time of the plan
    start_age_days: float
    reason: str  # why it is left out by default, or ""
    outages: tuple[Outage, ...] = ()  # that were announced, at any time
    outages_in_plan: tuple[Outage, ...] = ()
    named_by_table: bool = False  # nothing but the PRN table says that it has this PRN
    week_guessed: bool = False  # its orbit or health is from an almanac whose date is a guess

    @property
    def system(self) -> System:
        """The system that its id names."""
        return system_of(self.sat)

    def usable(self, include_unhealthy: bool) -> bool:
        """Whether a plan may count it."""
        has_position = self.age_days <= MAX_AGE_DAYS and self.reason != _NO_POSITION
        return not self.reason or (include_unhealthy and has_position)

    def working_at(self, utc_s: np.ndarray) -> np.ndarray:
        """False at the times when it is unhealthy or in an announced outage."""
        working = np.ones(len(utc_s), bool) if self.health is None else self.health.healthy_at(utc_s, self.outages)
        for outage in self.outages:
            working = working & ~outage.covers(utc_s)
        return working

    @property
    def status(self) -> str:
        """Its state in a few words, for a list."""
        if self.outages_in_plan and self.reason in ("", ANNOUNCED):
            return "out " + "; ".join(outage.text for outage in self.outages_in_plan)
        return self.reason or ("health unknown" if self.health is None else "healthy")


def share_missing(orbit: Orbit, probes_s: np.ndarray) -> float:
    """The share of the times at which an SP3 orbit has a gap."""
    if orbit.kind is not Kind.PRECISE:
        return 0.0
    return float(np.isnan(orbit.model.positions_m(probes_s)[:, 0]).mean())


def satellite_from(
    sources: Sequence[Identified], probes_s: np.ndarray, outages: Sequence[Outage], missed_days_s: Sequence[float]
) -> Satellite:
    """From all that the files have of it. `missed_days_s` are the whole days on which no station heard it."""

    def error_km(found: Identified) -> tuple[float, str]:
        orbit = found.orbit
        return orbit.kind.error_km(orbit.age_days(probes_s)) + 1e4 * share_missing(orbit, probes_s), orbit.source

    best = min(sources, key=error_km) if len(sources) > 1 else sources[0]
    age = best.orbit.age_days(probes_s)
    by_age = sorted((found.orbit for found in sources), key=lambda orbit: (orbit.age_days(probes_s), orbit.source))
    timely = [orbit for orbit in by_age if orbit.age_days(probes_s) <= age + _HEALTH_DAYS]
    telling = [orbit for orbit in timely if orbit.healthy is not None]
    telling = [orbit for orbit in telling if orbit.kind is telling[0].kind]
    health = Health.merged(telling) if telling else None
    outages = tuple(_ended_by_broadcast(outage, by_age) for outage in outages)
    in_plan = tuple(outage for outage in outages if outage.start_s <= probes_s[-1] and outage.end_s > probes_s[0])

    if _is_silent(by_age, missed_days_s, probes_s):
        reason = best.reason or SILENT
    elif age > MAX_AGE_DAYS:
        reason = TOO_OLD
    elif share_missing(best.orbit, probes_s) == 1:
        reason = _NO_POSITION
    elif any(outage.covers(probes_s).all() for outage in in_plan):
        reason = best.reason or ANNOUNCED
    elif health is not None and not health.healthy_at(probes_s, outages).any():
        reason = best.reason or UNHEALTHY
    elif all(orbit.kind is Kind.ELEMENTS for orbit in timely):
        reason = best.reason or _doubt_about_elements(best, probes_s[0])
    else:
        reason = best.reason
    return Satellite(
        sat=best.sat,
        name=next((orbit.name for orbit in by_age if orbit.name), ""),
        orbit=best.orbit,
        health=health,
        ura_m=next((orbit.ura_m for orbit in timely if orbit.ura_m > 0), np.nan),
        age_days=age,
        start_age_days=best.orbit.age_days(probes_s[:1]),
        reason=reason,
        outages=outages,
        outages_in_plan=in_plan,
        named_by_table=all(found.by_table for found in sources),
        week_guessed=any(orbit.week_guessed for orbit in (best.orbit, *telling)),
    )


def _doubt_about_elements(found: Identified, utc_s: float) -> str:
    """Elements exist for dead and spare satellites too, so with nothing else to go by some are left out."""
    if found.sat[0] == "R" and _GLONASS_SLOTS < int(found.sat[1:]) < 100:
        return "a spare outside GLONASS's 24 slots"
    return known_idle(found.orbit.catalog, utc_s)


def _is_silent(orbits: Sequence[Orbit], missed_days_s: Sequence[float], probes_s: np.ndarray) -> bool:
    """Whether it was silent on a day near the plan, and has been heard neither since nor in the plan's time."""
    # Each sign of silence is a date, and the time since which the satellite must then have been silent.
    signs = [(orbit.silent_at_s, orbit.silent_at_s - STALE_S) for orbit in orbits if orbit.silent_at_s]
    signs += [(noon_s, noon_s - DAY_S / 2) for noon_s in missed_days_s]
    since_s = [since_s for date_s, since_s in signs if abs(date_s - probes_s[0]) <= _HEALTH_DAYS * DAY_S]
    if not since_s:
        return False
    heard = (orbit for orbit in orbits if orbit.kind in (Kind.BROADCAST, Kind.PRECISE))
    last_heard_s = max((orbit.model.reference_s[-1] for orbit in heard), default=-math.inf)
    return bool(last_heard_s < min(max(since_s), probes_s[0] - DAY_S / 2))


def _ended_by_broadcast(outage: Outage, orbits: Sequence[Orbit]) -> Outage:
    """An outage with no stated end is over once the satellite broadcasts that it is healthy."""
    if not outage.open_ended:
        return outage
    end_s = math.inf
    for orbit in orbits:
        if orbit.kind is Kind.BROADCAST and orbit.healthy is not None:
            healthy_s = orbit.model.reference_s[orbit.healthy]
            end_s = healthy_s[healthy_s > outage.start_s + _BACK_AFTER_S].min(initial=end_s)
    # The records are only a sample of its time, so the whole day of the first one counts as after the end.
    end_s = max(end_s - DAY_S, outage.start_s + _BACK_AFTER_S)
    return outage._replace(end_s=end_s, open_ended=False) if end_s < outage.end_s else outage
