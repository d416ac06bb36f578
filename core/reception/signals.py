"""The chance that a satellite's signal is good: within 10 dB of the receiver's best."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple, Union

import numpy as np

from ..horizon.foliage import AZIMUTH_STEP_DEG, AZIMUTHS, ELEVATION_STEP_DEG, ELEVATIONS_DEG
from ..horizon.outlook import Outlook
from ..horizon.profile import Cause
from .constants import FITTED, Constants
from .reflections import LOW_SKYLINE_DEG, Walls

# A signal passes an edge in a zone, not along a line, and no model of a town has its edges exactly.
_SOFT_ELEVATION_DEG, _SOFT_AZIMUTH_DEG = 3.0, 6.0
_FOLIAGE_EXPONENT = 0.588  # Weissberger's: a wood's first metres cost the most
_DEEP_SHADOW = np.float32(1e-3)  # with less sky than this around it, nothing of a signal is left
_STEPS_IN_DEGREE = 8
CELLS = len(ELEVATIONS_DEG) * AZIMUTHS
_SINES = np.sin(np.radians(ELEVATIONS_DEG)).astype(np.float32)
Values = Union[np.ndarray, float]


def _logistic(value: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * value)


def chance_of_good(
    sine: np.ndarray, path_m: Values = 0.0, hidden: Values = 0.0, enclosed: Values = 0.0, model: Constants = FITTED
) -> np.ndarray:
    """For a visible satellite at the sine of an elevation.

    It lies behind `path_m` of wood, with the share `hidden` of the sky around it, at a site of some `enclosure`.
    """
    foliage = model.foliage_loss * path_m**_FOLIAGE_EXPONENT
    margin = model.margin_at_horizon + model.margin_to_zenith * sine - model.enclosure_loss * enclosed
    margin = margin - model.edge_loss * hidden - foliage
    return model.best_chance * _logistic(margin / (1 + model.foliage_scatter * foliage))


@cache
def _hidden_under(low_deg: float) -> np.ndarray:
    """[step of the skyline from 0°, elevation]: how far a soft edge there hides each elevation."""
    skyline_deg = np.maximum(np.arange(90 * _STEPS_IN_DEGREE + 1) / _STEPS_IN_DEGREE, low_deg)
    skyline_deg[-1] = 900  # a skyline at the zenith has no edge
    # With this scale the logistic curve is nearly the normal one.
    open_sky = _logistic((ELEVATIONS_DEG - skyline_deg[:, None]) * 1.7 / _SOFT_ELEVATION_DEG)
    return (1 - open_sky / open_sky[0]).astype(np.float32)


@cache
def _across_azimuths() -> np.ndarray:
    """[azimuth of the table, every second degree]: the weights that soften an upright edge."""
    gaps_deg = (np.arange(AZIMUTHS)[:, None] * AZIMUTH_STEP_DEG - np.arange(0, 360, 2) + 180) % 360 - 180
    weights = np.exp(-0.5 * (gaps_deg / _SOFT_AZIMUTH_DEG) ** 2) * (np.abs(gaps_deg) <= 4 * _SOFT_AZIMUTH_DEG)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def hidden_share(outlook: Outlook, cutoff_deg: float) -> np.ndarray:
    """[azimuth, elevation, site]: how much of the sky around each direction of the table is hidden."""
    under = _hidden_under(min(cutoff_deg, LOW_SKYLINE_DEG))

    def hidden_by(edge_deg: np.ndarray) -> np.ndarray:
        steps = np.rint(np.nan_to_num(edge_deg[..., ::2]).clip(0, 90) * _STEPS_IN_DEGREE)
        return under.take(steps.astype(np.intp).T, axis=0)

    hidden = hidden_by(outlook.horizon.elevation_deg)
    for site, overhead in enumerate(outlook.overhead):
        if overhead is not None:
            hidden[:, site] += (hidden_by(overhead.high_deg) - hidden_by(overhead.low_deg)).sum(axis=1)
    softened = (_across_azimuths() @ hidden.reshape(len(hidden), -1)).reshape(AZIMUTHS, *hidden.shape[1:])
    return (np.ascontiguousarray(softened.swapaxes(1, 2)) * np.float32(1.00001)).clip(0, 1)  # all is 1, not nearly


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


class Signals:
    """Each site's chance of a good signal from every direction, as a table to look up."""

    def __init__(self, outlook: Outlook, cutoff_deg: float, model: Constants = FITTED) -> None:
        self.model, self._outlook, self._low_deg = model, outlook, min(cutoff_deg, LOW_SKYLINE_DEG)
        self.mp_risk, self.enclosure = Walls.around(outlook)
        sine = _SINES[:, None]
        self._in_open = chance_of_good(sine, model=model)
        hidden, enclosed = hidden_share(outlook, cutoff_deg), self.enclosure
        table = chance_of_good(sine, 0.0, hidden, enclosed, model)
        table *= np.minimum((1 - hidden) / _DEEP_SHADOW, 1)

        self._wooded = np.flatnonzero([each is not None for each in outlook.foliage_m])
        self.tree_risk = np.zeros(len(outlook))  # the share of the sky's good signals that trees take
        if len(self._wooded):
            path_m = np.stack(list(outlook.foliage_m[self._wooded]), axis=-1).astype(np.float32)
            self._without_trees = table[..., self._wooded]
            walls = hidden[..., self._wooded], enclosed[self._wooded], model
            # A wider scatter must not make a hopeless signal better.
            left = np.minimum(chance_of_good(sine, path_m, *walls) / (chance_of_good(sine, 0.0, *walls) + 1e-9), 1)
            table[..., self._wooded] *= left
            area = np.cos(np.radians(ELEVATIONS_DEG))[:, None] * (ELEVATIONS_DEG[:, None] >= LOW_SKYLINE_DEG)
            lost = ((self._without_trees - table[..., self._wooded]) * area).sum(axis=(0, 1))
            self.tree_risk[self._wooded] = lost / (self._in_open * area).sum() / AZIMUTHS
        # North comes again after the last azimuth, twice, since an azimuth may round to 360°.
        self._table = np.concatenate([table, table[:2]]).reshape(-1, len(outlook))

    @property
    def risks(self) -> np.ndarray:
        """[3, site]: mp_risk, enclosure and tree_risk, in the order in which `Conditions` takes them."""
        return np.array([self.mp_risk, self.enclosure, self.tree_risk], np.float32)

    def chance(self, site: np.ndarray, directions: Directions, visible: np.ndarray) -> np.ndarray:
        """For each `site` [n] in its direction. A satellite that is not visible keeps a little, by diffraction."""
        found = (self._table.take(directions.cell * self._table.shape[1] + site) * directions.weight).sum(axis=0)
        return self._where_blocked(found, visible)

    def chance_for_all(self, directions: Directions, visible: np.ndarray) -> np.ndarray:
        """[n, site], for directions [n] that all the sites share."""
        found = np.einsum("cns,cn->ns", self._table.take(directions.cell, axis=0), directions.weight)
        return self._where_blocked(found, visible)

    def _where_blocked(self, chance: np.ndarray, visible: np.ndarray) -> np.ndarray:
        chance *= np.maximum(visible, np.float32(self.model.blocked_share), dtype=np.float32)
        return chance

    def costs(self, passes: np.ndarray) -> np.ndarray:
        """[site, cause, azimuth]: the good signals that each obstacle takes, in the mean over time.

        `passes` [cell, site or 1] is the mean number of satellites at each cell: see `passes_of`.
        """
        horizon, sites = self._outlook.horizon, len(self._outlook)
        passes = passes.astype(np.float32).reshape(AZIMUTHS, len(ELEVATIONS_DEG), -1)
        table = self._table[:CELLS].reshape(AZIMUTHS, -1, sites)
        costs = np.zeros((len(Cause), AZIMUTHS, sites))
        if len(self._wooded):
            own_passes = passes if passes.shape[2] == 1 else passes[..., self._wooded]
            lost = ((self._without_trees - table[..., self._wooded]) * own_passes).sum(axis=1)
            costs[Cause.TREES][:, self._wooded] = lost
        by_walls = ((self._in_open - table) * passes).sum(axis=1) - costs[Cause.TREES]

        # What walls take, reflections included, is shared out by the sky that each kind hides there, or else anywhere.
        rise = np.maximum(horizon.elevation_deg[:, ::2].T - np.float32(self._low_deg), 0)
        hides = np.array([rise * (cause == horizon.cause[:, ::2].T) for cause in Cause])
        for site, overhead in enumerate(self._outlook.overhead):
            if overhead is not None:
                hides[Cause.BUILDINGS, :, site] += np.nansum(overhead.high_deg - overhead.low_deg, axis=0)[::2]
        hides = _across_azimuths() @ hides + 1e-3 * hides.mean(axis=1, keepdims=True)
        return (costs + by_walls * hides / np.maximum(hides.sum(axis=0), 1e-9)).transpose(2, 0, 1)


def passes_of(directions: Directions, site: np.ndarray | int, sites: int) -> np.ndarray:
    """[cell, site]: how many of the directions [n] fall on each cell of the table."""
    places = (directions.cell % CELLS) * sites + site
    return np.bincount(places.ravel(), directions.weight.ravel(), CELLS * sites).reshape(CELLS, sites)
