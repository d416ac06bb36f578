"""A log of any format, told by its content."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Callable, NamedTuple

from ..errors import UNWATCHED, Monitor, PlannerError
from ..text import PathLike
from . import android, nmea, rinex_observations
from .files import LogFile, log_files
from .joining import joined
from .log import Log, LogBuilder, NoLog, check_epochs

_HEAD_LINES = 400
_MISCOUNT = 100  # epochs: a clock without its date or its time scale cuts the intervals elsewhere
_COUNTING_SHARE = 0.1  # of the progress


class _Format(NamedTuple):
    read: Callable[[Iterable[str], LogBuilder], Log]
    epoch_times: Callable[[str], Iterator[float]]  # a quick look at a passage: seconds, in any time scale


_RINEX = _Format(rinex_observations.read_rinex, rinex_observations.epoch_times)
_ANDROID = _Format(android.read_android, android.epoch_times)
_NMEA = _Format(nmea.read_nmea, nmea.epoch_times)


def read_log(path: PathLike, start_s: float | None = None, interval_s: float = 0, monitor: Monitor = UNWATCHED) -> Log:
    """`start_s` dates an NMEA log that has no date, or a wrong one. `interval_s` thins the log."""
    name, logs = os.path.basename(path), []
    with ExitStack() as stack:
        chosen, passed_over = _sorted_out(log_files(path, stack), monitor.part(0, 0))
        _check_length(chosen, interval_s, monitor.part(0, _COUNTING_SHARE))
        for file, form, watch, bytes_before in _in_turn(chosen, monitor.part(_COUNTING_SHARE, 1)):
            builder = LogBuilder(file.name, interval_s, start_s)
            try:
                logs.append(replace(form.read(file.lines(watch, bytes_before), builder), cut_off=file.cut_off))
            except NoLog as error:
                passed_over.append(error)
            check_epochs(sum(len(log) - 1 for log in logs))  # two files may share the epoch between them
    if not logs:
        telling = [error for error in passed_over if error.is_loss] or passed_over
        raise PlannerError(" ".join(map(str, telling[:3])) or f"The archive '{name}' is empty.")
    log = joined(name, logs, start_s, interval_s)
    lost = [f"A file of '{name}' is left out. {error}" for error in passed_over if error.is_loss]
    others = ", ".join(f"'{error.name}'" for error in passed_over if not error.is_loss)
    notes = [f"Not read from '{name}', being no log or another form of the same: {others}."] if others else []
    return replace(log, notes=(*log.notes, *notes), warnings=(*log.warnings, *lost))


def _sorted_out(files: Sequence[LogFile], monitor: Monitor) -> tuple[list[tuple[LogFile, _Format]], list[NoLog]]:
    """The files to read, and why the others are not. A phone saves one log in three formats, under one name."""
    chosen, passed_over, by_stem = [], [], dict[str, _Format]()
    for file in files:
        try:
            form = _format_of(file.name, "\n".join(itertools.islice(file.lines(monitor), _HEAD_LINES)))
        except NoLog as error:
            passed_over.append(error)
            continue
        stem = os.path.splitext(re.sub(r"(?i)\.(gz|z)$", "", file.name))[0]
        if form and by_stem.setdefault(stem, form) is not form:
            passed_over.append(NoLog(file.name, f"'{file.name}' is another form of a log before it.", is_loss=False))
        else:
            chosen.append((file, form or _NMEA))  # sentences may begin after much else
    return chosen, passed_over


def _format_of(name: str, head: str) -> _Format | None:
    """None where the head does not tell. Raises NoLog."""
    if "COMPACT RINEX FORMAT" in head:
        raise NoLog(name, f"'{name}' is in Hatanaka's compact RINEX. Unpack it first with CRX2RNX or GFZRNX.")
    if version := re.search(r"^ *\d(?:\.\d+)? +(\w).*RINEX VERSION / TYPE", head, re.MULTILINE):
        if version[1] == "O":
            return _RINEX
        hint = "It is of the weather." if version[1] == "M" else "A navigation file goes into ORBITS."
        raise NoLog(name, f"'{name}' is RINEX, but holds no observations. {hint}", is_loss=False)
    if re.search(r"^(Raw|Fix|Status),", head, re.MULTILINE) or ("# Raw," in head and "NMEA,$" not in head):
        return _ANDROID
    return _NMEA if nmea.SENTENCE.search(head) else None


def _in_turn(
    chosen: Sequence[tuple[LogFile, _Format]], monitor: Monitor
) -> Iterator[tuple[LogFile, _Format, Monitor, int]]:
    """Each file with its share of the progress, and the bytes that those before it gave."""
    bytes_before = 0
    for place, (file, form) in enumerate(chosen):
        yield file, form, monitor.part(place / len(chosen), (place + 1) / len(chosen)), bytes_before
        bytes_before += file.bytes_read


def _check_length(chosen: Sequence[tuple[LogFile, _Format]], interval_s: float, monitor: Monitor) -> None:
    """Counts the epochs by their times alone, so that too long a log is refused before the slow work of reading it."""
    count, recent = 0, list[float]()
    for file, form, watch, bytes_before in _in_turn(chosen, monitor):
        for passage in file.passages(watch, bytes_before):
            for time_s in form.epoch_times(passage):
                slot = time_s // interval_s if interval_s else time_s
                if slot not in recent:  # the lines of neighbouring epochs can be mixed
                    count, recent = count + 1, [slot, *recent[:60]]
            check_epochs(count - _MISCOUNT * bool(interval_s))
