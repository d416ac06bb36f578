"""Azimuths and elevations out of a table as people type or save it. No row that holds data is ever passed over."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..text import numbered_lines
from .mask_angles import UNIT_WORDS, Unit, in_degrees, is_angle, read_angle
from .mask_dialect import SPACES, SPREADSHEET_ERROR, cells_of, comment_in, separator_of
from .mask_headings import Column, Layout, TableError, layout_of, names_azimuth

_RANGE = re.compile(r"(?<=[\d°]) ?(?:-|–|to) ?(?=\d)")
_PLAIN_PAIR = re.compile(r"\s*([+-]?[\d.]+)(?:\s*[;|]\s*|,?\s+)([+-]?[\d.]+)\s*")
_UNITS = "|".join(UNIT_WORDS.values())
_NOTE_ON_UNITS = re.compile(r"(?i)(?:\bin |units?\W+|[(\[])(gons?|grads|mils?|per ?cent|%|radians)(?!\w)|zenith angles")
_ASK_FOR_HEADER = "Name the columns 'azimuth' and 'elevation' in a header"


class MaskPoints(NamedTuple):
    """Arrays [point] in degrees."""

    azimuth: np.ndarray
    elevation: np.ndarray
    rows: int
    understood: tuple[str, ...] = ()  # whatever was not plain degrees


class _Line(NamedTuple):
    number: int
    text: str
    cells: list[str]

    def __str__(self) -> str:
        return f"line {self.number} ('{self.text.strip()[:40]}')"


def read_table(text: str, *, padded: bool = False, own_units: bool = False, trusted: bool = False) -> MaskPoints:
    """Raises TableError.

    A `padded` table has loose tabs, and a key below its rows. A format with `own_units` has its comments ignored.
    In a `trusted` one, unknown headings are taken for azimuth and elevation.
    """
    numbered = numbered_lines(text)
    separator = separator_of([content for _, content in numbered if comment_in(content) is None])
    layout, above, rows = Layout(), list[_Line](), list[_Line]()
    for number, content in numbered:
        comment = comment_in(content, names_first=layout.azimuth.place > 0 and layout.vertical.place > 0)
        line = _Line(number, content, cells_of(content if comment is None else comment, separator))
        if comment is not None:
            if not (rows or own_units):
                above.append(line._replace(cells=[]))
                named = None if layout.width or len(line.cells) > 3 else _commented_layout(line)
                layout = named._replace(commented=True) if named else layout
            continue
        if padded or (len(line.cells) > layout.width and any(map(is_angle, line.cells))):
            line = line._replace(cells=[cell for cell in line.cells if cell])
        if pair := len(line.cells) == 1 and _PLAIN_PAIR.fullmatch(content):  # typed later, with another separator
            line = line._replace(cells=list(pair.groups()))
        if _is_row(line.cells, layout):
            rows.append(line)
        elif padded and rows:
            break
        elif not rows and not any(map(is_angle, line.cells)) and (named := _header(line, above, layout)):
            layout, above = named, [*(each._replace(cells=[]) for each in above), line]
        elif rows and not layout.width and not any(map(is_angle, line.cells)) and _header(line, above, layout):
            raise TableError(f"{rows[0]} stands above the header. If it is no row, begin it with #")
        elif (rows or layout.headed) and _holds_data(line, layout):
            raise TableError(f"{line} is not an azimuth and an elevation")
        elif not rows:
            above.append(line)
    if not layout.headed and not padded:
        _check_headless(above, rows, separator, trusted or layout.commented)
    if not rows:
        raise TableError("it has no row with an azimuth and an elevation")
    table = _converted(rows, layout)
    if not (table.understood or own_units or layout.vertical.unit):
        for line in above:
            if stated := _NOTE_ON_UNITS.search(line.text):
                raise TableError(
                    f"{line} says '{stated[0]}'. State that in the headings, as in 'Hz [gon];Zenith [gon]'"
                )
    return table


def _commented_layout(line: _Line) -> Layout | None:
    """Programs often put the comment's mark before their header."""
    return None if any(map(is_angle, line.cells)) else layout_of(line.number, line.cells)


