"""GPS almanacs as the GLONASS centre publishes them (AGP): three lines a satellite, in semicircles."""

from __future__ import annotations

import re
from math import pi

from ...text import number, numbered_lines
from ...timescales import calendar_s
from ..health import is_healthy
from ..kepler import Elements
from ..orbit import Orbit, OrbitFile
from .almanac import almanac_orbit, gps_seconds, sat_from_prn

SIGNATURE = r"^ *\d{1,3} +\d{1,3} +\d{1,4} +\d{1,6} +\d\d? +\d\d? +\d{4} +\d+\.\d+ +-?\d?\.\d+[Ee]"
_NUMBER = r"[-+]?\d?\.\d+[Ee][-+]\d\d"


def read(text: str, file: OrbitFile) -> None:
    """Appends an orbit for each satellite. The first of its lines only says when it was received."""
    lines = numbered_lines(text)
    for index, (line, content) in enumerate(lines):
        if re.match(SIGNATURE, content):
            with file.record(line):
                file.orbits.append(_orbit(content, lines[index + 1][1]))
        elif len(re.findall(_NUMBER, content)) == 6 and not re.match(SIGNATURE, lines[index - 1][1]):
            file.skip(lines[index - 1][0], "its PRN and date cannot be read")
    file.cut_off = not text.endswith("\n") and len(re.findall(_NUMBER, lines[-1][1])) != 6


def _orbit(heading: str, body: str) -> Orbit:
    prn, health, week, toa, day, month, year = map(int, heading.split()[:7])
    clock_and_rate, values = re.findall(_NUMBER, heading), re.findall(_NUMBER, body)
    if len(clock_and_rate) != 3 or len(values) != 6:
        raise ValueError("its elements cannot be read")
    node, inclination, perigee, e, sqrt_a, anomaly = map(number, values)
    angles = (angle * pi for angle in (inclination, node, perigee, anomaly, number(clock_and_rate[2])))
    sat = sat_from_prn(prn)
    elements = Elements(gps_seconds(week, toa, calendar_s(year, month, day)), toa, sqrt_a, e, *angles)
    return almanac_orbit(sat, elements, is_healthy(sat[0], health))
