"""NMEA 0183 logs: where a receiver was, and which satellites it tracked and used."""

from __future__ import annotations

import itertools
import math
import operator
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import reduce

from ..parsing.text import number
from ..timescales import DAY_S, WEEK_S, calendar_s, moment
from .log import NO_STRENGTH, Epoch, Log, LogBuilder, LogFormat, NoLog, Signal, Status
from .nmea_numbers import SYSTEM_IDS, TALKERS, labelled, sat_of

ROLLOVER_S = 1024 * WEEK_S
SENTENCE = re.compile(r"\$([A-OQ-Z][A-Z]|PQ)(GGA|GNS|GLL|RMC|ZDA|GSA|GSV),([ -#%-)+-~]{0,300})(?:\*([0-9A-Fa-f]{2}))?")
_MOST_LINES_AN_EPOCH = 200
_TIMED = re.compile(
    r"\$([A-Z]{2}(?:GGA|GNS|RMC|ZDA|GLL,[^,]*,[NS],[^,]*,[EW]),(\d\d)(\d\d)(\d\d(?:\.\d+)?),[ -)+-~]*)(?:\*(..))?"
)
_QUALITIES = {
    "2": Status.DIFFERENTIAL,
    "4": Status.FIXED,
    "5": Status.FLOAT,
    "6": Status.ESTIMATED,
    "9": Status.DIFFERENTIAL,
}
_MODES = {
    "A": Status.SINGLE,
    "P": Status.SINGLE,
    "D": Status.DIFFERENTIAL,
    "E": Status.ESTIMATED,
    "F": Status.FLOAT,
    "R": Status.FIXED,
}
_FIRST_BAND = {"E": ("0", "6", "7"), "C": ("0", "1", "2", "3", "4")}  # GSV's signal ids; 0 and 1 for the others


@dataclass
class _Open(Epoch):
    """An epoch to which sentences may still belong."""

    unlabelled: list[list[int]] = field(default_factory=list)  # GSA lists that name no system


def read_nmea(lines: Iterable[str], builder: LogBuilder) -> Log:
    """A log with no date gets times from 0. One that is whole rollovers of GPS's week early goes by the user's date."""
    reader = _Reader(builder)
    for talker, kind, fields in _sentences(lines):
        try:
            reader.take(talker, kind, fields)
        except (ValueError, IndexError):
            builder.rejected += 1
            if kind in ("GGA", "RMC", "GNS"):
                reader.lost_the_time = True
    reader.close(keep=0)
    log = builder.log(LogFormat.NMEA)
    if not log.located.any():
        found = f"{builder.rejected} damaged sentences and " if builder.rejected else ""
        remedy = "It must be NMEA with GGA, RMC, GNS or GLL sentences, RINEX observations, or GnssLogger's text."
        raise NoLog(builder.name, f"The log '{builder.name}' has {found}no position. {remedy}", bool(found or len(log)))
    start_s = builder.start_s
    if not reader.is_dated and start_s is None and reader.unfixed_shift_s:
        log.epochs["utc_s"] += reader.unfixed_shift_s
        doubt = (
            f"The log '{builder.name}' is dated {moment(log.epochs['utc_s'][0]):%Y-%m-%d} only by a sentence "
            "that has no fix. If that is wrong, give its UTC date as START."
        )
        log = replace(log, warnings=(doubt,))
    elif reader.is_dated and start_s is not None:
        # Epoch by epoch, since a receiver may mend its week in the middle of a log.
        rollovers = ((start_s - log.epochs["utc_s"]) / ROLLOVER_S).round()
        near = abs(log.epochs["utc_s"] + rollovers * ROLLOVER_S - start_s) < 60 * DAY_S
        log.epochs["utc_s"] += ROLLOVER_S * rollovers * near
    return log.only(log.epochs["utc_s"].argsort(kind="stable"))


def with_last_epoch_whole(lines: Iterable[str], next_file: Iterable[str]) -> Iterator[str]:
    """A logger that begins a new file at some size cuts an epoch in two. This adds the rest of it."""
    tail: deque[str] = deque(maxlen=_MOST_LINES_AN_EPOCH)
    for line in lines:
        tail.append(line)
        yield line
    last = list(epoch_times("\n".join(tail)))[-1:]
    following = list(itertools.islice(next_file, _MOST_LINES_AN_EPOCH))
    rest = list(itertools.takewhile(lambda line: list(epoch_times(line)) in ([], last), following))
    if not any(list(epoch_times(line)) for line in rest[:1]):  # with a time of its own, it may be another receiver's
        yield from rest