def _header(line: _Line, above: list[_Line], layout: Layout) -> Layout | None:
    """The layout from a header, or from the row of units below one."""
    stated = [cell.strip("[]() ") for cell in line.cells]
    if layout.headed and any(re.fullmatch(f"{_UNITS}|grad", unit.lower()) for unit in stated):
        stated += [""] * layout.width
        return layout_of(line.number, [f"{name} [{unit}]" for name, unit in zip(above[-1].cells, stated)])
    is_prose = any(cell.lower() in ("and", "of", "by", "at") for cell in line.cells)
    is_title = ", " in line.text and re.search(r"azimuths? from north\.?$", line.text)
    return None if is_prose or is_title else layout_of(line.number, line.cells)


def _texts(cells: list[str], layout: Layout) -> list[str]:
    """The texts of the azimuth, the vertical angle and any end of a sector. Raises IndexError."""

    def text(column: Column) -> str:
        if column.parts == 1:
            return cells[column.place]
        smaller = [*cells, "", ""][column.place + 1 : column.place + column.parts]
        return ":".join([cells[column.place], *(part or "0" for part in smaller)])

    if layout.sector_end:
        return [text(layout.azimuth), text(layout.vertical), text(layout.sector_end)]
    start, *end = _RANGE.split(text(layout.azimuth))
    if len(end) > 1:
        raise IndexError("no sector")
    return [start, text(layout.vertical), *end]


def _is_row(cells: list[str], layout: Layout) -> bool:
    try:
        texts = _texts(cells, layout)
        return all(map(read_angle, texts)) and is_angle(texts[1])
    except (ValueError, IndexError):
        return False


def _holds_data(line: _Line, layout: Layout) -> bool:
    """Whether a line within the table that cannot be read is a faulty row, and not a note."""
    padded = [*line.cells, *[""] * (layout.vertical.place + layout.azimuth.place + 1)]
    own = padded[layout.azimuth.place], padded[layout.vertical.place]
    if any(is_angle(cell) or SPREADSHEET_ERROR.match(cell) for cell in own) or re.match(r"[+-]?\d", own[0]):
        return True
    if len(line.cells) <= max(layout.width, 2) and any(map(is_angle, line.cells)):
        return True
    return bool(re.search(r"\d[°'\"]?(\s*[,;|]\s*|\s+)-?\d", line.text)) and ":" not in line.text


def _check_headless(above: list[_Line], rows: list[_Line], separator: str, trusted: bool) -> None:
    """With no known header, the lines above the rows must be titles, and the rows two columns."""
    for line in (line for line in above if line.cells):
        figures = sum(map(is_angle, line.cells))
        if figures == len(line.cells) == 1 and not rows and line is not above[0]:
            raise TableError("it has a single column. Give each elevation its azimuth")
        begins_row = len(line.cells) <= 2 and bool(re.match(r"\d.*[,;|\s]", line.text.strip(' \t"')))
        is_place = re.search(r"(?i):|=|lat|lon|pos|site|station", line.text)
        is_mistyped = rows and len(line.cells) == len(rows[0].cells) and is_angle(line.cells[-1])
        if is_mistyped and (len(line.cells[0]) < 3 or re.search(r"\d", line.cells[0])) and not is_place:
            begins_row = True
        if begins_row or SPREADSHEET_ERROR.search(line.text) or (figures > 1 and not is_place):
            raise TableError(f"{line} is not an azimuth and an elevation. {_ASK_FOR_HEADER}")
    if not rows:
        return
    last = above[-1].cells if above and not trusted else []
    like_header = len(last) == len(rows[0].cells) and not any(is_angle(cell) or cell.count(" ") > 1 for cell in last)
    if like_header and (separator != SPACES or names_azimuth(last) or re.search(r"[(\[]", above[-1].text)):
        raise TableError(
            f"the headings in {above[-1]} are unknown. {_ASK_FOR_HEADER}, begin a title with #, or set the mask format"
        )
    if all(re.fullmatch(r"-?\d+,\d+", line.text.strip()) for line in rows) and len(rows) > 2 and not trusted:
        first = np.array([float(line.cells[0]) for line in rows])
        steps = np.diff(first)
        if first.max() < 90 and (np.unique(first, return_counts=True)[1].max() > 2 or steps.min() < 0 < steps.max()):
            raise TableError(
                f"it may be one column with decimal commas. Give each elevation its azimuth. {_ASK_FOR_HEADER}"
            )


