"""Base stations, and each site's link to the one that serves it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import PlannerError
from ..frames import bearing_and_distance, ecef_m
from ..sites import Sites, is_possible
from ..systems import LETTERS
from .nearest import nearest, nearly_nearest


def sends_of(systems: Sequence[str]) -> np.ndarray:
    """[base, system], from letters such as GRE. A base whose systems are unknown is taken to send all."""
    sends = [[not letters or letter in letters for letter in LETTERS] for letters in systems]
    return np.array(sends, bool).reshape(-1, len(LETTERS))


@dataclass(frozen=True)
class Links:
    """Arrays [site]: each rover's base."""

    name: np.ndarray  # "" where only a distance is given
    km: np.ndarray
    rise_m: np.ndarray  # the rover's height less the base's; NaN where either is unknown
    sends: np.ndarray  # [site, system]

    @classmethod
    def at_distance(cls, km: float, sites: int) -> Links:
        """To a base that sends every system, at an unknown height."""
        sends = np.ones((sites, len(LETTERS)), bool)
        return cls(np.full(sites, "", object), np.full(sites, float(km)), np.full(sites, np.nan), sends)

    def __len__(self) -> int:
        return len(self.km)

    def __getitem__(self, index: Any) -> Links:
        return Links(*(getattr(self, each.name)[index] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class Bases:
    """Arrays [base]. Build one with `Bases.at`."""

    lon_deg: np.ndarray
    lat_deg: np.ndarray
    height_m: np.ndarray  # of the antenna, in the DEM's datum; NaN where it is unknown
    systems: np.ndarray  # letters such as GRE; "" where they are unknown
    name: np.ndarray

    @classmethod
    def at(
        cls,
        lon_deg: ArrayLike,
        lat_deg: ArrayLike,
        *,
        height_m: ArrayLike = np.nan,
        systems: str | Sequence[str] = "",
        name: str | Sequence[str] = "",
    ) -> Bases:
        """In WGS 84 degrees. Every argument is one value for all, or one per base."""
        given, types = (lon_deg, lat_deg, height_m, systems, name), (float, float, float, object, object)
        try:
            columns = np.broadcast_arrays(*(np.array(each, kind, ndmin=1) for each, kind in zip(given, types)))
        except ValueError as error:
            raise PlannerError(f"Give one value for all bases, or one for each: {error}") from error
        bases = cls(*(column.flatten() for column in columns))
        if not len(bases) or not is_possible(bases.lon_deg, bases.lat_deg).all():
            raise PlannerError("Give at least one base, and each with a possible longitude and latitude.")
        if strange := set("".join(bases.systems)) - set(LETTERS):
            raise PlannerError(f"A base's systems are letters of {LETTERS}, and not '{''.join(sorted(strange))}'.")
        # Of several streams from one place, the nearest is then the one with the most systems.
        return bases[np.argsort([-len(letters) for letters in bases.systems], kind="stable")]

    def __len__(self) -> int:
        return len(self.lon_deg)

    def __getitem__(self, index: np.ndarray) -> Bases:
        return Bases(*(getattr(self, each.name)[index] for each in fields(self)))

    @cached_property
    def _position_m(self) -> np.ndarray:
        return ecef_m(self.lon_deg, self.lat_deg)

    @cached_property
    def _sends(self) -> np.ndarray:
        return sends_of(self.systems.tolist())

    def links(self, sites: Sites, height_m: np.ndarray) -> Links:
        """To the nearest base, from antennas at these heights. A site with no place gets any, and no distance."""
        located = np.flatnonzero(is_possible(sites.lon_deg, sites.lat_deg))
        lon_deg, lat_deg = sites.lon_deg[located], sites.lat_deg[located]
        base, km = np.zeros(len(sites), np.intp), np.zeros(len(sites))
        base[located] = own = nearest(ecef_m(lon_deg, lat_deg), self._position_m)
        km[located] = bearing_and_distance(lon_deg, lat_deg, self.lon_deg[own], self.lat_deg[own])[1] / 1000
        return Links(self.name[base], km, height_m - self.height_m[base], self._sends[base])


def serving(lon_deg: np.ndarray, lat_deg: np.ndarray, sites: Sites, reach_m: float = 0.0) -> np.ndarray:
    """The indices of those bases that are the nearest to a site, or may be to a place within reach of one."""
    located = is_possible(sites.lon_deg, sites.lat_deg)
    sites_m = ecef_m(sites.lon_deg[located], sites.lat_deg[located])
    found = nearly_nearest(sites_m, ecef_m(lon_deg, lat_deg), 2 * reach_m + 0.01)
    return found if len(found) else np.zeros(1, np.intp)
