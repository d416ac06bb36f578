"""How the constants of core/reception are fitted to the shared receivers. fit_reception.py runs it.

The fit has four stages, each of which rests on those before: the open sky and foliage, walls, the error, and RTK.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np
import receiver_data as data
import rtk_pairs
from receiver_data import CUTOFF_DEG, Drive
from workloads import core

from gnss_planner.core.frames import bearing_and_distance
from gnss_planner.core.horizon.foliage import leaf_density
from gnss_planner.core.pairs import Receivers, directions_of, summed_by_pair
from gnss_planner.core.reception.constants import Constants
from gnss_planner.core.reception.estimate import Conditions, h95_m, rtk_pct, signal_terms
from gnss_planner.core.reception.signals import chance_of_good, hidden_share
from gnss_planner.core.visibility import dop_of_lines

FOREST_M, ANTENNA_M = 25.0, 2.0  # neither forest has a canopy model; both are tall and closed
COVERED = 0.97  # of the errors in the fit, so that some 95% are in places that it has not seen
STRETCHES = 4  # of the Whampoa drive, each left out in turn
Residuals = Callable[[Constants], np.ndarray]


def least_squares(model: Constants, names: Sequence[str], residuals: Residuals) -> Constants:
    """Levenberg and Marquardt's method on the logarithms of the constants, so that each keeps its sign."""
    start = np.array([getattr(model, name) for name in names])

    def at(logs: np.ndarray) -> Constants:
        return replace(model, **dict(zip(names, (start * np.exp(logs)).tolist())))

    logs, damping = np.zeros(len(names)), 1.0
    for _ in range(40):
        now = residuals(at(logs))
        slopes = np.array([(residuals(at(logs + 0.01 * one)) - now) / 0.01 for one in np.eye(len(names))], float)
        step = np.linalg.solve(slopes @ slopes.T + damping * np.eye(len(names)), -slopes @ now).clip(-1, 1)
        if np.square(residuals(at(logs + step))).sum() < np.square(now).sum():
            logs, damping = logs + step, damping / 3
        else:
            damping *= 10
    return at(logs)


def forest_path_m(sine: np.ndarray) -> np.ndarray:
    """The metres of wood under a closed canopy."""
    return (FOREST_M - ANTENNA_M) * leaf_density(np.array(FOREST_M)) / sine


@dataclass(frozen=True)
class Forest:
    """Signals under trees, and at a twin in the open."""

    name: str
    sine: np.ndarray
    good: np.ndarray  # [open and forest, signal]

    @classmethod
    def read(cls, name: str, file: str) -> Forest:
        signals = data.read_table(data.FOLDER / "canopy" / file)
        least_db, kept = data.good_from(signals["cn0_open"], signals["elevation"]), signals["elevation"] >= 10
        good = np.array([signals[column][kept] >= least_db for column in ("cn0_open", "cn0_canopy")])
        return cls(name, np.sin(np.radians(signals["elevation"][kept])), good)

    def chances(self, model: Constants) -> np.ndarray:
        return np.array([chance_of_good(self.sine, metres, model=model) for metres in (0, forest_path_m(self.sine))])


def fit_foliage(model: Constants, forests: Sequence[Forest]) -> Constants:
    """Each forest counts alike, however long it was observed."""
    names = "margin_at_horizon", "margin_to_zenith", "best_chance", "foliage_loss", "foliage_scatter"
    return least_squares(
        model, names, lambda m: np.hstack([(f.chances(m) - f.good) * 100 / len(f.sine) ** 0.5 for f in forests]).ravel()
    )


class Track:
    """A drive's geometry, worked out once, and the model's figures along it for any constants."""

    def __init__(self, drive: Drive, base_km: float = 5.0) -> None:
        self.drive, self.epochs = drive, np.arange(len(drive.outlook))
        self.settings = core.Settings(cutoff_deg=CUTOFF_DEG, receiver=core.Receiver(drive.receiver), base_km=base_km)
        receivers = Receivers(drive.outlook, self.settings)
        self.lines, self.visible = lines, visible = receivers.view.risen(
            drive.sky, self.epochs, self.epochs, CUTOFF_DEG
        )
        seen = lines.take(np.flatnonzero(visible))
        self.dop = dop_of_lines(seen, len(self.epochs), drive.outlook, drive.sky, self.settings)
        hidden, directions = hidden_share(drive.outlook, CUTOFF_DEG).reshape(-1, len(self.epochs)), directions_of(lines)
        self._hidden = (hidden[directions.cell % len(hidden), lines.site] * directions.weight).sum(axis=0).clip(0, 1)
        self._path_m = forest_path_m(lines.up) if drive.outlook.foliage_m[0] is not None else 0.0
        self._terms = signal_terms(drive.sky.systems[lines.sat], lines.up)
        self._signals, self._risen = receivers.signals, np.bincount(lines.pair, minlength=len(self.epochs))
        self.outdoors = drive.outlook.note == ""
        if drive.cn0_db.size:
            cn0_db = drive.cn0_db[lines.epoch, lines.sat]
            self.is_good = cn0_db >= data.good_from(cn0_db, lines.elevation_deg())

    def chances(self, model: Constants) -> np.ndarray:
        enclosed = self._signals.enclosure[self.lines.site]
        chance = chance_of_good(self.lines.up, self._path_m, self._hidden.astype(float), enclosed, model)
        return chance * np.where(self.visible, 1, model.blocked_share * (self._hidden < 0.999))

    def count(self, values: np.ndarray) -> np.ndarray:
        return summed_by_pair(values.astype(float), self.lines, len(self.epochs))

    def _given(self) -> Conditions:
        signals = self._signals
        return Conditions(self._risen, signals.risks, np.array(np.nan), self.settings.base_km)

    def inside(self, model: Constants) -> np.ndarray:
        return self.drive.columns["err_h_m"] <= self.h95_m(model)

    def h95_m(self, model: Constants) -> np.ndarray:
        return h95_m(self.dop, self.count(self.chances(model)), self._given(), self.settings, model)

    def rtk_pct(self, model: Constants) -> np.ndarray:
        rtk = rtk_pct(self.count(self._terms * self.chances(model)), self._given(), self.settings, model)
        return np.where(np.isfinite(self.dop.pdop), rtk, 0)

    def stretch(self, whole: Track) -> np.ndarray:
        """[epoch]: which stretch of another track's time it lies in."""
        edges_s = np.quantile(whole.drive.sky.utc_s, np.arange(1, STRETCHES) / STRETCHES)
        return np.searchsorted(edges_s, self.drive.sky.utc_s)


