"""Two columns of angles out of a table as people type or save it."""

from __future__ import annotations

import csv
import re
from typing import NamedTuple

import numpy as np

from ..text import is_number, number, numbered_lines

_SHORT = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_POINTS = {name: 22.5 * place for place, name in enumerate(_SHORT)}
_POINTS.update(NORTH=0, EAST=90, SOUTH=180, WEST=270)
# Column headings, the most specific first.
_AZIMUTH = (r"hor_an_geo", r"a[zsc]i?m|az\b|az_|bearing|richtung|rumbo|compass|direction", r"a$")
_ELEVATION = (
    r"zen_an_inv",
    r"h_hor|el\b|el_|[eé]l[eé]v|alt|inclin|clino",
    r"horizon|mask|angle|vert|slope|neigung|winkel",
    r"height|h[oö]e?he|hauteur",
)
_LENGTH = re.compile(r"[(\[_ ](m|ft|met(er|re)s?|feet)\b")
_NOT_DEGREES = re.compile(r"%|percent|(?<![a-z])(rad|radians?|gons?|grads|gradians?|mils?)\b")
_COMMENT = re.compile(r"\s*(#|%|//|!|;(?!\s*[\d.,+-]+\s*;))")
_LONGEST_LINE = 2000


class TableError(ValueError):
    """Why text is no mask table, as a clause for a message that names the file."""


class _Layout(NamedTuple):
    azimuth: int = 0
    elevation: int = 1
    width: int = 0  # of the header; 0 if there is none
    from_zenith: bool = False
    site: int | None = None


def _commas_separate(line: str) -> bool:
    """Whether a line's commas stand between cells, and are no decimal commas."""
    if '",' in line or ',"' in line:
        return True
    starts_with_pair = re.match(r"[^\s,]*\s*,\s*[^\s,]*\s*(,|$|\s[^\d\s.+-])", line)
    if starts_with_pair and not re.match(r"\S*\d,\d\S*\s+\S*\d", line):
        return True
    among_words = re.search(r"[^\W\d]{3}.*,|,\s*[^\W\d]{2}", line)
    return bool(among_words) and not re.match(r"[\d.,+-]+\s+[\d.+-]", line)


def _cells(line: str) -> list[str]:
    """Empty cells are kept, except at the end."""
    uncommented = re.split(r"\s(?:#|//)", line[:_LONGEST_LINE])[0]
    line = re.sub(r"[°º]|(?<=\d) ?deg\w*", "", uncommented).strip(" ")
    separator = next((mark for mark in ";|\t" if mark in line.strip()), "")
    line = line if separator else line.strip()
    if separator or _commas_separate(line):
        reader = csv.reader([line.replace("\0", "")], delimiter=separator or ",", skipinitialspace=True)
        cells = next(reader)
    else:
        # A unit in brackets stays with its name.
        cells = re.split(r"\s*,\s+|\s+,|\s*[:=/]\s+|\s+(?![\s(\[%])", line)
    cells = [cell.strip(" \t\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find(patterns: tuple[str, ...], names: list[str], taken: int | None = None) -> int | None:
    for pattern in patterns:
        for index, name in enumerate(names):
            if index != taken and not _LENGTH.search(name) and re.match(pattern, name):
                return index
    return None


def _header(line: int, content: str, cells: list[str]) -> _Layout | None:
    """None for a line of prose, even one that speaks of azimuth and elevation."""
    names = [cell.lower() for cell in cells]
    azimuth = _find(_AZIMUTH, names)
    elevation, zenith = _find(_ELEVATION, names, azimuth), _find((r"zen",), names)
    vertical = zenith if elevation is None else elevation
    outside_brackets = re.sub(r"[(\[].*?[)\]]", "", content)
    if azimuth is None or re.search(r"(?i)\b(and|of|by|at)\b", outside_brackets):
        return None
    if vertical is None and any(map(_LENGTH.search, names)):
        raise TableError(f"line {line} names heights, but a mask needs the angle of elevation in degrees")
    if vertical is None or _is_wordy(names[azimuth]) or _is_wordy(names[vertical]):
        return None
    if _NOT_DEGREES.search(f"{names[azimuth]} {names[vertical]}"):
        raise TableError(f"line {line} names a unit other than degrees")
    return _Layout(azimuth, vertical, len(names), elevation is None, _find((r"site$",), names))


def _is_wordy(name: str) -> bool:
    """Whether a name, without its unit in brackets, is too long for a column's heading."""
    return len(re.sub(r"[(\[].*", "", name).split()) > 2


def _angle(cell: str) -> float:
    return _POINTS[cell.upper()] if cell.upper() in _POINTS else number(cell)


def _meant_as_row(content: str, cells: list[str], layout: _Layout, after_rows: bool) -> bool:
    """Whether an unreadable line with a number in it is a faulty row, and not a note."""
    in_table = after_rows or layout.width > 0
    if in_table and (len(cells) <= max(layout.width, 2) or is_number(cells[0])):
        return True
    has_separator = re.search(r"[,;\s]", content.strip()) is not None
    return cells[0][0].isdigit() and len(cells) <= 2 and has_separator


def _quoted(line: int, content: str) -> str:
    return f"line {line} ('{content.strip()[:40]}')"


def read_table(text: str, *, padded: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The azimuth and elevation columns [row] in degrees. Raises TableError.

    A `padded` table has loose tabs, and a key below its rows.
    """
    rows: list[tuple[float, float]] = []
    layout, sites = _Layout(), set()
    for line, content in numbered_lines(text):
        cells = [] if _COMMENT.match(content) else _cells(content)
        numbers = sum(map(is_number, cells))
        too_wide = len(cells) > layout.width
        if padded or (too_wide and (rows or numbers)):
            cells = [cell for cell in cells if cell]
        if not numbers and not re.search(r"(^|\s)\d", " ".join(cells[:1])):
            if cells and not rows:
                layout = _header(line, content, cells) or layout
            continue
        try:
            row = _angle(cells[layout.azimuth]), number(cells[layout.elevation])
        except (ValueError, IndexError):
            if padded and rows:
                break
            if numbers and _meant_as_row(content, cells, layout, after_rows=bool(rows)):
                fault = f"{_quoted(line, content)} is not an azimuth and an elevation"
                raise TableError(fault) from None
            continue
        if numbers > max(layout.width, 2):
            raise TableError(
                f"{_quoted(line, content)} has more numbers than named columns. Name the columns "
                "'azimuth' and 'elevation' in a header, and keep decimal commas apart with semicolons"
            )
        rows.append(row)
        sites.add(None if layout.site is None else tuple(cells[layout.site : layout.site + 1]))
    if not rows:
        raise TableError("it has no row with an azimuth and an elevation")
    if len(sites) > 1:
        raise TableError(f"it holds {len(sites)} sites, and a mask is the horizon of one")
    azimuths, elevations = np.array(rows).T
    if layout.from_zenith:
        elevations = 90 - elevations
    return azimuths, elevations
