"""NMEA 0183 logs: where a receiver was, and which satellites it tracked and used."""

from __future__ import annotations

import math
import operator
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce

from ..archives import unpack
from ..errors import UNWATCHED, Monitor, PlannerError
from ..text import PathLike, decode, number, read_bytes
from ..timescales import DAY_S, calendar_s

MAX_BYTES = 200_000_000
_SENTENCE = re.compile(r"\$([A-OQ-Z][A-Z])(GGA|RMC|ZDA|GSA|GSV),([ -#%-)+-~]{0,300})(?:\*([0-9A-Fa-f]{2}))?")
_TALKERS = {"GL": "R", "GA": "E", "GB": "C", "BD": "C", "GQ": "J", "QZ": "J", "GI": "I"}
_SYSTEM_IDS = {"1": "", "2": "R", "3": "E", "4": "C", "5": "J", "6": "I"}
# Without a system named: first number, last number, system, and what to subtract.
_SHARED_NUMBERS = (
    (1, 32, "G", 0),
    (33, 64, "S", 13),
    (65, 99, "R", 64),
    (120, 158, "S", 100),
    (193, 200, "J", 192),
    (201, 263, "C", 200),
    (301, 336, "E", 300),
    (401, 463, "C", 400),
)


@dataclass
class Fix:
    """One epoch. `tracked` maps satellites to azimuth and elevation, and is None without GSV."""

    utc_s: float
    lon_deg: float = math.nan
    lat_deg: float = math.nan
    count: int = -1  # of satellites used, as GGA has it
    pdop: float = math.nan
    used: set[str] = field(default_factory=set)
    tracked: dict[str, tuple[float, float]] | None = None
    unlabelled: list[list[int]] = field(default_factory=list)  # GSA lists that name no system

    @property
    def nsat(self) -> float:
        """How many satellites were used; NaN if the log does not say.

        GGA often stops counting at 12, and GSA at 12 a system, so the larger is nearer the truth.
        """
        return max(self.count, len(self.used)) if self.used or self.count >= 0 else math.nan


@dataclass(frozen=True)
class Log:
    """A receiver's fixes in order of time, with counts of what had to be left out."""

    name: str
    fixes: list[Fix]
    rejected: int  # sentences with a bad checksum or impossible fields
    unlocated: int  # epochs with no position


def read_nmea(path: PathLike, first_day_s: float | None = None, monitor: Monitor = UNWATCHED) -> Log:
    """The epochs that have a position. `first_day_s`, a UTC midnight, dates an undated log."""
    name = os.path.basename(path)
    text = _text(path, name)
    reader, rejected = _Reader(), 0
    for talker, kind, fields in _sentences(text, monitor):
        try:
            reader.take(talker, kind, fields)
        except (ValueError, IndexError):
            rejected += 1
            if kind in ("GGA", "RMC"):
                reader.lost_the_time = True
    fixes = reader.fixes
    if not any(math.isfinite(fix.lon_deg) for fix in fixes):
        found = f"{rejected} damaged sentences and " if rejected else ""
        remedy = "It must be NMEA 0183 with GGA or RMC sentences."
        raise PlannerError(f"The log '{name}' has {found}no position. {remedy}")
    if reader.day_s is None:
        if first_day_s is None:
            remedy = "Give its UTC date as START."
            raise PlannerError(f"The log '{name}' has no date (no RMC or ZDA sentence). {remedy}")
        reader.shift(first_day_s)
    located = sorted((fix for fix in fixes if math.isfinite(fix.lon_deg)), key=lambda fix: fix.utc_s)
    for fix in located:
        _label_used(fix)
    return Log(name, located, rejected, len(fixes) - len(located))


def _text(path: PathLike, name: str) -> str:
    files = unpack(name, read_bytes(path, MAX_BYTES, "log"), MAX_BYTES)
    return "\n".join(decode(data) for _, data in files)


def _sentences(text: str, monitor: Monitor) -> Iterator[tuple[str, str, list[str]]]:
    """A sentence that fails its checksum comes with no fields."""
    checksummed = any(match[4] for match in _SENTENCE.finditer(text, 0, 100_000))
    for count, match in enumerate(_SENTENCE.finditer(text)):
        if count % 5000 == 0:
            monitor.report(match.start() / len(text))
        talker, kind, body, checksum = match.groups()
        total = reduce(operator.xor, f"{talker}{kind},{body}".encode("ascii"))
        sound = int(checksum, 16) == total if checksum else not checksummed
        yield talker, kind, body.strip().split(",") if sound else []


