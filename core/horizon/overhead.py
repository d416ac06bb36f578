"""What hangs over a site above its skyline, with open sky beneath: decks and roofs on posts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .profile import Cause, Horizon

_CRACK_DEG = 0.05  # a narrower gap, as between two spans of a viaduct, lets nothing through


@dataclass(frozen=True, eq=False)
class Overhead:
    """One site's blocked bands of elevation, as arrays [band, 360], lowest first and NaN where there is none.

    Bands lie above the skyline and do not overlap. Each holds for half a degree either side of its azimuth.
    """

    low_deg: np.ndarray
    high_deg: np.ndarray
    distance_m: np.ndarray

    @classmethod
    def over(
        cls, skyline: Horizon, azimuth: np.ndarray, low_deg: np.ndarray, high_deg: np.ndarray, distance_m: np.ndarray
    ) -> Overhead | None:
        """From bands [n] in any order, or None if none is left. Those that reach down to the skyline raise it."""
        # The skyline is itself a band at each azimuth, and the lowest.
        azimuth = np.concatenate([np.arange(360), azimuth])
        low = np.concatenate([np.full(360, -91.0), low_deg])
        order = np.lexsort([low, azimuth])
        azimuth, low = azimuth[order], low[order]
        high = np.concatenate([skyline.elevation_deg, high_deg])[order]
        distance = np.concatenate([skyline.distance_m, distance_m])[order]

        # With 1,000° added for each degree of azimuth, one running maximum serves all azimuths.
        reached = np.maximum.accumulate(high + 1000.0 * azimuth)
        begins = np.append(True, low[1:] + 1000.0 * azimuth[1:] > reached[:-1] + _CRACK_DEG)
        first = np.flatnonzero(begins)
        last_of_band = np.append(first[1:], len(low)) - 1
        highest = np.lexsort([high, np.cumsum(begins)])[last_of_band]
        azimuth, low, high, distance = azimuth[first], low[first], high[highest], distance[highest]

        grounded = low < -90
        skyline.put(..., skyline.combined(Horizon(high[grounded], distance[grounded]).caused_by(Cause.BUILDINGS)))
        if grounded.all():
            return None
        band = np.arange(len(low)) - np.flatnonzero(grounded)[azimuth]
        table = np.full((3, band.max() + 1, 360), np.nan, np.float32)
        table[:, band, azimuth] = low, high, distance
        return cls(*table[:, 1:])

    @property
    def top_deg(self) -> np.ndarray:
        """The elevation [360] above which nothing hangs; -90° where nothing does at all."""
        return np.nan_to_num(self.high_deg, nan=-90).max(axis=0)

    def hidden_pct(self, skyline: Horizon, cutoff_deg: float) -> float:
        """The share of the solid angle above the cut-off that the bands hide and the skyline does not."""
        floor_deg = np.maximum(skyline.elevation_deg, cutoff_deg)
        low, high = (np.sin(np.radians(np.fmax(edge, floor_deg))) for edge in (self.low_deg, self.high_deg))
        return float(100 * (high - low).sum(axis=0).mean() / (1 - np.sin(np.radians(cutoff_deg))))


class Overheads:
    """The bands of many sites side by side, for looking up many directions at once."""

    def __init__(self, overheads: np.ndarray) -> None:
        self.sites = np.flatnonzero([each is not None for each in overheads])
        self._row = np.full(len(overheads), -1)
        self._row[self.sites] = np.arange(len(self.sites))
        bands = max((len(each.low_deg) for each in overheads[self.sites]), default=0)
        self._low, self._high = np.full((2, bands, len(self.sites), 360), np.nan, np.float32)
        for row, each in enumerate(overheads[self.sites]):
            self._low[: len(each.low_deg), row], self._high[: len(each.low_deg), row] = each.low_deg, each.high_deg

    def depth_deg(self, site: np.ndarray, azimuth_deg: np.ndarray, elevation_deg: np.ndarray) -> np.ndarray:
        """How far each direction [n] lies inside a band; negative outside, by the way to the nearest edge."""
        depth = np.full(len(site), -90, np.float32)
        under = np.flatnonzero(self._row[site] >= 0)
        place = self._row[site[under]], np.rint(azimuth_deg[under]).astype(np.intp) % 360
        elevation = elevation_deg[under]
        for low, high in zip(self._low, self._high):
            upper = np.where(high[place] > 89.99, np.inf, high[place])  # the zenith is no edge
            depth[under] = np.fmax(depth[under], np.minimum(elevation - low[place], upper - elevation))
        return depth
