"""A receiver's log as arrays, whatever its format, and the builder that the readers fill epoch by epoch."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from typing import NamedTuple

import numpy as np

from ..errors import PlannerError
from ..timescales import MAX_EPOCHS

NO_STRENGTH = 0.0  # the C/N0 of a satellite that is tracked, where the log does not say how well
_MOST_SIGNALS = 10_000_000


class LogFormat(str, Enum):
    """The kinds of log that are read, by the names that users know."""

    NMEA = "NMEA"
    RINEX = "RINEX"
    GNSS_LOGGER = "GnssLogger"


class NoLog(PlannerError):
    """A file gives no epoch. In an archive the others can still be read; `is_loss` if it should have given some."""

    def __init__(self, name: str, message: str, is_loss: bool = True) -> None:
        super().__init__(message)
        self.name, self.is_loss = name, is_loss


def check_epochs(count: float) -> None:
    """Refuses a log as soon as it is known to have too many."""
    _check(count, MAX_EPOCHS, "epochs")


def check_signals(count: int) -> None:
    """Likewise."""
    _check(count, _MOST_SIGNALS, "signals")


def _check(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise PlannerError(f"The log has more than the limit of {limit:,} {what}. Thin it (INTERVAL).")


class Status(IntEnum):
    """The kind of position that the receiver reported."""

    UNKNOWN = 0
    ESTIMATED = 1  # dead reckoning
    SINGLE = 2
    DIFFERENTIAL = 3
    FLOAT = 4
    FIXED = 5


class Signal(NamedTuple):
    """One satellite at one epoch, on its first band."""

    cn0_db: float = NO_STRENGTH
    azimuth_deg: float = math.nan
    elevation_deg: float = math.nan
    pseudorange_m: float = math.nan


@dataclass
class Epoch:
    """What a reader gathers of one moment. `tracked` is None where the log does not list the signals."""

    utc_s: float
    lon_deg: float = math.nan
    lat_deg: float = math.nan
    count: int = -1  # of the satellites used, where it is stated
    pdop: float = math.nan
    status: Status = Status.UNKNOWN
    used: set[str] = field(default_factory=set)
    tracked: dict[str, Signal] | None = None


# The records of a log's two tables. `sat` is a place in `Log.sats`.
EPOCH = np.dtype(
    [
        (name, float)
        for name in ("utc_s", "lon_deg", "lat_deg", "nsat", "pdop", "status", "lists_signals", "first", "signals")
    ]
)
SIGNAL = np.dtype(
    [
        ("sat", "u2"),
        ("used", "?"),
        ("cn0_db", "f2"),
        ("azimuth_deg", "f2"),
        ("elevation_deg", "f2"),
        ("pseudorange_m", "f8"),
    ]
)


@dataclass(frozen=True)
class Log:
    """Epochs in order of time. Each names the run of `signals` that is its own."""

    name: str
    format: LogFormat
    sats: tuple[str, ...]
    epochs: np.ndarray
    signals: np.ndarray
    rejected: int = 0  # lines or records that were damaged
    cut_off: bool = False
    header_place: tuple[float, float] | None = None  # longitude and latitude
    station: str = ""  # the names of the marker and the receiver, where a header has them
    notes: tuple[str, ...] = ()  # on how it was read
    warnings: tuple[str, ...] = ()
    version: str = ""  # of the format, where a header states it

    def __len__(self) -> int:
        return len(self.epochs)

    @property
    def located(self) -> np.ndarray:
        """Whether each epoch has a position."""
        return np.isfinite(self.epochs["lon_deg"])

    @property
    def strays(self) -> np.ndarray:
        """[epoch]: the very few whose dates lie days before or after all the others, as damage leaves them."""
        utc_s = self.epochs["utc_s"]
        few = max(len(utc_s) // 50, 1 if len(utc_s) > 10 else 0)
        return (utc_s < utc_s[few] - 2 * 86_400) | (utc_s > utc_s[-1 - few] + 2 * 86_400)

    def only(self, index: np.ndarray) -> Log:
        """With only some of its epochs."""
        return replace(self, epochs=self.epochs[index])

    def signals_of(self, index: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
        """For the signals of some epochs: which of those epochs each belongs to, and its place in `signals`."""
        first, counts = (self.epochs[name][index].astype(np.intp) for name in ("first", "signals"))
        row = np.repeat(np.arange(len(counts)), counts)
        return row, np.arange(len(row)) + (first - (np.cumsum(counts) - counts))[row]


_FIGURES = len(EPOCH.names or ())


class LogBuilder:
    """Keeps the first epoch of each `interval_s`, in a few bytes a signal. `start_s` is the user's date for the log."""

    def __init__(self, name: str, interval_s: float, start_s: float | None = None) -> None:
        self.name, self.start_s, self.rejected = name, start_s, 0
        self._interval_s, self._last_kept = interval_s, (math.nan, False)
        self._epochs, self._signals = array("d"), bytearray()
        self._waiting: list[tuple[float, ...]] = []
        self._count, self._sats = 0, dict[str, int]()

    def wants(self, utc_s: float) -> bool:
        """Whether an epoch with a position would be kept, so that a reader can skip the others."""
        return not self._interval_s or self._last_kept != (utc_s // self._interval_s, True)

    def add(self, epoch: Epoch) -> None:
        """Takes a finished epoch."""
        tracked = epoch.tracked or {}
        if self._interval_s:
            placeable = math.isfinite(epoch.lon_deg) or any(each.pseudorange_m > 0 for each in tracked.values())
            if not self.wants(epoch.utc_s) or self._last_kept == (epoch.utc_s // self._interval_s, placeable):
                return
            self._last_kept = epoch.utc_s // self._interval_s, placeable
        signals = {**tracked, **{sat: Signal() for sat in sorted(epoch.used) if sat not in tracked}}
        self._waiting += [(self._number(sat), sat in epoch.used, *each) for sat, each in signals.items()]
        # GGA often stops counting at 12, and GSA at 12 a system, so the larger is nearer the truth.
        nsat = max(epoch.count, len(epoch.used)) if epoch.used or epoch.count >= 0 else math.nan
        figures = epoch.utc_s, epoch.lon_deg, epoch.lat_deg, nsat, epoch.pdop, epoch.status, epoch.tracked is not None
        self._epochs.extend((*figures, self._count, len(signals)))
        self._count += len(signals)
        if len(self._waiting) > 10_000:
            self._pack()
        check_epochs(len(self._epochs) // _FIGURES)
        check_signals(self._count)

    def _number(self, sat: str) -> int:
        return self._sats.setdefault(sat, len(self._sats))

    def _pack(self) -> None:
        with np.errstate(over="ignore"):
            self._signals += np.array(self._waiting, SIGNAL).tobytes()
        self._waiting = []

    def shift(self, seconds: float) -> None:
        """Moves all epochs so far, once their date is known."""
        for place in range(0, len(self._epochs), _FIGURES):
            self._epochs[place] += seconds

    def log(self, file_format: LogFormat) -> Log:
        """All that was added."""
        self._pack()
        epochs, signals = np.frombuffer(self._epochs, EPOCH), np.frombuffer(self._signals, SIGNAL)
        epochs = epochs[np.argsort(epochs["utc_s"], kind="stable")]
        return Log(self.name, file_format, tuple(self._sats), epochs, signals, self.rejected)


def plausible_cn0(values: Iterable[float]) -> float:
    """The first that can be a C/N0 in dB-Hz. Some writers give a class from 1 to 9 instead."""
    return next((value for value in values if 9 < value < 100), NO_STRENGTH)
