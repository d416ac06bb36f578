"""Navigation records filed under the wrong satellite, found by comparing each with its neighbours in time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...timescales import DAY_S, utc_from_gps
from ..ephemeris import Ephemeris, model_of
from ..kepler import Elements, keplerian_positions_m

# A manoeuvre moves a satellite by far less within a day, and the next slot is far more away.
_SAME_ORBIT_M = 1500e3
_SAME_SATELLITE_M = 10e3
_COMPARED_S = 1.5 * DAY_S
_TRIALS = 7
_HANDOVER_RECORDS = 3


def strays(by_sat: Mapping[str, Sequence[Ephemeris]]) -> list[Ephemeris]:
    """The records that do not lie on the orbit of their satellite's other records."""
    found = []
    for records in by_sat.values():
        ordered = sorted(records, key=lambda record: record.gps_s)
        gps_s = np.array([record.gps_s for record in ordered])
        stretch = np.round((gps_s - np.median(gps_s)) / _COMPARED_S)
        for indices in np.split(np.arange(len(ordered)), np.flatnonzero(np.diff(stretch)) + 1):
            if len(indices) > 1:
                found += _strays_among([ordered[index] for index in indices], by_sat)
    return found + _in_unused_slots(by_sat)


def _in_unused_slots(by_sat: Mapping[str, Sequence[Ephemeris]]) -> list[Ephemeris]:
    """A few records that agree with each other, but only repeat a satellite that has many more under another name."""
    found: list[Ephemeris] = []
    for sat, records in by_sat.items():
        hosts = [others for name, others in by_sat.items() if name[0] == sat[0] and len(others) > len(records)]
        if sat[0] == "S" or not records or not hosts or 2 * len(records) > max(map(len, hosts)):
            continue
        first = records[:1]
        utc_s, places_m = _places(first)
        for others in hosts:
            nearest = min(others, key=lambda other: abs(other.gps_s - first[0].gps_s))
            in_time = abs(nearest.gps_s - first[0].gps_s) < _COMPARED_S
            if in_time and np.linalg.norm(model_of([nearest]).positions_m(utc_s) - places_m) < _SAME_SATELLITE_M:
                found += [record for record, on in zip(records, _on_orbit_of(nearest, *_places(records))) if on]
                break
    return found


def _places(records: Sequence[Ephemeris]) -> tuple[np.ndarray, np.ndarray]:
    """Each record's own time, and where it says that the satellite is then."""
    utc_s = utc_from_gps([record.gps_s for record in records])
    orbits = np.array([record.orbit for record in records], float)
    if isinstance(records[0].orbit, Elements):
        return utc_s, keplerian_positions_m(Elements(*orbits.T), utc_s)
    return utc_s, orbits[:, 0]


def _on_orbit_of(record: Ephemeris, utc_s: np.ndarray, places_m: np.ndarray) -> np.ndarray:
    return np.linalg.norm(model_of([record]).positions_m(utc_s) - places_m, axis=1) < _SAME_ORBIT_M


def _strays_among(records: list[Ephemeris], by_sat: Mapping[str, Sequence[Ephemeris]]) -> list[Ephemeris]:
    utc_s, places_m = _places(records)
    agreeing = np.zeros(len(records), bool)
    for trial in np.unique(np.linspace(0, len(records) - 1, _TRIALS).astype(int)):
        agreeing = max(agreeing, _on_orbit_of(records[trial], utc_s, places_m), key=np.count_nonzero)
        if agreeing.all():
            return []

    # The surest sign is that a record lies on another satellite's orbit.
    borrowed = np.zeros(len(records), bool)
    for sat, others in by_sat.items():
        timely = [other for other in others if abs(other.gps_s - records[0].gps_s) < _COMPARED_S]
        if timely and sat != records[0].sat and sat[0] == records[0].sat[0]:
            sample = timely[:: max(len(timely) // 3, 1)]
            borrowed |= np.mean([_on_orbit_of(other, utc_s, places_m) for other in sample], axis=0) > 0.5
    if borrowed[agreeing].all() and not borrowed.all():
        stray = borrowed
    elif np.count_nonzero(agreeing) * 2 <= len(records) or _is_handover(agreeing):
        stray = borrowed & ~agreeing
    else:
        stray = ~agreeing
    return [record for record, is_stray in zip(records, stray) if is_stray]


def _is_handover(agreeing: np.ndarray) -> bool:
    """A PRN that passes to another satellite changes its orbit once, for good."""
    changes, others = np.count_nonzero(np.diff(agreeing)), np.count_nonzero(~agreeing)
    return bool(changes == 1 and others >= _HANDOVER_RECORDS)
