"""Which files a period needs, and fetching them through the cache."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from time import time as now

from ...core.errors import Monitor, PlannerError
from ...core.timescales import DAY_S, WEEK_S, moment
from .addresses import BROADCAST, ELEMENTS, METADATA
from .cache import Held, Wanted, broadcast_name, nearest_broadcast, obtain

_FRESH_S = 6 * 3600.0
_FIRST_RECORDS_S = 3 * 3600.0  # before this hour of the day, today's broadcast file is still thin


class NoOrbits(PlannerError):
    """Nothing could be downloaded and nothing is cached."""


@dataclass
class Downloads:
    paths: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def add(self, what: str, held: Held, now_s: float, otherwise: str) -> bool:
        if held.failure:
            self.failures.append(f"{what}: {held.failure}")
            age_s = now_s - held.fetched_s
            age = f"{age_s / DAY_S:.1f} days" if age_s > DAY_S else f"{age_s / 3600:.1f} hours"
            then = f"The cached copy is used; it is {age} old." if held.path else otherwise
            self.warnings.append(f"The {what} could not be downloaded ({held.failure}). {then}")
        if held.path:
            self.paths.append(held.path)
        return held.path is not None


def download(start_s: float, end_s: float, monitor: Monitor) -> Downloads:
    """Brings the cache up to date for a period, and lists the files that serve it."""
    now_s = now()
    found = Downloads()
    today_s = now_s // DAY_S * DAY_S
    day_s = min(start_s, now_s - _FIRST_RECORDS_S) // DAY_S * DAY_S
    day = moment(day_s)
    url = BROADCAST.url().replace("{year}", f"{day:%Y}").replace("{day}", f"{day:%j}")
    # A day's file keeps growing until a while after the day has ended.
    wanted = Wanted(broadcast_name(day_s), url, min(now_s - _FRESH_S, day_s + 2 * DAY_S))
    held = obtain(wanted, now_s, monitor)
    if held.path is None:
        held = nearest_broadcast(start_s, held.failure)
    has_orbits = found.add("broadcast orbits", held, now_s, "Health is unknown without them.")

    if end_s >= today_s or held.failure:
        held = obtain(Wanted("elements.json", ELEMENTS.url(), now_s - _FRESH_S), now_s, monitor)
        has_orbits |= found.add("orbital elements", held, now_s, "The broadcast orbits are used alone.")
    if not has_orbits:
        raise NoOrbits(
            f"Orbits could not be downloaded and none are cached ({'; '.join(found.failures)}). Give an orbit file "
            "(ORBITS), or choose the built-in nominal constellation (ORBIT_SOURCE) for typical geometry."
        )
    held = obtain(Wanted("metadata.snx", METADATA.url(), now_s - WEEK_S, metadata=True), now_s, monitor)
    found.add("satellite metadata", held, now_s, "The built-in table of PRNs is used.")
    return found
