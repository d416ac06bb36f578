"""How a mask table's lines are cut into cells. That is settled once for the file."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from .angles import is_angle, read_angle

SPACES = " "
SPREADSHEET_ERROR = re.compile(r"#(N/A|N/?[VD]|DIV/0!|[A-Z]+[!?])")
_COMMENT = re.compile(r"\s*(#|%|//|!|;(?!\s*[\d.,+-]+\s*;)(?!;*[^;]*;.*\d))")
_NUMBERED_ROW = re.compile(r"#\d[^,;|\t]*[,;|\t].*[,;|\t]")  # such as "#7,90,40"
_REMARK = re.compile(r"\s(?:#|//).*")
# Not before a unit, as in "azimuth (deg)" or "azimuth in degrees", nor within its brackets.
_BETWEEN_CELLS = re.compile(r"\s*,\s+|\s+,|\s*[:=/]\s+|(?<! in)\s+(?![\s(\[%°]|in\s|[^(\[\d]{0,40}[)\]])")
_LONGEST_LINE, _LINES_TRIED = 2000, 500


class MaskLine(NamedTuple):
    """One that is not blank. A comment has no cells."""

    number: int
    text: str
    cells: list[str]

    def __str__(self) -> str:
        return f"line {self.number} ('{self.text.strip()[:40]}')"


def comment_in(line: str, names_first: bool = True) -> str | None:
    """The text after the mark, if the line is a comment. Where the first column holds names, one may be `#7`."""
    mark = _COMMENT.match(line)
    if not mark or SPREADSHEET_ERROR.match(line.lstrip()) or re.match(r"#[,;|\t]\D+[,;|\t]", line):
        return None
    return None if names_first and _NUMBERED_ROW.match(line) else line[mark.end() :]


def separator_of(lines: Sequence[str]) -> str:
    """The one under which most lines hold a pair of angles."""

    def pairs(separator: str) -> int:
        return sum(_holds_pair(cells_of(line, separator), separator) for line in lines[:_LINES_TRIED])

    counts = {mark: pairs(mark) for mark in (";", "\t", "|", ",", SPACES)}
    if not any(counts.values()):
        return next((mark for mark in ";\t|," if any(mark in line for line in lines)), SPACES)
    # Rows such as "90, 40" also split at their spaces, and a title with figures must not tip the scales.
    return max(counts, key=lambda mark: counts[mark] / (2 if mark == SPACES else 1))


def _holds_pair(cells: list[str], separator: str) -> bool:
    if separator == "," and any(re.fullmatch(r"[\d.°]+\s+[+-]?[\d.°]+( .*)?", cell) for cell in cells[:2]):
        return False  # the commas of "0,5 10,5" are decimal
    return any(map(is_angle, cells)) and sum(map(_is_direction, cells)) >= 2


def _is_direction(cell: str) -> bool:
    try:
        read_angle(re.split(r"(?<=[\d°]) ?[-–] ?(?=\d)", cell)[0])
    except ValueError:
        return False
    return True


def cells_of(line: str, separator: str) -> list[str]:
    """Empty cells are kept, except at the end. A remark after an angle is cut off."""
    line = line[:_LONGEST_LINE].replace("\0", "")
    if separator == SPACES:
        # A unit stays with its name or number, and minutes and seconds with their degrees.
        line = re.sub(r"(?<=[°'′])\s+(?=[\d.,]+['′\"″])|(?<=\d)\s+(?=°|%|(?:deg\w*|gon|mils?)\b)", "", line)
        cells = _BETWEEN_CELLS.split(_REMARK.sub("", line).strip())
    else:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    kept = []
    for cell in (cell.strip() for cell in cells):
        cell = cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'" else cell
        cell = re.sub(r"^(\d{1,3})([- ])([0-5]?\d)\2([0-5]?\d(?:\.\d+)?)$", r"\1:\3:\4", cell)
        if (bare := _REMARK.sub("", cell)) != cell and is_angle(bare):
            kept.append(bare)
            break
        kept.append(cell)
    while kept and not kept[-1]:
        kept.pop()
    return kept
