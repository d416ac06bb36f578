"""How the constants of core/reception are fitted to the shared receivers. fit_reception.py runs it.

The fit has four stages, each of which rests on those before: the open sky and foliage, walls, the error, and RTK.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
import receiver_data as data
import rtk_pairs
from receiver_data import CUTOFF_DEG, Drive
from workloads import SHARED, core

from gnss_planner.core.engine.pairs import PairSolver, directions_of, summed_by_pair
from gnss_planner.core.engine.visibility import dop_of_lines
from gnss_planner.core.frames import bearing_and_distance
from gnss_planner.core.horizon.causes import SKYLINE_STEP_DEG
from gnss_planner.core.reception.constants import Constants
from gnss_planner.core.reception.estimate import Conditions, h95_m, rtk_pct, used_for_rtk
from gnss_planner.core.reception.signals import chance_of_good, hidden_share, left_by_trees

FOREST_M, ANTENNA_M = 25.0, 2.0  # neither forest has a canopy model; both are tall and closed
COVERED = 0.965  # of the errors in the fit, since places that it has not seen do worse
FOREST_FIX_PCT = 22.5  # the middle of the 15-30% that a study reports for two bands under cedar
ROSALIA_PLACE = 47.70266461, 16.30167049  # of the receiver in the open, from its header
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
    return (FOREST_M - ANTENNA_M) / sine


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
        return chance_of_good(self.sine, model=model) * [
            left_by_trees(self.sine, m, model) for m in (0, forest_path_m(self.sine))
        ]


def fit_foliage(model: Constants, forests: Sequence[Forest]) -> Constants:
    """Each forest counts alike, however long it was observed."""
    names = "margin_at_horizon", "margin_to_zenith", "best_chance", "foliage_loss", "foliage_scatter"
    return least_squares(
        model, names, lambda m: np.hstack([(f.chances(m) - f.good) * 100 / len(f.sine) ** 0.5 for f in forests]).ravel()
    )


class Track:
    """A drive's geometry, worked out once, and the model's figures along it for any constants."""

    def __init__(self, drive: Drive, model: Constants, cutoff_deg: float = CUTOFF_DEG) -> None:
        """`model` must have its foliage fitted."""
        self.drive, self.epochs, outlook = drive, np.arange(len(drive.outlook)), drive.outlook
        self.settings = core.Settings(cutoff_deg=cutoff_deg, receiver=core.Receiver(drive.receiver))
        receivers = PairSolver(outlook, self.settings, model)
        self.lines, self.visible = lines, visible = receivers.view.risen(
            drive.sky, self.epochs, self.epochs, cutoff_deg
        )
        seen = lines.take(np.flatnonzero(visible))
        self.dop = dop_of_lines(seen, len(self.epochs), outlook, drive.sky, self.settings)
        hidden = hidden_share(outlook.horizon.elevation_deg[:, ::SKYLINE_STEP_DEG], outlook.overhead, cutoff_deg)
        hidden, directions = hidden.reshape(-1, len(self.epochs)), directions_of(lines)
        self._hidden = (hidden[directions.cell % len(hidden), lines.site] * directions.weight).sum(axis=0).clip(0, 1)
        self._left = left_by_trees(lines.up, 0.0 if outlook.foliage_m[0] is None else forest_path_m(lines.up), model)
        self._serves_rtk = used_for_rtk(receivers.links)[lines.site, drive.sky.systems[lines.sat]]
        risen = np.bincount(lines.pair, minlength=len(self.epochs))
        self._given = Conditions(risen, receivers.signals.risks, np.array(np.nan), self.settings.base_km)
        self.outdoors = outlook.note == ""
        if drive.cn0_db.size:
            cn0_db = drive.cn0_db[lines.epoch, lines.sat]
            self.is_good = cn0_db >= data.good_from(cn0_db, lines.elevation_deg())

    def chances(self, model: Constants) -> np.ndarray:
        height_m = self._given.risks.wall_height_m[self.lines.site]
        chance = chance_of_good(self.lines.up, self._hidden.astype(float), height_m, model) * self._left
        return chance * np.where(self.visible, 1, model.blocked_share * (self._hidden < 0.999))

    def count(self, values: np.ndarray) -> np.ndarray:
        return summed_by_pair(values.astype(float), self.lines, len(self.epochs))

    def inside(self, model: Constants) -> np.ndarray:
        return self.drive.columns["err_h_m"] <= self.h95_m(model)

    def h95_m(self, model: Constants) -> np.ndarray:
        return h95_m(self.dop.hdop, self.count(self.chances(model)), self._given, self.settings, model)

    def rtk_pct(self, model: Constants) -> np.ndarray:
        rtk = rtk_pct(self.count(self._serves_rtk * self.chances(model)), self._given, self.settings, model)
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


def least_with(holds: Callable[[float], Any]) -> float:
    """The least constant for which something holds."""
    low, high = 0.0, 1000.0
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def fit_reflections(model: Constants, tracks: Sequence[Track], used: Sequence[np.ndarray]) -> Constants:
    """The tracks are one for each kind of receiver, in their order."""

    def fitted(track: Track, epochs: np.ndarray) -> float:
        return least_with(lambda m: track.inside(replace(model, reflection_m=(m, m, m)))[epochs].mean() >= COVERED)

    survey, low_cost, phone = map(fitted, tracks, used)
    return replace(model, reflection_m=(survey, low_cost, phone))


class Rover(NamedTuple):
    """How much of the time a rover was fixed."""

    track: Track
    team: str  # what is left out together
    fix_pct: float
    minutes: float  # its weight in the fit


def fit_fixes_among_walls(model: Constants, rovers: Sequence[Rover]) -> Constants:
    def residuals(m: Constants) -> np.ndarray:
        return np.array([(rover.track.rtk_pct(m).mean() - rover.fix_pct) * rover.minutes**0.5 for rover in rovers])

    return least_squares(model, ("spoiled_by_walls",), residuals)


def fit_fixes_under_trees(model: Constants, forest: Track) -> Constants:
    """No rover's own fixes under trees are at hand, so this only meets a published rate."""
    spoiled = least_with(lambda x: forest.rtk_pct(replace(model, spoiled_by_trees=x)).mean() <= FOREST_FIX_PCT)
    return replace(model, spoiled_by_trees=spoiled)


