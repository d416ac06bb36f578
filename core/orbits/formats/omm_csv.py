"""OMM as CSV, also after a spreadsheet has saved it."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence

from ...errors import PlannerError
from ...parsing.text import is_number, number, numbered_lines
from ...timescales import DAY_S, calendar_s
from ..orbit import OrbitFile
from .omm import orbit_from_fields

SIGNATURE = r"(?i)\bMEAN[_ ]MOTION[\"' ]*[,;\t|]|[,;\t|][\"' ]*MEAN[_ ]MOTION\b"
_LOCAL_DATE = re.compile(
    r"(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d),? +(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AP]M)?", re.IGNORECASE
)
# What a spreadsheet may leave of an epoch: minutes and seconds alone, or the date alone.
_CUT_EPOCH = re.compile(r"\d\d?:\d\d[.,]\d|[\d./-]{8,10}(?<![.,]\d{4})(?<![.,]\d{3})")
_SPREADSHEET_EPOCH_DAYS = 25_569  # 1970-01-01 as a spreadsheet counts days
_REMEDY = "Use the file as it was downloaded."


def read(text: str, file: OrbitFile) -> None:
    """Appends an orbit to `file.orbits` for each row, and remarks on what a spreadsheet lost."""
    rows = _rows(text, file)
    epochs = [fields.get("EPOCH", "") for _, fields in rows]
    if epochs and all(_CUT_EPOCH.fullmatch(epoch) for epoch in epochs):
        raise PlannerError(
            f"In '{file.name}' a spreadsheet has cut the epochs down to such as '{epochs[0]}'; "
            f"the rest of the date and time is lost. {_REMEDY}"
        )
    day_first = _day_comes_first(epochs, file)
    for line, fields in rows:
        with file.record(line):
            epoch_s = _rewritten_epoch_s(fields["EPOCH"], day_first)
            file.orbits.append(orbit_from_fields(fields, epoch_s))

    seconds = [orbit.model.reference_s[0] % 60 for orbit in file.orbits]
    if seconds and not any(seconds) and (len(seconds) > 2 or epochs[0].count(":") < 2):
        file.remarks.append(
            "the epochs have lost their seconds, as happens in a spreadsheet, "
            f"so satellites may be up to 0.6° from where they are shown. {_REMEDY}"
        )
    decimals = [len(re.split("[.,]", fields.get("MEAN_MOTION", "") + ".")[1]) for _, fields in rows]
    if decimals and max(decimals) < 6:
        kept = max(decimals)
        file.remarks.append(
            f"the mean motions are rounded to {kept} decimals, as happens in a spreadsheet, so "
            f"satellites drift from their true places by up to {180 / 10**kept:g}° a day. {_REMEDY}"
        )


def _rows(text: str, file: OrbitFile) -> list[tuple[int, dict[str, str]]]:
    header: list[str] = []
    rows, delimiter = [], ","
    for line, content in numbered_lines(text):
        is_header = re.search(SIGNATURE, content)
        if is_header:
            delimiter = max(",;\t|", key=content.count)
        elif not header or content.lstrip().startswith("#"):
            continue
        with file.record(line):
            cells = _cells(content, delimiter)
            if is_header:
                header = [cell.upper().replace(" ", "_") for cell in cells]
            elif _is_record(cells):
                if any(cells[len(header) :]):
                    raise ValueError("it has more cells than the header; decimal commas need quotes or semicolons")
                if len(cells) < len(header) and "NORAD_CAT_ID" not in header[: len(cells) - 1]:
                    raise ValueError("it is incomplete")
                rows.append((line, dict(zip(header, cells))))
    last_line = text.rpartition("\n")[2]
    file.cut_off = bool(last_line.strip()) and last_line.count(delimiter) < len(header) - 1
    return rows


def _is_record(cells: list[str]) -> bool:
    """Whether a row is meant as data, even with the wrong delimiter, and is no stray note."""
    if len(cells) == 1:
        return re.search(r"\d.*[,;\t]", cells[0]) is not None
    return len([cell for cell in cells if cell]) > 1


def _cells(content: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([content], delimiter=delimiter, skipinitialspace=True))
        if len(cells) == 1 and delimiter in cells[0]:  # a whole row that was saved as one cell
            cells = next(csv.reader(cells, delimiter=delimiter))
    except csv.Error as error:
        raise ValueError(str(error)) from error
    return [cell.strip().strip("'") for cell in cells]


def _day_comes_first(epochs: Sequence[str], file: OrbitFile) -> bool:
    dates = [match for match in map(_LOCAL_DATE.fullmatch, epochs) if match]
    if any(int(date[3]) > 12 for date in dates):
        return False
    if any(int(date[1]) > 12 or date[2] == "." for date in dates):
        return True
    if all(int(date[1]) == int(date[3]) for date in dates):  # either order gives the same
        return True
    # A file's epochs lie within days of each other, so the part that varies is the day.
    firsts, seconds = ({int(date[part]) for date in dates} for part in (1, 3))
    if (len(firsts) == 1) != (len(seconds) == 1):
        return len(seconds) == 1
    raise PlannerError(
        f"In '{file.name}' a spreadsheet has rewritten the epochs as '{dates[0][0]}', "
        f"which does not tell the day from the month. {_REMEDY}"
    )


def _rewritten_epoch_s(text: str, day_first: bool) -> float | None:
    """The epoch if a spreadsheet has put it in its own form; None for ISO 8601."""
    if is_number(text) and 20_000 < number(text) < 100_000:
        return (number(text) - _SPREADSHEET_EPOCH_DAYS) * DAY_S
    date = _LOCAL_DATE.fullmatch(text)
    if not date:
        return None
    day, month = (int(date[1]), int(date[3])) if day_first else (int(date[3]), int(date[1]))
    year, hour = int(date[4]), int(date[5])
    if date[8]:
        hour %= 12
        if date[8].upper() == "PM":
            hour += 12
    if year < 100:
        year += 2000
    return calendar_s(year, month, day, hour, int(date[6]), number(date[7] or "0"))
