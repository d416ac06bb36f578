"""Maps of the ionosphere's electron content, and the delay that they give a signal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import PlannerError
from ..timescales import DAY_S

L1_DELAY_M_PER_TECU = 40.3e16 / 1575.42e6**2
_LONGEST_GAP_S = 6 * 3600.0  # between maps that are interpolated


@dataclass(frozen=True, eq=False)
class TecMaps:
    """Vertical electron content on a thin shell, at nodes from north to south and from west to east."""

    utc_s: np.ndarray  # [map], ascending
    lat_deg: np.ndarray  # [row], evenly spaced
    lon_deg: np.ndarray  # [column], evenly spaced
    tecu: np.ndarray  # [map, row, column], NaN where there is no value
    radius_m: float
    shell_m: float  # above that radius
    source: str = ""

    @classmethod
    def joined(cls, parts: Sequence[TecMaps]) -> TecMaps:
        """Several days as one. A map at midnight is taken from the day that it begins."""
        latest_first = sorted(parts, key=lambda part: (-part.utc_s[0], part.source))
        first = latest_first[0]
        for part in latest_first:
            if not (np.array_equal(part.lat_deg, first.lat_deg) and np.array_equal(part.lon_deg, first.lon_deg)):
                raise PlannerError(
                    f"The ionosphere maps '{first.source}' and '{part.source}' have different grids. Give only one."
                )
        utc_s, index = np.unique(np.concatenate([part.utc_s for part in latest_first]), return_index=True)
        source = ", ".join(dict.fromkeys(part.source for part in reversed(latest_first)))
        return replace(first, utc_s=utc_s, tecu=np.concatenate([p.tecu for p in latest_first])[index], source=source)

    def covers(self, utc_s: np.ndarray) -> np.ndarray:
        """Whether there is a map at each time, or one on either side of it."""
        before, after = self._neighbours(utc_s)
        inside = (utc_s >= self.utc_s[0]) & (utc_s <= self.utc_s[-1])
        return inside & (self.utc_s[after] - self.utc_s[before] <= _LONGEST_GAP_S)

    def in_period(self, start_s: float, end_s: float) -> np.ndarray:
        """The indices of the map in force at the start, if there is one, and of the later ones up to the end."""
        later = np.flatnonzero((self.utc_s > start_s) & (self.utc_s <= end_s))
        start = np.array([start_s])
        return np.append(self._neighbours(start)[0], later) if self.covers(start)[0] else later

    def _neighbours(self, utc_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        before = np.maximum(np.searchsorted(self.utc_s, utc_s, side="right") - 1, 0)
        return before, np.minimum(np.searchsorted(self.utc_s, utc_s), len(self.utc_s) - 1)

    def vertical_tecu(self, lon_deg: ArrayLike, lat_deg: ArrayLike, utc_s: ArrayLike) -> np.ndarray:
        """Between two maps that are turned with the Sun, as IONEX advises; NaN where the maps have no value."""
        lon, lat, when = np.broadcast_arrays(lon_deg, lat_deg, np.asarray(utc_s, float))
        before, after = self._neighbours(when)
        earlier, later = (self._on_map(index, lon, lat, when) for index in (before, after))
        share = (when - self.utc_s[before]) / np.maximum(self.utc_s[after] - self.utc_s[before], 1)
        return np.where(self.covers(when), earlier + share * (later - earlier), np.nan)

    def _on_map(self, index: np.ndarray, lon: np.ndarray, lat: np.ndarray, utc_s: np.ndarray) -> np.ndarray:
        rows, cols = self.tecu.shape[1:]
        lon_step, lat_step = self.lon_deg[1] - self.lon_deg[0], self.lat_deg[0] - self.lat_deg[1]
        is_global = cols * lon_step >= 360
        # A regional map stays where it is: turned, it would leave its region.
        turned = lon + 360 * (utc_s - self.utc_s[index]) / DAY_S if is_global else lon
        col, row = (turned - self.lon_deg[0]) % 360 / lon_step, (self.lat_deg[0] - lat) / lat_step
        if is_global:  # its last row stands for the cap around the pole
            row = np.clip(row, 0, rows - 1)
        inside = (row >= 0) & (row <= rows - 1) & (is_global | (col <= cols - 1))
        top, left = np.clip(row, 0, rows - 2).astype(np.intp), np.minimum(col, cols - 1).astype(np.intp)
        right, down, across = (left + 1) % cols, row - top, col - left
        upper = self.tecu[index, top, left] * (1 - across) + self.tecu[index, top, right] * across
        lower = self.tecu[index, top + 1, left] * (1 - across) + self.tecu[index, top + 1, right] * across
        return np.where(inside, upper * (1 - down) + lower * down, np.nan)

    def delay_m(
        self, lon_deg: ArrayLike, lat_deg: ArrayLike, utc_s: ArrayLike, azimuth_deg: ArrayLike, elevation_deg: ArrayLike
    ) -> np.ndarray:
        """The delay on L1, from the content where the signal pierces the shell; NaN where that is unknown."""
        lat, azimuth, zenith = np.radians(lat_deg), np.radians(azimuth_deg), np.radians(90 - np.asarray(elevation_deg))
        zenith_at_shell = np.arcsin(self.radius_m / (self.radius_m + self.shell_m) * np.sin(zenith))
        central = zenith - zenith_at_shell
        sine = np.clip(np.sin(lat) * np.cos(central) + np.cos(lat) * np.sin(central) * np.cos(azimuth), -1, 1)
        east = np.arctan2(np.sin(azimuth) * np.sin(central) * np.cos(lat), np.cos(central) - np.sin(lat) * sine)
        vertical = self.vertical_tecu(lon_deg + np.degrees(east), np.degrees(np.arcsin(sine)), utc_s)
        return L1_DELAY_M_PER_TECU * np.maximum(vertical, 0) / np.cos(zenith_at_shell)
