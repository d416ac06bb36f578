"""GPS almanacs as the GLONASS centre publishes them (AGP): three lines a satellite, in semicircles."""

from __future__ import annotations

import re
from math import pi

from ...parsing.text import number
from ...timescales import calendar_s
from ..health import is_healthy
from ..orbit import Orbit, OrbitFile
from ..propagators.kepler import Elements
from .almanac import almanac_orbit, gps_seconds, sat_from_prn
from .glonass_centre import NUMBER, read_records

SIGNATURE = r"^ *\d{1,3} +\d{1,3} +\d{1,4} +\d{1,6} +\d\d? +\d\d? +\d{4} +\d+\.\d+ +-?\d?\.\d+[Ee]"


def read(text: str, file: OrbitFile) -> None:
    """Appends an orbit for each satellite. The first of its lines only says when it was received."""
    read_records(text, file, SIGNATURE, _orbit, "PRN")


def _orbit(heading: str, body: str) -> Orbit:
    prn, health, week, toa, day, month, year = map(int, heading.split()[:7])
    clock_and_rate, values = re.findall(NUMBER, heading), re.findall(NUMBER, body)
    if len(clock_and_rate) != 3 or len(values) != 6:
        raise ValueError("its elements cannot be read")
    node, inclination, perigee, e, sqrt_a, anomaly = map(number, values)
    angles = (angle * pi for angle in (inclination, node, perigee, anomaly, number(clock_and_rate[2])))
    sat = sat_from_prn(prn)
    elements = Elements(gps_seconds(week, toa, calendar_s(year, month, day)), toa, sqrt_a, e, *angles)
    return almanac_orbit(sat, elements, is_healthy(sat[0], health))
