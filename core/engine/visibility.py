"""Which satellites a site sees, and the DOP that they give. Exact, for any pairing of sites and epochs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..dop import TERM_COUNT, Dop, solve, terms
from ..frames import azimuth_deg, ecef_m, local_axes
from ..horizon.outlook import Outlook
from ..horizon.overhead import Overheads
from ..orbits.sky import Sky
from ..settings import Clocks, Settings
from .sightlines import Sightlines
from .weights import weights

_CHUNK = 150_000  # satellite positions at a time


class Viewpoints:
    """The antennas of an outlook, with their frames and horizons laid out for looking up."""

    def __init__(self, outlook: Outlook) -> None:
        self.outlook = outlook
        lon, lat = outlook.sites.lon_deg, outlook.sites.lat_deg
        self.axes = local_axes(lon, lat)
        self.origin_m = np.einsum("sij,sj->si", self.axes, ecef_m(lon, lat, outlook.height_m))
        self._horizon = outlook.horizon.elevation_deg[:, np.arange(362) % 360].ravel()
        self.overheads = Overheads(outlook.overhead)

    def sightlines(self, sky: Sky, site: np.ndarray, epoch: np.ndarray, lowest_deg: float) -> Sightlines:
        """For the pairs `site` [n], `epoch` [n]: all satellites from an elevation up, and some a little lower."""
        count = len(sky.sats)
        local = np.matmul(self.axes[site], sky.by_axis_m[epoch])
        local -= self.origin_m[site, :, None]
        # Height above the horizontal plane sorts most satellites out before any root is taken.
        range_bound_m = sky.nearest_m if lowest_deg > 0 else 1e8
        above = np.flatnonzero(local[:, 2] >= range_bound_m * np.sin(np.radians(lowest_deg)))
        pair = above // count
        index, flat = above + 2 * count * pair, local.ravel()
        east, north, up = (flat[axis * count :].take(index) for axis in range(3))
        range_m = np.sqrt(east * east + north * north + up * up)
        for part in (east, north, up):
            part /= range_m
        return Sightlines(pair, site.take(pair), epoch.take(pair), above - count * pair, east, north, up, range_m)

    def clear(self, site: np.ndarray, east: np.ndarray, north: np.ndarray, up: np.ndarray) -> np.ndarray:
        """Whether directions, as unit vectors, pass above their sites' skylines and miss what is overhead."""
        east, north, up = (part.astype(np.float32) for part in (east, north, up))
        azimuth = azimuth_deg(east, north)
        whole = np.floor(azimuth)
        index = site * 362 + whole.astype(np.intp)
        before, after = self._horizon.take(index), self._horizon[1:].take(index)
        elevation = np.degrees(np.arctan2(up, np.sqrt(east * east + north * north)))
        clear = elevation > before + (after - before) * (azimuth - whole)
        if len(self.overheads.sites):
            clear &= self.overheads.depth_deg(site, azimuth, elevation) < 0
        return clear

    def sees(self, sky: Sky, site: np.ndarray, epoch: np.ndarray, sat: np.ndarray, cutoff_deg: float) -> np.ndarray:
        """Whether each `site` [n] sees `sat` [n] at `epoch` [n]."""
        position = sky.positions_m.reshape(-1, 3).take(epoch * len(sky.sats) + sat, axis=0)
        local = np.einsum("nij,nj->in", self.axes.take(site, axis=0), position) - self.origin_m.take(site, axis=0).T
        local /= np.sqrt(np.einsum("in,in->n", local, local))
        return (local[2] >= np.sin(np.radians(cutoff_deg))) & self.clear(site, *local)

    def risen(self, sky: Sky, site: np.ndarray, epoch: np.ndarray, cutoff_deg: float) -> tuple[Sightlines, np.ndarray]:
        """For the pairs `site` [n], `epoch` [n]: the satellites above the cut-off, and whether each is visible."""
        lines = self.sightlines(sky, site, epoch, cutoff_deg)
        lines = lines.take(np.flatnonzero(lines.up >= np.sin(np.radians(cutoff_deg))))
        return lines, self.clear(lines.site, lines.east, lines.north, lines.up)

    def visible(self, sky: Sky, site: np.ndarray, epoch: np.ndarray, cutoff_deg: float) -> Sightlines:
        """For the pairs `site` [n], `epoch` [n]: the satellites that count."""
        lines, clear = self.risen(sky, site, epoch, cutoff_deg)
        return lines.take(np.flatnonzero(clear))


def clock_of(sky: Sky, settings: Settings) -> np.ndarray:
    """For each satellite the index of its clock, counted from 0 in order of system."""
    if settings.clocks == Clocks.PER_SYSTEM:
        return np.unique(sky.systems, return_inverse=True)[1]
    return np.zeros(len(sky.sats), np.intp)


def dop_of_lines(lines: Sightlines, pairs: int, outlook: Outlook, sky: Sky, settings: Settings) -> Dop:
    """DOP [pair] from the visible sightlines."""
    clock = clock_of(sky, settings)
    clocks = int(clock.max(initial=0)) + 1
    group = lines.pair if clocks == 1 else lines.pair * clocks + clock.take(lines.sat)
    sums = np.zeros((2, TERM_COUNT, pairs * clocks))
    if len(group):
        starts = np.append(0, np.flatnonzero(group[1:] != group[:-1]) + 1)
        each = terms(lines.east, lines.north, lines.up, weights(lines, outlook, sky, settings))
        sums[..., group[starts]] = np.add.reduceat(each, starts, axis=-1)
    return solve(np.ascontiguousarray(sums.reshape(2, TERM_COUNT, pairs, clocks).swapaxes(2, 3)))


def chunks(pairs: int, sky: Sky) -> Iterator[slice]:
    """Slices of the pairs, each small enough for the processor's cache."""
    size = max(_CHUNK // max(len(sky.sats), 1), 1)
    return (slice(start, start + size) for start in range(0, pairs, size))
