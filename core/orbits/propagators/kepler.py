"""Keplerian orbits as navigation messages and almanacs give them (IS-GPS-200, table 20-IV)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...frames import EARTH_RATE_RAD_S, EQUATORIAL_RADIUS_M, turn_about_pole
from ...timescales import WEEK_S, gps_from_utc, utc_from_gps
from ..orbit import nearest

GM = 3.986004418e14
GM_GPS = 3.986005e14
J2 = 1.08262575e-3
BEIDOU_EARTH_RATE_RAD_S = 7.292115e-5
BEIDOU_GEO_TILT_RAD = math.radians(-5)
_FIT_S = 7200.0  # rates of rates describe the fit interval only, and would run away beyond it


class Elements(NamedTuple):
    """One set of orbital elements, in radians, metres and seconds.

    `node` is the node's longitude at the start of the week of `week_s`.
    """

    gps_s: float
    week_s: float
    sqrt_a: float
    e: float
    inclination: float
    node: float
    perigee: float
    anomaly: float
    node_rate: float = 0.0
    motion_offset: float = 0.0
    inclination_rate: float = 0.0
    perigee_rate: float = 0.0
    a_rate: float = 0.0
    motion_rate: float = 0.0
    cuc: float = 0.0
    cus: float = 0.0
    crc: float = 0.0
    crs: float = 0.0
    cic: float = 0.0
    cis: float = 0.0
    gm: float = GM_GPS
    earth_rate: float = EARTH_RATE_RAD_S
    tilt: float = 0.0

    def checked(self) -> Elements:
        """These elements, if a GNSS satellite can have them. Raises ValueError otherwise."""
        angles = (self.inclination, self.node, self.perigee, self.anomaly)
        rates = (self.node_rate, self.motion_offset, self.inclination_rate, self.perigee_rate, self.motion_rate)
        if not (
            4500 < self.sqrt_a < 7000
            and 0 <= self.e < 0.5
            and 0 <= self.week_s <= WEEK_S
            and 0 <= self.gps_s < 7e9
            and max(map(abs, angles)) < 13
            and max(map(abs, rates)) < 1e-5
            and max(map(abs, (self.cuc, self.cus, self.cic, self.cis))) < 1e-2
            and max(map(abs, (self.crc, self.crs, self.a_rate))) < 1e5
        ):
            raise ValueError("these are not the elements of a GNSS orbit")
        return self


class Kepler:
    """One satellite's sets of elements, in order of time. The nearest serves each epoch."""

    def __init__(self, sets: Sequence[Elements]) -> None:
        self._table = np.array(sets, float)
        self.reference_s = utc_from_gps(self._table[:, 0])

    def positions_m(self, utc_s: np.ndarray) -> np.ndarray:
        """Earth-fixed positions [epoch, 3], however old the nearest elements are."""
        return keplerian_positions_m(Elements(*self._table[nearest(self.reference_s, utc_s)].T), utc_s)


def keplerian_positions_m(k: Elements, utc_s: np.ndarray) -> np.ndarray:
    """Earth-fixed positions [epoch, 3] from elements whose fields are arrays [epoch]."""
    dt = gps_from_utc(utc_s) - k.gps_s
    fit = np.clip(dt, -_FIT_S, _FIT_S)
    a = k.sqrt_a**2
    motion = np.sqrt(k.gm / a**3) + k.motion_offset
    mean = k.anomaly + motion * dt + k.motion_rate * fit**2 / 2
    eccentric = mean
    for _ in range(5):  # Newton's method on Kepler's equation
        residual = eccentric - k.e * np.sin(eccentric) - mean
        eccentric = eccentric - residual / (1 - k.e * np.cos(eccentric))
    true = np.arctan2(np.sqrt(1 - k.e**2) * np.sin(eccentric), np.cos(eccentric) - k.e)
    latitude = true + k.perigee + k.perigee_rate * dt
    sin2, cos2 = np.sin(2 * latitude), np.cos(2 * latitude)
    latitude = latitude + k.cus * sin2 + k.cuc * cos2
    radius = (a + k.a_rate * fit) * (1 - k.e * np.cos(eccentric)) + k.crs * sin2 + k.crc * cos2
    inclination = k.inclination + k.inclination_rate * fit + k.cis * sin2 + k.cic * cos2

    node = k.node + k.node_rate * dt - k.earth_rate * k.week_s
    along, across = radius * np.cos(latitude), radius * np.sin(latitude)
    x = along * np.cos(node) - across * np.cos(inclination) * np.sin(node)
    y = along * np.sin(node) + across * np.cos(inclination) * np.cos(node)
    z = across * np.sin(inclination)
    # BeiDou states its geostationary orbits in a tilted frame; for all others the tilt is 0.
    y, z = y * np.cos(k.tilt) + z * np.sin(k.tilt), z * np.cos(k.tilt) - y * np.sin(k.tilt)
    return turn_about_pole(np.stack([x, y, z], axis=-1), k.earth_rate * dt)


def mean_anomaly(true_anomaly: float, e: float) -> float:
    """The mean anomaly at a true anomaly, both in radians, by Kepler's equation."""
    eccentric = math.atan2(math.sqrt(1 - e * e) * math.sin(true_anomaly), e + math.cos(true_anomaly))
    return eccentric - e * math.sin(eccentric)


def with_flattening(k: Elements) -> Elements:
    """Mean elements with the steady drift that the Earth's flattening gives them."""
    a = k.sqrt_a**2
    drift = 0.75 * J2 * math.sqrt(k.gm / a**3) * (EQUATORIAL_RADIUS_M / (a * (1 - k.e**2))) ** 2
    cos = math.cos(k.inclination)
    return k._replace(
        node_rate=-2 * drift * cos,
        perigee_rate=drift * (5 * cos**2 - 1),
        motion_offset=drift * math.sqrt(1 - k.e**2) * (3 * cos**2 - 1),
    )


def elements_from_state(gps_s: float, position_m: np.ndarray, velocity_m_s: np.ndarray) -> Elements:
    """Mean elements through an Earth-fixed state."""
    velocity = velocity_m_s + np.cross([0, 0, EARTH_RATE_RAD_S], position_m)
    radius = float(np.linalg.norm(position_m))
    pole = np.cross(position_m, velocity)
    towards_perigee = np.cross(velocity, pole) / GM - position_m / radius
    pole /= np.linalg.norm(pole)
    inclination = math.atan2(math.hypot(pole[0], pole[1]), pole[2])
    node = math.atan2(pole[0], -pole[1])
    first = np.array([math.cos(node), math.sin(node), 0])
    second = np.cross(pole, first)
    latitude = math.atan2(position_m @ second, position_m @ first)
    perigee = math.atan2(towards_perigee @ second, towards_perigee @ first)
    e = float(np.linalg.norm(towards_perigee))
    a = 1 / (2 / radius - velocity @ velocity / GM)
    # The flattening swings the osculating axis by 2 km twice a lap: 40 km a day along track.
    swing_m = 1.5 * J2 * EQUATORIAL_RADIUS_M**2 / a * math.sin(inclination) ** 2
    a -= swing_m * math.cos(2 * latitude)
    anomaly = mean_anomaly(latitude - perigee, e)
    elements = Elements(gps_s, 0, math.sqrt(a), e, inclination, node, perigee, anomaly, gm=GM)
    return with_flattening(elements)
