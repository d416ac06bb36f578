"""Navigation records that are corrupt, or filed under the wrong satellite.

A satellite's records are sorted into the orbits that they lie on, and the orbit with most of them is its own. Only
one thing overrules that: another satellite that has far more records on the same orbit.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...timescales import DAY_S, utc_from_gps
from ..ephemeris import Ephemeris, model_of
from ..propagators.kepler import Elements, keplerian_positions_m

# A manoeuvre moves a satellite by far less within a day, and the next slot is far more away.
_SAME_ORBIT_M = 1500e3
_SAME_SATELLITE_M = 10e3
_COMPARED_S = 1.5 * DAY_S
_TRIALS = 7
_MOST_ORBITS = 12  # told apart among one satellite's records of a day
_HANDOVER_RECORDS, _HANDOVER_GAP_S = 3, 3 * 3600.0


def strays(records: Sequence[Ephemeris]) -> list[Ephemeris]:
    """Those of one system's records that are not on their satellite's orbit, in order of their lines."""
    system = _Records(records)
    is_stray = np.zeros(len(records), bool)
    for sat in np.unique(system.sats):
        for own in system.stretches_of(sat):
            is_stray[_off_their_orbit(system, own)] = True
    is_stray[_in_unused_slots(system, ~is_stray)] = True
    return sorted((system.records[index] for index in np.flatnonzero(is_stray)), key=lambda record: record.line)


class _Records:
    """One system's records in order of time, each with where it says that its satellite is at its own time."""

    def __init__(self, records: Sequence[Ephemeris]) -> None:
        self.records = sorted(records, key=lambda record: record.gps_s)
        self.sats = np.array([record.sat for record in self.records])
        self.utc_s = utc_from_gps([record.gps_s for record in self.records])
        orbits = np.array([record.orbit for record in self.records], float)
        is_keplerian = isinstance(records[0].orbit, Elements)
        self._places_m = keplerian_positions_m(Elements(*orbits.T), self.utc_s) if is_keplerian else orbits[:, 0]

    def stretches_of(self, sat: str) -> list[np.ndarray]:
        """A satellite's indices, in stretches short enough for one record to hold throughout."""
        own = np.flatnonzero(self.sats == sat)
        stretch = np.round((self.utc_s[own] - np.median(self.utc_s[own])) / _COMPARED_S)
        return np.split(own, np.flatnonzero(np.diff(stretch)) + 1)

    def on_orbit_of(self, index: int, among: np.ndarray, within_m: float = _SAME_ORBIT_M) -> np.ndarray:
        """Those of some indices whose records lie on the orbit of one record."""
        timely = among[np.abs(self.utc_s[among] - self.utc_s[index]) < _COMPARED_S]
        if not len(timely):
            return timely
        expected_m = model_of([self.records[index]]).positions_m(self.utc_s[timely])
        return timely[np.linalg.norm(expected_m - self._places_m[timely], axis=1) < within_m]


def _orbits_among(system: _Records, own: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """For each orbit, a record that stands for it and all that lie on it. The fullest orbits come first."""
    for _ in range(_MOST_ORBITS):
        if not len(own):
            return
        best, agreeing = own[0], own[:1]
        for trial in own[np.unique(np.linspace(0, len(own) - 1, _TRIALS).astype(int))]:
            if len(agreeing) < len(own) and len(found := system.on_orbit_of(trial, own)) > len(agreeing):
                best, agreeing = trial, found
        yield best, agreeing
        own = np.setdiff1d(own, agreeing)


def _off_their_orbit(system: _Records, own: np.ndarray) -> np.ndarray:
    """The strays among one satellite's records. Where no orbit has a majority, only what is borrowed is known to be."""
    orbits = list(_orbits_among(system, own))
    if len(orbits) == 1:
        return own[:0]
    others = np.flatnonzero(system.sats != system.sats[own[0]])
    left, kept = own, []
    for record, agreeing in orbits:
        most_elsewhere = max(Counter(system.sats[system.on_orbit_of(record, others)]).values(), default=0)
        is_majority = 2 * len(agreeing) > len(own)
        if most_elsewhere > len(agreeing) * (2 if is_majority else 1):
            left = np.setdiff1d(left, agreeing)
        else:
            kept.append(agreeing)
    majority, runner_up, *_ = *sorted(kept, key=len, reverse=True), own[:0], own[:0]
    if 2 * len(majority) > len(left):
        is_handover = _is_handover(system.utc_s[majority], system.utc_s[runner_up])
        left = np.union1d(majority, runner_up) if is_handover else majority
    return np.setdiff1d(own, left)


def _is_handover(most_s: np.ndarray, others_s: np.ndarray) -> bool:
    """Whether a PRN passed to another satellite, by the times of the records on two orbits.

    That changes its orbit once, and either after a silence or for a good part of the day.
    """
    others_s = np.unique(others_s)
    if len(others_s) < _HANDOVER_RECORDS:
        return False
    gap_s = max(others_s[0] - most_s[-1], most_s[0] - others_s[-1])
    return bool(gap_s > _HANDOVER_GAP_S or (gap_s > 0 and 3 * len(others_s) >= len(np.unique(most_s))))


def _in_unused_slots(system: _Records, is_sound: np.ndarray) -> list[int]:
    """A few records that agree with each other, but only repeat a satellite that has many more under another name."""
    by_sat = {sat: np.flatnonzero(is_sound & (system.sats == sat)) for sat in np.unique(system.sats[is_sound])}
    most = max(map(len, by_sat.values()), default=0)
    found: list[int] = []
    for sat, own in by_sat.items():
        if sat[0] == "S" or 2 * len(own) > most:  # one SBAS satellite can have two numbers
            continue
        for hosts in (hosts for hosts in by_sat.values() if len(hosts) > len(own)):
            nearest = hosts[np.abs(system.utc_s[hosts] - system.utc_s[own[0]]).argmin()]
            if len(system.on_orbit_of(nearest, own[:1], _SAME_SATELLITE_M)):
                found += system.on_orbit_of(nearest, own).tolist()
                break
    return found
