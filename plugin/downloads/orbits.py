"""Which files a period needs, and fetching them through the cache."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...core.errors import Caution, Concern, Monitor, PlannerError
from ...core.orbits.constellation import WARN_AGE_DAYS
from ...core.orbits.orbit import OrbitFile
from ...core.timescales import DAY_S, WEEK_S, moment
from . import addresses, background, cache
from .cache import CacheEntry, CacheRequest

# How long after asking for the extras an algorithm goes on without them. Fetching the orbits counts towards it.
PATIENCE_S = 2.0
_FRESH_S = 6 * 3600.0
_EXTRAS_FRESH_S = 3 * 3600.0
_FIRST_RECORDS_S = 3 * 3600.0  # before this hour of the day, today's broadcast file is still thin
_KP_DAYS_BACK, _KP_DAYS_AHEAD = 7, 3


class NoOrbits(PlannerError):
    """Nothing could be downloaded and nothing is cached."""


@dataclass
class Downloads:
    """The cached files that serve a period, and what could not be had."""

    paths: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # on the extras
    awaits_extras: bool = False  # some were still on their way

    def add(self, what: str, held: CacheEntry, otherwise: Caution) -> bool:
        """Takes a file that a plan needs, and returns whether there is a copy. `otherwise` says what follows if not."""
        if held.failure:
            self.failures.append(f"{what}: {held.failure}")
            then = Caution(_age_text(held), Concern.ORBITS) if held.path else otherwise
            self.warnings.append(Caution(f"The {what} could not be downloaded ({held.failure}). {then}", then.concern))
        if held.path:
            self.paths.append(held.path)
        return held.path is not None

    def add_extras(self, extras: list[_Extra]) -> None:
        """Takes those that have come. All that failed with no older copy share one warning."""
        missing = []
        for extra in extras:
            held = extra.fetch.held
            if held.path:
                self.paths.append(held.path)
            self.awaits_extras |= held.is_awaited
            if held.is_awaited or (held.failure and held.path):
                then = _age_text(held) if held.path else "The plan is without it."
                self.remarks.append(f"Not up to date: {extra.what} ({held.failure}). {then}")
            elif held.failure:
                missing.append(f"{extra.what} ({held.failure})")
        if missing:
            text = f"Outages or storms may be missing. Could not be downloaded: {'; '.join(missing)}."
            self.warnings.append(Caution(text, Concern.CONDITIONS))


class _Extra(NamedTuple):
    what: str
    fetch: background.Fetch


def _age_text(held: CacheEntry) -> str:
    age_s = cache.now() - held.fetched_s
    age = f"{age_s / DAY_S:.1f} days" if age_s > DAY_S else f"{age_s / 3600:.1f} hours"
    return f"The cached copy is used; it is {age} old."


def download(start_s: float, end_s: float, monitor: Monitor, patience_s: float | None = None) -> Downloads:
    """Brings the cache up to date for a period. Notices and Kp count only if they come within `patience_s`."""
    now_s, found = cache.now(), Downloads()
    extras = _start_extras(start_s, end_s)
    day_s = min(start_s, now_s - _FIRST_RECORDS_S) // DAY_S * DAY_S
    held = cache.obtain(_broadcast(day_s), monitor)
    is_current, failure = day_s + DAY_S > now_s, held.failure
    if is_current and held.path is None:
        held = cache.obtain(_broadcast(day_s - DAY_S), monitor)
        if not held.failure:
            found.remarks.append(f"Today's broadcast orbits could not be had ({failure}), so yesterday's are used.")
    elif is_current and not failure:
        # Today's file still lacks working satellites. Yesterday's has their health, and shows which are silent.
        extras.append(_Extra("yesterday's broadcast file", background.start(_broadcast(day_s - DAY_S))))
    if held.path is None:
        held = _nearest_broadcast(start_s, failure)
    has_orbits = found.add("broadcast orbits", held, Caution("Health is unknown without them.", Concern.CONDITIONS))

    if end_s >= now_s // DAY_S * DAY_S or failure:
        address = addresses.ELEMENTS
        wanted = CacheRequest("elements.json", address, address.url(), now_s - _FRESH_S, _has_orbits)
        has_orbits |= found.add(
            "orbital elements",
            cache.obtain(wanted, monitor),
            Caution("The broadcast orbits are used alone.", Concern.ORBITS),
        )
    if not has_orbits:
        raise NoOrbits(
            f"Orbits could not be downloaded and none are cached ({'; '.join(found.failures)}). Give an orbit file "
            "(ORBITS), or choose the built-in nominal constellation (ORBIT_SOURCE) for typical geometry."
        )
    address = addresses.METADATA
    wanted = CacheRequest("metadata.snx", address, address.url(), now_s - WEEK_S, lambda file: file.prn_table)
    found.add(
        "satellite metadata",
        cache.obtain(wanted, monitor),
        Caution("The built-in table of PRNs is used.", Concern.ORBITS),
    )

    background.wait_for([extra.fetch for extra in extras], PATIENCE_S if patience_s is None else patience_s, monitor)
    found.add_extras(extras)
    return found


def _has_orbits(file: OrbitFile) -> bool:
    return bool(file.orbits)


def _has_notices(file: OrbitFile) -> bool:
    return file.notices is not None


def _broadcast_name(utc_s: float) -> str:
    return f"broadcast-{moment(utc_s):%Y-%m-%d}.rnx.gz"


def _broadcast(day_s: float) -> CacheRequest:
    url = addresses.BROADCAST.url(year=f"{moment(day_s):%Y}", day=f"{moment(day_s):%j}")
    # A day's file keeps growing until a while after the day has ended.
    good_since_s = min(cache.now() - _FRESH_S, day_s + DAY_S + _FRESH_S)
    return CacheRequest(_broadcast_name(day_s), addresses.BROADCAST, url, good_since_s, _has_orbits)


def _nearest_broadcast(utc_s: float, failure: str) -> CacheEntry:
    """The cached broadcast file nearest a date, to stand in for one that could not be had."""
    for days in sorted(range(-WARN_AGE_DAYS, WARN_AGE_DAYS + 1), key=abs):
        held = cache.cached(_broadcast_name(utc_s + days * DAY_S), failure)
        if held.path:
            return held
    return CacheEntry(None, failure=failure)


def _start_extras(start_s: float, end_s: float) -> list[_Extra]:
    """Those that are turned on and can bear on the period. A past day's broadcast file has its outages."""
    now_s = cache.now()
    sources = []
    if end_s >= now_s // DAY_S * DAY_S:
        sources += [
            ("the GPS outage file", "gps-outages.sof", addresses.GPS_OUTAGES, _has_notices),
            ("the GPS advisory", "gps-advisory.oa1", addresses.GPS_ADVISORY, _has_notices),
            ("the newest GPS notice", "gps-notice.nnu", addresses.GPS_NOTICE, _has_notices),
            ("Galileo's feed of notices", "galileo-notices.xml", addresses.GALILEO_NOTICES, _has_notices),
        ]
    if end_s >= now_s - _KP_DAYS_BACK * DAY_S and start_s <= now_s + _KP_DAYS_AHEAD * DAY_S:
        sources.append(("the Kp forecast", "kp.json", addresses.KP, _has_kp))
    return [
        _Extra(what, background.start(CacheRequest(name, address, address.url(), now_s - _EXTRAS_FRESH_S, check)))
        for what, name, address, check in sources
        if address.url()
    ]


def _has_kp(file: OrbitFile) -> bool:
    return file.kp is not None
