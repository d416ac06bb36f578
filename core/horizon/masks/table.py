"""A mask table as people type or save it, sorted into titles, header and rows. No row is ever passed over silently."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...parsing.text import numbered_lines
from .angles import UNIT_WORDS, is_angle, read_angle
from .dialect import SPACES, SPREADSHEET_ERROR, MaskLine, cells_of, comment_in, separator_of
from .headings import Column, Layout, TableError, is_only_headings, layout_of, layout_of_pair
from .titles import ASK_FOR_HEADER, check_titles

_RANGE = re.compile(r"(?<=[\d°]) ?(?:-|–|to) ?(?=\d)")
_PLAIN_PAIR = re.compile(r"\s*([+-]?[\d.]+)(?:\s*[;|]\s*|,?\s+)([+-]?[\d.]+)\s*")
_UNITS = "|".join(UNIT_WORDS.values())
PVGIS_HEADING = "H_hor"


class MaskTable(NamedTuple):
    """A file's lines, sorted out."""

    layout: Layout
    rows: list[MaskLine]
    above: list[MaskLine]  # titles, comments and the header
    doubts: list[str]


def read_table(text: str, *, padded: bool = False, own_units: bool = False, trusted: bool = False) -> MaskTable:
    """Raises TableError.

    A `padded` table, as PVGIS's always is, has loose tabs and a key below its rows. A format with `own_units` has its
    comments ignored. A `trusted` one is in a format that the user has named.
    """
    numbered = numbered_lines(text)
    separator = separator_of([content for _, content in numbered if comment_in(content) is None])
    layout, above, rows = Layout(), list[MaskLine](), list[MaskLine]()
    doubts: list[str] = []
    for number, content in numbered:
        comment = comment_in(content, names_first=layout.azimuth.place > 0 and layout.vertical.place > 0)
        if separator == ";" and _lacks_azimuth(content):
            comment = None
        line = MaskLine(number, content, cells_of(content if comment is None else comment, separator))
        if comment is not None:
            if not (rows or own_units):
                above.append(line._replace(cells=[]))
                named = None if layout.width or len(line.cells) > 3 else _commented_layout(line, doubts)
                layout = named._replace(commented=True) if named else layout
            continue
        padded = padded or PVGIS_HEADING in layout.headings or (not rows and PVGIS_HEADING in line.cells)
        if padded or (len(line.cells) > layout.width and _has_idle_gaps(line, rows, separator)):
            line = line._replace(cells=[cell for cell in line.cells if cell])
        if pair := len(line.cells) == 1 and _PLAIN_PAIR.fullmatch(content):  # typed later, with another separator
            line = line._replace(cells=list(pair.groups()))
        if layout.as_sectors and not rows and _is_row(line.cells, layout.as_sectors):
            # A column of directions in words, such as NE or "barn", only labels the sectors.
            layout = layout if is_angle("".join(line.cells[layout.azimuth.place :][:1])) else layout.as_sectors
        if _is_row(line.cells, layout):
            rows.append(line)
        elif padded and rows and not (line.cells and is_angle(line.cells[0])):
            break
        elif not rows and not any(map(is_angle, line.cells)) and (named := _header(line, above, layout)):
            layout, above = named, [*(each._replace(cells=[]) for each in above), line]
        elif rows and not layout.width and not any(map(is_angle, line.cells)) and _header(line, above, layout):
            raise TableError(f"{rows[0]} stands above the header. If it is no row, begin it with #")
        elif (rows or layout.headed) and _holds_data(line, layout):
            raise TableError(f"{line} is not an azimuth and an elevation")
        elif not rows:
            above.append(line)
    table = MaskTable(layout, rows, above, doubts)
    if not layout.headed and not padded:
        table = _without_known_header(table, separator, trusted)
    if not rows:
        raise TableError("it has no row with an azimuth and an elevation")
    return table


