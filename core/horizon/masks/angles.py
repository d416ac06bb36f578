"""An angle in a cell of a mask table, in any of the units that instruments give."""

from __future__ import annotations

import math
import re
from enum import Enum

from ...parsing.text import is_number, number

_SHORT = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_POINTS = {name: 22.5 * place for place, name in enumerate(_SHORT)}
_POINTS.update(NORTH=0, EAST=90, SOUTH=180, WEST=270, NORTHEAST=45, SOUTHEAST=135, SOUTHWEST=225, NORTHWEST=315)
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(rf"([+-]?)(\d+) ?[°d: ] ?{_PART} ?(?:['m: ] ?(?:{_PART} ?(?:\"|''|s)?)?)?")
_QUADRANT = re.compile(r"([ns]) ?(\d.*?) ?([ew])")


class Unit(Enum):
    """Each value is how the log calls it."""

    DEGREES = "degrees"
    GON = "gon"
    RADIANS = "radians"
    MILS = "mils, 6,400 to the circle"
    PERCENT = "per cent"
    PACKED = "degrees, minutes and seconds as ddd.mmss"


UNIT_WORDS = {
    Unit.PACKED: r"d+[.,]mm(?:ss)?",
    Unit.GON: r"gons?|grads|gradians?|neugrad",
    Unit.RADIANS: r"rad|radians?",
    Unit.MILS: r"mils?",
    Unit.PERCENT: r"%|per ?cent|pct|prozent",
    Unit.DEGREES: r"°|deg\w*|dd|dms|grados|gradi|graus|graden|grader|stopni\w*|stupn\w*|astetta|derece|град\w*|度",
}
_DEGREES_IN = {Unit.DEGREES: 1, Unit.GON: 0.9, Unit.RADIANS: 180 / math.pi, Unit.MILS: 360 / 6400}


def read_angle(cell: str) -> tuple[float, Unit | None]:
    """A cell's number, and its unit if the cell states one. Raises ValueError."""
    if is_number(cell):
        return number(cell), None
    text = cell.lower().translate(str.maketrans("º˚′’″”", "°°''\"\""))
    if (point := re.sub("[ -]", "", text).upper()) in _POINTS:
        return _POINTS[point], Unit.DEGREES
    if bearing := _QUADRANT.fullmatch(text):
        angle, unit = read_angle(bearing[2])
        if angle > 90 or unit not in (None, Unit.DEGREES):
            raise ValueError(cell)
        angle = angle if bearing[1] == "n" else 180 - angle
        return (angle if bearing[3] == "e" else 360 - angle), Unit.DEGREES
    # Two bare numbers may as well be two columns.
    if (parts := _SEXAGESIMAL.fullmatch(text)) and (parts[4] or re.search("[°d:]", text)):
        return _sexagesimal(parts[1], float(parts[2]), number(parts[3]), number(parts[4] or "0")), Unit.DEGREES
    for unit, words in {**UNIT_WORDS, Unit.GON: UNIT_WORDS[Unit.GON] + "|g"}.items():
        if marked := re.fullmatch(rf"([\d.,+-]+) ?(?:{words})", text):
            return number(marked[1]), unit
    raise ValueError(cell)


def is_angle(cell: str) -> bool:
    """Whether a cell holds a figure that `read_angle` takes."""
    try:
        read_angle(cell)
    except ValueError:
        return False
    return any(map(str.isdigit, cell))


def in_degrees(value: float, unit: Unit) -> float:
    """Raises ValueError for minutes or seconds past 60."""
    if unit is Unit.PERCENT:
        return math.degrees(math.atan(value / 100))
    if unit is Unit.PACKED:
        degrees, rest = divmod(round(abs(value) * 10_000, 4), 10_000)
        return _sexagesimal("-" if value < 0 else "", degrees, *divmod(rest, 100))
    return value * _DEGREES_IN[unit]


def _sexagesimal(sign: str, degrees: float, minutes: float, seconds: float) -> float:
    if max(minutes, seconds) >= 60:
        raise ValueError("minutes and seconds end at 60")
    return (-1 if sign == "-" else 1) * (degrees + minutes / 60 + seconds / 3600)
