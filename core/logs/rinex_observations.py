"""RINEX observation files, versions 2 to 4: the pseudorange and the strength of each satellite's first band."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..errors import PlannerError
from ..frames import lon_lat_deg
from ..systems import LETTERS, satellite_id
from ..timescales import BEIDOU_BEHIND_GPS_S, GPS_EPOCH_S, calendar_s, utc_from_gps
from ..wording import counted
from .log import Epoch, Log, LogBuilder, LogFormat, NoLog, Signal, plausible_cn0

_FIELD = 16  # characters: a value of 14, and two flags
_EPOCH_2 = re.compile(r" [ \d]\d( [ \d]\d){4} [ \d]\d\.\d{7}  [0-6]| {26,28}[2-5] *\d")
_LISTING_2 = re.compile(r" {32}[A-Z ][ \d]\d")  # a further line of an epoch's satellites
_TIME_3 = re.compile(r"> \d{4} +\d+ +(\d+) +(\d+) +(\d+) +(\d+\.\d+) +[01] ")
_TIME_2 = re.compile(r"\n [ \d]\d [ \d]\d ([ \d]\d) ([ \d]\d) ([ \d]\d) ([ \d]\d\.\d{7})  [01]")
_EVENTS = "2345"  # flags of records that are followed by header lines, not by observations
_OWN_TIME = {"R": "GLO", "C": "BDT"}
_RANGE_M = (1.5e7, 6e7)


class _Header:
    """What the header has said so far. Header lines may also come in the middle of a file."""

    def __init__(self) -> None:
        self.version, self.time_system = 0.0, "GPS"
        self.types: dict[str, list[str]] = {}  # by system; in version 2 one list, under ""
        self.scales: dict[tuple[str, str], float] = {}
        self.place: tuple[float, float] | None = None
        self.names = {"MARKER NAME": "", "REC # / TYPE / VERS": ""}
        self._system, self._columns = "", dict[str, tuple[list[int], list[int]]]()

    def take(self, line: str) -> None:
        content, label = line[:60], line[60:].strip()
        self._columns.clear()
        if "RINEX VERSION / TYPE" in line:
            self.version, self.time_system = float(line.split()[0]), _OWN_TIME.get(line[40:41], "GPS")
        elif label == "# / TYPES OF OBSERV":
            self.types[""] = (self.types.get("", []) if not content[:6].strip() else []) + content[6:].split()
        elif label == "SYS / # / OBS TYPES":
            if content[0] != " ":
                self._system, self.types[content[0]] = content[0], []
            self.types[self._system] += content[6:].split()
        elif label == "SYS / SCALE FACTOR" and content[0] != " ":
            for name in content[10:].split() or self.types[content[0]]:
                self.scales[content[0], name] = max(int(content[1:6]), 1)
        elif label in self.names:
            self.names[label] = self.names[label] or " ".join(content[:40].upper().split())
        elif label == "TIME OF FIRST OBS":
            self.time_system = content[48:51].strip() or self.time_system
        elif label == "APPROX POSITION XYZ":
            position_m = np.array(content.split(), float).reshape(3)
            if 6.3e6 < np.abs(position_m).max() * 2 < 1.3e7 and 6.34e6 < np.linalg.norm(position_m) < 6.4e6:
                lon, lat = lon_lat_deg(position_m)
                self.place = float(lon), float(lat)

    def utc_s(self, words: list[str]) -> float:
        year, month, day, hour, minute = map(int, words[:5])
        year += 0 if year > 99 else 2000 if year < 80 else 1900
        stated_s = calendar_s(year, month, day, hour, minute, float(words[5]))
        if not 1980 <= year < 2150:
            raise ValueError("impossible year")
        if self.time_system in ("GLO", "UTC"):
            return stated_s
        return float(utc_from_gps(stated_s - GPS_EPOCH_S + (BEIDOU_BEHIND_GPS_S if self.time_system == "BDT" else 0)))

    def columns(self, letter: str) -> tuple[list[int], list[int]]:
        """Where a system's pseudoranges and strengths on the first band are, the most usual signal first."""
        if letter not in self._columns:
            names = self.types.get(letter) or self.types.get("", [])
            bands = {"C": "21", "I": "5"}.get(letter, "1")
            if letter == "C" and self.version < 3:  # writers of version 2 call BeiDou's first band 1 or 2
                bands = "1" if "C1" in names or "P1" in names else "2"
            usual = sorted(
                enumerate(names), key=lambda pair: (bands.find(pair[1][1:2]), pair[1][0] != "C", pair[1][2:] != "C")
            )
            first = [(place, name[0]) for place, name in usual if len(name) > 1 and name[1] in bands]
            self._columns[letter] = [p for p, kind in first if kind in "CP"], [p for p, kind in first if kind == "S"]
        return self._columns[letter]

    def signal(self, letter: str, values: str) -> Signal | None:
        """From one satellite's fields. None if they are all empty."""
        if not values.strip():
            return None
        ranges, strengths = (
            (self._value(letter, values, place) for place in places) for places in self.columns(letter)
        )
        range_m = next((value for value in ranges if _RANGE_M[0] < value < _RANGE_M[1]), math.nan)
        return Signal(plausible_cn0(strengths), pseudorange_m=range_m)

    def _value(self, letter: str, values: str, place: int) -> float:
        text = values[_FIELD * place : _FIELD * place + 14]
        if not text.strip():
            return math.nan
        if text[10:11] != ".":
            raise ValueError("a value is cut short or out of its columns")
        return float(text) / self.scales.get((letter, self.types[letter][place]), 1) if self.scales else float(text)


