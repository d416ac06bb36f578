"""A receiver's log beside the prediction."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.engine.jobs import outlooks
from ....core.errors import Concern, Monitor, PlannerError
from ....core.horizon.outlook import Outlook
from ....core.logs.comparison import Comparer, Comparison, with_numbers_settled
from ....core.logs.findings import verdict
from ....core.logs.implied_mask import implied_horizon, implied_mask_text
from ....core.logs.log import Log, LogFormat, Status
from ....core.logs.nmea import ROLLOVER_S
from ....core.logs.places import STATIC_M, ReceiverTrack
from ....core.logs.positioning import Solver, with_positions
from ....core.logs.reading import read_log
from ....core.logs.transmitters import Transmitters
from ....core.orbits.constellation import Constellation
from ....core.planning.site_warnings import SiteWarnings
from ....core.settings import Settings
from ....core.sites import Sites
from ....core.systems import system_of
from ....core.timescales import DAY_S, moment, span_text
from ....core.wording import counted
from ...geometry import point, wgs84
from ...reading.obstructions import open_obstructions
from ...reading.satellites import read_constellation, tell_of_satellites
from ...reading.typed_places import place_in_degrees
from ...run import Run
from ...writing.documents import document_bytes
from ...writing.outputs import Outputs
from ...writing.styles.results import by_pdop, timed

_MOST_NOTES = 10  # each file of an archive can have one


def execute(run: Run, outputs: Outputs) -> None:
    """Predicts for each epoch of the log, and writes both side by side."""
    log, truth = _read(run), place_in_degrees(run, "TRUTH", wgs84())
    everything = read_constellation(run, *log.epochs["utc_s"][[0, -1]])
    settings, systems_note = _as_tracked(run.settings, log)
    chosen = everything.choose(settings)
    log, measured, position_note = _located(run, log, everything, settings, truth)
    log, at = with_numbers_settled(log, everything), ReceiverTrack.of(log, truth, measured)
    if truth and not at.standing.any():
        off_m = np.nanmedian(np.hypot(*at.error_m.T))
        run.messages.warn(f"The log's positions lie {off_m:,.0f} m from TRUTH. Check TRUTH, and the order of x and y.")
    if outputs.wants("OBSERVED_MASK") and not (at.stand and log.epochs["lists_signals"][at.standing].any()):
        why = (
            f"lists no signals at {'TRUTH' if truth else 'its place'}"
            if at.stand
            else f"moves by more than {STATIC_M:g} m"
        )
        raise PlannerError(f"The log '{log.name}' {why}, so it implies no one horizon. Leave OBSERVED_MASK empty.")
    utc_s = log.epochs["utc_s"]
    span = span_text(utc_s[0], utc_s[-1], run.zone)
    notes = [
        f"{'Static' if at.stand else 'Moving'} log: {counted(len(log), 'epoch')}, {span}.",
        position_note,
        systems_note,
    ]
    run.messages.say(*filter(None, notes))

    sites = Sites.at(at.lon_deg, at.lat_deg, run.request.antenna_m)
    reader, site_warnings = open_obstructions(run, sites), SiteWarnings("place")
    tell_of_satellites(run, chosen, chosen.sky(np.linspace(utc_s[0], utc_s[-1], 50)), sites)
    _warn_of_orbits(run, log, everything)

    def trace(lon_deg: np.ndarray, lat_deg: np.ndarray) -> Outlook:
        places, quiet = Sites.at(lon_deg, lat_deg, run.request.antenna_m), Monitor(cancelled=run.monitor.cancelled)
        return outlooks(places, reader, workers=run.workers, monitor=quiet)

    stand = trace(*np.array(at.stand)[:, None]) if at.stand else None
    site_warnings = site_warnings.add(stand) if stand else site_warnings

    def trace_and_count(lon_deg: np.ndarray, lat_deg: np.ndarray) -> Outlook:
        away = np.array([place != at.stand for place in zip(lon_deg, lat_deg)])
        outlook = trace(lon_deg, lat_deg) if stand is None or away.any() else stand
        site_warnings.add(outlook[away])
        return outlook

    found = Comparer(log, everything, chosen, settings).compare(at, trace_and_count, run.monitor.part(0.5, 0.9))
    run.messages.warn_all(site_warnings.warnings())
    if not found.planned.any():
        raise PlannerError(f"No place in the log can be planned: {found.note[0]}. Use a DEM that covers it, or none.")
    run.messages.say(verdict(log, at, found, not chosen.nominal))
    _write_table(run, outputs, log, at, found, chosen.source)
    if outputs.wants("OBSERVED_MASK"):
        standing = found.sightings.where(at.standing[found.sightings.epoch])
        caution = "# Made with nominal orbits, so it means nothing. Do not plan with it.\n" * chosen.nominal
        outputs.file("OBSERVED_MASK").write(caution + implied_mask_text(implied_horizon(standing)))
    if outputs.wants("REPORT"):
        from ....core.reports.log_report import LogContext, log_report

        context = LogContext(
            outlook=stand,
            errors_from="the true place" if truth else "the log's median, which hides any bias",
            cutoff_deg=settings.cutoff_deg,
            sources=[chosen.caption, *run.messages.credits],
            notes=[*filter(None, notes), *chosen.notes(), *run.messages.credits],
            warnings=run.messages.warnings,
            zone=run.zone,
            real_orbits=not chosen.nominal,
        )
        report = outputs.file("REPORT")
        report.write(document_bytes(log_report(log, at, found, context), report.path))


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


def _warn_of_orbits(run: Run, log: Log, everything: Constellation) -> None:
    used = {log.sats[sat] for sat in np.unique(log.signals["sat"][log.signals["used"]])}
    if everything.nominal:
        run.messages.warn(
            "Nominal satellites are not the ones that the receiver saw, so only typical counts and PDOP compare. "
            "Missing satellites, differences of angle and the observed mask mean nothing without real orbits.",
            Concern.NOMINAL,
        )
    elif lacking := sorted(used - {each.sat for each in everything.satellites}):
        run.messages.warn(f"The receiver used satellites that the orbits lack: {', '.join(lacking)}.", Concern.ORBITS)


def _write_table(run: Run, outputs: Outputs, log: Log, at: ReceiverTrack, found: Comparison, source: str) -> None:
    table = outputs.table("OUTPUT", QgsWkbTypes.Type.Point, wgs84(), style=timed(by_pdop("pdop_pred", "nsat_pred")))
    epochs, predicted = log.epochs, found.predicted
    ours = {"nsat_pred": "nsat", "pdop_pred": "pdop", "good_pred": "good", "h95_pred": "h95", "rtk_pred": "rtk"}
    columns = {
        **{field: np.where(found.planned, getattr(predicted, name), np.nan) for field, name in ours.items()},
        "time": epochs["utc_s"],
        "nsat_obs": epochs["nsat"],
        "pdop_obs": epochs["pdop"] if log.format is LogFormat.NMEA else found.pdop_of_used,
        "nsat_trk": np.where(epochs["lists_signals"], epochs["signals"], np.nan),
        "pdop_used": found.pdop_of_used,
        "good_obs": found.good,
        "err_obs": np.hypot(*at.error_m.T),
        "fix_obs": np.where(epochs["status"] == Status.UNKNOWN, np.nan, epochs["status"] == Status.FIXED),
        "note": found.note,
    }
    places = np.column_stack([epochs["lon_deg"], epochs["lat_deg"]])
    for i in run.counting(len(log), 0.9):
        status = Status(int(epochs["status"][i]))
        values = {name: column.item(i) for name, column in columns.items()}
        table.add_named({**values, "orbits": source, "status": status.name.lower() if status else ""}, point(places[i]))
