"""GPS notices (ICD-GPS-240): the NANU itself, the operational advisory and the satellite outage file."""

from __future__ import annotations

import math
import re

from ...parsing.text import numbered_lines
from ...systems import satellite_id
from ...timescales import DAY_S, calendar_s
from ..orbit import OrbitFile
from ..outages import Action, Notice
from .xml_records import refuse_entities

NANU_SIGNATURE = r"NOTICE ADVISORY TO NAVSTAR USERS|^[ \t\d.]*NANU TYPE:"
ADVISORY_SIGNATURE = r"GPS OPERATIONAL ADVISORY"
SOF_SIGNATURE = r"<GPSISFILE\b"
_ACTIONS = {
    **dict.fromkeys(("FCSTDV", "FCSTMX", "FCSTUUFN", "UNUSUFN", "UNUNOREF", "DECOM"), Action.STATE),
    **dict.fromkeys(("FCSTSUMM", "UNUSABLE"), Action.SUM_UP),
    "FCSTRESCD": Action.RESCHEDULE,
    "FCSTEXTD": Action.EXTEND,
    "FCSTCANC": Action.CANCEL,
    "USABINIT": Action.COMMISSION,
}
_WITH_AN_END = ("FCSTDV", "FCSTMX", "UNUNOREF", "FCSTSUMM", "UNUSABLE", "FCSTRESCD")
_NO_OUTAGE = ("GENERAL", "LAUNCH", "LEAPSEC")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_ADVISORY_ROW = re.compile(
    r"(\d{7}) +(\d\d)\d{4}Z +([A-Z]{3}) +(\d{4}) +(\d\d?) +([A-Z]+) +"
    r"(?:(\d{1,3})/(\d{4})|/) ?- ?(?:(\d{1,3})/(\d{4})|/)"
)


def _action(kind: str) -> Action | None:
    """None for a notice that concerns no outage."""
    if kind not in _ACTIONS and kind not in _NO_OUTAGE:
        raise ValueError(f"the type '{kind[:20]}' is unknown")
    return _ACTIONS.get(kind)


def _notice(kind: str, number: str, prn: str, start_s: float, end_s: float) -> Notice:
    if not re.fullmatch(r"\d{7}", number):
        raise ValueError("its number cannot be read")
    if math.isnan(start_s) and kind not in ("FCSTCANC", "FCSTEXTD"):
        raise ValueError("its start is missing")
    if math.isnan(end_s) and kind in _WITH_AN_END:
        raise ValueError("its end is missing")
    if end_s < start_s:
        raise ValueError("it ends before it starts")
    sat = satellite_id("G", int(prn))
    return Notice(int(number), sat, _ACTIONS[kind], start_s, math.inf if math.isnan(end_s) else end_s)


def _date_s(day: str, month: str, year: str) -> float:
    if month not in _MONTHS:
        raise ValueError(f"'{month}' is not a month")
    return calendar_s(int(year), _MONTHS.index(month) + 1, int(day))


def _clock_s(hhmm: str) -> float:
    if not re.fullmatch(r"([01]\d|2[0-3])[0-5]\d|2400", hhmm):
        raise ValueError(f"'{hhmm[:10]}' is not a time of day")
    return int(hhmm[:2]) * 3600 + int(hhmm[2:]) * 60


def _day_of_year_s(year: int, day: int) -> float:
    if not 1 <= day <= 366:
        raise ValueError(f"{day} is not a day of the year")
    return calendar_s(year, 1, 1) + (day - 1) * DAY_S


def read_nanu(text: str, file: OrbitFile) -> None:
    """Appends the notice of each NANU in the text; several may be joined."""
    file.notices = []
    records: list[tuple[int, dict[str, str]]] = []
    for line, content in numbered_lines(text.upper()):
        label, colon, value = content.partition(":")
        label = " ".join(label.lstrip(" \t1.>").split())
        if colon and label.endswith("NANU TYPE"):
            records.append((line, {"NANU TYPE": value.strip()}))
        elif colon and records:
            records[-1][1].setdefault(label, value.strip())
    if not records and re.search("GENERAL MESSAGE", text):
        return
    if not records:
        file.skip(1, "it has no type")
    for line, fields in records:
        with file.record(line):
            if _action(fields["NANU TYPE"]):
                file.notices.append(_from_fields(fields))


