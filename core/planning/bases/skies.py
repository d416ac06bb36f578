"""What a place is worth for a base: its sky, how much of that the rovers share, and its radio paths to them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from ... import limits
from ...engine.batches import Batch
from ...errors import Monitor, check_range
from ...frames import bearing_and_distance
from ...horizon.outlook import Outlook
from ...horizon.trees import tree_skyline_deg
from ...orbits.sky import Sky
from ...reception.grades import OPEN_RISK
from ...sites import Sites
from ..common_sky import chances_of_good
from ..radio import REACHED_DB, reached
from ..spots.poles import pole_ladder_m, with_pole
from ..spots.trials import Planner

MOST_ROVERS = 200  # more are sampled evenly
_MOST_EPOCHS = 100  # at which signals are compared
_NOTICED_RISK = 0.01
_ROUGH, _EXACT = (256, 32), (32, 1)  # strides along the radio's paths


@dataclass(frozen=True)
class BasePlace:
    """One place with its mast."""

    site: Sites  # its Z is what the mast stands on
    is_on_roof: bool
    elev_max_deg: float  # of anything around it, trees too
    clear_above_deg: float  # as asked for
    mp_risk: float
    open_pct: float  # of the good signals of an open field
    shared_pct: float  # of the rovers' good signals; NaN with no rovers
    radio_pct: float  # of the rovers, which its radio reaches; NaN with none
    away_m: float  # from the rovers, in the mean; with none, from the middle of the parcel
    radio_is_rough: bool = False  # so far from a quick look, and from the tallest mast
    is_raised_for_radio: bool = False  # a lower mast would do for the sky
    unknown_paths: int = 0  # to rovers, across a gap in the DEM. They do not count as reached.

    @property
    def is_clear(self) -> bool:
        """Whether nothing rises higher than was asked for."""
        return self.elev_max_deg <= self.clear_above_deg

    @property
    def rank_key(self) -> tuple[float, ...]:
        """Lower is better. Differences that no receiver would notice are left to the next figure."""
        signals_pct = (100 if self.is_clear else self.open_pct) if np.isnan(self.shared_pct) else self.shared_pct
        return (
            not self.is_clear,
            -float(np.nan_to_num(self.radio_pct)),
            -round(signals_pct),
            self.mp_risk // OPEN_RISK,
            float(self.site.antenna_m[0]),
            round(self.mp_risk / _NOTICED_RISK),
            self.is_on_roof,
            round(self.elev_max_deg),
            self.away_m,
        )

    @property
    def text(self) -> str:
        """The place in words."""
        stand = f"A {self.site.antenna_m[0]:g} m mast on {'the roof' if self.is_on_roof else 'the ground'}"
        highest_deg = max(math.ceil(self.elev_max_deg - 1e-6), 0)
        cause = "it is under a tree or a roof" if highest_deg >= 90 else f"obstacles reach {highest_deg}°"
        sky = (
            f"is clear above {highest_deg}°"
            if self.is_clear
            else f"is not clear above {self.clear_above_deg:g}°: {cause}"
        )
        if np.isnan(self.shared_pct):
            return f"{stand} {sky}."
        why = " A lower mast would reach fewer." if self.is_raised_for_radio else ""
        radio = f"a radio path with under {REACHED_DB:g} dB of diffraction to {self.radio_pct:.0f}% of them"
        return f"{stand} {sky}. It has {self.shared_pct:.0f}% of the rovers' good signals, and {radio}.{why}"

    def distance_m(self, other: BasePlace) -> float:
        """Over the ground."""
        return float(bearing_and_distance(*self.site.place, *other.site.place)[1])


@dataclass(frozen=True)
class BaseJudge:
    """Plans places for a base."""

    planner: Planner
    lowest_mast_m: float = limits.DEFAULT_ANTENNA_M
    highest_mast_m: float = limits.DEFAULT_MAST_M
    clear_above_deg: float = limits.DEFAULT_CLEAR_DEG
    rovers: Outlook | None = None  # all planned
    radio_mhz: float = limits.DEFAULT_RADIO_MHZ

    def __post_init__(self) -> None:
        check_range("The tallest mast", self.highest_mast_m, *limits.POLE_M, "m")
        check_range("The elevation to be clear above", self.clear_above_deg, *limits.CUTOFF_DEG, "degrees")

    @cached_property
    def _ladder_m(self) -> np.ndarray:
        return pole_ladder_m(min(self.lowest_mast_m, self.highest_mast_m), self.highest_mast_m)

    @cached_property
    def _few_epochs(self) -> Sky:
        sky = self.planner.sky
        some = np.unique(np.linspace(0, len(sky.utc_s) - 1, _MOST_EPOCHS).astype(np.intp))
        return replace(sky, utc_s=sky.utc_s[some], positions_m=sky.positions_m[some])

    @cached_property
    def _rovers_chances(self) -> np.ndarray:
        """[rover, epoch and satellite]."""
        rovers = self.rovers or ()
        return np.array([self._chances(rovers[rover]) for rover in range(len(rovers))])

    def _chances(self, outlook: Outlook) -> np.ndarray:
        return chances_of_good(outlook, self._few_epochs, self.planner.settings).ravel()

    def places(
        self, lon_deg: np.ndarray, lat_deg: np.ndarray, ground_m: np.ndarray, roof_m: np.ndarray
    ) -> list[BasePlace | None]:
        """Each with the lowest mast that is clear, or else the highest; None where nothing can be planned."""
        sites = Sites.at(lon_deg, lat_deg, z_m=np.fmax(ground_m, roof_m), ground_m=ground_m)
        found: list[BasePlace | None] = [None] * len(sites)
        for batch in self.planner.batches(with_pole(sites, self._masts_m(sites)), keep_series=True, whole_skyline=True):
            self.planner.monitor.check()
            highest_deg = self._highest_deg(batch.outlook)
            for row in np.flatnonzero(batch.outlook.note == "").tolist():
                site = int(batch.index[row])
                found[site] = self._place(batch, row, float(highest_deg[row]), bool(np.isfinite(roof_m[site])))
        return found

    def _masts_m(self, sites: Sites) -> np.ndarray:
        """By halving, for all at once. Most are settled by the ends of the ladder, so those are tried first."""
        ladder_m, top = self._ladder_m, len(self._ladder_m) - 1
        fails, clears = np.full(len(sites), -1), np.full(len(sites), top)
        first_tried = iter((0, top - 1))
        while len(some := np.flatnonzero(clears - fails > 1)):
            rung = np.broadcast_to(next(first_tried, (fails + clears)[some] // 2), some.shape)
            outlook = self.planner.outlooks(with_pole(sites[some], ladder_m[rung]))
            is_clear = self._highest_deg(outlook) <= self.clear_above_deg
            clears[some[is_clear]], fails[some[~is_clear]] = rung[is_clear], rung[~is_clear]
        return ladder_m[clears]

    def _highest_deg(self, outlook: Outlook) -> np.ndarray:
        reader, sites = self.planner.reader, outlook.sites
        overhead_deg = [-90 if each is None else each.top_deg.max() for each in outlook.overhead]
        over_ground_m, dem = np.nan_to_num(outlook.height_m - sites.ground_m), reader.dem.tiles if reader.dem else None
        trees_deg = tree_skyline_deg(reader.canopies, dem, sites.lon_deg, sites.lat_deg, over_ground_m)
        return np.max([outlook.horizon.elevation_deg.max(axis=1), overhead_deg, trees_deg], axis=0)

    def _reached(self, site: Sites, strides: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """As `reached`, from a mast at one site."""
        base = replace(Outlook.blank(site), height_m=site.z_m + site.antenna_m)
        quiet = Monitor(cancelled=self.planner.monitor.cancelled)
        return reached(self.planner.reader, base, cast(Outlook, self.rovers), self.radio_mhz, strides, quiet)

    def settled(self, place: BasePlace) -> BasePlace:
        """With its exact `radio_pct`, which is never more than the rough one."""
        is_reached, is_unknown = self._reached(with_pole(place.site, self._ladder_m[-1]), _EXACT)
        return replace(
            place, radio_pct=100 * is_reached.mean(), radio_is_rough=False, unknown_paths=int(is_unknown.sum())
        )

    def with_mast_for_radio(self, place: BasePlace) -> BasePlace:
        """A settled place with the lowest mast that reaches as many rovers as the tallest does."""
        ladder_m = self._ladder_m[self._ladder_m >= place.site.antenna_m[0]]
        fails, reaches = -1, len(ladder_m) - 1 if place.radio_pct > 0 else 0
        while reaches - fails > 1:
            rung = 0 if fails < 0 else (fails + reaches) // 2
            pct = 100 * self._reached(with_pole(place.site, ladder_m[rung]), _EXACT)[0].mean()
            fails, reaches = (fails, rung) if pct >= place.radio_pct else (rung, reaches)
        if not reaches:
            return place
        (batch,) = self.planner.batches(with_pole(place.site, ladder_m[reaches]), keep_series=True, whole_skyline=True)
        raised = self._place(batch, 0, float(self._highest_deg(batch.outlook)[0]), place.is_on_roof)
        raised = replace(raised, radio_pct=place.radio_pct, radio_is_rough=False, unknown_paths=place.unknown_paths)
        return replace(raised, is_raised_for_radio=True)

    def _place(self, batch: Batch, row: int, highest_deg: float, is_on_roof: bool) -> BasePlace:
        site, shared_pct, radio_pct, away_m = batch.outlook.sites[row], np.nan, np.nan, 0.0
        if self.rovers:
            theirs, rovers = self._rovers_chances, self.rovers.sites
            shared = np.minimum(theirs, self._chances(batch.outlook[row])).sum(dtype=float)
            shared_pct = 100 * shared / max(theirs.sum(dtype=float), 1e-9)
            radio_pct = 100 * self._reached(with_pole(site, self._ladder_m[-1]), _ROUGH)[0].mean()
            away_m = bearing_and_distance(*site.place, rovers.lon_deg, rovers.lat_deg)[1].mean()
        open_good = batch.series.open_good[row] if batch.series else np.nan
        return BasePlace(
            site,
            is_on_roof,
            highest_deg,
            self.clear_above_deg,
            mp_risk=float(batch.summary["mp_risk"][row]),
            open_pct=float(100 * batch.summary["good_mean"][row] / max(open_good, 1e-9)),
            shared_pct=float(shared_pct),
            radio_pct=radio_pct,
            away_m=float(away_m),
            radio_is_rough=bool(self.rovers),
        )