def _converted(rows: list[_Line], layout: Layout) -> MaskPoints:
    for line in rows:
        if sum(map(is_angle, line.cells)) > max(layout.width, 2):
            raise TableError(
                f"{line} has more numbers than named columns. {_ASK_FOR_HEADER}, and keep decimal commas apart with "
                "semicolons"
            )
    if layout.site is not None and len(sites := {tuple(line.cells[layout.site :][:1]) for line in rows}) > 1:
        raise TableError(f"it holds {len(sites)} sites, and a mask is the horizon of one")
    texts = [_texts(line.cells, layout) for line in rows]
    sectors = [len(each) == 3 for each in texts]
    if any(sectors) and not all(sectors):
        raise TableError("it mixes sectors with single azimuths")
    azimuth, across = _degrees([each[0] for each in texts], layout.azimuth.unit, "azimuths")
    vertical, upward = _degrees([each[1] for each in texts], layout.vertical.unit, "elevations")
    if across is Unit.PERCENT:
        raise TableError("its azimuths are in per cent")
    for one, other in ((across, upward), (upward, across)):
        if one in (Unit.GON, Unit.MILS, Unit.PACKED) and other is None:
            raise TableError(f"one column is in {one.value}, and the other has no unit. State both")
    understood = [
        f"{what} in {unit.value}"
        for what, unit in (("azimuths", across), ("vertical angles", upward))
        if unit and unit is not Unit.DEGREES
    ]
    if layout.from_zenith or (layout.from_zenith is None and _look_like_zenith(vertical, upward)):
        vertical = 90 - vertical
        understood.append("angles from the zenith")
    if any(sectors):
        end_unit = (layout.sector_end.unit if layout.sector_end else None) or across
        azimuth, vertical = _sectors(azimuth, _degrees([each[2] for each in texts], end_unit, "azimuths")[0], vertical)
        understood.append("sectors, clockwise, with open sky between them")
    return MaskPoints(azimuth, vertical, len(rows), tuple(understood))


def _degrees(texts: list[str], stated: Unit | None, what: str) -> tuple[np.ndarray, Unit | None]:
    """A column in degrees, and the unit that its heading or its cells state."""
    angles = list(map(read_angle, texts))
    marked = {unit for _, unit in angles if unit}
    if not stated and marked - {Unit.DEGREES} and any(value and not unit for value, unit in angles):
        raise TableError(f"some of its {what} have a unit and others have none. State the unit in the heading")
    degrees = np.array([in_degrees(value, unit or stated or Unit.DEGREES) for value, unit in angles])
    return degrees, stated or max(marked, key=lambda unit: (unit is not Unit.DEGREES, unit.value), default=None)


def _look_like_zenith(vertical_deg: np.ndarray, unit: Unit | None) -> bool:
    """For a heading such as V. Most of a skyline is low, so most of its zenith angles are near 90°."""
    if unit is Unit.PERCENT or vertical_deg.min() <= 0 or np.median(vertical_deg) < 35:
        return False
    if vertical_deg.max() > 90 or np.median(vertical_deg) > 65:
        return True
    raise TableError(
        "its vertical angles may be from the horizon or from the zenith. Head them 'elevation' or 'zenith'"
    )


def _sectors(start: np.ndarray, end: np.ndarray, elevation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A point at each degree. Where sectors overlap, the higher holds."""
    if max(np.abs(start).max(), np.abs(end).max()) > 360.5:
        raise TableError("a sector lies beyond 360°. If its azimuths are in gon, say so in the headings")
    azimuth, profile = np.arange(360.0), np.full(360, -np.inf)
    for first, last, height in zip(start, end, elevation):
        span = 360 if last - first == 360 else (last - first) % 360
        if span > 180 and first > last and not ((start >= last) & (end <= first) & (start < end)).any():
            raise TableError(
                f"the sector from {first:g}° to {last:g}° may be {span:g}° or {360 - span:g}° wide. Write it "
                "clockwise, and split it at north if it is the wider"
            )
        inside = (azimuth - first + 0.499) % 360 <= span + 0.998
        profile[inside] = np.maximum(profile[inside], height)
    return azimuth, np.where(np.isinf(profile), 0, profile)