class _Reader:
    def __init__(self) -> None:
        self.fixes: list[Fix] = []
        self.day_s: float | None = None  # midnight of the current date, once a date has been seen
        # An epoch's first sentence was damaged, so what follows has no epoch.
        self.lost_the_time = False

    def shift(self, seconds: float) -> None:
        for fix in self.fixes:
            fix.utc_s += seconds

    def take(self, talker: str, kind: str, fields: list[str]) -> None:
        if not fields:
            raise ValueError("bad checksum")
        if kind in ("GSA", "GSV"):
            if self.fixes and not self.lost_the_time:
                take_satellites = _take_gsa if kind == "GSA" else _take_gsv
                take_satellites(self.fixes[-1], talker, fields)
        elif fields[0]:
            self._take_timed(kind, fields)
        elif kind == "RMC" or (self.fixes and self.fixes[-1].tracked is not None):
            # A new epoch with no fix, as against a second antenna's empty GGA.
            self.lost_the_time = True

    def _take_timed(self, kind: str, fields: list[str]) -> None:
        place, day_s = None, None
        if kind == "GGA" and fields[1] and fields[5] != "0":
            place = _place(fields[1:5])
        elif kind == "RMC" and fields[1] == "A":
            place = _place(fields[2:6])
            if fields[8]:
                ddmmyy = fields[8]
                year = int(ddmmyy[4:])
                century = 2000 if year < 80 else 1900
                day_s = calendar_s(century + year, int(ddmmyy[2:4]), int(ddmmyy[:2]))
        elif kind == "ZDA" and fields[3] and int(fields[3]) > 1980:  # cold receivers start in 1980
            day_s = calendar_s(int(fields[3]), int(fields[2]), int(fields[1]))
        count = int(fields[6]) if kind == "GGA" and fields[6] else -1
        fix = self._fix_at(fields[0], day_s)
        if place:
            fix.lon_deg, fix.lat_deg = place
        fix.count = max(fix.count, count)

    def _fix_at(self, clock: str, day_s: float | None) -> Fix:
        second = calendar_s(1970, 1, 1, int(clock[:2]), int(clock[2:4]), number(clock[4:]))
        utc_s = second
        if self.fixes:
            # Time runs on, give or take sentences out of order, which carries it over midnight.
            utc_s += math.ceil((self.fixes[-1].utc_s - second - 600) / DAY_S) * DAY_S
        if day_s is not None:
            if self.day_s is None:
                self.shift(day_s + second - utc_s)
            elif abs(self.fixes[-1].utc_s - utc_s) < 1e-3:  # this epoch's date was only a guess
                self.fixes[-1].utc_s = day_s + second
            self.day_s, utc_s = day_s, day_s + second
        self.lost_the_time = False
        for fix in reversed(self.fixes[-2:]):
            if abs(fix.utc_s - utc_s) < 1e-3:
                return fix
        self.fixes.append(Fix(utc_s))
        return self.fixes[-1]


def _place(fields: list[str]) -> tuple[float, float]:
    lat, lon = (number(value) // 100 + number(value) % 100 / 60 for value in fields[0::2])
    north_south, east_west = fields[1], fields[3]
    in_range = 0 <= lat <= 90 and 0 <= lon <= 180
    if north_south not in ("N", "S") or east_west not in ("E", "W") or not in_range:
        raise ValueError("impossible position")
    if east_west == "W":
        lon = -lon
    if north_south == "S":
        lat = -lat
    return lon, lat


def _shared_system(prn: int) -> tuple[str, int]:
    """The system's letter and what to subtract, for a number in the numbering of all systems."""
    for first, last, letter, offset in _SHARED_NUMBERS:
        if first <= prn <= last:
            return letter, offset
    return "", 0


def _sat(letter: str, prn: int) -> str:
    """The RINEX id for an NMEA number; empty if there is none."""
    if not letter:
        letter, offset = _shared_system(prn)
    elif letter == "R":
        offset = 64 if prn > 64 else 0
    elif letter == "J":
        offset = 192 if prn > 192 else 0
    else:
        offset = prn // 100 * 100
    return f"{letter}{prn - offset:02d}" if letter and 0 < prn - offset < 100 else ""


def _take_gsa(fix: Fix, talker: str, fields: list[str]) -> None:
    # The standard has twelve places for satellites, but some receivers write more.
    end = next((place for place in range(14, len(fields)) if "." in fields[place]), 14)
    numbers = [int(value) for value in fields[2:end] if value]
    if fields[end] and fields[1] != "1" and 0 < number(fields[end]) < 99:
        fix.pdop = number(fields[end])
    system_id = "".join(fields[end + 3 : end + 4])
    letter = _SYSTEM_IDS.get(system_id) if system_id else _TALKERS.get(talker)
    if letter is not None:
        fix.used.update(filter(None, (_sat(letter, prn) for prn in numbers)))
    elif numbers not in fix.unlabelled:
        fix.unlabelled.append(numbers)


def _take_gsv(fix: Fix, talker: str, fields: list[str]) -> None:
    fix.tracked = fix.tracked or {}
    for start in range(3, len(fields) - 3, 4):
        prn, elevation, azimuth, strength = fields[start : start + 4]
        # An entry with no signal comes from the almanac, and can be tens of degrees wrong.
        has_signal = prn and strength and number(strength) > 0
        if not has_signal:
            continue
        sat = _sat(_TALKERS.get(talker, ""), int(prn))
        if sat and azimuth and elevation:
            fix.tracked[sat] = number(azimuth), number(elevation)
        elif sat:
            fix.tracked[sat] = math.nan, math.nan


def _label_used(fix: Fix) -> None:
    """Gives each unlabelled GSA list the system whose tracked satellites it fits best.

    Where none fits better, it gets the next system in turn.
    """
    left = ["", "E", "C", "J", "I"]
    for numbers in filter(None, fix.unlabelled):
        shared = min(numbers) > 64  # only the shared numbering goes this high
        letters = [""] if shared or not left else left
        readings = {letter: {_sat(letter, prn) for prn in numbers} - {""} for letter in letters}
        tracked = set(fix.tracked or ())
        # No satellite is listed twice, so one that is already used outweighs all that are tracked.
        fits = {letter: len(sats & tracked) - 100 * len(sats & fix.used) for letter, sats in readings.items()}
        letter = max(fits, key=fits.__getitem__)
        fix.used |= readings[letter]
        if not shared:  # a full list may run on in the next
            left = [other for other in left if other != letter or len(numbers) == 12]
