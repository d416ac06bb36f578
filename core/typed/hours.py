"""Working hours as people type them."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..errors import PlannerError

_NOON, _DAY = 720, 1440
_CLOCK = r"([01]?\d|2[0-4])(?:[:.h]?([0-5]\d)(?::00)?)? ?(?:([ap])\.?(?:m\.?)?(?![a-z])|(h(?:rs)?|uhr))?"
_SHIFT = re.compile(
    rf"(?:from |von |de )?{_CLOCK} ?(?:-|–|—|to|till|until|bis|à) ?{_CLOCK}(?:[ ,;/&+]+(?:(?:and|und|et) )?|$)"
)


class _Clock(NamedTuple):
    minutes: int
    settled: bool  # whether it is known which half of the day is meant
    twelve_hour: bool  # whether am or pm says so

    @classmethod
    def of(cls, hour: str, minute: str | None, half: str | None, mark: str | None) -> _Clock:
        if half and int(hour) <= 12:
            return cls(int(hour) % 12 * 60 + int(minute or 0) + _NOON * (half == "p"), True, True)
        return cls(int(hour) * 60 + int(minute or 0), bool(mark) or hour[0] == "0" or int(hour) > 12, False)


def parse_shifts(text: str) -> tuple[tuple[int, int], ...]:
    """Each shift's start and end in minutes from midnight. A night shift ends past 1440."""
    rest = " ".join(text.lower().split()).replace("noon", "12pm").replace("midnight", "12am").strip(" ,;")
    shifts: list[tuple[int, int]] = []
    while rest:
        if not (match := _SHIFT.match(rest)):
            raise PlannerError(f"The working hours '{rest[:40]}' cannot be read. Write them as 08:00-17:00.")
        start, end = _Clock.of(*match.groups()[:4]), _Clock.of(*match.groups()[4:])
        shifts.append(_shift(start, end, shifts[-1][1] if shifts else 0, match[0].strip(" ,;")))
        rest = rest[match.end() :]
    return tuple(shifts)


def _shift(start: _Clock, end: _Clock, after: int, text: str) -> tuple[int, int]:
    first, last = start.minutes, end.minutes
    doubt = PlannerError(f"The working hours '{text}' may be by day or by night. Use 24 hours, as in 13:00-17:00.")
    is_twelve_hours = not start.settled and 360 <= first <= 420  # 6-6 or 7-7
    is_empty = first == last and start.settled == end.settled and not is_twelve_hours
    if is_empty or max(first, last) > _DAY:
        raise PlannerError(f"The working hours '{text}' cannot be read. Write them as 08:00-17:00.")
    if not start.settled and first // 60 == 12 and end.twelve_hour and last < 420:  # 12-4am
        first -= _NOON
    elif not start.settled and first < _NOON:
        if end.twelve_hour:  # 1-5pm, 9-5pm, 10-2am
            first += _NOON * (first + _NOON < last or last < first)
        elif first < after <= first + _NOON and (last <= _NOON or last > first + _NOON) and first < 420:  # 8-12, 1-5
            first += _NOON
        elif first < 240 and not end.settled and not after:
            raise doubt
    if not end.settled:
        # After a start such as 18 or 22:00, the end is on the 24-hour clock too.
        step = _DAY if start.settled and not start.twelve_hour and first > 13 * 60 else _NOON
        while last <= first:
            last += step
    elif last < first:
        if first <= _NOON and last and not end.twelve_hour and last + _NOON > first:
            raise doubt  # 09:00-05:00
        last += _DAY
    return first, last


def shifts_text(shifts: tuple[tuple[int, int], ...]) -> str:
    """Such as `08:00-12:00, 13:00-17:00`."""
    return ", ".join(
        "-".join(f"{each // 60 - 24 * (each > _DAY):02d}:{each % 60:02d}" for each in shift) for shift in shifts
    )
