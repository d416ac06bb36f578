"""Orbits broadcast as position, velocity and acceleration: GLONASS and SBAS."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...frames import EARTH_RATE_RAD_S, EQUATORIAL_RADIUS_M
from ...timescales import utc_from_gps
from ..orbit import nearest
from .kepler import GM, J2, Elements, Kepler, elements_from_state


class ImpossibleState(ValueError):
    """Numbers that can be read, but describe no GNSS orbit."""


def checked_state(state_m: np.ndarray) -> np.ndarray:
    """Passes Earth-fixed position, velocity and acceleration [3, 3] fit for a GNSS orbit."""
    (x, y, z), (vx, vy, vz), acceleration = state_m.tolist()
    radius = math.hypot(x, y, z)
    inertial = (vx - EARTH_RATE_RAD_S * y, vy + EARTH_RATE_RAD_S * x, vz)
    if not (
        2e7 < radius < 5e7
        and abs(math.hypot(*inertial) / math.sqrt(GM / radius) - 1) < 0.1
        and abs(x * vx + y * vy + z * vz) / radius < 500
        and math.hypot(*acceleration) < 1
    ):
        raise ImpossibleState("this is not the position and velocity of a GNSS satellite")
    return state_m


class _StateVectors:
    """Near a state its own equations hold. Farther away, mean elements through it take over."""

    valid_s = 0.0

    def __init__(self, gps_s: Sequence[float], states_m: Sequence[np.ndarray]) -> None:
        self._gps_s = np.array(gps_s)
        self._states = np.array(states_m)
        self.reference_s = utc_from_gps(self._gps_s)

    def positions_m(self, utc_s: np.ndarray) -> np.ndarray:
        index = nearest(self.reference_s, utc_s)
        dt = utc_s - self.reference_s[index]
        near = np.abs(dt) <= self.valid_s
        positions = np.empty((len(utc_s), 3))
        if near.any():
            positions[near] = self._advance(self._states[index[near]], dt[near, None])
        if not near.all():
            sets = [self._elements(i) for i in np.unique(index[~near])]
            positions[~near] = Kepler(sets).positions_m(utc_s[~near])
        return positions

    def _elements(self, index: int) -> Elements:
        return elements_from_state(self._gps_s[index], *self._states[index, :2])

    def _advance(self, states: np.ndarray, dt: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class Glonass(_StateVectors):
    """Runge-Kutta integration in the turning frame (GLONASS ICD 5.1, A.3.1.2)."""

    valid_s = 1800.0
    _STEPS = 12

    def _advance(self, states: np.ndarray, dt: np.ndarray) -> np.ndarray:
        state, lunisolar = states[:, :2].reshape(-1, 6), states[:, 2]
        h = dt / self._STEPS
        for _ in range(self._STEPS):
            k1 = _rates(state, lunisolar)
            k2 = _rates(state + h / 2 * k1, lunisolar)
            k3 = _rates(state + h / 2 * k2, lunisolar)
            k4 = _rates(state + h * k3, lunisolar)
            state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        return state[:, :3]


def _rates(state: np.ndarray, lunisolar: np.ndarray) -> np.ndarray:
    x, y, z, vx, vy, vz = state.T
    r2 = x * x + y * y + z * z
    central = -GM / (r2 * np.sqrt(r2))
    oblateness = 1.5 * J2 * EQUATORIAL_RADIUS_M**2 / r2 * central
    gravity = central + oblateness * (1 - 5 * z * z / r2)
    omega = EARTH_RATE_RAD_S
    ax = (gravity + omega**2) * x + 2 * omega * vy + lunisolar[:, 0]
    ay = (gravity + omega**2) * y - 2 * omega * vx + lunisolar[:, 1]
    az = (gravity + 2 * oblateness) * z + lunisolar[:, 2]
    return np.stack([vx, vy, vz, ax, ay, az], axis=-1)


class Sbas(_StateVectors):
    """A geostationary satellite, carried on from its state at constant acceleration."""

    valid_s = 600.0

    def _advance(self, states: np.ndarray, dt: np.ndarray) -> np.ndarray:
        return states[:, 0] + states[:, 1] * dt + states[:, 2] * dt**2 / 2

    def _elements(self, index: int) -> Elements:
        # The operator holds the satellite on station, so it keeps pace with the Earth.
        k = super()._elements(index)
        motion_offset = EARTH_RATE_RAD_S - math.sqrt(GM / k.sqrt_a**6)
        return k._replace(node_rate=0, perigee_rate=0, motion_offset=motion_offset)
