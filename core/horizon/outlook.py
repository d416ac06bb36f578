"""What sites see, and the reasons why a site may see nothing."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..sites import Sites
from .causes import ByCause
from .profile import Cause, Horizon

OUTSIDE_DEM = "outside the DEM"
ON_VOID = "on a void in the DEM"
BELOW_GROUND = "Z puts the antenna below the DEM"
NO_GROUND = "no ground height to compare with the surface: give a DEM, or Z values"
UNDER_SURFACE = "antenna below the surface (roof or canopy)"
INDOORS = "antenna inside a building"
COVERED = "no sky (tunnel)"


@dataclass(frozen=True)
class Outlook:
    """Arrays [site]; a site that could not be planned has a NaN height and a note."""

    sites: Sites
    height_m: np.ndarray  # of the antenna
    note: np.ndarray
    dem_pct: np.ndarray
    horizon: Horizon
    overhead: np.ndarray = field(default_factory=lambda: np.array(None))  # each site's Overhead, or None
    # For each site the metres of wood across each direction, as `trees` lays them out, or None.
    foliage_m: np.ndarray = field(default_factory=lambda: np.array(None))
    by_cause: ByCause = field(default_factory=lambda: ByCause.nothing(0))  # without it, the horizon counts as a mask
    odd_trees: np.ndarray = field(default_factory=lambda: np.array(0))  # each site's OddTrees
    # The horizon that `by_cause` is of. It is another one after `replace(outlook, horizon=...)`.
    _explained: Horizon | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if len(self.by_cause) != len(self.sites) or self._explained not in (None, self.horizon):
            object.__setattr__(self, "by_cause", self._with_unexplained())
        object.__setattr__(self, "_explained", self.horizon)
        for name in ("overhead", "foliage_m"):
            if not getattr(self, name).shape:
                object.__setattr__(self, name, np.full(len(self.sites), None))
        if not self.odd_trees.shape:
            object.__setattr__(self, "odd_trees", np.zeros(len(self.sites), np.uint8))

    def _with_unexplained(self) -> ByCause:
        """Whatever a caller has put into the horizon counts as a mask."""
        old, new_deg, count = self._explained, self.horizon.elevation_deg, len(self.sites)
        if old is not None and old.elevation_deg.shape == new_deg.shape and (new_deg >= old.elevation_deg).all():
            by_cause, new_deg = self.by_cause[np.arange(count)], np.where(new_deg > old.elevation_deg, new_deg, 0)
        else:
            by_cause = ByCause.nothing(count)
        by_cause.add_mask(Horizon.of(new_deg, new_deg.shape[:-1]))
        return by_cause

    @property
    def valid(self) -> np.ndarray:
        """Whether each site could be planned."""
        return np.isfinite(self.height_m)

    @property
    def known_height_m(self) -> np.ndarray:
        """That of the antenna where a DEM or a Z gives it, and otherwise NaN."""
        return np.where(np.isfinite(self.dem_pct) | np.isfinite(self.sites.z_m), self.height_m, np.nan)

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, index: Any) -> Outlook:
        index = [index] if isinstance(index, (int, np.integer)) else index
        return Outlook(
            self.sites[index],
            self.height_m[index],
            self.note[index],
            self.dem_pct[index],
            self.horizon[index],
            self.overhead[index],
            self.foliage_m[index],
            self.by_cause[index],
            self.odd_trees[index],
        )

    @classmethod
    def blank(cls, sites: Sites) -> Outlook:
        """Sites that are not planned yet."""
        count = len(sites)
        height_m, dem_pct = np.full((2, count), np.nan)
        return cls(
            sites, height_m, sites.fault.copy(), dem_pct, Horizon.of(0, (count,)), by_cause=ByCause.nothing(count)
        )

    def put(self, index: Any, other: Outlook) -> None:
        """Overwrites some sites' results."""
        self.height_m[index], self.note[index], self.dem_pct[index] = other.height_m, other.note, other.dem_pct
        self.overhead[index], self.foliage_m[index] = other.overhead, other.foliage_m
        self.odd_trees[index] = other.odd_trees
        self.horizon.put(index, other.horizon)
        self.by_cause.put(index, other.by_cause)

    def unobstructed(self) -> Outlook:
        """The same antennas with nothing around them."""
        return Outlook(self.sites, self.height_m, self.note, self.dem_pct, Horizon.of(-90, (len(self),)))

    def with_mask(self, mask: Horizon) -> Outlook:
        """The same antennas behind a further obstacle, such as one that was drawn."""
        by_cause = self.by_cause[np.arange(len(self))]
        by_cause.add_mask(mask)
        return replace(
            self, horizon=self.horizon.combined(mask.caused_by(Cause.MASK)), by_cause=by_cause, _explained=None
        )

    def beyond_a_mask(self, site: int) -> str:
        """What a mask file of a site's skyline leaves out, or "" if it holds all."""
        if self.overhead[site] is None:
            return ""
        hidden_pct = self.overhead[site].hidden_pct(self.horizon[site], 0)
        return (
            f"A mask holds only the skyline. It leaves out what is overhead, which hides {hidden_pct:.0f}% of the sky."
        )

    def sky_pct(self, cutoff_deg: float) -> np.ndarray:
        """The open share of the solid angle above the cut-off."""
        open_pct = self.horizon.sky_pct(cutoff_deg)
        for site, overhead in enumerate(self.overhead):
            if overhead is not None:
                open_pct[site] = max(open_pct[site] - overhead.hidden_pct(self.horizon[site], cutoff_deg), 0)
        return open_pct