def _sentences(lines: Iterable[str]) -> Iterator[tuple[str, str, list[str]]]:
    """A sentence that fails its checksum comes with no fields."""
    matches = (match for line in lines for match in SENTENCE.findall(line))
    first = list(itertools.islice(matches, 1000))
    checksummed = any(checksum for *_, checksum in first)
    for talker, kind, body, checksum in itertools.chain(first, matches):
        sound = checksum.upper() == _checksum(f"{talker}{kind},{body}") if checksum else not checksummed
        yield talker, kind, body.strip().split(",") if sound else []


def _checksum(sentence: str) -> str:
    return f"{reduce(operator.xor, sentence.encode('ascii', 'replace')):02X}"


def epoch_times(passage: str) -> Iterator[float]:
    """The second of the day of each sound sentence that has a time, without its repeats."""
    last = None
    for sentence, *clock, checksum in _TIMED.findall(passage):
        if clock != last and checksum.upper() in ("", _checksum(sentence)):
            last = clock
            yield 3600 * int(clock[0]) + 60 * int(clock[1]) + float(clock[2])


class _Reader:
    def __init__(self, builder: LogBuilder) -> None:
        self._builder, self._open = builder, list[_Open]()
        self.is_dated = False
        # What would date the log, going by its last RMC without a fix. A cold receiver's date can be anything.
        self.unfixed_shift_s = 0.0
        # An epoch's first sentence was damaged, so what follows has no epoch.
        self.lost_the_time = False

    def close(self, keep: int) -> None:
        """Hands on all but the newest epochs."""
        while len(self._open) > keep:
            epoch = self._open.pop(0)
            epoch.used |= labelled(epoch.unlabelled, set(epoch.tracked or ()), epoch.used)
            self._builder.add(epoch)

    def take(self, talker: str, kind: str, fields: list[str]) -> None:
        if not fields:
            raise ValueError("bad checksum")
        if kind in ("GSA", "GSV"):
            if self._open and not self.lost_the_time:
                take_satellites = _take_gsa if kind == "GSA" else _take_gsv
                take_satellites(self._open[-1], talker, fields)
        elif kind == "GLL":
            if len(fields) > 5 and fields[4]:
                self._take_timed(kind, [fields[4], *fields[:4], *fields[5:]])
        elif fields[0]:
            self._take_timed(kind, fields)
        elif kind == "RMC" or (self._open and self._open[-1].tracked is not None):
            # A new epoch with no fix, as against a second antenna's empty GGA.
            self.lost_the_time = True

    def _take_timed(self, kind: str, fields: list[str]) -> None:
        """The first field is the time."""
        place, day_s, status = None, None, Status.UNKNOWN
        if kind == "GGA" and fields[1] and fields[5] != "0":
            place, status = _place(fields[1:5]), _QUALITIES.get(fields[5], Status.SINGLE)
        elif kind == "GNS" and fields[1] and fields[5].strip("N"):
            place, status = _place(fields[1:5]), _status_of(fields[5])
        elif kind == "GLL" and fields[1] and fields[5] == "A":
            place, status = _place(fields[1:5]), _status_of("".join(fields[6:7]))
        elif kind == "RMC" and fields[1] == "A":
            place, status = _place(fields[2:6]), _status_of("".join(fields[11:12]))
            day_s = _day_s(fields[8]) if fields[8] else None
        elif kind == "ZDA" and fields[3] and int(fields[3]) > 1980:  # cold receivers start in 1980
            day_s = calendar_s(int(fields[3]), int(fields[2]), int(fields[1]))
        count = int(fields[6]) if kind in ("GGA", "GNS") and fields[6] else -1
        epoch = self._epoch_at(fields[0], day_s)
        if (
            kind == "RMC"
            and not place
            and re.fullmatch(r"(0[1-9]|[12]\d|3[01])(0[1-9]|1[0-2])[0-7]\d", "".join(fields[8:9]))
        ):
            self.unfixed_shift_s = _day_s(fields[8]) - epoch.utc_s // DAY_S * DAY_S
        if place:
            epoch.lon_deg, epoch.lat_deg = place
        epoch.count, epoch.status = max(epoch.count, min(count, 999)), max(epoch.status, status)

    def _epoch_at(self, clock: str, day_s: float | None) -> _Open:
        second = calendar_s(1970, 1, 1, int(clock[:2]), int(clock[2:4]), number(clock[4:]))
        utc_s = second
        if self._open:
            # Time runs on, give or take sentences out of order, which carries it over midnight.
            utc_s += math.ceil((self._open[-1].utc_s - second - 600) / DAY_S) * DAY_S
        if day_s is not None:
            if not self.is_dated:
                self._builder.shift(day_s + second - utc_s)
                for epoch in self._open:
                    epoch.utc_s += day_s + second - utc_s
            elif abs(self._open[-1].utc_s - utc_s) < 1e-3:  # this epoch's date was only a guess
                self._open[-1].utc_s = day_s + second
            self.is_dated, utc_s = True, day_s + second
        self.lost_the_time = False
        for epoch in reversed(self._open):
            if abs(epoch.utc_s - utc_s) < 1e-3:
                return epoch
        self.close(keep=1)
        self._open.append(_Open(utc_s))
        return self._open[-1]


