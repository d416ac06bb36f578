"""Visits as an iCalendar file (RFC 5545)."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable
from typing import NamedTuple

from ..timescales import moment


class Event(NamedTuple):
    """One calendar entry, with its times in UTC seconds and its place in WGS 84."""

    title: str
    description: str
    start_s: float
    end_s: float
    lon_deg: float
    lat_deg: float


def calendar_text(events: Iterable[Event], now_s: float) -> str:
    """The content of an .ics file made at `now_s`. The same event always gets the same UID."""
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//GNSS Planner//Schedule//EN"]
    for event in events:
        identity = hashlib.sha256(repr(event).encode("utf-8", "replace")).hexdigest()[:32]
        lines += [
            "BEGIN:VEVENT",
            f"UID:gnss-planner-{identity}",
            f"DTSTAMP:{_utc(now_s)}",
            f"DTSTART:{_utc(event.start_s)}",
            f"DTEND:{_utc(event.end_s)}",
            f"SUMMARY:{_escaped(event.title)}",
            f"DESCRIPTION:{_escaped(event.description)}",
            f"GEO:{event.lat_deg:.7f};{event.lon_deg:.7f}",
            "END:VEVENT",
        ]
    return "".join(_folded(line) + "\r\n" for line in [*lines, "END:VCALENDAR"])


def _utc(utc_s: float) -> str:
    return f"{moment(round(utc_s)):%Y%m%dT%H%M%SZ}"


def _escaped(text: str) -> str:
    text = re.sub(r"[\\;,]", r"\\\g<0>", text)
    text = re.sub(r"\r\n|[\r\n\x85\u2028\u2029]", r"\\n", text)
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)


def _folded(line: str) -> str:
    """At most 75 bytes a line, never cut inside a character."""
    rows, size = [""], 0
    for character in line:
        width = len(character.encode("utf-8", "replace"))
        if size + width > 75:
            rows.append(" ")
            size = 1
        rows[-1] += character
        size += width
    return "\r\n".join(rows)
