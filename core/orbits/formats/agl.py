"""GLONASS almanacs in the AGL form: three lines a satellite, in semicircles and Moscow time."""

from __future__ import annotations

import re
from math import pi, radians

from ...parsing.text import number
from ...systems import satellite_id
from ...timescales import DAY_S, calendar_s, gps_from_utc
from ..orbit import Orbit, OrbitFile
from ..propagators.kepler import GM, Elements, mean_anomaly, with_flattening
from .almanac import almanac_orbit
from .glonass_centre import NUMBER, read_records

SIGNATURE = r"^ *\d\d? +-?\d\d? +\d +\d\d? +\d\d? +\d{4} +-?\d?\.\d+[Ee]"
_MOSCOW_AHEAD_S = 3 * 3600


def read(text: str, file: OrbitFile) -> None:
    """Appends an orbit for each slot."""
    read_records(text, file, SIGNATURE, _orbit, "slot")


def _orbit(heading: str, body: str) -> Orbit:
    slot, _, health, day, month, year = map(int, heading.split()[:6])
    crossing_s = number(heading.split()[6])
    values = re.findall(NUMBER, body)
    if len(values) != 6 or not 0 <= crossing_s <= DAY_S:
        raise ValueError("its elements cannot be read")
    node, tilt, perigee, e, period_offset, _ = map(number, values)
    # The elements hold when the satellite crosses the equator northward, once each draconic period.
    gps_s = float(gps_from_utc(calendar_s(year, month, day) + crossing_s - _MOSCOW_AHEAD_S))
    if not (abs(period_offset) < 10_000 and 0 <= e < 0.5):
        raise ValueError("these are not the elements of a GLONASS orbit")
    motion = 2 * pi / (43_200 + period_offset)
    sqrt_a = (GM / motion**2) ** (1 / 6)
    angles = (radians(63) + tilt * pi, node * pi, perigee * pi, mean_anomaly(-perigee * pi, e))
    elements = with_flattening(Elements(gps_s, 0, sqrt_a, e, *angles)._replace(gm=GM))
    elements = elements._replace(motion_offset=-elements.perigee_rate)
    return almanac_orbit(satellite_id("R", slot), elements, health == 1)
