"""One receiver's consecutive files as one log."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import PlannerError
from ..frames import bearing_and_distance
from ..timescales import DAY_S, GPS_EPOCH_S, span_text
from .log import Log, check_epochs, check_signals

_SHARED_S = 60.0  # by which the end of one file may overlap the beginning of the next
_SAME_PLACE_M = 100.0


def joined(name: str, logs: Sequence[Log], start_s: float | None, interval_s: float) -> Log:
    """In order of time. `start_s` gives the first day where no file has a date. Several receivers are an error."""
    logs = sorted(_dated(name, logs, start_s), key=_span)
    for earlier, later in zip(logs, logs[1:]):
        _check_one_receiver(name, earlier, later)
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
        warnings=tuple(warning for log in logs for warning in log.warnings),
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
    if shared_s >= min(_SHARED_S, (end_s - first_s) / 2, (last_s - start_s) / 2):
        fault = f"two receivers at one time: {both} both cover {span_text(start_s, min(end_s, last_s))}"
    elif earlier.format.split()[0] != later.format.split()[0]:
        fault = f"logs in two formats, which may be of two receivers: {both}"
    elif earlier.station and later.station and earlier.station != later.station:
        fault = f"logs of two receivers or stations: {both} name '{earlier.station}' and '{later.station}'"
    else:
        return
    raise PlannerError(f"'{name}' holds {fault}. Unpack it, and give one of them.")


def _merged(logs: Sequence[Log], sats: tuple[str, ...], interval_s: float) -> tuple[np.ndarray, np.ndarray]:
    """The tables of epochs and of signals. What a file repeats of the one before it is left out."""
    epochs, signals, count = list[np.ndarray](), [], 0
    taken = np.empty(0)
    for log in logs:
        slots = log.epochs["utc_s"] // interval_s if interval_s else log.epochs["utc_s"]
        epochs.append(log.epochs[~np.isin(slots, taken)])
        epochs[-1]["first"] += count
        signals.append(log.signals.copy())
        signals[-1]["sat"] = np.array([sats.index(sat) for sat in log.sats], int)[log.signals["sat"]]
        taken, count = slots[log.located] if log.located.any() else slots, count + len(log.signals)
    table = np.concatenate(epochs)
    return table[table["utc_s"].argsort(kind="stable")], np.concatenate(signals)


def _one_place(places: list[tuple[float, float]]) -> tuple[float, float] | None:
    """The place that the headers state, unless the receiver moved between them."""
    if not places or bearing_and_distance(*places[0], *np.array(places).T)[1].max() > _SAME_PLACE_M:
        return None
    return places[0]
