"""One broadcast record: an orbit and a clock."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .orbit import Model
from .propagators.kepler import Elements, Kepler
from .propagators.state_vector import Glonass, Sbas


class SatelliteClock(NamedTuple):
    """How far a clock is ahead of its system's time, as a polynomial from `gps_s`."""

    gps_s: float
    bias_s: float
    drift: float
    drift_rate: float = 0.0
    group_delay_s: float = 0.0  # to subtract for the first band alone


class Ephemeris(NamedTuple):
    """One record's orbit: Keplerian elements, or a state [position, velocity, acceleration] in metres."""

    sat: str
    gps_s: float
    orbit: Elements | np.ndarray
    healthy: bool | None  # None where the record does not tell
    ura_m: float
    secondary: bool  # a message that is used only when a satellite has no other
    line: int
    clock: SatelliteClock


def model_of(ephemerides: Sequence[Ephemeris]) -> Model:
    """What propagates one satellite's records, given in order of time."""
    letter = ephemerides[0].sat[0]
    if letter not in "RS":
        return Kepler([Elements(*e.orbit) for e in ephemerides])
    states = [np.asarray(e.orbit) for e in ephemerides]
    return (Glonass if letter == "R" else Sbas)([e.gps_s for e in ephemerides], states)
