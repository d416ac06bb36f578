"""A receiver's log beside the prediction."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.errors import PlannerError, check_count
from ....core.logs.comparison import STATIC_M, compare, implied_horizon, implied_mask_text, static_place
from ....core.logs.nmea import Log, read_nmea
from ....core.settings import Settings
from ....core.sites import Sites
from ....core.systems import system_of
from ....core.text import counted
from ....core.timescales import DAY_S, MAX_EPOCHS, span_text
from ...geometry import point, wgs84
from ...reading.obstructions import read_scene, trace_outlook
from ...reading.satellites import read_constellation, tell_of_satellites
from ...run import Run
from ...writing.documents import document_bytes
from ...writing.styles import timed
from ..outputs import Outputs


def execute(run: Run, outputs: Outputs) -> None:
    """Predicts for each epoch of the log, and writes both side by side."""
    log = _read(run)
    fixes, place = log.fixes, static_place(log.fixes)
    if outputs.wants("OBSERVED_MASK") and (place is None or all(fix.tracked is None for fix in fixes)):
        why = "has no GSV sentences" if place else f"moves by more than {STATIC_M:g} m"
        raise PlannerError(f"The log '{log.name}' {why}, so it implies no one horizon. Leave OBSERVED_MASK empty.")
    utc_s, lon, lat = np.array([(fix.utc_s, fix.lon_deg, fix.lat_deg) for fix in fixes]).T
    settings, systems_note = _as_tracked(run.settings, log)
    span = span_text(utc_s[0], utc_s[-1], run.zone)
    notes = [f"{'Static' if place else 'Moving'} log: {counted(len(fixes), 'epoch')}, {span}.", systems_note]
    for note in notes:
        run.messages.say(note)

    sites = Sites.at(place[0] if place else lon, place[1] if place else lat, run.request.antenna_m)
    scene = read_scene(run, sites)
    everything = read_constellation(run, utc_s[0], utc_s[-1])
    chosen = everything.choose(settings)
    whole = everything.sky(utc_s, run.monitor.part(0.2, 0.3))
    sky = chosen.narrow(whole)
    tell_of_satellites(run, chosen, sky, sites)
    if chosen.nominal:
        run.messages.warn(
            "Nominal satellites are not the ones that the receiver saw, so only typical counts and PDOP compare. "
            "Missing satellites, differences of angle and the observed mask mean nothing without real orbits."
        )
    elif lacking := sorted({sat for fix in fixes for sat in fix.used} - set(whole.sats)):
        run.messages.warn(f"The receiver used satellites that the orbits lack: {', '.join(lacking)}.")
    outlook = trace_outlook(run, sites, scene, run.monitor.part(0.3, 0.7), "place")
    if not outlook.valid.any():
        raise PlannerError(f"No place in the log can be planned: {outlook.note[0]}. Use a DEM that covers it, or none.")
    found = compare(fixes, outlook, whole, sky, settings, run.monitor.part(0.7, 0.9))

    table = outputs.table("OUTPUT", QgsWkbTypes.Type.Point, wgs84(), style=timed("pdop_pred", "nsat_pred"))
    predicted, source = np.where(found.planned, found.predicted.nsat, np.nan), chosen.source
    for i in run.counting(len(fixes), 0.9):
        fix, note = fixes[i], outlook.note[i % len(outlook)]
        tracked = None if fix.tracked is None else len(fix.used.union(fix.tracked))
        row = (
            fix.utc_s,
            fix.nsat,
            predicted[i],
            fix.pdop,
            found.predicted.pdop[i],
            tracked,
            found.pdop_of_used[i],
            source,
            note,
        )
        table.add(row, point(np.array([lon[i], lat[i]])))
    if outputs.wants("OBSERVED_MASK"):
        outputs.file("OBSERVED_MASK").write(implied_mask_text(implied_horizon(found)))
    if outputs.wants("REPORT"):
        from ....core.reports.log_report import log_report

        notes += chosen.notes()
        html = log_report(
            log,
            found,
            outlook[0] if place else None,
            settings.cutoff_deg,
            chosen.caption,
            notes,
            run.messages.warnings,
            run.zone,
        )
        report = outputs.file("REPORT")
        report.write(document_bytes(html, report.path))


def _read(run: Run) -> Log:
    start_s = run.request.own["START"]
    first_day_s = None if start_s is None else start_s // DAY_S * DAY_S
    log = read_nmea(run.request.own["LOG"], first_day_s, run.monitor.part(0, 0.2))
    if log.rejected:
        run.messages.warn(f"{counted(log.rejected, 'sentence')} with a bad checksum or impossible fields skipped.")
    if log.unlocated:
        run.messages.warn(f"The receiver had no position at {counted(log.unlocated, 'epoch')}; those are left out.")
    if interval_s := run.request.own["INTERVAL"]:
        first = np.unique([fix.utc_s // interval_s for fix in log.fixes], return_index=True)[1]
        log = replace(log, fixes=[log.fixes[index] for index in first])
    check_count(len(log.fixes), MAX_EPOCHS, "epochs", "Thin the log (INTERVAL).")
    return log


def _as_tracked(settings: Settings, log: Log) -> tuple[Settings, str]:
    """A system that the receiver never saw would make every one of its satellites look blocked."""
    seen = {system_of(sat) for fix in log.fixes for sat in (*fix.used, *(fix.tracked or ()))}
    systems = tuple(system for system in settings.systems if system in seen) or settings.systems
    return replace(
        settings, systems=systems
    ), f"Predicted for those chosen systems that are in the log: {', '.join(s.label for s in systems)}."
