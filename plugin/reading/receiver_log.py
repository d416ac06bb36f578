"""The log of LOG, with a position for each epoch and the satellites to compare it with."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import PlannerError
from ...core.logs.comparison import with_numbers_settled
from ...core.logs.log import Log, LogFormat
from ...core.logs.nmea import ROLLOVER_S
from ...core.logs.places import ReceiverTrack
from ...core.logs.positioning import Solver, with_positions
from ...core.logs.reading import read_log
from ...core.logs.transmitters import Transmitters
from ...core.orbits.constellation import Constellation
from ...core.settings import Settings
from ...core.systems import system_of
from ...core.timescales import DAY_S, moment
from ...core.wording import counted
from ..geometry import wgs84
from ..run import Run
from .satellites import read_constellation
from .typed_places import place_in_degrees

_MOST_NOTES = 10  # each file of an archive can have one


@dataclass(frozen=True)
class LocatedLog:
    """A log, where its receiver was, and what it could have tracked."""

    log: Log
    track: ReceiverTrack
    truth: tuple[float, float] | None  # longitude and latitude
    everything: Constellation
    chosen: Constellation
    settings: Settings  # with only the systems that are in the log
    notes: list[str]  # on where the positions and the systems came from

    @classmethod
    def read(cls, run: Run) -> LocatedLog:
        """Solves positions where the log has none, and warns of what is amiss in it."""
        log, truth = _read(run), place_in_degrees(run, "TRUTH", wgs84())
        everything = read_constellation(run, *log.epochs["utc_s"][[0, -1]])
        settings, systems_note = _as_tracked(run.settings, log)
        chosen = everything.choose(settings)
        log, measured, position_note = _located(run, log, everything, settings, truth)
        track = ReceiverTrack.of(log, truth, measured)
        if truth and not track.standing.any():
            off_m = np.nanmedian(np.hypot(*track.error_m.T))
            run.messages.warn(
                f"The log's positions lie {off_m:,.0f} m from TRUTH. Check TRUTH, and the order of x and y."
            )
        return cls(
            log=with_numbers_settled(log, everything),
            track=track,
            truth=truth,
            everything=everything,
            chosen=chosen,
            settings=settings,
            notes=[note for note in (position_note, systems_note) if note],
        )


def _read(run: Run) -> Log:
    own = run.request.own
    log = read_log(own["LOG"], own["START"], own["INTERVAL"], run.monitor.part(0, 0.3))
    run.messages.say(*log.notes[:_MOST_NOTES])
    run.messages.warn_all(log.warnings)
    if log.rejected:
        what = "sentence" if log.format is LogFormat.NMEA else "record"
        run.messages.warn(f"Skipped: {counted(log.rejected, what)} with a bad checksum, impossible fields or a cut.")
    if log.cut_off:
        run.messages.warn(f"The compressed log '{log.name}' is cut off. It is read as far as it goes.")
    if (strays := log.strays).any():
        run.messages.warn(f"Skipped: {counted(strays.sum(), 'epoch')} dated days away from the rest of the log.")
        log = log.only(~strays)
    first_s = log.epochs["utc_s"][0]
    if own["START"] is not None and abs(own["START"] - first_s) > 2 * DAY_S:
        run.messages.warn(f"START is not used: the log has its own date, {moment(first_s):%Y-%m-%d}.")
    elif log.format is LogFormat.NMEA and own["START"] is None and first_s + ROLLOVER_S < time.time() + DAY_S:
        run.messages.warn(
            f"The log is dated {moment(first_s):%Y-%m-%d}. If its receiver missed a rollover of the GPS week, the true "
            f"date is {moment(first_s + ROLLOVER_S):%Y-%m-%d}: give that as START."
        )
    return log


def _located(
    run: Run, log: Log, everything: Constellation, settings: Settings, truth: tuple[float, float] | None
) -> tuple[Log, bool, str]:
    """The epochs that have a position; whether those are measured; and a sentence on where they came from."""
    note = ""
    if not log.located.any():
        letters = "".join(system.letter for system in settings.systems)
        solver = Solver(settings.cutoff_deg, everything.klobuchar)
        log = with_positions(log, Transmitters(everything.ephemerides), letters, solver, run.monitor.part(0.3, 0.5))
        note = "The positions are solved from the pseudoranges, stand-alone on one band."
    if not log.located.any():
        place, why = truth or log.header_place, "No navigation file among the orbits gives a position for this log"
        if any(sat in Transmitters(everything.ephemerides) for sat in log.sats) and settings.cutoff_deg > 30:
            why = f"Too few satellites are above the cut-off of {settings.cutoff_deg:g}° for a position"
        if place is None:
            raise PlannerError(f"{why}, and it states none. Add that day's RINEX navigation file (ORBITS), or TRUTH.")
        run.messages.warn(f"{why}, so it is taken to stand at {'TRUTH' if truth else 'the position in its header'}.")
        log.epochs["lon_deg"], log.epochs["lat_deg"], log.epochs["nsat"] = *place, np.nan
        log.signals["used"] = False
        return log, False, ""
    if unlocated := np.count_nonzero(~log.located):
        run.messages.warn(f"There is no position at {counted(unlocated, 'epoch')}; those are left out.")
    return log.only(log.located), True, note


def _as_tracked(settings: Settings, log: Log) -> tuple[Settings, str]:
    """A system that the receiver never saw would make every one of its satellites look blocked."""
    seen = set(map(system_of, log.sats))
    systems = tuple(system for system in settings.systems if system in seen) or settings.systems
    names = ", ".join(system.label for system in systems)
    return replace(settings, systems=systems), f"Predicted for those chosen systems that are in the log: {names}."
