"""UTC and GPS time, and both as text on a zone's clock.

Arrays of time are `utc_s`: seconds since 1970 without leap seconds, as `datetime.timestamp`
gives them. `gps_s` counts every second since 1980-01-06.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import ArrayLike

from .errors import PlannerError, check_count, check_range

UTC = timezone.utc
DAY_S = 86_400.0
WEEK_S = 7 * DAY_S
BEIDOU_BEHIND_GPS_S = 14.0
MAX_EPOCHS = 100_000

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
GPS_EPOCH_S = datetime(1980, 1, 6, tzinfo=UTC).timestamp()
# The months that began just after a leap second (IERS Bulletin C).
_LEAPS = (
    "1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 "
    "1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01"
)
_LEAP_UTC_S = np.array(_LEAPS.split(), "datetime64[s]").astype(float)
_LEAP_GPS_S = _LEAP_UTC_S - GPS_EPOCH_S + np.arange(1, len(_LEAP_UTC_S) + 1)


def gps_from_utc(utc_s: ArrayLike) -> np.ndarray:
    """Seconds of GPS time since 1980-01-06, with the leap seconds up to each time added."""
    utc = np.asarray(utc_s, float)
    return utc - GPS_EPOCH_S + np.searchsorted(_LEAP_UTC_S, utc, side="right")


def utc_from_gps(gps_s: ArrayLike) -> np.ndarray:
    """UTC seconds since 1970, with the leap seconds up to each time taken out."""
    gps = np.asarray(gps_s, float)
    return gps + GPS_EPOCH_S - np.searchsorted(_LEAP_GPS_S, gps, side="right")


def calendar_s(year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: float = 0.0) -> float:
    """Seconds since 1970 without leap seconds. Raises ValueError for an impossible date."""
    if not (1957 <= year <= 2200 and 0 <= second < 61 and max(month, day, hour, minute) < 61):
        raise ValueError("the date is impossible")
    return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + second


def moment(utc_s: float, zone: tzinfo = UTC) -> datetime:
    """The aware datetime that clocks in `zone` show at a time."""
    return (_UNIX_EPOCH + timedelta(seconds=float(utc_s))).astimezone(zone)


def iso_text(utc_s: float) -> str:
    """A time as ISO 8601 in UTC, with milliseconds only where there are any."""
    text = moment(round(utc_s, 3)).isoformat(timespec="milliseconds")
    return text.replace(".000", "").replace("+00:00", "Z")


def zone_name(zone: tzinfo) -> str:
    """What to call a zone in text, such as `Europe/Zurich` or `UTC+02:00`."""
    return str(getattr(zone, "key", None) or getattr(zone, "_filename", None) or zone)


def short_zone_name(zone: tzinfo, utc_s: float) -> str:
    """Such as `CEST`, or `UTC+03:00` where the zone has no letters of its own at that time."""
    when = datetime.fromtimestamp(utc_s, zone)
    name = when.tzname() or ""
    return name if name.isalpha() else f"UTC{when.isoformat()[-6:]}"


def local_text(utc_s: float, zone: tzinfo) -> str:
    """A time on a zone's clock with its offset, such as `2026-04-27 14:00:00+02:00`."""
    return moment(round(utc_s), zone).isoformat(" ")


def occurs_twice(when: datetime) -> bool:
    """Whether a clock time is in the hour that is repeated when summer time ends."""
    return when.replace(fold=0).utcoffset() != when.replace(fold=1).utcoffset()


def _clock(when: datetime, other_end: datetime) -> str:
    """With the name of its season's time, where the clocks change within the span or repeat this hour."""
    in_doubt = occurs_twice(when) or when.utcoffset() != other_end.utcoffset()
    return f"{when:%H:%M %Z}" if in_doubt else f"{when:%H:%M}"


def date_and_clock(utc_s: float, zone: tzinfo, other_end_s: float | None = None) -> str:
    """Such as `2026-04-27 08:00`; or `2026-10-25 02:40 CEST` where the clocks change before the span's other end."""
    when = moment(utc_s, zone)
    return f"{when:%Y-%m-%d} {_clock(when, when if other_end_s is None else moment(other_end_s, zone))}"


def span_text(start_s: float, end_s: float, zone: tzinfo = UTC) -> str:
    """Such as `2026-04-27 08:00 to 17:00 UTC`; the end has a date only if it is another."""
    start, end = moment(start_s, zone), moment(end_s, zone)
    if start_s == end_s:
        until = ""
    elif start.date() == end.date():
        until = f" to {_clock(end, start)}"
    else:
        until = f" to {date_and_clock(end_s, zone, start_s)}"
    return f"{date_and_clock(start_s, zone, end_s)}{until} {zone_name(zone)}"


@dataclass(frozen=True)
class Period:
    """The epochs start, start + step, ... up to and including start + duration."""

    start: datetime
    duration_h: float = 24.0
    step_s: float = 300.0

    def __post_init__(self) -> None:
        if self.start.utcoffset() is None:
            raise PlannerError("The start time has no time zone. Give it one, such as tzinfo=timezone.utc.")
        check_range("The start's year", self.start.year, 1980, 2150)
        check_range("The duration", self.duration_h, 0, 87_840, "hours")
        check_range("The time step", self.step_s, 0.001, 1e9, "seconds")
        remedy = "Lengthen the time step or shorten the duration."
        check_count(self.count, MAX_EPOCHS, "epochs", remedy)

    @property
    def count(self) -> int:
        """The number of epochs, with both ends."""
        return math.floor(self.duration_h * 3600 / self.step_s + 1e-7) + 1

    @property
    def start_s(self) -> float:
        return self.start.timestamp()

    @property
    def end_s(self) -> float:
        """The last epoch, which is before start + duration unless the step divides it."""
        return self.start_s + (self.count - 1) * self.step_s

    @property
    def utc_s(self) -> np.ndarray:
        """The times [epoch]."""
        return self.start_s + np.arange(self.count) * self.step_s


def clock_span(start_s: float, end_s: float, zone: tzinfo, first_s: float) -> str:
    """Such as `09:40-12:15`, with the date where that is not the date of `first_s`."""
    start, end = moment(start_s, zone), moment(end_s, zone)
    text = _clock(start, end)
    if start.date() != moment(first_s, zone).date():
        text = f"{start:%b} {start.day} {text}"
    if end_s == start_s:
        return text
    if end_s - start_s < 86_400 - 60:
        return f"{text}-{_clock(end, start)}"
    return f"{text} to {end:%b} {end.day} {_clock(end, start)}"
