"""A receiver's log beside the prediction for the same places and times, worked out a stretch at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np

from ..dop import Dop
from ..engine.pairs import PairSolver, directions_of
from ..engine.visibility import dop_of_lines
from ..errors import UNWATCHED, Monitor
from ..frames import look_angles, signed_deg
from ..horizon.outlook import Outlook
from ..orbits.constellation import Constellation
from ..orbits.sky import Sky
from ..settings import Settings
from .log import NO_STRENGTH, Log
from .nmea_numbers import DOUBTFUL
from .places import ReceiverTrack

GOOD_WITHIN_DB, BEST_ABOVE_DEG = 10.0, 15.0
_EPOCHS_AT_ONCE = 1000
_SIGHTED_EPOCHS = 3000  # enough for a skyplot and a mask
Tracer = Callable[[np.ndarray, np.ndarray], Outlook]  # from longitudes and latitudes


class Sightings(NamedTuple):
    """Arrays [n]: each satellite above 0°, at an even sample of the epochs that tell whether it was tracked."""

    epoch: np.ndarray
    sat: np.ndarray
    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    chosen: np.ndarray  # among the plan's satellites at all
    expected: np.ndarray  # predicted to be visible
    p_good: np.ndarray
    tracked: np.ndarray
    cn0_db: np.ndarray
    azimuth_error_deg: np.ndarray  # the receiver's less ours; NaN if it gave none
    elevation_error_deg: np.ndarray

    def where(self, kept: np.ndarray) -> Sightings:
        """Only some."""
        return Sightings(*(values[kept] for values in self))


@dataclass(frozen=True)
class Comparison:
    """Arrays [epoch], NaN where a figure is unknown."""

    sats: tuple[str, ...]
    planned: np.ndarray  # False where there is no prediction, as outside the DEM
    note: np.ndarray
    predicted: Dop
    pdop_of_used: np.ndarray  # from the satellites that the receiver used; NaN if the orbits lack one
    good: np.ndarray  # the count of good signals among the plan's satellites above the cut-off
    good_from_db: float
    sightings: Sightings


def with_numbers_settled(log: Log, everything: Constellation) -> Log:
    """A number that makers use for two satellites goes to the one that stood nearer where the receiver said."""
    sats, known = list(log.sats), {each.sat: each for each in everything.satellites}
    for column, name in enumerate(log.sats):
        if name in DOUBTFUL:
            sats[column] = name.rstrip("?")
            row, place = log.signals_of(slice(0, 2000))
            told = np.flatnonzero(
                (log.signals["sat"][place] == column) & np.isfinite(log.signals["azimuth_deg"][place])
            )
            if len(told) and DOUBTFUL[name] in known:
                epoch, signal = log.epochs[row[told[0]]], log.signals[place[told[0]]]
                position_m = known[DOUBTFUL[name]].orbit.model.positions_m(np.array([epoch["utc_s"]]))
                azimuth, elevation, _ = look_angles(epoch["lon_deg"], epoch["lat_deg"], 0, position_m)
                if (
                    max(
                        abs(signed_deg(azimuth[0] - signal["azimuth_deg"])), abs(elevation[0] - signal["elevation_deg"])
                    )
                    < 3
                ):
                    sats[column] = DOUBTFUL[name]
    return replace(log, sats=tuple(sats))


class Comparer:
    """`everything` holds every satellite of the orbits, and `chosen` the plan's."""

    def __init__(self, log: Log, everything: Constellation, chosen: Constellation, settings: Settings) -> None:
        self._log, self._everything, self._chosen, self._settings = log, everything, chosen, settings
        self._sats = tuple(each.sat for each in everything.satellites)
        self._column = np.array([self._sats.index(sat) if sat in self._sats else -1 for sat in log.sats], np.intp)
        listed = {log.sats[sat][0] for sat in np.unique(log.signals["sat"][log.signals["cn0_db"] > NO_STRENGTH])}
        # A satellite is known to be missing only where the log lists what was tracked of its system.
        self._is_listed = np.array([sat[0] in (listed or {name[0] for name in log.sats}) for sat in self._sats])
        self._elevation_deg = log.signals["elevation_deg"].copy()  # [signal]: ours, where the orbits are real
        letters = {system.letter for system in settings.systems}
        self._counts = np.array([sat[0] in letters for sat in log.sats], bool)[log.signals["sat"]]

    def compare(self, at: ReceiverTrack, trace: Tracer, monitor: Monitor = UNWATCHED) -> Comparison:
        """Predicts the sky at each epoch's place, and sets it beside what the receiver tracked and used."""
        log, count = self._log, len(self._log)
        planned, note, sightings = np.zeros(count, bool), np.full(count, "", object), []
        predicted, of_used = Dop.no_fix((count,)), Dop.no_fix((count,))
        for start in range(0, count, _EPOCHS_AT_ONCE):
            monitor.report(start / count)
            epochs = np.arange(start, min(start + _EPOCHS_AT_ONCE, count))
            places, site = np.unique(at.lon_deg[epochs] + 1j * at.lat_deg[epochs], return_inverse=True)
            outlook = trace(places.real, places.imag)
            planned[epochs], note[epochs] = outlook.valid[site], outlook.note[site]
            epochs, site = epochs[planned[epochs]], site[planned[epochs]]
            if len(epochs):
                solver = PairSolver(replace(outlook, height_m=np.nan_to_num(outlook.height_m)), self._settings)
                whole = self._everything.sky(log.epochs["utc_s"][epochs])
                sky = self._chosen.narrow(whole)
                predicted.put(epochs, solver.dop(sky, site, np.arange(len(epochs))))
                sightings.append(self._sight(epochs, site, solver, whole, sky, of_used))
        complete = (of_used.nsat == log.epochs["nsat"]) & np.isfinite(of_used.pdop)
        found = (
            Sightings(*map(np.concatenate, zip(*sightings))) if sightings else Sightings(*np.empty((11, 0), np.intp))
        )
        return Comparison(
            self._sats, planned, note, predicted, np.where(complete, of_used.pdop, np.nan), *self._good(), found
        )

    def _sight(
        self, epochs: np.ndarray, site: np.ndarray, solver: PairSolver, whole: Sky, sky: Sky, of_used: Dop
    ) -> Sightings:
        log, settings, view = self._log, self._settings, solver.view
        row, place = log.signals_of(epochs)
        column = self._column[log.signals["sat"][place]]
        signal_at = np.full((len(epochs), len(self._sats)), -1)
        signal_at[row[column >= 0], column[column >= 0]] = place[column >= 0]
        in_plan = np.zeros(signal_at.shape, bool)
        in_plan[:, [self._sats.index(sat) for sat in sky.sats]] = np.isfinite(sky.positions_m[..., 0])

        lines = view.sightlines(whole, site, np.arange(len(epochs)), 0)
        signal_place, chosen = signal_at[lines.epoch, lines.sat], in_plan[lines.epoch, lines.sat]
        tracked, azimuth, elevation = signal_place >= 0, lines.azimuth_deg(), lines.elevation_deg()
        signal = log.signals[signal_place] if len(log.signals) else np.zeros(len(tracked), log.signals.dtype)
        used = lines.take(np.flatnonzero(tracked & signal["used"]))
        of_used.put(epochs, dop_of_lines(used, len(epochs), view.outlook, whole, settings))
        if not self._chosen.nominal:
            self._counts[place] = False
            self._counts[signal_place[tracked]] = chosen[tracked]
            self._elevation_deg[signal_place[tracked]] = elevation[tracked]

        epoch, risen = epochs[lines.epoch], chosen & (elevation >= settings.cutoff_deg)
        clear = view.clear(lines.site, lines.east, lines.north, lines.up)
        p_good = risen * solver.signals.chance(lines.site, directions_of(lines), clear)
        errors = signed_deg(signal["azimuth_deg"] - azimuth), signal["elevation_deg"] - elevation
        reported = (np.where(tracked, values, np.nan).astype(np.float32) for values in (signal["cn0_db"], *errors))
        sightings = Sightings(epoch, lines.sat, azimuth, elevation, chosen, risen & clear, p_good, tracked, *reported)
        tells = tracked | (log.epochs["lists_signals"][epoch].astype(bool) & self._is_listed[lines.sat])
        return sightings.where(tells & np.isin(epoch, self._sampled))

    @property
    def _sampled(self) -> np.ndarray:
        telling = np.flatnonzero(self._log.epochs["lists_signals"])
        return telling[:: max(math.ceil(len(telling) / _SIGHTED_EPOCHS), 1)]

    def _good(self) -> tuple[np.ndarray, float]:
        """Good is within 10 dB of the 95th percentile of the receiver's signals above 15°."""
        log, cn0_db = self._log, self._log.signals["cn0_db"]
        best = cn0_db[(cn0_db > NO_STRENGTH) & ~(self._elevation_deg < BEST_ABOVE_DEG) & self._counts]
        if not len(best):
            return np.full(len(log), np.nan), math.nan
        least_db = float(np.percentile(best.astype(np.float32), 95)) - GOOD_WITHIN_DB
        is_good = (cn0_db >= least_db) & self._counts & ~(self._elevation_deg < self._settings.cutoff_deg)
        so_far = np.append(np.int32(0), np.cumsum(is_good, dtype=np.int32))
        first, end = log.epochs["first"].astype(np.intp), (log.epochs["first"] + log.epochs["signals"]).astype(np.intp)
        return np.where(log.epochs["lists_signals"], so_far[end] - so_far[first], np.nan), least_db
