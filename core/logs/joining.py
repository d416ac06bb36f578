"""One receiver's consecutive files as one log."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..errors import PlannerError
from ..frames import bearing_and_distance
from ..timescales import DAY_S, GPS_EPOCH_S, span_text
from .log import Log, check_epochs, check_signals

_SHARED_S = 60.0  # by which two files may overlap, where they have no epoch in common to compare
_SAME_PLACE_M = 100.0


def joined(name: str, logs: Sequence[Log], start_s: float | None, interval_s: float) -> Log:
    """In order of time. `start_s` gives the first day where no file has a date. Several receivers are an error."""
    logs = sorted(_dated(name, logs, start_s), key=_span)
    spans = list(map(_span, logs))
    for one, other in itertools.combinations(range(len(logs)), 2):
        if other == one + 1 or spans[other][0] <= spans[one][1]:
            _check_one_receiver(name, logs[one], logs[other])
    if len(logs) == 1:
        return replace(logs[0], name=name)
    sats = tuple(dict.fromkeys(sat for log in logs for sat in log.sats))
    check_signals(sum(len(log.signals) for log in logs))
    epochs, signals = _merged(logs, sats, interval_s)
    check_epochs(len(epochs))
    notes = [f"'{name}' holds {len(logs)} consecutive files, which are read as one log."]
    return Log(
        name,
        logs[0].format,
        sats,
        epochs,
        signals,
        rejected=sum(log.rejected for log in logs),
        cut_off=any(log.cut_off for log in logs),
        header_place=_one_place([log.header_place for log in logs if log.header_place]),
        notes=(*notes, *(note for log in logs for note in log.notes)),
        version=logs[0].version,
        warnings=(*_jumps(logs), *(warning for log in logs for warning in log.warnings)),
    )


def _dated(name: str, logs: Sequence[Log], start_s: float | None) -> list[Log]:
    """NMEA without a date has only times of day. Such a file is of the same day as its neighbour, or past midnight."""
    known = [_span(log)[0] for log in logs if _span(log)[0] > GPS_EPOCH_S]
    if not known and start_s is None:
        raise PlannerError(f"The log '{name}' has no date (no RMC or ZDA sentence). Give its UTC date as START.")
    dated: list[Log] = []
    for log in logs:
        if (first_s := _span(log)[0]) < GPS_EPOCH_S:
            if dated:
                before_s = _span(dated[-1])[1]
                day = before_s // DAY_S + (before_s % DAY_S - first_s % DAY_S > DAY_S / 2) - first_s // DAY_S
            elif known:
                day = known[0] // DAY_S - (first_s % DAY_S - known[0] % DAY_S > DAY_S / 2) - first_s // DAY_S
            else:
                day = (start_s or 0) // DAY_S
            log.epochs["utc_s"] += day * DAY_S
        dated.append(log)
    return dated


def _span(log: Log) -> tuple[float, float]:
    """The first and last time that can be trusted."""
    sound = log.only(log.located) if log.located.any() else log
    utc_s = sound.epochs["utc_s"][~sound.strays]
    return float(utc_s[0]), float(utc_s[-1])


def _check_one_receiver(name: str, earlier: Log, later: Log) -> None:
    (first_s, end_s), (start_s, last_s) = _span(earlier), _span(later)
    shared_s, both = min(end_s, last_s) - start_s, f"'{earlier.name}' and '{later.name}'"
    is_brief = shared_s < min(_SHARED_S, (end_s - first_s) / 2, (last_s - start_s) / 2)
    if shared_s >= 0 and not _agree(earlier, later, if_unknown=is_brief):
        when = span_text(start_s, min(end_s, last_s))
        fault = f"two receivers at one time, or two forms of a log: {both} both cover {when}"
    elif earlier.format is not later.format:
        fault = f"logs in two formats, which may be of two receivers: {both}"
    elif earlier.station and later.station and earlier.station != later.station:
        fault = f"logs of two receivers or stations: {both} name '{earlier.station}' and '{later.station}'"
    else:
        return
    raise PlannerError(f"'{name}' holds {fault}. Unpack it, and give one of them.")


def _jumps(logs: Sequence[Log]) -> Iterator[str]:
    """A warning where a file begins far from where the one before it ended."""
    located = [log.only(log.located) for log in logs if log.located.any()]
    for earlier, later in zip(located, located[1:]):
        end, start = earlier.epochs[-1], later.epochs[0]
        away_m = float(bearing_and_distance(end["lon_deg"], end["lat_deg"], start["lon_deg"], start["lat_deg"])[1])
        if away_m > _SAME_PLACE_M and start["utc_s"] > end["utc_s"]:
            yield (
                f"'{later.name}' begins {away_m:.0f} m from where '{earlier.name}' ends. They are read as one track; "
                "if they are not of one receiver, give one of them."
            )


def _agree(one: Log, other: Log, if_unknown: bool) -> bool:
    """Whether two logs say the same at the times that both have, as a copy or an overlap of one receiver's does."""
    _, *shared = np.intersect1d(one.epochs["utc_s"], other.epochs["utc_s"], return_indices=True)
    places, ranges_m = [], []
    for log, index in zip((one, other), shared):
        places.append(np.array([log.epochs[name][index] for name in ("lon_deg", "lat_deg")]))
        ranges_m.append(np.sort(log.signals["pseudorange_m"][log.signals_of(index)[1]]))
    if np.isfinite(gaps_deg := np.abs(places[0] - places[1])).any():
        return bool(np.nanmax(gaps_deg) < 1e-6)
    if all(np.isfinite(each).any() for each in ranges_m):
        return bool(np.array_equal(ranges_m[0], ranges_m[1], equal_nan=True))
    return if_unknown


def _merged(logs: Sequence[Log], sats: tuple[str, ...], interval_s: float) -> tuple[np.ndarray, np.ndarray]:
    """The tables of epochs and of signals. Of an epoch or an interval that two files have, the fuller is kept."""
    epochs, signals, count = list[np.ndarray](), [], 0
    for log in logs:
        epochs.append(log.epochs.copy())
        epochs[-1]["first"] += count
        signals.append(log.signals.copy())
        signals[-1]["sat"] = np.array([sats.index(sat) for sat in log.sats], int)[log.signals["sat"]]
        count += len(log.signals)
    table = np.concatenate(epochs)
    table = table[np.lexsort((-table["signals"], table["utc_s"], np.isnan(table["lon_deg"])))]
    _, first = np.unique(table["utc_s"] // interval_s if interval_s else table["utc_s"], return_index=True)
    return table[first], np.concatenate(signals)


def _one_place(places: list[tuple[float, float]]) -> tuple[float, float] | None:
    """The place that the headers state, unless the receiver moved between them."""
    if not places or bearing_and_distance(*places[0], *np.array(places).T)[1].max() > _SAME_PLACE_M:
        return None
    return places[0]