def _day_s(ddmmyy: str) -> float:
    year = int(ddmmyy[4:])
    return calendar_s(year + (2000 if year < 80 else 1900), int(ddmmyy[2:4]), int(ddmmyy[:2]))


def _status_of(modes: str) -> Status:
    """GNS has a letter for each system, of which the best holds."""
    return max((_MODES.get(mode, Status.UNKNOWN) for mode in modes), default=Status.UNKNOWN)


def _place(fields: list[str]) -> tuple[float, float]:
    lat, lon = (number(value) // 100 + number(value) % 100 / 60 for value in fields[0::2])
    north_south, east_west = fields[1], fields[3]
    in_range = 0 <= lat <= 90 and 0 <= lon <= 180
    if north_south not in ("N", "S") or east_west not in ("E", "W") or not in_range:
        raise ValueError("impossible position")
    return -lon if east_west == "W" else lon, -lat if north_south == "S" else lat


def _letter_of(talker: str, system_id: str) -> str | None:
    """ "" is the numbering that all systems share, and None no system at all. Quectel's PQ is mostly for BeiDou."""
    if system_id:
        return SYSTEM_IDS.get(system_id) or TALKERS.get(talker, SYSTEM_IDS.get(system_id))
    return "C" if talker == "PQ" else TALKERS.get(talker)


def _take_gsa(epoch: _Open, talker: str, fields: list[str]) -> None:
    # The standard has twelve places for satellites, but some receivers write more.
    end = next((place for place in range(14, len(fields)) if "." in fields[place]), 14)
    numbers = [int(value) for value in fields[2:end] if value]
    if fields[end] and fields[1] != "1" and 0 < number(fields[end]) < 99:
        epoch.pdop = number(fields[end])
    # After the three DOPs comes the system's id, or for some makers TDOP.
    system_id = next((value for value in fields[end + 3 :] if value in SYSTEM_IDS), "")
    letter = _letter_of(talker, system_id)
    if letter is not None:
        epoch.used.update(filter(None, (sat_of(letter, prn) for prn in numbers)))
    elif numbers not in epoch.unlabelled and len(epoch.unlabelled) < 20:
        epoch.unlabelled.append(numbers)


def _take_gsv(epoch: _Open, talker: str, fields: list[str]) -> None:
    epoch.tracked = epoch.tracked or {}
    end = len(fields) - (len(fields) - 3) % 4
    signal_id, system_id, *_ = *fields[end:], "", ""
    letter = _letter_of(talker, system_id) or ""
    first_band = not signal_id or signal_id in _FIRST_BAND.get(letter, ("0", "1"))
    for start in range(3, end, 4):
        prn, elevation, azimuth, strength = fields[start : start + 4]
        # An entry with no signal comes from the almanac, and can be tens of degrees wrong.
        if not (prn and strength and 0 < float(strength) < 100) or not (sat := sat_of(letter, int(prn))):
            continue
        cn0_db = max(float(strength) if first_band else NO_STRENGTH, epoch.tracked.get(sat, Signal()).cn0_db)
        epoch.tracked[sat] = (
            Signal(cn0_db, float(azimuth), float(elevation)) if azimuth and elevation else Signal(cn0_db)
        )
