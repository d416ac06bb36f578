"""Positions listed at regular times, and the polynomial through them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...timescales import gps_from_utc, utc_from_gps

_POINTS = 10
_FEWEST_POINTS = 5
_SLACK_S = 1e-3


def lagrange(node_s: np.ndarray, values: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    """For each time [n], the polynomial through its own nodes [n, k] and values [n, k, 3]."""
    weights = np.ones(node_s.shape)
    for j in range(node_s.shape[1]):
        gaps = node_s - node_s[:, j, None]
        gaps[:, j] = 1
        factors = (time_s - node_s[:, j])[:, None] / gaps
        factors[:, j] = 1
        weights *= factors
    return np.einsum("nk,nkc->nc", weights, values)


class Tabulated:
    """Interpolates within each unbroken run of positions, and gives NaN anywhere else."""

    def __init__(self, gps_s: np.ndarray, positions_m: np.ndarray, step_s: float) -> None:
        self.gps_s, first = np.unique(gps_s, return_index=True)
        self.table_m = positions_m[first]
        self.step_s = step_s
        self.reference_s = utc_from_gps(self.gps_s)

    @classmethod
    def joined(cls, tables: Sequence[Tabulated]) -> Tabulated:
        """One satellite's tables as one, each adding only the times that those before lack."""
        # Where tables overlap the first serves alone: two solutions would make the polynomial ring.
        gps_s, positions = tables[0].gps_s, tables[0].table_m
        for table in tables[1:]:
            known = np.sort(gps_s)
            after = np.clip(np.searchsorted(known, table.gps_s), 1, max(len(known) - 1, 1))
            earlier, later = known[after - 1], known[after % len(known)]
            gap = np.minimum(np.abs(table.gps_s - earlier), np.abs(table.gps_s - later))
            new = gap > tables[0].step_s / 2
            gps_s = np.append(gps_s, table.gps_s[new])
            positions = np.vstack([positions, table.table_m[new]])
        return cls(gps_s, positions, max(table.step_s for table in tables))

    def runs(self) -> list[np.ndarray]:
        """Indices of each stretch that has no gap."""
        breaks = np.flatnonzero(np.diff(self.gps_s) > 1.5 * self.step_s) + 1
        return np.split(np.arange(len(self.gps_s)), breaks)

    def positions_m(self, utc_s: np.ndarray) -> np.ndarray:
        """Earth-fixed positions [epoch, 3]; NaN outside the table and in its gaps."""
        gps_s = gps_from_utc(utc_s)
        positions = np.full((len(gps_s), 3), np.nan)
        for run in self.runs():
            times = self.gps_s[run]
            inside = (gps_s >= times[0] - _SLACK_S) & (gps_s <= times[-1] + _SLACK_S)
            if len(run) < _FEWEST_POINTS:  # too short to interpolate, but good at its own epochs
                inside &= np.isin(np.round(gps_s, 3), np.round(times, 3))
            if inside.any():
                count = min(_POINTS, len(run))
                centred = np.searchsorted(times, gps_s[inside]) - count // 2
                first = np.clip(centred, 0, len(run) - count)
                nodes = run[first[:, None] + np.arange(count)]
                positions[inside] = lagrange(self.gps_s[nodes], self.table_m[nodes], gps_s[inside])
        return positions
