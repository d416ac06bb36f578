"""Times in ISO 8601, as files hold them, and the moment that a user means by a start."""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone, tzinfo

from ..errors import PlannerError
from ..timescales import UTC, calendar_s, moment, zone_name
from .dates import parse_date_time, refuse_span

_OFFSET = r"([+-])(\d{1,2}):?(\d\d)?"
_ISO = re.compile(
    r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d*)?))?)?"
    rf" ?(Z|UTC|GMT)?(?:{_OFFSET})?",
    re.IGNORECASE | re.ASCII,
)


def _fixed_zone(sign: str, hours: str, minutes: str | None) -> tzinfo:
    offset = timedelta(hours=int(hours), minutes=int(minutes or 0))
    if offset >= timedelta(hours=13 if sign == "-" else 15):
        raise ValueError(f"no zone is {sign}{hours} hours from UTC. Give the start alone, not a span of hours")
    return timezone(-offset if sign == "-" else offset)


def parse_iso(text: str) -> datetime:
    """A date and time in ISO 8601 order, aware only if it states an offset. Raises ValueError."""
    match = _ISO.fullmatch(text.strip())
    if not match:
        raise ValueError(f"'{text.strip()[:40]}' is not a date and time such as 2026-04-27T08:00")
    year, month, day, hour, minute = (int(part or 0) for part in match.groups()[:5])
    second = float((match[6] or "0").replace(",", "."))
    wall = moment(calendar_s(year, month, day, hour, minute, second))
    utc_mark, sign, offset_hours, offset_minutes = match.groups()[6:]
    if sign:
        return wall.replace(tzinfo=_fixed_zone(sign, offset_hours, offset_minutes))
    return wall.replace(tzinfo=UTC if utc_mark else None)


def to_utc(when: datetime | str, zone: tzinfo) -> datetime:
    """The UTC time that a user means by `when`.

    A stated offset wins; otherwise it is wall-clock time in `zone`, the first if it occurs twice.
    """
    if isinstance(when, str):
        try:
            refuse_span(when)
            when = parse_iso(when) if _ISO.fullmatch(when.strip()) else parse_date_time(when, zone)
        except ValueError as error:
            raise PlannerError(f"The start time cannot be read: {error}.") from error
    if when.tzinfo is not None:
        return when.astimezone(UTC)
    utc = when.replace(tzinfo=zone).astimezone(UTC)
    if utc.astimezone(zone).replace(tzinfo=None) != when:
        fault = f"{when:%Y-%m-%d %H:%M} does not exist in {zone_name(zone)}"
        raise PlannerError(f"{fault}: the clocks skip it. Choose another time.")
    return utc