def fit_walls(model: Constants, tracks: Sequence[Track], used: Sequence[np.ndarray]) -> Constants:
    """On the epochs `used` of each track."""

    def residuals(m: Constants) -> np.ndarray:
        return np.hstack([(t.chances(m) - t.is_good)[epochs[t.lines.epoch]] for t, epochs in zip(tracks, used)])

    return least_squares(model, ("edge_loss", "enclosure_loss", "blocked_share"), residuals)


def smallest_that_covers(inside: Callable[[float], np.ndarray]) -> float:
    """The least constant with which enough errors are inside."""
    low, high = 0.0, 1000.0
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (low, middle) if inside(middle).mean() >= COVERED else (middle, high)
    return high


def fit_reflections(model: Constants, tracks: Sequence[Track], used: Sequence[np.ndarray]) -> Constants:
    """The tracks are one for each kind of receiver, in their order."""

    def fitted(track: Track, epochs: np.ndarray) -> float:
        return smallest_that_covers(lambda m: track.inside(replace(model, reflection_m=(m, m, m)))[epochs])

    survey, low_cost, phone = map(fitted, tracks, used)
    return replace(model, reflection_m=(survey, low_cost, phone))


@dataclass(frozen=True)
class Minutes:
    """RTKLIB's fix rate in each minute of a track."""

    track: Track
    minute: np.ndarray  # [epoch]; -1 where it has no rate
    fix_pct: np.ndarray

    @classmethod
    def tokyo(cls, run: str) -> Minutes:
        track, rates = Track(data.tokyo(run)), data.read_table(data.FOLDER / "tokyo/rtklib_fix_rate.csv")
        starts_s, utc_s = rates["start_utc_s"][rates["run"] == run], track.drive.sky.utc_s
        minute = np.searchsorted(starts_s, utc_s, side="right") - 1
        return cls(track, np.where(utc_s - starts_s[minute] < 60, minute, -1), rates["fix_pct"][rates["run"] == run])

    @classmethod
    def whampoa(cls) -> Minutes:
        track = Track(data.hong_kong("whampoa2021_rtk", 1, "GRE"))
        minute = track.epochs // 60
        return cls(track, minute, 100 * np.bincount(minute, track.drive.columns["q"] == 1) / np.bincount(minute))

    def each(self, values: np.ndarray, pick: Callable[[np.ndarray], Any] = np.mean) -> np.ndarray:
        """[minute], of the epochs whose place is not inside a building."""
        epochs = ((self.minute == minute) & self.track.outdoors for minute in range(len(self.fix_pct)))
        return np.array([pick(values[own]) if own.any() else 0 for own in epochs])


def fit_rtk(model: Constants, drives: Sequence[Minutes]) -> Constants:
    def residuals(m: Constants) -> np.ndarray:
        return np.hstack([(d.each(d.track.rtk_pct(m)) - d.fix_pct) / 100 for d in drives])

    return least_squares(model, ("spoiling_pairs",), residuals)


def auc(score: np.ndarray, positive: np.ndarray) -> float:
    """The chance that a positive case scores above a negative one."""
    gaps = score[positive][:, None] - score[~positive]
    return float(np.mean((gaps > 0) + (gaps == 0) / 2))


def standing(name: str, pair: rtk_pairs.Pair, at_base: bool, forest: bool, place: Any = None) -> Track:
    """A static receiver with its stand-alone errors from a known place, or else from their median."""
    found = rtk_pairs.stand_alone(pair.base if at_base else pair.rover, pair.orbits)
    lat, lon = place or (np.median(found.lat_deg), np.median(found.lon_deg))
    canopy = core.ArrayRaster(np.full((3, 3), FOREST_M), (lon - 0.15, 0.1, 0, lat + 0.15, 0, -0.1)) if forest else None
    outlook = core.outlooks(core.Sites.at(lon, lat), core.Obstructions(canopy=canopy))[np.zeros(len(found.utc_s), int)]
    errors = {"err_h_m": bearing_and_distance(lon, lat, found.lon_deg, found.lat_deg)[1]}
    drive = Drive(name, 0, outlook, data.sky_of([pair.orbits], found.utc_s), np.empty(0), errors)
    return Track(drive, base_km=0.5)


def fit_static(model: Constants, in_open: Sequence[Track], forest: Track, epochs: slice = np.s_[:]) -> Constants:
    """The error in the open, and then under trees on some of the epochs."""
    scale = smallest_that_covers(lambda x: np.hstack([t.inside(replace(model, open_error_m=x)) for t in in_open]))
    model = replace(model, open_error_m=scale)
    return replace(model, foliage_m=smallest_that_covers(lambda m: forest.inside(replace(model, foliage_m=m))[epochs]))