def _at_rest(name: str, lon: float, lat: float, forest: bool, sky: Any, columns: dict[str, np.ndarray]) -> Drive:
    canopy = core.ArrayRaster(np.full((3, 3), FOREST_M), (lon - 0.15, 0.1, 0, lat + 0.15, 0, -0.1)) if forest else None
    outlook = core.outlooks(core.Sites.at(lon, lat), core.Obstructions(canopy=canopy))
    return Drive(name, 0, outlook[np.zeros(len(sky.utc_s), int)], sky, np.empty(0), columns)


def in_open(name: str, observations: Path, orbits: Path, lat: float, lon: float) -> Drive:
    """A static receiver with the errors of RTKLIB's stand-alone positions from its known place."""
    found = rtk_pairs.stand_alone(observations, orbits)
    errors = {"err_h_m": bearing_and_distance(lon, lat, found.lon_deg, found.lat_deg)[1]}
    return _at_rest(name, lon, lat, False, data.sky_of([orbits], found.utc_s), errors)


def rosalia_day(forest: bool) -> Drive:
    """Every half hour of the day of its receivers' own positions."""
    orbits = SHARED / "data/orbits/sp3/COD0MGXFIN_20250010000_01D_05M_ORB.SP3"
    sky = data.sky_of([orbits], 1_735_689_600 + np.arange(48) * 1800.0, letters="GREC")
    return _at_rest("Rosalia", *ROSALIA_PLACE[::-1], forest, sky, {})


def fit_open_error(model: Constants, tracks: Sequence[Track]) -> Constants:
    def covers(error_m: float) -> Any:
        return np.hstack([t.inside(replace(model, open_error_m=error_m)) for t in tracks]).mean() >= COVERED

    return replace(model, open_error_m=least_with(covers))


def fit_error_under_trees(model: Constants, meadow: Track, forest: Track, ratio: float) -> Constants:
    """`ratio` is how much wider a receiver's own positions scatter under trees. Their bias is unknown."""
    wanted_m = ratio * np.median(meadow.h95_m(model))
    return replace(
        model, foliage_m=least_with(lambda m: np.median(forest.h95_m(replace(model, foliage_m=m))) >= wanted_m)
    )
