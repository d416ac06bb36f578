"""The lines above a mask table's rows: titles and remarks, which change nothing, and what only looks like them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from .angles import is_angle
from .dialect import SPREADSHEET_ERROR, MaskLine
from .headings import TableError

ASK_FOR_HEADER = "Name the columns 'azimuth' and 'elevation' in a header"
_MISTYPED_NUMBER = re.compile(r"(ca\.? ?|[~≈<>?+-])*[\dOolI]{0,3}([.,][\dOolI]+)?[°?]*|(?i:nan|inf|n/?a|null|none)")
_ANGLES = r"(?:angles?|units?|values|azimuths?|bearings?|elevations?|slopes?)"
_OTHER_UNIT = r"(?:gons?|grads|mils?|per ?cent|%|radians)"
# A line that says this and nothing else is as good as a heading.
_UNIT_STATED = re.compile(rf"(?i)\W*(?:all )?(?:(?:{_ANGLES}|and|are|in|\W)+{_OTHER_UNIT}|zenith angles)\W*")
_UNIT_MENTIONED = re.compile(
    rf"(?i)(?:\b[ie]n |units?\W+|[(\[])(?:gons?|grade?s|mils?|radians)\b|zenith angles|zenit(?:winkel|distanz)"
    rf"|{_ANGLES} (?:in )?\W?(?:%|per ?cent)"
)
_OTHER_ORIGIN = r"from (?:the )?(?:south|east)\b|(?:anti|counter)-?clockwise"
_ORIGIN_STATED = re.compile(
    rf"(?i)\b(?:az|azimuths?|bearings?|directions?|angles?)(?:\W|deg\w*|in|are|is|measured|counted|clockwise)+"
    rf"(?:{_OTHER_ORIGIN})|\b0°? ?(?:=|is) ?s(?:outh)?\b"
)
# In other languages.
_SOUTH = r"(?:\b(?:von|ab|depuis le|desde el|vanaf) |\b0°? ?= ?)(?:süd(?:en)?|su[drl]|zuid)\b"
_ORIGIN_MENTIONED = re.compile(rf"(?i)(?:{_OTHER_ORIGIN})(?![ -]*(?!clockwise|anti|counter|to|via|in\b)[a-z])|{_SOUTH}")


def check_titles(titles: Sequence[MaskLine], rows: Sequence[MaskLine]) -> Iterator[str]:
    """In a table with no header: raises TableError for a mistyped first row, and yields a doubt for what may be one."""
    for line in titles:
        first, second = [*line.cells, ""][:2]
        if len(line.cells) == 1 and is_angle(first) and not rows and line is not titles[0]:
            raise TableError("it has a single column. Give each elevation its azimuth")
        if SPREADSHEET_ERROR.search(line.text) or _is_mistyped_row(line):
            raise TableError(f"{line} is not an azimuth and an elevation. {ASK_FOR_HEADER}")
        is_label = len(first) > 2 and not re.search(r"\d", first) and not re.search(r"[,;|\t]", line.text)  # Pillar 7
        if (is_angle(first) and len(line.cells) > 1) or (is_angle(second) and not is_label and len(line.cells) == 2):
            yield f"{line} is passed over as a title. If it is a row, correct it"


def _is_mistyped_row(line: MaskLine) -> bool:
    first, second = [*line.cells, ""][:2]
    if len(line.cells) == 1:
        return is_angle(first) and bool(re.search(r"[,;|\t]$|[;|\t]", line.text))  # its elevation is missing
    if is_angle(first) and len(line.cells) == 2 and _MISTYPED_NUMBER.fullmatch(first):
        return True
    return all(_MISTYPED_NUMBER.fullmatch(cell) for cell in (first, second)) and any(map(is_angle, (first, second)))


def unit_doubts(above: Sequence[MaskLine]) -> Iterator[str]:
    """For a table whose headings and cells state no unit. Raises TableError for a line that only states another."""
    remedy = "State that in the headings, as in 'azimuth [gon];elevation [gon]' or 'azimuth;zenith'"
    for line in above:
        if _UNIT_STATED.fullmatch(line.text[:80]):
            raise TableError(f"{line} gives the units. {remedy}")
        if mentioned := _UNIT_MENTIONED.search(line.text[:2000]):
            yield (
                f"line {line.number} mentions '{mentioned[0]}', but the angles are taken as degrees above the horizon. "
                f"Are they not? {remedy}"
            )


def stated_origin(above: Sequence[MaskLine]) -> str:
    """The words by which a header or a note says that the azimuths are not clockwise from north, or ""."""
    return next((said[0] for line in above if (said := _ORIGIN_STATED.search(line.text[:2000]))), "")


def origin_doubts(above: Sequence[MaskLine]) -> Iterator[str]:
    """For words that may be about the azimuths, or only about the site."""
    for line in above:
        if mentioned := _ORIGIN_MENTIONED.search(line.text[:2000]):
            yield (
                f"line {line.number} mentions '{mentioned[0]}', but the azimuths are taken as clockwise from north. "
                "If they are not, set the mask format (MASK_FORMAT)"
            )