def _from_fields(fields: dict[str, str]) -> Notice:
    kind = fields["NANU TYPE"]
    start = "START" if "START JDAY" in fields or kind != "DECOM" else "UNUSABLE START"
    times = [_stated_s(fields, prefix) for prefix in (start, "STOP")]
    reference = fields.get("REFERENCE NANU", "")
    notice = _notice(kind, fields["NANU NUMBER"], fields["PRN"], *times)
    return notice._replace(reference=int(reference) if re.fullmatch(r"\d{7}", reference) else 0)


def _stated_s(fields: dict[str, str], prefix: str) -> float:
    """NaN where the notice has N/A, UFN or CANCELLED."""
    day = fields.get(f"{prefix} JDAY", "")
    if not day[:1].isdecimal():
        return math.nan
    date = fields[f"{prefix} CALENDAR DATE"].split()
    if len(date) != 3:
        raise ValueError(f"its {prefix.lower()} date cannot be read")
    date_s = _date_s(*date)
    if date_s != _day_of_year_s(int(date[2]), int(day)):
        raise ValueError(f"its {prefix.lower()} date and day of the year disagree")
    return date_s + _clock_s(fields[f"{prefix} TIME ZULU"])


def read_advisory(text: str, file: OrbitFile) -> None:
    """Appends a notice for each row of the advisory. Rows do not say which notice they amend."""
    file.notices, text = [], text.upper()
    file.cut_off = not re.search(r"C\. +GENERAL|REMARKS", text)
    listed_s = math.nan
    with file.record(1):
        date = re.search(r"GPS STATUS +(\d\d?) +([A-Z]{3}) +(\d{4})", text)
        if not date:
            raise ValueError("its date is missing")
        listed_s = _date_s(*date.groups())
    for line, content in numbered_lines(text) if not math.isnan(listed_s) else ():
        row = " ".join(content.split())
        if re.match(r"\d{6,8} ", row) and not re.search("|".join(_NO_OUTAGE), row):
            with file.record(line):
                file.notices.append(_from_row(row)._replace(listed_s=listed_s))


def _from_row(row: str) -> Notice:
    match = _ADVISORY_ROW.match(row)
    if not match or not _action(match[6]):
        raise ValueError("it is not a notice's number, date, PRN, type and times")
    number, day, month, year, prn, kind, *times = match.groups()
    issued_s = _date_s(day, month, year)

    def nearest_s(day_of_year: str | None, clock: str) -> float:
        if day_of_year is None:
            return math.nan
        days_s = (_day_of_year_s(int(year) + shift, int(day_of_year)) for shift in (-1, 0, 1))
        return min(days_s, key=lambda day_s: abs(day_s - issued_s)) + _clock_s(clock)

    return _notice(kind, number, prn, nearest_s(*times[:2]), nearest_s(*times[2:]))


def read_sof(text: str, file: OrbitFile) -> None:
    """Appends a notice for each past, current and predicted outage in the outage file."""
    # The official file declares its own document type, which does no harm here as nothing is expanded.
    refuse_entities(text, file, document_type_too=False)
    file.notices, file.cut_off = [], "</GPSISFILE" not in text
    line, position = 1, 0
    for element in re.finditer(r"<(?:HISTORICAL|CURRENT|PREDICTED)\s([^<>]*)>", text):
        line, position = line + text.count("\n", position, element.start()), element.start()
        values = dict(re.findall(r"""\b(\w{1,20})\s?=\s?["']([^"']{0,40})["']""", element[1][:2000]))
        with file.record(line):
            # NAME says who reported the outage. Only those from a NANU have a number to go by.
            if values.get("NAME", "NANU") == "NANU" and _action(values["TYPE"]):
                times = [_attribute_s(values, prefix) for prefix in ("START", "END")]
                file.notices.append(_notice(values["TYPE"], values["REFERENCE"], values["SVID"], *times))


def _attribute_s(values: dict[str, str], prefix: str) -> float:
    if not values.get(f"{prefix}_YEAR"):
        return math.nan
    year, day, hour, minute = (int(values[f"{prefix}_{part}"]) for part in ("YEAR", "DOY", "HR", "MIN"))
    return _day_of_year_s(year, day) + _clock_s(f"{hour:02d}{minute:02d}") + int(values.get(f"{prefix}_SEC", 0)) % 60
