"""SEM almanacs (ICD-GPS-240): eight bare lines a satellite, in semicircles."""

from __future__ import annotations

from math import pi

from ...parsing.text import is_number, number, numbered_lines
from ..health import is_healthy
from ..orbit import Orbit, OrbitFile
from ..propagators.kepler import Elements
from .almanac import almanac_orbit, gps_seconds, sat_from_prn

SIGNATURE = r"^ *\d{1,4} +\d{1,6}\s*\n(\s*\d{1,3}[ \t]*\n){3}\s*\d?\.\d+[Ee][-+]\d+ "
# The nominal metres of each URA index (IS-GPS-200, 20.3.3.3.1.3).
_URA_M = (2.0, 2.8, 4.0, 5.7, 8.0, 11.3, *(2.0 ** (index - 2) for index in range(6, 16)))


def read(text: str, file: OrbitFile) -> None:
    """Appends an orbit for each satellite."""
    lines = [(line, content.split()) for line, content in numbered_lines(text)]
    start = next(
        (i for i, (_, words) in enumerate(lines[:-1]) if len(words) == 2 == sum(map(str.isdecimal, words))
         and len(lines[i + 1][1]) == 1),
        0,
    )  # fmt: skip
    week, toa = lines[start][1][0], lines[start][1][-1]
    # A record is found by its three long lines, so that a lost line harms only its own satellite.
    for index in range(start + 4, len(lines)):
        if len(lines[index][1]) > 1 and is_number(lines[index][1][0]) and len(lines[index - 1][1]) == 1:
            with file.record(lines[index - 3][0]):
                rows = [words for _, words in lines[index - 3 : index + 5]]
                file.orbits.append(_orbit(rows, number(week), number(toa), file.near_s))
    announced = lines[start - 1][1][0] if start else ""
    file.cut_off = announced.isdecimal() and len(file.orbits) + len(file.damaged) < int(announced[:4])


def _orbit(rows: list[list[str]], week: float, toa: float, near_s: float) -> Orbit:
    if [len(row) for row in rows] != [1, 1, 1, 3, 3, 3, 1, 1]:
        raise ValueError("it is incomplete")
    prn, _, ura, e, tilt, node_rate, sqrt_a, node, perigee, anomaly, _, _, health, _ = (
        number(word) for row in rows for word in row
    )
    angles = (angle * pi for angle in (0.30 + tilt, node, perigee, anomaly, node_rate))
    sat = sat_from_prn(int(prn))
    elements = Elements(gps_seconds(week, toa, near_s), toa, sqrt_a, e, *angles)
    return almanac_orbit(sat, elements, is_healthy(sat[0], int(health)), _URA_M[int(ura)], week)
