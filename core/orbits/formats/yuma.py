"""YUMA almanacs of GPS and QZSS: a labelled value on each line, in radians."""

from __future__ import annotations

import re

from ...parsing.text import number, numbered_lines
from ...timescales import WEEK_S
from ..health import is_healthy
from ..orbit import Orbit, OrbitFile
from ..propagators.kepler import Elements
from .almanac import almanac_orbit, gps_seconds, sat_from_prn

SIGNATURE = r"(?i)^[ \t]*Time of Applicability|^\*+ *Week +\d+ +almanac"
# Writers differ in how they finish a label, so only its beginning is compared.
_LABELS = (
    "id", "health", "eccentricity", "time of app", "orbital incl", "rate of right",
    "sqrt", "right ascen", "argument of", "mean anom", "week",
)  # fmt: skip


def read(text: str, file: OrbitFile) -> None:
    """Appends an orbit for each satellite's block of labelled lines."""
    records: list[tuple[int, dict[str, str]]] = []
    for line, content in numbered_lines(text):
        label, colon, value = content.strip().lower().partition(":")
        key = next((key for key in _LABELS if colon and label.startswith(key)), None)
        if title := re.match(r"\*+ *week +(\d+)", label):
            records.append((line, {"title": title[1]}))
        elif key:
            if not records or key in records[-1][1]:
                records.append((line, {}))
            records[-1][1][key] = value
    for line, fields in records:
        with file.record(line):
            file.orbits.append(_orbit(fields, file.near_s))
    file.cut_off = not text.endswith("\n") and not re.search(r"(?i)week: *\d+\s*$", text[-200:])


def _orbit(fields: dict[str, str], near_s: float) -> Orbit:
    prn, health, e, toa, inclination, node_rate, sqrt_a, node, perigee, anomaly, week = (
        number(fields[key]) for key in _LABELS
    )
    if (week - int(fields.get("title", week))) % 1024 or not 0 <= toa <= WEEK_S:
        raise ValueError("its week disagrees with its title, or its time is impossible")
    sat = sat_from_prn(int(prn))
    elements = Elements(gps_seconds(week, toa, near_s), toa, sqrt_a, e, inclination, node, perigee, anomaly, node_rate)
    return almanac_orbit(sat, elements, is_healthy(sat[0], int(health)), week=week)
