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
from ..parsing.text import PathLike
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


_Readable = tuple[LogFile, _Format]
_RINEX = _Format(rinex_observations.read_rinex, rinex_observations.epoch_times)
_ANDROID = _Format(android.read_android, android.epoch_times)
_NMEA = _Format(nmea.read_nmea, nmea.epoch_times)


def read_log(path: PathLike, start_s: float | None = None, interval_s: float = 0, monitor: Monitor = UNWATCHED) -> Log:
    """`start_s` dates an NMEA log that has no date, or a wrong one. `interval_s` thins the log."""
    name = os.path.basename(path)
    with ExitStack() as stack:
        forms, passed_over = _sorted_out(log_files(path, stack), monitor.part(0, 0))
        _check_length([first for first, *_ in forms], interval_s, monitor.part(0, _COUNTING_SHARE))
        logs = _read_each(forms, passed_over, start_s, interval_s, monitor.part(_COUNTING_SHARE, 1))
    if not logs:
        telling = [error for error in passed_over if error.is_loss] or passed_over
        raise PlannerError(" ".join(map(str, telling[:3])) or f"The archive '{name}' is empty.")
    log = joined(name, logs, start_s, interval_s)
    lost = [f"A file of '{name}' is left out. {error}" for error in passed_over if error.is_loss]
    others = ", ".join(f"'{error.name}'" for error in passed_over if not error.is_loss)
    notes = [f"Not read from '{name}', being no log: {others}."] if others else []
    return replace(log, notes=(*log.notes, *notes), warnings=(*log.warnings, *lost))


def _read_each(
    forms: Sequence[list[_Readable]],
    passed_over: list[NoLog],
    start_s: float | None,
    interval_s: float,
    monitor: Monitor,
) -> list[Log]:
    """A log from each list of forms that gives one. The files that give none are added to `passed_over`."""
    logs, bytes_before = list[Log](), 0
    for place, of_one_log in enumerate(forms):
        watch = monitor.part(place / len(forms), (place + 1) / len(forms))
        untried = list(of_one_log)
        while untried:
            file, form = untried.pop(0)
            lines = file.lines(watch, bytes_before)
            for following, its_form in (each[0] for each in forms[place + 1 : place + 2]):
                if form is its_form is _NMEA:
                    lines = nmea.with_last_epoch_whole(lines, following.lines(watch.part(1, 1)))
            try:
                log = form.read(lines, LogBuilder(file.name, interval_s, start_s))
            except NoLog as error:
                passed_over.append(error)
            else:
                logs.append(replace(log, cut_off=file.cut_off))
                break
            finally:
                bytes_before += file.bytes_read
        for other, _ in untried:
            why = f"'{other.name}' is taken for another form of '{file.name}'. To read it, give it by itself."
            passed_over.append(NoLog(other.name, why))
        check_epochs(sum(len(log) - 1 for log in logs))  # two files may share the epoch between them
    return logs


def _sorted_out(files: Sequence[LogFile], monitor: Monitor) -> tuple[list[list[_Readable]], list[NoLog]]:
    """For each log its files, of which the first that gives epochs is enough; and why other files are no logs.

    A phone saves one log in three formats, under one name.
    """
    forms, passed_over, by_stem = list[list[_Readable]](), [], dict[str, list[_Readable]]()
    for file in files:
        try:
            form = _format_of(file.name, "\n".join(itertools.islice(file.lines(monitor), _HEAD_LINES)))
        except NoLog as error:
            passed_over.append(error)
            continue
        stem = os.path.splitext(re.sub(r"(?i)\.(gz|z)$", "", file.name))[0]
        if form and stem in by_stem and by_stem[stem][0][1] is not form:
            by_stem[stem].append((file, form))
            continue
        forms.append([(file, form or _NMEA)])  # sentences may begin after much else
        if form:
            by_stem.setdefault(stem, forms[-1])
    return forms, passed_over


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
    if nmea.SENTENCE.search(head):
        return _NMEA
    if any(True for _ in rinex_observations.epoch_times(head)):
        raise NoLog(name, f"'{name}' has RINEX epochs, but no header. Join it to the part that has one.")
    return None


def _check_length(chosen: Sequence[_Readable], interval_s: float, monitor: Monitor) -> None:
    """Counts the epochs by their times alone, so that too long a log is refused before the slow work of reading it."""
    count, recent, bytes_before = 0, list[float](), 0
    for place, (file, form) in enumerate(chosen):
        for passage in file.passages(monitor.part(place / len(chosen), (place + 1) / len(chosen)), bytes_before):
            for time_s in form.epoch_times(passage):
                slot = time_s // interval_s if interval_s else time_s
                if slot not in recent:  # the lines of neighbouring epochs can be mixed
                    count, recent = count + 1, [slot, *recent[:60]]
            check_epochs(count - _MISCOUNT * bool(interval_s))
        bytes_before += file.bytes_read
