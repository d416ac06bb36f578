"""Where each satellite was when it sent a signal, and what its clock was off by, from the broadcast records."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..frames import LIGHT_M_S
from ..orbits.ephemeris import Ephemeris, model_of
from ..orbits.orbit import nearest
from ..orbits.propagators.kepler import Elements, keplerian_positions_m
from ..timescales import gps_from_utc

# How long a record is good enough for a position, and its range error where it states none.
_VALID_S = {"G": 7200, "J": 7200, "E": 14_400, "C": 21_600, "R": 1800}
_USUAL_URA_M = {"R": 5.0}


class Transmission(NamedTuple):
    """Arrays [epoch], NaN where the satellite has no healthy record near enough."""

    position_m: np.ndarray  # [epoch, 3], in the Earth-fixed frame of the moment of sending
    clock_m: np.ndarray  # how far its clock is ahead for a user of the first band alone, times the speed of light
    sigma_m: np.ndarray  # of both together, along the line of sight


class Transmitters:
    """The satellites that can serve for a position."""

    def __init__(self, ephemerides: Iterable[Ephemeris]) -> None:
        by_sat = defaultdict(list)
        for record in ephemerides:
            if record.sat[0] in _VALID_S:
                by_sat[record.sat].append(record)
        self._records = {
            sat: [each for _, each in sorted({r.gps_s: r for r in [r for r in own if not r.secondary] or own}.items())]
            for sat, own in by_sat.items()
        }

    def __contains__(self, sat: str) -> bool:
        return sat in self._records

    def sent(self, sat: str, received_utc_s: np.ndarray, pseudorange_m: np.ndarray) -> Transmission:
        """For signals that arrived at these times on the receiver's clock."""
        records = self._records[sat]
        # A pseudorange is the receiver's clock at arrival less the satellite's at sending, so it gives the latter.
        by_own_clock_s = received_utc_s - pseudorange_m / LIGHT_M_S
        reference_s, gps_s = np.array([record.gps_s for record in records]), gps_from_utc(by_own_clock_s)
        index = nearest(reference_s, gps_s)
        clock_s, bias_s, drift, drift_rate, group_delay_s = np.array([record.clock for record in records])[index].T
        since_s = gps_s - clock_s
        ahead_s = bias_s + drift * since_s + drift_rate * since_s**2
        sent_s = by_own_clock_s - ahead_s

        if sat[0] == "R":  # GLONASS's clock terms hold relativity already
            position_m = model_of(records).positions_m(sent_s)
        else:
            elements = Elements(*np.array([record.orbit for record in records], float)[index].T)
            position_m, before_m, after_m = (keplerian_positions_m(elements, sent_s + step) for step in (0, -0.5, 0.5))
            # On an eccentric orbit the clock runs fast and slow by turns: -2 r·v / c².
            ahead_s -= 2 * (position_m * (after_m - before_m)).sum(axis=1) / LIGHT_M_S**2

        healthy = np.array([record.healthy is not False for record in records])[index]
        usable = healthy & (np.abs(gps_s - reference_s[index]) <= _VALID_S[sat[0]] + 1) & (np.abs(ahead_s) < 0.1)
        ura_m = np.array([record.ura_m for record in records])[index]
        sigma_m = np.where(ura_m >= 1, ura_m, _USUAL_URA_M.get(sat[0], 2.4))
        return Transmission(position_m, np.where(usable, LIGHT_M_S * (ahead_s - group_delay_s), np.nan), sigma_m)
