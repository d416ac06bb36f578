"""Working hours as people type them. They are on the 24-hour clock, unless they make sense only on the 12-hour one."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..errors import PlannerError

Shift = tuple[int, int]  # its start and end in minutes from midnight; a night shift ends past 1440
_HOUR, _NOON, _DAY = 60, 720, 1440
_LONGEST_LUNCH = 3 * _HOUR
_CLOCK = r"([01]?\d|2[0-4])(?:[:.h]?([0-5]\d)(?::00)?)? ?(?:([ap])\.?(?:m\.?)?(?![a-z])|(h(?:rs)?|uhr))?"
_SHIFT = re.compile(
    rf"(?:from |von |de )?{_CLOCK} ?(?:-|–|—|to|till|until|bis|à) ?{_CLOCK}(?:[ ,;/&+]+(?:(?:and|und|et) )?|$)"
)


class _Clock(NamedTuple):
    minutes: int
    settled: bool  # whether it is known which half of the day is meant
    twelve_hour: bool  # whether am or pm says so
    has_minutes: bool

    @classmethod
    def of(cls, hour: str, minute: str | None, half: str | None, mark: str | None) -> _Clock:
        if half and int(hour) <= 12:
            return cls(int(hour) % 12 * _HOUR + int(minute or 0) + _NOON * (half == "p"), True, True, bool(minute))
        settled = bool(mark) or hour[0] == "0" or int(hour) > 12
        return cls(int(hour) * _HOUR + int(minute or 0), settled, False, bool(minute))

    @property
    def is_past_12(self) -> bool:
        """Whether it proves the 24-hour clock."""
        return not self.twelve_hour and self.minutes >= 13 * _HOUR

    @property
    def is_in_full(self) -> bool:
        """Whether it has four digits, as the 24-hour clock is written."""
        return self.has_minutes and not self.twelve_hour and (self.settled or self.minutes >= 10 * _HOUR)


def parse_shifts(text: str) -> tuple[Shift, ...]:
    """Empty text gives none."""
    return tuple(taken for _, taken, _ in _readings(text))


def shift_doubts(text: str) -> list[str]:
    """A warning for each shift that someone could well mean in another way."""
    return [
        f"The working hours '{typed}' are taken as {shifts_text((taken,))}. "
        f"If you mean {shifts_text((other,))}, write that."
        for typed, taken, other in _readings(text)
        if other != taken
    ]


def shifts_text(shifts: tuple[Shift, ...]) -> str:
    """Such as `08:00-12:00, 13:00-17:00`, which reads back the same."""
    return ", ".join(
        "-".join(f"{each // 60 - 24 * (each > _DAY):02d}:{each % 60:02d}" for each in shift) for shift in shifts
    )


def _readings(text: str) -> list[tuple[str, Shift, Shift]]:
    """Each shift as typed, as it is taken, and as it could also be meant."""
    rest = " ".join(text.lower().split()).replace("noon", "12pm").replace("midnight", "12am").strip(" ,;")
    typed = []
    while rest:
        if not (match := _SHIFT.match(rest)):
            raise _unreadable(rest)
        typed.append((match[0].strip(" ,;"), _Clock.of(*match.groups()[:4]), _Clock.of(*match.groups()[4:])))
        rest = rest[match.end() :]
    has_24_hours = any(start.is_past_12 or end.is_past_12 for _, start, end in typed)
    readings: list[tuple[str, Shift, Shift]] = []
    for shown, start, end in typed:
        is_empty = start[:2] == end[:2] and (start.settled or not 6 * _HOUR <= start.minutes <= 7 * _HOUR)  # not 7-7
        if is_empty or max(start.minutes, end.minutes) > _DAY:
            raise _unreadable(shown)
        first, other_first = _start(start, end, readings[-1][1][1] if readings else 0, has_24_hours)
        last, other_last = _end(start, first, end, has_24_hours)
        if other_first != first:
            other_last, _ = _end(start, other_first, end, has_24_hours=False)
        readings.append((shown, (first, last), (other_first, other_last)))
    return readings


def _unreadable(text: str) -> PlannerError:
    return PlannerError(f"The working hours '{text[:40]}' cannot be read. Write them as 08:00-17:00.")


def _start(start: _Clock, end: _Clock, after: int, has_24_hours: bool) -> tuple[int, int]:
    """As taken, and as it could also be meant. `after` is the end of the shift before, or 0."""
    written, afternoon = start.minutes, start.minutes + _NOON
    if start.settled:
        return written, written
    if end.twelve_hour:
        if written >= _NOON:
            taken = written - _NOON * (end.minutes < 7 * _HOUR)  # 12-4am
        else:
            taken = afternoon if afternoon < end.minutes or end.minutes < written else written  # 1-5pm, 10-2am
        return taken, taken
    if written >= 7 * _HOUR:
        return written, written
    if written < after <= afternoon and not (
        end.is_past_12 and end.minutes <= afternoon
    ):  # it could follow on, as in 8-12, 1-5
        if not has_24_hours and afternoon - after <= _LONGEST_LUNCH:
            return afternoon, afternoon
        is_small_hour = not (has_24_hours or start.has_minutes) and written < 5 * _HOUR  # 7-11, 3-7
        return (afternoon, written) if is_small_hour else (written, afternoon)
    is_in_doubt = written < 4 * _HOUR and not (end.settled or after or has_24_hours)  # 1-5
    return written, afternoon if is_in_doubt else written


def _end(start: _Clock, first: int, end: _Clock, has_24_hours: bool) -> tuple[int, int]:
    """As taken, and as it could also be meant, for a shift that begins at `first`."""
    next_on_24 = first + (end.minutes - first - 1) % _DAY + 1
    next_on_12 = first + (end.minutes - first - 1) % _NOON + 1
    if end.twelve_hour or end.is_past_12 or end.minutes == 0 or (start.is_past_12 and first > 13 * _HOUR):
        return next_on_24, next_on_24
    if end.minutes > first:
        return end.minutes, end.minutes
    if end.settled or (has_24_hours and not start.twelve_hour) or (start.is_in_full and end.is_in_full):
        return next_on_24, next_on_12  # 09:00-05:00
    return next_on_12, next_on_24 if start.has_minutes and end.has_minutes and first < _NOON else next_on_12  # 9-5
