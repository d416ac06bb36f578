"""Satellites that have an orbit and a PRN, but send nothing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..timescales import DAY_S, calendar_s
from .orbit import Kind, Orbit, OrbitFile

SILENT = "silent"
_TEST_SATELLITE = "a test satellite"
# The IGS table and CelesTrak both still list these. By catalogue number: from when they do not count, and why.
_IDLE = {
    40545: (calendar_s(2017, 12, 9), SILENT),  # E22
    41550: (calendar_s(2024, 1, 1), SILENT),  # E01, last heard in 2023
    40749: (calendar_s(2025, 1, 1), SILENT),  # C57, last heard in 2024
    40938: (calendar_s(2026, 4, 21), _TEST_SATELLITE),  # C56, outside BeiDou's service since its renumbering
    40748: (calendar_s(2026, 4, 21), _TEST_SATELLITE),  # C58, likewise
}
STALE_S = 3 * DAY_S
_LONGEST_GAP_S = 4.1 * 3600  # one lost record of GPS; a single station loses each satellite for far longer
_GLOBAL_SYSTEMS = "GREC"
_FEWEST_SATELLITES = 15


def known_idle(catalog: int, utc_s: float) -> str:
    """Why a satellite is known not to be in use at a time, or ""."""
    since_s, reason = _IDLE.get(catalog, (0.0, ""))
    return reason if utc_s >= since_s else ""


def with_stale_marked(orbits: Sequence[Orbit]) -> list[Orbit]:
    """A merged navigation file repeats the last record of a satellite for years after it fell silent."""
    last_s = [float(orbit.model.reference_s[-1]) for orbit in orbits]
    marked = []
    for orbit, own_s in zip(orbits, last_s):
        # Against the file's own date, unless the file is several days joined and its system simply ends sooner.
        file_s = sorted(last_s)[len(last_s) // 2]
        system_s = max(other_s for other, other_s in zip(orbits, last_s) if other.sat[0] == orbit.sat[0])
        is_stale = own_s < min(file_s, system_s) - STALE_S or own_s < file_s - 10 * STALE_S
        marked.append(replace(orbit, silent_at_s=file_s) if is_stale else orbit)
    return marked


def whole_days(files: Sequence[OrbitFile]) -> dict[str, list[float]]:
    """By system letter, the noons of days that a file covers worldwide and whole. What it lacks was silent.

    A station's file lacks what never rises there, and today's file what has not been collected yet.
    """
    days = defaultdict(list)
    for file in files:
        for letter in _GLOBAL_SYSTEMS:
            times = [o.model.reference_s for o in file.orbits if o.kind is Kind.BROADCAST and o.sat[0] == letter]
            if len(times) < _FEWEST_SATELLITES:
                continue
            midnight_s = float(np.median(np.concatenate(times))) // DAY_S * DAY_S
            gaps_s = [np.diff([0, *np.clip(each - midnight_s, 0, DAY_S), DAY_S]).max() for each in times]
            last_gaps_s = [midnight_s + DAY_S - each[-1] for each in times]
            if np.median(gaps_s) <= _LONGEST_GAP_S and np.median(last_gaps_s) <= _LONGEST_GAP_S / 2:
                days[letter].append(midnight_s + DAY_S / 2)
    return dict(days)
