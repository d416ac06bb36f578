"""Time zones as people name them."""

from __future__ import annotations

import re
import zoneinfo
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import Any

from ..errors import PlannerError

_OFFSET = re.compile(r"(?:UTC|GMT|UT)? ?([+-]) ?(\d{1,2})(?:[:h]?([0-5]\d)|[.,](\d\d?))? ?(?:h|hours?)?", re.IGNORECASE)
_FRACTIONS = {"0": 0, "00": 0, "5": 30, "50": 30, "30": 30, "75": 45, "45": 45}  # 5.5 and 5.30 are both in use
_ALIASES = {"MEZ": "UTC+1", "MESZ": "UTC+2", "BRITISH SUMMER TIME": "UTC+1"}
# Abbreviations in daily use that the zone database gives to another zone, or to none.
_ALSO = {
    "BST": ("Asia/Dhaka",), "AST": ("Asia/Riyadh",), "GST": ("Asia/Dubai", "Atlantic/South_Georgia"),
    "SGT": ("Asia/Singapore",), "BRT": ("America/Sao_Paulo",), "NPT": ("Asia/Kathmandu",), "ICT": ("Asia/Bangkok",),
}  # fmt: skip
_WELL_KNOWN = ("London", "Kolkata", "Dublin", "Jerusalem", "Chicago", "Shanghai", "Los_Angeles", "Halifax")


class UnknownZone(PlannerError):
    """A name that fits no zone at all, as against one that fits several."""


def time_zone(name: str) -> tzinfo:
    """An IANA zone or its city, however it is spelt; an offset such as `UTC+2`; or an abbreviation such as `CEST`."""
    name = " ".join(name.replace("\u2212", "-").replace("–", "-").split()).strip("\"'")
    name = _ALIASES.get(name.upper(), name)
    if name.upper() in ("", "UTC", "Z", "GMT", "UT", "ZULU"):
        return timezone.utc
    if fixed := _OFFSET.fullmatch(name.strip("()")):
        minutes = _FRACTIONS.get(fixed[4], -1) if fixed[4] else int(fixed[3] or 0)
        if minutes >= 0 and int(fixed[2]) <= 14:
            return timezone(timedelta(hours=int(fixed[2]), minutes=minutes) * (-1 if fixed[1] == "-" else 1))
    if name in _names():
        return _load(name)
    wanted = _folded(re.sub(r"^\((UTC|GMT)[^)]*\)|,.*", "", name))  # as in "(UTC+01:00) Amsterdam, Berlin"
    for fits in (_folded, lambda known: _folded(known.rpartition("/")[2])):
        if found := [known for known in _names() if fits(known) == wanted]:
            _check_one(name, {_offsets(known): known for known in found})
            return _load(max(found, key=len))
    return abbreviated_zone(name)


def abbreviated_zone(name: str) -> tzinfo:
    """The fixed offset that an abbreviation such as `CEST` stands for."""
    if name.upper() in _ALIASES or name.upper() in ("UTC", "GMT", "Z"):
        return time_zone(name)
    meanings = _abbreviations().get(name.upper())
    if not meanings:
        remedy = "Give a name such as Europe/Zurich or America/Denver, or an offset such as UTC+2."
        raise UnknownZone(f"The time zone '{name[:60]}' is unknown. {remedy}")
    _check_one(name, meanings)
    return timezone(next(iter(meanings)))


def _check_one(name: str, meanings: dict[Any, str]) -> None:
    if len(meanings) > 1:
        raise PlannerError(
            f"The time zone '{name}' may be {' or '.join(sorted(meanings.values()))}. Give one of those."
        )


def _folded(name: str) -> str:
    return re.sub(r"[\s_]", "", name.lower().replace("\\", "/").replace("ü", "u").replace("ã", "a"))


@cache
def _names() -> frozenset[str]:
    # "localtime" is the machine's zone under a file name.
    return frozenset(zoneinfo.available_timezones() or _bundled()) - {"localtime"}


def _bundled() -> dict[str, tzinfo]:
    """Windows has no zone database of its own, but QGIS ships dateutil's."""
    from dateutil.zoneinfo import get_zonefile_instance

    return dict(get_zonefile_instance().zones)


def _load(name: str) -> tzinfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except zoneinfo.ZoneInfoNotFoundError:
        return _bundled()[name]


def _seasons(name: str) -> list[datetime]:
    return [datetime(datetime.now(timezone.utc).year, month, 15, tzinfo=_load(name)) for month in (1, 7)]


def _offsets(name: str) -> tuple[timedelta | None, ...]:
    return tuple(when.utcoffset() for when in _seasons(name))


@cache
def _abbreviations() -> dict[str, dict[timedelta, str]]:
    """For each, its offsets, with a zone that has each."""
    found: dict[str, dict[timedelta, str]] = {}
    for name in sorted(_names(), key=lambda name: (not name.endswith(_WELL_KNOWN), name)):
        for when in _seasons(name):
            found.setdefault(when.tzname() or "", {}).setdefault(when.utcoffset() or timedelta(), name)
    for abbreviation, names in _ALSO.items():
        found.setdefault(abbreviation, {}).update({_offsets(name)[0] or timedelta(): name for name in names})
    return {abbreviation: meanings for abbreviation, meanings in found.items() if abbreviation.isalpha()}
