"""Galileo's notices (NAGU), as text or inside the service centre's RSS feed."""

from __future__ import annotations

import html
import math
import re

from ...parsing.text import numbered_lines
from ...parsing.times import parse_iso
from ...systems import satellite_id
from ...timescales import UTC
from ..orbit import OrbitFile
from ..outages import Action, Notice
from .xml_records import refuse_entities

FEED_SIGNATURE = r"(?i)<rss\b[\s\S]{0,3000}?(galileo|gsc-europa|GNSS Service Centre)"
SIGNATURE = r"^[ \t]*(NOTICE ADVISORY TO GALILEO USERS|NAGU TYPE:)"
_ACTIONS = {
    **dict.fromkeys(("PLN_MANV", "PLN_OUTAGE", "UNP_UNUFN", "UNP_SHTRCVR", "UNP_UNUSABLE", "DECOMMSNG"), Action.STATE),
    **dict.fromkeys(("USABLE", "AVAILABLE"), Action.END),
    "RESCH": Action.RESCHEDULE,
    "EXTNS": Action.EXTEND,
    "CANCEL": Action.CANCEL,
    "USABINIT": Action.COMMISSION,
}
_SATELLITES = 36


def read_feed(text: str, file: OrbitFile) -> None:
    """Appends the notices among a feed's items, whose descriptions are HTML that has been escaped."""
    refuse_entities(text, file)
    file.cut_off = "</rss" not in text.lower()
    markup = html.unescape(text.replace("<![CDATA[", "").replace("]]>", ""))
    lines = re.sub(r"(?i)</?(br|p|div|li|tr|item|description|title)\b[^<>]{0,500}>", "\n", markup)
    _read_notices(html.unescape(re.sub(r"<[^<>]{0,2000}>", "", lines)), file)


def read(text: str, file: OrbitFile) -> None:
    """Appends a notice for each satellite that each NAGU in the text names; several may be joined."""
    # A notice goes on after its satellite's number, so one that ends there may have lost a digit.
    if unfinished := re.search(r"(?i)SPACE VEHICLE ID:[^\n]*\Z", text):
        text, file.cut_off = text[: unfinished.start()], True
    if not _read_notices(text, file):
        file.skip(1, "it has no type")


def _read_notices(text: str, file: OrbitFile) -> int:
    file.notices = []
    records: list[tuple[int, dict[str, str]]] = []
    for line, content in numbered_lines(text.upper()):
        label, colon, value = (" ".join(part.split()) for part in content.partition(":"))
        if colon and label == "NAGU TYPE":
            records.append((line, {}))
        if colon and records:
            records[-1][1].setdefault(label, value)
    for line, fields in records:
        with file.record(line):
            file.notices += _notices(fields)
    return len(records)


def _notices(fields: dict[str, str]) -> list[Notice]:
    kind = fields["NAGU TYPE"]
    # General notices, those on timing and corrections among them, leave the satellites usable.
    if kind.startswith(("GENERAL", "AVAILINIT")):
        return []
    if kind not in _ACTIONS:
        raise ValueError(f"the type '{kind[:20]}' is unknown")
    action, ids = _ACTIONS[kind], fields["SPACE VEHICLE ID"]
    if not re.search("ALL|E1", fields.get("SIGNAL(S) AFFECTED") or "ALL"):
        return []
    if not re.fullmatch(r"\d{7}", fields["NAGU NUMBER"]):
        raise ValueError("its number cannot be read")
    start_s, end_s = (_time_s(fields[f"{edge} DATE EVENT (UTC)"]) for edge in ("START", "END"))
    if math.isnan(start_s) and action not in (Action.CANCEL, Action.EXTEND):
        raise ValueError("its start is missing")
    if end_s < start_s:
        raise ValueError("it ends before it starts")
    prns = list(range(1, _SATELLITES + 1)) if ids == "ALL" else [int(prn) for prn in re.findall(r"\d+", ids[:200])]
    if not prns:
        raise ValueError("it names no satellite")
    reference = re.search(r"\d{7}", fields.get("NAGU REFERENCED TO", ""))
    number, end_s = int(fields["NAGU NUMBER"]), math.inf if math.isnan(end_s) else end_s
    return [
        Notice(number, satellite_id("E", prn), action, start_s, end_s, int(reference[0]) if reference else 0)
        for prn in prns
    ]


def _time_s(text: str) -> float:
    return math.nan if text in ("N/A", "NA", "TBD", "UFN", "") else parse_iso(text).replace(tzinfo=UTC).timestamp()
