"""Trimble's multi-GNSS almanac: blocks of 13 rows with a 10-character column for each satellite."""

from __future__ import annotations

import re
from math import radians

from ...parsing.text import number, numbered_lines
from ...systems import satellite_id
from ...timescales import BEIDOU_BEHIND_GPS_S, WEEK_S
from ..health import is_healthy
from ..orbit import Orbit, OrbitFile
from ..propagators.kepler import Elements
from .almanac import almanac_orbit, gps_seconds

SIGNATURE = r"^ *\d{1,3}( +\d{1,3}){0,5}\s*\n( +[\dA-Fa-f]{1,4}){1,6}\s*\n +0\.\d{6}"
_ROWS = 13
_WIDTH = 10
# Galileo holds its design rate of 613.7225° a day. The file's one decimal of √a would drift 25 km a day from it.
_GALILEO_SQRT_A = 5440.565
# First id, last id, system, and what to subtract for the PRN.
_IDS = (
    (1, 37, "G", 0),
    (38, 69, "R", 37),
    (111, 119, "J", 110),
    (120, 158, "S", 100),
    (201, 263, "E", 200),
    (264, 300, "C", 263),
    (366, 391, "C", 328),
)


def read(text: str, file: OrbitFile) -> None:
    """Appends an orbit for each column of each block."""
    lines = numbered_lines(text)
    # A block is found by its row of eccentricities, which follows two rows of whole numbers.
    whole = [re.fullmatch(r"[ \dA-Fa-f]+", content) is not None for _, content in lines]
    starts = [i for i in range(len(lines) - 2) if whole[i] and whole[i + 1] and not whole[i + 2]]
    for start, end in zip(starts, [*starts[1:], len(lines)]):
        block = lines[start : min(end, start + _ROWS)]
        count = len(block[0][1].split())
        for column in range(min(count, 6)):
            with file.record(block[0][0]):
                if len(block) < _ROWS or len(block[-1][1].split()) != count:
                    raise ValueError("its block is incomplete")
                rows = (content.rjust(count * _WIDTH) for _, content in block)
                file.orbits.append(_orbit([row[column * _WIDTH : (column + 1) * _WIDTH] for row in rows], file.near_s))
    file.cut_off = bool(starts) and len(lines) - starts[-1] != _ROWS and not text.endswith("\n")


def _sat(identifier: int) -> str:
    for first, last, letter, offset in _IDS:
        if first <= identifier <= last:
            return satellite_id(letter, identifier - offset)
    raise ValueError(f"the id {identifier} belongs to no known system")


def _orbit(cells: list[str], near_s: float) -> Orbit:
    sat = _sat(int(cells[0]))
    e, sqrt_a, node, perigee, anomaly, toa, tilt, node_rate, _, _, week = map(number, cells[2:])
    angles = map(radians, (54 + tilt, node, perigee, anomaly, node_rate / 1000))
    health = int(cells[1], 16)
    healthy = is_healthy("J", health) if sat[0] == "J" else health == 0
    # BeiDou's times are turned into GPS time, but its nodes still count from the start of its own week.
    week_s = (toa - BEIDOU_BEHIND_GPS_S) % WEEK_S if sat[0] == "C" else toa
    if sat[0] == "E" and abs(sqrt_a - _GALILEO_SQRT_A) < 0.2:
        sqrt_a = _GALILEO_SQRT_A
    return almanac_orbit(sat, Elements(gps_seconds(week, toa, near_s), week_s, sqrt_a, e, *angles), healthy, week=week)
