"""A receiver's log beside the prediction."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.engine.jobs import outlooks
from ....core.engine.pairs import links_of
from ....core.errors import Concern, Monitor, PlannerError
from ....core.horizon.outlook import Outlook
from ....core.horizon.reader import ObstructionReader
from ....core.logs.comparison import Comparer, Comparison
from ....core.logs.findings import verdict
from ....core.logs.implied_mask import implied_horizon, implied_mask_text
from ....core.logs.log import LogFormat, Status
from ....core.logs.places import STATIC_M, ReceiverTrack
from ....core.planning.site_warnings import SiteWarnings
from ....core.settings import Settings
from ....core.sites import Sites
from ....core.timescales import span_text
from ....core.wording import counted
from ...geometry import point, wgs84
from ...reading.bases import with_bases
from ...reading.buildings.scope import Scope
from ...reading.obstructions import open_obstructions
from ...reading.receiver_log import LocatedLog
from ...reading.satellites import tell_of_satellites
from ...run import Run
from ...writing.documents import document_bytes
from ...writing.outputs import Outputs
from ...writing.styles.results import by_pdop, timed


def execute(run: Run, outputs: Outputs) -> None:
    """Predicts for each epoch of the log, and writes both side by side."""
    given = LocatedLog.read(run)
    if outputs.wants("OBSERVED_MASK"):
        _check_one_horizon(given)
    run.messages.say(*_notes(run, given))

    sites = Sites.at(given.track.lon_deg, given.track.lat_deg, run.request.antenna_m)
    reader = open_obstructions(run, sites, Scope(between_m=STATIC_M))
    given = replace(given, settings=with_bases(run, given.settings, reader, sites))
    _tell_of_orbits(run, given, sites)
    tracer = _Tracer(run, given.track, reader, given.settings)
    found = _compare(run, given, tracer)

    _write_table(run, outputs, given, found)
    if outputs.wants("OBSERVED_MASK"):
        _write_mask(outputs, given, found)
    if outputs.wants("REPORT"):
        _write_report(run, outputs, given, found, tracer.stand)


def _check_one_horizon(given: LocatedLog) -> None:
    log, track = given.log, given.track
    if not track.stand:
        why = f"moves by more than {STATIC_M:g} m"
    elif not log.epochs["lists_signals"][track.standing].any():
        why = f"lists no signals at {'TRUTH' if given.truth else 'its place'}"
    else:
        return
    raise PlannerError(f"The log '{log.name}' {why}, so it implies no one horizon. Leave OBSERVED_MASK empty.")


def _notes(run: Run, given: LocatedLog) -> list[str]:
    utc_s, kind = given.log.epochs["utc_s"], "Static" if given.track.stand else "Moving"
    span = span_text(utc_s[0], utc_s[-1], run.zone)
    return [f"{kind} log: {counted(len(given.log), 'epoch')}, {span}.", *given.notes]


class _Tracer:
    """Horizons along the receiver's track. That of its stand is traced, and counted in the warnings, only once."""

    def __init__(self, run: Run, track: ReceiverTrack, reader: ObstructionReader, settings: Settings) -> None:
        self._run, self._track, self._reader, self._settings = run, track, reader, settings
        self.site_warnings = SiteWarnings("place")
        self.stand = self._trace(*np.array(track.stand)[:, None]) if track.stand else None
        if self.stand:
            self._count(self.stand)

    def outlook_at(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Outlook:
        away = np.array([place != self._track.stand for place in zip(lon_deg, lat_deg)])
        outlook = self._trace(lon_deg, lat_deg) if self.stand is None or away.any() else self.stand
        self._count(outlook[away])
        return outlook

    def _count(self, outlook: Outlook) -> None:
        self.site_warnings.add(outlook)
        if self._settings.bases:
            links = links_of(outlook, self._settings)[outlook.valid]
            self.site_warnings.add_bases(links.km, links.rise_m)

    def _trace(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Outlook:
        run = self._run
        places, quiet = Sites.at(lon_deg, lat_deg, run.request.antenna_m), Monitor(cancelled=run.monitor.cancelled)
        return outlooks(places, self._reader, workers=run.workers, monitor=quiet)


def _compare(run: Run, given: LocatedLog, tracer: _Tracer) -> Comparison:
    comparer = Comparer(given.log, given.everything, given.chosen, given.settings)
    found = comparer.compare(given.track, tracer.outlook_at, run.monitor.part(0.5, 0.9))
    run.messages.warn_all(tracer.site_warnings.warnings())
    if not found.planned.any():
        raise PlannerError(f"No place in the log can be planned: {found.note[0]}. Use a DEM that covers it, or none.")
    run.messages.say(verdict(given.log, given.track, found, not given.chosen.nominal))
    return found


def _tell_of_orbits(run: Run, given: LocatedLog, sites: Sites) -> None:
    log, everything, utc_s = given.log, given.everything, given.log.epochs["utc_s"]
    tell_of_satellites(run, given.chosen, given.chosen.sky(np.linspace(utc_s[0], utc_s[-1], 50)), sites)
    used = {log.sats[sat] for sat in np.unique(log.signals["sat"][log.signals["used"]])}
    if everything.nominal:
        run.messages.warn(
            "Nominal satellites are not the ones that the receiver saw, so only typical counts and PDOP compare. "
            "Missing satellites, differences of angle and the observed mask mean nothing without real orbits.",
            Concern.NOMINAL,
        )
    elif lacking := sorted(used - {each.sat for each in everything.satellites}):
        run.messages.warn(f"The receiver used satellites that the orbits lack: {', '.join(lacking)}.", Concern.ORBITS)


def _write_table(run: Run, outputs: Outputs, given: LocatedLog, found: Comparison) -> None:
    log, source = given.log, given.chosen.source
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
        "err_obs": np.hypot(*given.track.error_m.T),
        "fix_obs": np.where(epochs["status"] == Status.UNKNOWN, np.nan, epochs["status"] == Status.FIXED),
        "note": found.note,
    }
    places = np.column_stack([epochs["lon_deg"], epochs["lat_deg"]])
    for i in run.counting(len(log), 0.9):
        status = Status(int(epochs["status"][i]))
        values = {name: column.item(i) for name, column in columns.items()}
        table.add_named({**values, "orbits": source, "status": status.name.lower() if status else ""}, point(places[i]))


def _write_mask(outputs: Outputs, given: LocatedLog, found: Comparison) -> None:
    standing = found.sightings.where(given.track.standing[found.sightings.epoch])
    caution = "# Made with nominal orbits, so it means nothing. Do not plan with it.\n" if given.chosen.nominal else ""
    outputs.file("OBSERVED_MASK").write(caution + implied_mask_text(implied_horizon(standing)))


def _write_report(run: Run, outputs: Outputs, given: LocatedLog, found: Comparison, stand: Outlook | None) -> None:
    from ....core.reports.log_report import LogContext, log_report

    context = LogContext(
        outlook=stand,
        errors_from="the true place" if given.truth else "the log's median, which hides any bias",
        cutoff_deg=given.settings.cutoff_deg,
        sources=[given.chosen.caption, *run.messages.credits],
        notes=[*_notes(run, given), *given.chosen.notes(), *run.messages.credits],
        warnings=run.messages.warnings,
        zone=run.zone,
        real_orbits=not given.chosen.nominal,
    )
    report = outputs.file("REPORT")
    report.write(document_bytes(log_report(given.log, given.track, found, context), report.path))
