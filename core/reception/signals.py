"""The chance that a satellite's signal is good: within 10 dB of the receiver's best."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple, Union

import numpy as np

from ..horizon.causes import SKYLINE_STEP_DEG, SOLIDS
from ..horizon.outlook import Outlook
from ..horizon.profile import Cause
from ..horizon.trees import AZIMUTH_STEP_DEG, AZIMUTHS, ELEVATION_STEP_DEG, ELEVATIONS_DEG
from ..horizon.walls import LOW_SKYLINE_DEG
from .constants import (
    DEEP_SHADOW,
    ENCLOSING_M,
    FITTED,
    FOLIAGE_EXPONENT,
    SOFT_AZIMUTH_DEG,
    SOFT_ELEVATION_DEG,
    Constants,
)
from .risks import Risks

_STEPS_IN_DEGREE = 8
CELLS = len(ELEVATIONS_DEG) * AZIMUTHS
_SINES = np.sin(np.radians(ELEVATIONS_DEG)).astype(np.float32)[:, None]
_AREAS = (np.cos(np.radians(ELEVATIONS_DEG)) * (ELEVATIONS_DEG >= LOW_SKYLINE_DEG))[:, None]  # of the cells that count
Values = Union[np.ndarray, float]


def _logistic(value: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * value)


def chance_of_good(
    sine: np.ndarray, hidden: Values = 0.0, wall_height_m: Values = 0.0, model: Constants = FITTED
) -> np.ndarray:
    """For a visible satellite at the sine of an elevation, with no trees in the way.

    The share `hidden` of the sky around it is hidden, and the site's walls are `wall_height_m` high in the mean.
    """
    enclosed = 1 - np.exp(-wall_height_m / ENCLOSING_M)
    margin = model.margin_at_horizon + model.margin_to_zenith * sine - model.enclosure_loss * enclosed
    return model.best_chance * _logistic(margin - model.edge_loss * hidden)


def left_by_trees(sine: np.ndarray, path_m: Values, model: Constants = FITTED) -> np.ndarray:
    """The share of that chance which is left behind `path_m` of wood."""
    margin = model.margin_at_horizon + model.margin_to_zenith * sine
    foliage = model.foliage_loss * path_m**FOLIAGE_EXPONENT
    return np.minimum(_logistic((margin - foliage) / (1 + model.foliage_scatter * foliage)) / _logistic(margin), 1)


@cache
def _hidden_under(low_deg: float) -> np.ndarray:
    """[step of the skyline from 0°, elevation]: how far a soft edge there hides each elevation."""
    skyline_deg = np.maximum(np.arange(90 * _STEPS_IN_DEGREE + 1) / _STEPS_IN_DEGREE, low_deg)
    skyline_deg[-1] = 900  # a skyline at the zenith has no edge
    # With this scale the logistic curve is nearly the normal one.
    open_sky = _logistic((ELEVATIONS_DEG - skyline_deg[:, None]) * 1.7 / SOFT_ELEVATION_DEG)
    return (1 - open_sky / open_sky[0]).astype(np.float32)


@cache
def _across_azimuths() -> tuple[np.ndarray, np.ndarray]:
    """The places [half, n] in a skyline that bear on each half of the table, and the weights [azimuth, n] of those.

    The weights soften an upright edge. In halves, no product is so large that BLAS starts threads of its own for it.
    """
    reach_deg = int(4 * SOFT_AZIMUTH_DEG)
    around_deg = np.arange(-reach_deg, 180 - AZIMUTH_STEP_DEG + reach_deg + 1, SKYLINE_STEP_DEG)
    gaps_deg = np.arange(0, 180, AZIMUTH_STEP_DEG)[:, None] - around_deg
    weights = np.exp(-0.5 * (gaps_deg / SOFT_AZIMUTH_DEG) ** 2) * (np.abs(gaps_deg) <= reach_deg)
    places = (around_deg + np.array([[0], [180]])) % 360 // SKYLINE_STEP_DEG
    return places, (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def hidden_share(skyline_deg: np.ndarray, overhead: np.ndarray, cutoff_deg: float) -> np.ndarray:
    """[azimuth, elevation, site]: how much of the sky around each direction of the table is hidden.

    The skylines [site, azimuth] are at every second degree, and each site has an Overhead or None.
    """
    under = _hidden_under(min(cutoff_deg, LOW_SKYLINE_DEG))
    around, weights = _across_azimuths()

    def hidden_by(edge_deg: np.ndarray) -> np.ndarray:
        steps = np.rint(edge_deg.astype(np.float32) * _STEPS_IN_DEGREE).astype(np.intp)
        return under.take(steps[..., around], axis=0, mode="clip")

    hidden = hidden_by(skyline_deg)  # [site, half, n, elevation]
    for site, bands in enumerate(overhead):
        if bands is not None:
            edges_deg = np.fmax(np.array([bands.low_deg, bands.high_deg])[..., ::SKYLINE_STEP_DEG], skyline_deg[site])
            hidden[site] += (hidden_by(edges_deg[1]) - hidden_by(edges_deg[0])).sum(axis=0)
    softened = (weights @ hidden).reshape(len(hidden), AZIMUTHS, len(ELEVATIONS_DEG))
    share = np.ascontiguousarray(softened.transpose(1, 2, 0))
    share *= np.float32(1.00001)  # all is 1, not nearly
    return np.minimum(share, np.ones(len(hidden), np.float32), out=share)


class Directions(NamedTuple):
    """Directions [n] as the four cells of the table around each, [4, n], with their bilinear weights."""

    cell: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, azimuth_deg: np.ndarray, elevation_deg: np.ndarray) -> Directions:
        """Elevations are from 0° to 90°."""
        rows = len(ELEVATIONS_DEG)
        across, up = azimuth_deg / np.float32(AZIMUTH_STEP_DEG), elevation_deg / np.float32(ELEVATION_STEP_DEG)
        left, below = np.floor(across), np.floor(up).clip(0, rows - 2)
        right_share, upper_share = across - left, up - below
        first = (left * rows + below).astype(np.intp)
        left_share, lower_share = 1 - right_share, 1 - upper_share
        weight = [
            left_share * lower_share,
            left_share * upper_share,
            right_share * lower_share,
            right_share * upper_share,
        ]
        return cls(first + np.array([[0], [1], [rows], [rows + 1]]), np.array(weight, np.float32))

    def take(self, index: np.ndarray) -> Directions:
        """Those at some positions, which may repeat."""
        return Directions(self.cell.take(index, axis=1), self.weight.take(index, axis=1))


class Signals:
    """Each site's chance of a good signal from every direction, as a table to look up."""

    def __init__(self, outlook: Outlook, cutoff_deg: float, model: Constants = FITTED) -> None:
        self.model, self._by_cause, self._cutoff_deg = model, outlook.by_cause, cutoff_deg
        self._in_open = chance_of_good(_SINES, model=model)
        self.risks = risks = Risks.among(outlook.by_cause.walls)
        skyline_deg = outlook.horizon.elevation_deg[:, ::SKYLINE_STEP_DEG].astype(np.float16)  # as by cause
        self._hidden = hidden_share(skyline_deg, outlook.overhead, cutoff_deg)
        self._with_solids_alone = table = self._past_solids(self._hidden, risks.wall_height_m)

        self._with_trees = np.flatnonzero([each is not None for each in outlook.foliage_m])
        if len(self._with_trees):
            path_m = np.stack(list(outlook.foliage_m[self._with_trees]), axis=-1).astype(np.float32)
            left = left_by_trees(_SINES, path_m, model)
            table = table.copy()
            table[..., self._with_trees] *= left
            self._lost_to_trees = self._in_open * (1 - left)
            lost = (self._lost_to_trees.mean(axis=0) * _AREAS).sum(axis=0)
            risks.wooded[self._with_trees] = lost / (self._in_open * _AREAS).sum()
        # North comes again after the last azimuth, twice, since an azimuth may round to 360°.
        self._table = np.concatenate([table, table[:2]]).reshape(-1, len(outlook))

    def _past_solids(self, hidden: np.ndarray, height_m: np.ndarray) -> np.ndarray:
        """The chances [azimuth, elevation, site] with no trees."""
        out_of_shadow = np.minimum((1 - hidden) / np.float32(DEEP_SHADOW), np.ones_like(height_m))
        return chance_of_good(_SINES, hidden, height_m, self.model) * out_of_shadow

    def chance(self, site: np.ndarray, directions: Directions, visible: np.ndarray) -> np.ndarray:
        """For each `site` [n] in its direction. A satellite that is not visible keeps a little, by diffraction."""
        found = (self._table.take(directions.cell * self._table.shape[1] + site) * directions.weight).sum(axis=0)
        return self._where_blocked(found, visible)

    def chance_for_all(self, directions: Directions, visible: np.ndarray) -> np.ndarray:
        """[n, site], for directions [n] that all the sites share."""
        corners, weights = self._table.take(directions.cell.T, axis=0), np.ascontiguousarray(directions.weight.T)
        return self._where_blocked((weights[:, None] @ corners)[:, 0], visible)

    def _where_blocked(self, chance: np.ndarray, visible: np.ndarray) -> np.ndarray:
        kept = visible.astype(np.float32)  # then np.where(visible, 1, blocked_share), which is far slower
        chance *= np.maximum(kept, np.full(kept.shape[-1], self.model.blocked_share, np.float32), out=kept)
        return chance

    def in_open(self, passes: np.ndarray) -> np.ndarray:
        """[site or 1]: the good signals that an open field would give. `passes` are those of `costs`."""
        return (_as_table(passes) * self._in_open).sum(axis=(0, 1))

    def costs(self, passes: np.ndarray) -> np.ndarray:
        """[site, cause, azimuth]: the good signals that each cause would take by itself, in the mean over time.

        `passes` [cell, site or 1] is the mean number of satellites at each cell: see `passes_of`.
        """
        by_cause, sites = self._by_cause, len(self.risks.walled)
        passes = _as_table(passes)

        def passes_at(some: np.ndarray) -> np.ndarray:
            return passes if passes.shape[2] == 1 else passes.take(some, axis=2)

        costs = np.zeros((len(Cause), AZIMUTHS, sites), np.float32)
        if len(self._with_trees):
            lost = (self._lost_to_trees * passes_at(self._with_trees)).sum(axis=1)
            costs[Cause.TREES][:, self._with_trees] = lost

        height_m = by_cause.walls.height_m.astype(np.float32).mean(axis=2)
        highest_deg = by_cause.skyline_deg.astype(np.float32).max(axis=2)
        present = (highest_deg > min(self._cutoff_deg, LOW_SKYLINE_DEG)) | (height_m > 0)
        present[:, SOLIDS.index(Cause.BUILDINGS)] |= [each is not None for each in by_cause.overhead]
        for solid, cause in enumerate(SOLIDS):
            some = np.flatnonzero(present[:, solid])
            if not len(some):
                continue
            # Where it is the only solid, the site's own table is its table. Elsewhere one is made for it alone.
            hidden, table = self._hidden.take(some, axis=2), self._with_solids_alone.take(some, axis=2)
            if (mixed := present[some].sum(axis=1) > 1).any():
                own, overhead = some[mixed], by_cause.overhead if cause == Cause.BUILDINGS else np.full(sites, None)
                hidden[..., mixed] = hidden_share(by_cause.skyline_deg[own, solid], overhead[own], self._cutoff_deg)
                table[..., mixed] = self._past_solids(hidden[..., mixed], height_m[own, solid])
            table = self._where_blocked(table, hidden < 0.5)
            costs[cause][:, some] = self._lost_by_azimuth(table, height_m[some, solid], passes_at(some))
        return costs.transpose(2, 0, 1)

    def _lost_by_azimuth(self, table: np.ndarray, height_m: np.ndarray, passes: np.ndarray) -> np.ndarray:
        """[azimuth, site]. Walls spoil signals from all sides, but all that is put down to where they stand."""
        kept = np.einsum("aes,aes->as", table, passes)
        lost = np.einsum("e,aes->s", self._in_open[:, 0], passes) - kept.sum(axis=0)
        unhidden = np.einsum("es,aes->as", chance_of_good(_SINES, 0.0, height_m, self.model), passes)
        where = np.maximum(unhidden - kept, 0) + np.float32(1e-6)
        return np.maximum(lost, 0) * where / where.sum(axis=0)


def _as_table(passes: np.ndarray) -> np.ndarray:
    return passes.astype(np.float32).reshape(AZIMUTHS, len(ELEVATIONS_DEG), -1)


def passes_of(directions: Directions, site: np.ndarray | int, sites: int) -> np.ndarray:
    """[cell, site]: how many of the directions [n] fall on each cell of the table."""
    places = (directions.cell % CELLS) * sites + site
    return np.bincount(places.ravel(), directions.weight.ravel(), CELLS * sites).reshape(CELLS, sites)