def _without_known_header(table: MaskTable, separator: str, trusted: bool) -> MaskTable:
    """The lines above the rows must be titles, of which the last may be two headings that we do not know."""
    titles = [line for line in table.above if line.cells]
    table = table._replace(doubts=[*table.doubts, *check_titles(titles, table.rows)])
    if not table.rows or table.layout.commented:
        return table
    last = titles[-1].cells if titles else []
    # With only spaces between them, two words are more often a title.
    if len(last) == 2 and not re.search(r"\d", _without_brackets(last)) and (separator != SPACES or _has_unit(last)):
        seconds = (read_angle(line.cells[1])[0] for line in table.rows)
        return table._replace(layout=layout_of_pair(titles[-1].number, last, max(seconds) > 90))
    if len(table.rows) > 2 and all(re.fullmatch(r"-?\d+,\d+", line.text.strip()) for line in table.rows):
        first = np.array([float(line.cells[0]) for line in table.rows])
        steps = np.diff(first)
        is_disordered = np.unique(first, return_counts=True)[1].max() > 2 or steps.min() < 0 < steps.max()
        if first.max() < 90 and is_disordered and not trusted:
            raise TableError(
                f"it may be one column with decimal commas. Give each elevation its azimuth. {ASK_FOR_HEADER}"
            )
    return table


def _without_brackets(cells: list[str]) -> str:
    return re.sub(r"[(\[].*?[)\]]", "", " ".join(cells))


def _has_unit(cells: list[str]) -> bool:
    return _without_brackets(cells) != " ".join(cells)


def _lacks_azimuth(text: str) -> bool:
    """Whether a line such as `;55` is a row of a table with semicolons, and no comment."""
    cells = cells_of(text, ";")
    first = next(filter(None, cells), "")
    return is_angle(first) and not cells[0] and abs(read_angle(first)[0]) <= 200  # as a zenith angle in gon can be


def _has_idle_gaps(line: MaskLine, rows: list[MaskLine], separator: str) -> bool:
    """Whether a row's empty cells only align it. One at its start is a missing value, unless all rows begin so."""
    figures = sum(map(is_angle, line.cells))
    if line.cells[0]:
        return figures > 0
    return figures > 1 and (separator == "\t" or not rows or rows[0].text.lstrip(' "').startswith(separator))


def _commented_layout(line: MaskLine, doubts: list[str]) -> Layout | None:
    """Programs often put the comment's mark before their header. A comment is never an error."""
    try:
        return layout_of(line.number, line.cells) if is_only_headings(line.cells) else None
    except TableError as error:
        doubts.append(f"the angles are read plainly, although the comment in {error}")
        return None


def _header(line: MaskLine, above: list[MaskLine], layout: Layout) -> Layout | None:
    """The layout from a header, or from the row of units below one."""
    stated = [cell.strip("[]() ") for cell in line.cells]
    if layout.headed and any(re.fullmatch(f"{_UNITS}|grad", unit.lower()) for unit in stated):
        stated += [""] * layout.width
        return layout_of(line.number, [f"{name} [{unit}]" for name, unit in zip(above[-1].cells, stated)])
    is_prose = any(cell.lower() in ("and", "of", "by", "at") for cell in line.cells)
    is_title = ", " in line.text and re.search(r"azimuths? from north\.?$", line.text)
    return None if is_prose or is_title else layout_of(line.number, line.cells)


def angle_texts(cells: list[str], layout: Layout) -> list[str]:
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
        texts = angle_texts(cells, layout)
        return all(map(read_angle, texts)) and is_angle(texts[1])
    except (ValueError, IndexError):
        return False


def _holds_data(line: MaskLine, layout: Layout) -> bool:
    """Whether a line within the table that cannot be read is a faulty row, and not a note."""
    padded = [*line.cells, *[""] * (layout.vertical.place + layout.azimuth.place + 1)]
    own = padded[layout.azimuth.place], padded[layout.vertical.place]
    if any(is_angle(cell) or SPREADSHEET_ERROR.match(cell) for cell in own) or re.match(r"[+-]?\d", own[0]):
        return True
    if len(line.cells) <= max(layout.width, 2) and any(map(is_angle, line.cells)):
        return True
    return bool(re.search(r"\d[°'\"]?(\s*[,;|]\s*|\s+)-?\d", line.text)) and ":" not in line.text
