"""Precise orbits, SP3 versions a to d."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from ...errors import PlannerError
from ...parsing.text import numbered_lines
from ...systems import LETTERS, satellite_id
from ...timescales import BEIDOU_BEHIND_GPS_S, GPS_EPOCH_S, calendar_s, gps_from_utc
from ..orbit import Kind, Orbit, OrbitFile
from ..propagators.tabulated import Tabulated

SIGNATURE = r"^#[a-d ][PV ]\d{4} [ \d]\d [ \d]\d "
_AHEAD_OF_GPS_S = {"GPS": 0, "GAL": 0, "QZS": 0, "IRN": 0, "CCC": 0, "": 0, "TAI": 19, "BDT": -BEIDOU_BEHIND_GPS_S}
_AHEAD_OF_UTC_S = {"UTC": 0, "GLO": 3 * 3600}
_LONGEST_STEP_S = 3600.0


def read(text: str, file: OrbitFile) -> None:
    """Appends an orbit to `file.orbits` for each satellite, as a table of its positions."""
    lines = numbered_lines(text)
    descriptors = (content for _, content in lines[:200] if content.startswith("%c"))
    scale = next(descriptors, "")[9:12].strip().upper()
    if scale not in _AHEAD_OF_GPS_S and scale not in _AHEAD_OF_UTC_S:
        raise PlannerError(f"'{file.name}' is an SP3 file in the unknown time system '{scale}'.")
    rows = defaultdict(list)
    epochs: list[float] = []
    now, seen = None, set[str]()
    for line, content in lines:
        if content.startswith("*"):
            now, seen = None, set()
            with file.record(line):
                now = _gps_s(content, scale)
                epochs.append(now)
        elif content.startswith("P") and now is not None and content[1:2] in " " + LETTERS:
            try:
                sat = satellite_id(content[1].replace(" ", "G"), int(content[2:4]))
                position = _position_m(content)
            except (ValueError, IndexError):
                file.skip(line, "the position cannot be read")
                continue
            if sat in seen:  # the epoch line between has been lost
                file.skip(line, "its epoch line is missing")
                now = None
            elif position:
                rows[sat].append((now, *position))
            seen.add(sat)
    file.cut_off = not any(content.strip() == "EOF" for _, content in lines[-5:])
    steps = np.diff(np.unique(epochs))
    step_s = min(float(np.median(steps)), _LONGEST_STEP_S) if len(steps) else 1.0
    if file.damaged:  # one lost line is no gap in the orbit, and the polynomial bridges it
        step_s *= 1.5
    for sat, table in rows.items():
        columns = np.array(table)
        model = Tabulated(columns[:, 0], columns[:, 1:], step_s)
        file.orbits.append(Orbit(model, Kind.PRECISE, sat))


def _gps_s(content: str, scale: str) -> float:
    words = content[1:].split()
    year, month, day, hour, minute = map(int, words[:5])
    stated = calendar_s(year, month, day, hour, minute, float(words[5]))
    if scale in _AHEAD_OF_UTC_S:
        return float(gps_from_utc(stated - _AHEAD_OF_UTC_S[scale]))
    return stated - GPS_EPOCH_S - _AHEAD_OF_GPS_S[scale]


def _position_m(content: str) -> tuple[float, float, float] | None:
    """None where the file marks the position as missing."""
    x, y, z = float(content[4:18]), float(content[18:32]), float(content[32:46])
    if x == y == z == 0 or abs(x) >= 999_999:
        return None
    if len(content) < 46 or not 15_000 < math.hypot(x, y, z) < 60_000:
        raise ValueError
    return x * 1000, y * 1000, z * 1000
