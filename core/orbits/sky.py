"""Where the satellites are at each epoch: all that the engine knows of orbits."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..atmosphere.klobuchar import ionosphere_m
from ..atmosphere.storms import KpIndex
from ..atmosphere.tec_maps import TecMaps
from ..systems import system_of


@dataclass(frozen=True)
class Sky:
    """Satellites are in order of system. One that is absent or unhealthy at an epoch is NaN there."""

    sats: tuple[str, ...]
    utc_s: np.ndarray  # [epoch]
    positions_m: np.ndarray  # [epoch, satellite, 3], Earth-fixed
    ura_m: np.ndarray | None = None  # [satellite], NaN where none was broadcast
    klobuchar: tuple[float, ...] | None = None
    tec: TecMaps | None = None
    kp: KpIndex | None = None

    @cached_property
    def systems(self) -> np.ndarray:
        """Each satellite's System, as a number."""
        return np.array([system_of(sat) for sat in self.sats], np.intp)

    @cached_property
    def by_axis_m(self) -> np.ndarray:
        """The positions as [epoch, 3, satellite]."""
        return np.ascontiguousarray(self.positions_m.swapaxes(1, 2))

    @cached_property
    def nearest_m(self) -> np.ndarray:
        """A range [satellite] that each exceeds from anywhere within 30 km of the ground."""
        radius_m = np.sqrt(np.einsum("esa,esa->es", self.positions_m, self.positions_m))
        return np.maximum(np.fmin.reduce(radius_m, axis=0, initial=np.inf) - 6.41e6, 0)

    def only(self, sats: Collection[str]) -> Sky:
        """The same sky with only these satellites."""
        keep = [index for index, sat in enumerate(self.sats) if sat in sats]
        return replace(
            self,
            sats=tuple(self.sats[index] for index in keep),
            positions_m=self.positions_m.take(keep, axis=1),
            ura_m=None if self.ura_m is None else self.ura_m[keep],
        )

    def at(self, utc_s: np.ndarray) -> Sky:
        """The sky at other times within this one's, along straight lines between its epochs."""
        place = np.interp(utc_s, self.utc_s, np.arange(len(self.utc_s)))
        before = place.astype(np.intp)
        start, end = self.positions_m[before], self.positions_m[np.ceil(place).astype(np.intp)]
        return replace(self, utc_s=utc_s, positions_m=start + (end - start) * (place - before)[:, None, None])

    def ionosphere_m(
        self, lon_deg: ArrayLike, lat_deg: ArrayLike, utc_s: ArrayLike, azimuth_deg: ArrayLike, elevation_deg: ArrayLike
    ) -> np.ndarray:
        """The delay on L1: from the maps where they reach, else from Klobuchar's model, else NaN."""
        asked = lon_deg, lat_deg, utc_s, azimuth_deg, elevation_deg
        delay_m = self.tec.delay_m(*asked) if self.tec else np.full(np.broadcast(*asked).shape, np.nan)
        if self.klobuchar and np.isnan(delay_m).any():
            return np.where(np.isnan(delay_m), ionosphere_m(self.klobuchar, *asked), delay_m)
        return delay_m
