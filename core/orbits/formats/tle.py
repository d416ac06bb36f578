"""Two-line elements, with or without name lines."""

from __future__ import annotations

import re
import string

from ...parsing.text import number, numbered_lines
from ...timescales import DAY_S, calendar_s
from ..orbit import Kind, Orbit, OrbitFile
from ..propagators.mean_elements import MeanElements

SIGNATURE = r"^[ \t]*1 [ \dA-Z]{4}\d[A-Z ] .{8} [ \d]{5}\."
_ALPHA5 = string.digits + string.ascii_uppercase.replace("I", "").replace("O", "")
_ELEMENT_LINE = re.compile(r"[12] [ \dA-Z]{4}\d")


def read(text: str, file: OrbitFile) -> None:
    """Appends an orbit to `file.orbits` for each pair of lines, known by its catalogue number."""
    stripped = [(n, line.strip()) for n, line in numbered_lines(text)]
    lines = [(n, line) for n, line in stripped if not line.startswith("#")]
    name, index = "", 0
    while index < len(lines):
        line_number, line = lines[index]
        index += 1
        if not _ELEMENT_LINE.match(line):
            name = line.removeprefix("0 ").split("#")[0].strip()
            continue
        if line[0] == "1" and index < len(lines) and lines[index][1].startswith("2 "):
            second_number, second = lines[index]
            index += 1
            only_second_is_faulty = not _fault(line) and _fault(second)
            with file.record(second_number if only_second_is_faulty else line_number):
                file.orbits.append(_orbit(name, line, second))
        else:
            file.skip(line_number, "one of its two lines is missing")
        name = ""
    file.cut_off = bool(name) and not text.endswith("\n")


def _fault(line: str) -> str:
    if len(line) < 68:
        return "the line is cut short"
    digit_sum = sum(digit * line.count(str(digit), 0, 68) for digit in range(1, 10))
    total = digit_sum + line.count("-", 0, 68)  # a minus sign counts as 1
    return "its checksum is wrong" if line[68:69].strip() not in ("", str(total % 10)) else ""


def _catalog(field: str) -> int:
    field = field.replace(" ", "0")
    return _ALPHA5.index(field[0]) * 10_000 + int(field[1:])


def _with_exponent(field: str) -> float:
    """A field with an implied point: `-11606-4` is -0.11606e-4."""
    sign, digits, exponent = field[0].strip(), field[1:6].replace(" ", "0"), field[6:].strip()
    return number(f"{sign}.{digits}e{exponent or 0}")


def _orbit(name: str, first: str, second: str) -> Orbit:
    fault = _fault(first) or _fault(second)
    if fault:
        raise ValueError(fault)
    catalog = _catalog(first[2:7])
    if catalog != _catalog(second[2:7]):
        raise ValueError("its two lines belong to different satellites")
    year, day = int(first[18:20]), number(first[20:32])
    if not 0 <= day < 368:
        raise ValueError("the date is impossible")
    elements = MeanElements(
        epoch_s=calendar_s(year + (1900 if year >= 57 else 2000), 1, 1) + (day - 1) * DAY_S,
        laps_per_day=number(second[52:63]),
        e=number("." + second[26:33].replace(" ", "0")),
        inclination_deg=number(second[8:16]),
        node_deg=number(second[17:25]),
        perigee_deg=number(second[34:42]),
        anomaly_deg=number(second[43:51]),
        drag=_with_exponent(first[53:61]),
    )
    return Orbit(elements, Kind.ELEMENTS, catalog=catalog, name=name)
