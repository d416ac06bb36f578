"""A date and time as people type it."""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone, tzinfo

from .zones import abbreviated_zone, time_zone

_CLOCK = r"\d\d?(?:[:.h]?\d\d)?(?: ?[ap]m|h)?"
_SPAN = re.compile(rf"(?i)(?:\d{{4}}|today|tomorrow)\S* +(?:\S+ +)*?({_CLOCK})( ?(?:-|–|to|bis) ?)({_CLOCK})$")
_ZONE = re.compile(
    r"(?:(?<=\d)|(?<=\s)|(?<=[AP]M))\s*[(\[]?"
    r"((?:UTC|GMT) ?[+-][\d:.]+|[+-]\d\d?(?::?\d\d)?|[A-Z]\w+/[\w/ +-]+?|Z|(?![AP]M)[A-Z]{3,4})[)\]]?$",
    re.IGNORECASE,
)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def refuse_span(text: str) -> None:
    """Raises ValueError for a span of hours, such as `08:00-17:00` or `8 - 12`, that cannot be an offset from UTC."""
    span = _SPAN.search(text.strip()[:100])
    if span and not _is_offset(span):
        raise ValueError(
            f"'{text.strip()[:40]}' seems to be a span of hours, and is no offset from UTC. Give the start alone and "
            "the length as the duration, or write an offset as in 2026-04-27T08:00-05:00"
        )


def span_doubt(text: str) -> str:
    """A warning for a start such as `2026-04-27 06:00-07:00`, which is taken as a time and an offset; else ""."""
    span = _SPAN.search(text.strip()[:100])
    if not span or span[2] != "-" or not _is_offset(span):
        return ""
    return (
        f"The start '{text.strip()[:40]}' is taken as {span[1]} at UTC-{span[3]}. If it is a span of hours, give the "
        "start alone, and the length as the duration."
    )


def _is_offset(span: re.Match[str]) -> bool:
    """Whether the second half can be an offset. The first has no say in that, beyond being a whole time."""
    offset = re.fullmatch(r"(\d\d?)(?::?\d\d)?", span[3])
    return (
        offset is not None and int(offset[1]) <= 12 and span[2] in ("-", " -") and not re.fullmatch(r"\d\d?", span[1])
    )


def parse_date_time(text: str, zone: tzinfo) -> datetime:
    """Aware only if the text states a zone. `zone` tells what day `today` is. Raises ValueError."""
    from dateutil import parser

    shown, text = text.strip()[:40], " ".join(text[:100].split())
    now = datetime.now(zone)
    if text.lower() == "now":
        return now.replace(second=0, microsecond=0)
    for word, days in (("today", 0), ("tomorrow", 1)):
        text = re.sub(rf"(?i)\b{word}\b", f"{now + timedelta(days):%Y-%m-%d}", text)
    text = re.sub(r"(?i) ?\b(uhr|hrs|at|um)\b", "", re.sub(r"(?i)([ap])\.m\.", r"\1m", text))
    text = re.sub(r"(?i)(?<=[ T])(\d\d?)(?:h(\d\d)?|\.(\d\d))(?![.\d])", _with_colon, text)
    text = re.sub(r"(?<![\d.:])(\d\d?)\. ?(\d\d?)\. ?(\d{4}|\d\d)\b", _day_first, text)
    text = re.sub(r"(?i)\bnoon\b", "12:00", re.sub(r"(?i)^(\d\d?-[a-z]{3}-)(\d\d)\b", r"\g<1>20\2", text))
    stated = None
    if (named := _ZONE.search(text)) and re.search(r"(?i)\d:\d|\d ?[ap]m|T\d", text[: named.start()]):
        is_abbreviation = named[1].isalpha()
        stated, text = (abbreviated_zone if is_abbreviation else time_zone)(named[1]), text[: named.start()]
    unreadable = ValueError(f"'{shown}' is not a date and time such as 2026-04-27 08:00")
    if not re.search(r"(?<![\d:])(19|2[01])\d\d", text) or re.search(r":\d\d ?[+-]|[A-Z] ?[+-]\d\d?(:| |$)", text):
        raise unreadable
    try:
        # Whatever the text leaves out or leaves open shows as a difference between these readings.
        readings = [
            parser.parse(
                text, default=default, dayfirst=dayfirst and not re.match(r"\D*\d{4}", text), tzinfos=_zone_within
            )
            for dayfirst, default in (
                (False, datetime(2000, 1, 1)),
                (False, datetime(2004, 3, 3)),
                (True, datetime(2000, 1, 1)),
            )
        ]
    except (ValueError, OverflowError, ArithmeticError):
        raise unreadable from None
    when, other_default, other_order = readings
    if when != other_default:
        raise unreadable
    if when != other_order:
        raise ValueError(f"'{shown}' may be {when:%Y-%m-%d} or {other_order:%Y-%m-%d}. Write it in one of these ways")
    if text[:3].lower() in _WEEKDAYS and text[:3].lower() != _WEEKDAYS[when.weekday()]:
        raise ValueError(f"the day of the week in '{shown}' does not fit its date")
    return when.replace(tzinfo=stated or when.tzinfo)


def _zone_within(name: str | None, offset_s: int | None) -> tzinfo | None:
    """For a zone that dateutil finds in the middle of a text."""
    return abbreviated_zone(name) if name else None if offset_s is None else timezone(timedelta(seconds=offset_s))


def _with_colon(clock: re.Match[str]) -> str:
    return f"{clock[1]}:{clock[2] or clock[3] or '00'}"


def _day_first(date: re.Match[str]) -> str:
    """Wherever dates are written with dots, the day comes first."""
    return f"{'20' * (len(date[3]) == 2)}{date[3]}-{int(date[2]):02d}-{int(date[1]):02d}"