class _Listed(NamedTuple):
    """One epoch's satellites, each as its name and its fields."""

    utc_s: float
    rows: list[tuple[str, str]]
    announced: int


@lru_cache(maxsize=1024)
def _sat(text: str) -> str:
    return satellite_id(text[0] if text[0] in LETTERS else {" ": "G"}.get(text[0], "?"), int(text[1:3]))


def read_rinex(lines: Iterable[str], builder: LogBuilder) -> Log:
    """Its epochs have no position yet."""
    header, short = _Header(), 0
    for record, is_last in _records(_single_spaced(lines), header, builder):
        try:
            if listed := (_listed_3 if header.version >= 3 else _listed_2)(record, header, builder):
                _check_whole(listed, is_last)
                _add(listed, header, builder)
                short += len(listed.rows) < listed.announced
        except (ValueError, LookupError):
            builder.rejected += 1
    log = replace(builder.log(LogFormat.RINEX), version=f"{header.version:.2f}")
    if not len(log.signals):
        raise NoLog(builder.name, f"'{builder.name}' is RINEX, but has no observation that can be read. Is it cut off?")
    note = f"Read as listed in '{builder.name}': {counted(short, 'epoch')} with fewer satellites than announced."
    station = ", ".join(filter(None, header.names.values()))
    return replace(log, header_place=header.place, station=station, notes=(note,) if short else ())


def epoch_times(passage: str) -> Iterator[float]:
    """The second of the month of each epoch."""
    for day, hour, minute, second in _TIME_3.findall(passage) or _TIME_2.findall(f"\n{passage}"):
        yield 86_400 * int(day) + 3600 * int(hour) + 60 * int(minute) + float(second)


def _single_spaced(lines: Iterable[str]) -> Iterator[str]:
    """Undoes a transfer that put an empty line after each. In version 2, empty lines of the file's own count."""
    double, added, previous = False, False, ""
    for line in lines:
        if "RINEX VERSION / TYPE" in previous:
            double = added = not line.strip()
        if added and not line.strip():
            added = False
        else:
            yield line
            added = double
        previous = line


def _records(lines: Iterator[str], header: _Header, builder: LogBuilder) -> Iterator[tuple[list[str], bool]]:
    """An epoch's line with those that follow it, and whether the file ends there.

    Going by how epochs begin, not by counts, survives a lost line.
    """
    record, in_header = list[str](), True
    for line in lines:
        if (
            in_header
            or "RINEX VERSION / TYPE" in line
            or line[60:].strip() in ("SYS / # / OBS TYPES", "# / TYPES OF OBSERV")
        ):
            if record:
                yield record, False
            record, in_header = [], (in_header or "RINEX VERSION" in line) and "END OF HEADER" not in line
            try:
                header.take(line)
            except (ValueError, LookupError):
                builder.rejected += 1
            if header.version and not 2 <= header.version < 5:
                raise PlannerError(f"'{builder.name}' is RINEX version {header.version:g}; versions 2 to 4 are read.")
        elif line.startswith(">") if header.version >= 3 else _EPOCH_2.match(line):
            if record:
                yield record, False
            record = [line]
        elif record and len(record) < 2000:
            record.append(line)
    if record:
        yield record, True


def _listed_3(record: list[str], header: _Header, builder: LogBuilder) -> _Listed | None:
    """None for an event, and for an epoch that is thinned out."""
    first = record[0]
    if first[31:32] in (*_EVENTS, "6") or not builder.wants(utc_s := header.utc_s(first[1:29].split())):
        return None
    return _Listed(utc_s, [(line[:3], line[3:]) for line in record[1:] if line.strip()], int(first[32:35]))


def _listed_2(record: list[str], header: _Header, builder: LogBuilder) -> _Listed | None:
    first = record[0]
    if first[28:29] in (*_EVENTS, "6") or not first[:26].strip():
        return None
    utc_s, announced = header.utc_s(first[:26].split()), int(first[29:32])
    if not builder.wants(utc_s):
        return None
    # Twelve satellites are listed on a line, and each has five values on a line.
    listing = [first, *itertools.takewhile(_LISTING_2.match, record[1 : max(math.ceil(announced / 12), 1)])]
    names, body = "".join(line[32:68].ljust(36) for line in listing), record[len(listing) :]
    count, each = min(announced, math.ceil(len(names.rstrip()) / 3)), math.ceil(len(header.types[""]) / 5)
    if len(body) < count * each or any(line.strip() for line in itertools.islice(body, count * each, None)):
        raise ValueError("a line is missing, so the values cannot be matched with their satellites")
    values = ("".join(line[:80].ljust(80) for line in body[each * i : each * (i + 1)]) for i in range(count))
    return _Listed(utc_s, [(names[3 * i : 3 * i + 3], text) for i, text in enumerate(values)], announced)


def _check_whole(listed: _Listed, is_last: bool) -> None:
    """Phones announce satellites that they then leave out. Raises ValueError where the count shows damage instead."""
    lacking = listed.announced - len(listed.rows)
    repeats = len({name for name, _ in listed.rows}) < len(listed.rows)
    most = 1 if is_last or repeats else max(listed.announced // 6, 1)
    if not 0 <= lacking <= most or (lacking and not listed.rows):
        raise ValueError("an epoch is cut short, or two have run together")


def _add(listed: _Listed, header: _Header, builder: LogBuilder) -> None:
    tracked = {}
    for name, values in listed.rows:
        try:
            sat = _sat(name)
            if signal := header.signal(sat[0], values):
                tracked[sat] = signal
        except (ValueError, LookupError):
            builder.rejected += 1
    builder.add(Epoch(listed.utc_s, tracked=tracked))
