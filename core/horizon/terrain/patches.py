"""Horizons from a raster: reading what a group of sites needs, then tracing it anywhere."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...errors import Monitor
from ...frames import mean_radius_m, travel
from ..profile import AZIMUTHS_DEG, Horizon
from .cutout import ALIGNMENT, LEAF_CELLS, MARGIN, Cutout
from .foreground import first_leaf_bounds
from .rays import RayCurves
from .sampling import Rays
from .tiles import VOID, Tiles
from .tracing import START_CELLS, RayPeaks, trace

# A level of the pyramid serves out to this many of its own cells; then the next takes over,
# with cells twice as large.
REACH_CELLS = 1536
DEAR_REACH_CELLS = 512  # where fine cells come from a server, or have to be worked out
_SITES_AT_ONCE = 128
_SPARE_CELLS = 32  # around a cutout, so that it serves the next site too if that is near
_COVERAGE_RINGS = np.sqrt((np.arange(24) + 0.5) / 24)[:, None, None]  # equal areas
_COVERAGE_STEP_DEG = 5


@dataclass(frozen=True)
class TerrainPatch:
    """All that is needed to trace some sites over one raster: only arrays, so it pickles."""

    curves: RayCurves
    height_m: np.ndarray  # [site], of the antennas
    earth_m: np.ndarray  # [site], the Earth's radius
    from_m: float
    radius_m: float
    cutouts: dict[int, Cutout]  # by level
    shape: tuple[int, float]  # rows and columns; columns are infinite where the grid wraps
    given: dict[int, tuple[Horizon, float]]  # horizon and coverage of the sites that are not regular
    reach_cells: int = REACH_CELLS

    def part(self, start: int, end: int) -> TerrainPatch:
        """The patch for the sites from `start` up to `end`, sharing this one's cutouts."""
        given = {site - start: value for site, value in self.given.items() if start <= site < end}
        curves = self.curves[start:end]
        height_m, earth_m = self.height_m[start:end], self.earth_m[start:end]
        return replace(self, curves=curves, height_m=height_m, earth_m=earth_m, given=given)

    def horizon(self, with_distance: bool = True, floor_deg: float = -90) -> Horizon:
        """[site, 360], with -90° where a ray meets no terrain at all.

        Where the skyline stays under `floor_deg` it may be put there, which is quicker.
        """
        horizon = Horizon.of(-90, self.height_m.shape)
        regular = np.flatnonzero(self.curves.regular)
        for start in range(0, len(regular), _SITES_AT_ONCE):
            sites = regular[start : start + _SITES_AT_ONCE]
            peaks = self._peaks(sites, with_distance, floor_deg)
            # Ground distances are along the ellipsoid, and a little longer at the antenna's height.
            stretch = 1 + self.height_m[sites] / self.earth_m[sites]
            tangent = peaks.tangent.reshape(-1, 360) / stretch[:, None]
            horizon.elevation_deg[sites] = np.degrees(np.arctan(tangent.astype(np.float32)))
            if peaks.distance_m is not None:
                horizon.distance_m[sites] = peaks.distance_m.reshape(-1, 360)
        for site, (given, _) in self.given.items():
            horizon.put(site, given)
        return horizon

    def _peaks(self, sites: np.ndarray, with_distance: bool, floor_deg: float) -> RayPeaks:
        levels = [(cutout, self._rays(sites, level, cutout)) for level, cutout in self.cutouts.items()]
        peaks = RayPeaks(len(sites) * 360, with_distance)
        floor = np.maximum(np.float32(np.tan(np.radians(floor_deg))), peaks.tangent[0])
        peaks.tangent[:] = floor
        bounds = [first_leaf_bounds(cutout, rays) for cutout, rays in levels]
        for (cutout, rays), first_bounds in zip(levels, bounds):
            trace(cutout, rays, first_bounds, peaks)
        if floor_deg > -90:
            # A skyline is linear between azimuths, so a low ray beside a high one must be right too.
            high = peaks.tangent.reshape(-1, 360) > floor
            edges = np.flatnonzero((np.roll(high, 1, axis=1) | np.roll(high, -1, axis=1)) & ~high)
            exact = RayPeaks(len(edges), with_distance=False)
            for (cutout, rays), first_bounds in zip(levels, bounds) if len(edges) else ():
                trace(cutout, rays.take(edges), first_bounds.take(edges), exact)
            peaks.tangent[edges] = exact.tangent
        return peaks

    def _rays(self, sites: np.ndarray, level: int, cutout: Cutout) -> Rays:
        start_m, end_m = _band_m(self.curves[sites], level, self.reach_cells, self.from_m, self.radius_m)
        curves = self.curves[sites].coarsened(level)
        slope, bend = curves.slope().astype(np.float32), curves.bend().astype(np.float32)
        far_slope = slope + bend * np.float32(2 * self.radius_m)
        cells_per_m = np.maximum(np.abs(slope), np.abs(far_slope)).max(axis=1)
        cell = np.floor(curves.origin)
        in_cutout, within = cell - (cutout.col, cutout.row), curves.origin - cell

        def each(values: np.ndarray) -> np.ndarray:
            return np.broadcast_to(values.astype(np.float32)[:, None], (len(sites), 360)).ravel()

        return Rays(
            col=each(in_cutout[:, 0]),
            row=each(in_cutout[:, 1]),
            x=each(within[:, 0]),
            y=each(within[:, 1]),
            slope_x=slope[:, 0].ravel(),
            slope_y=slope[:, 1].ravel(),
            bend_x=bend[:, 0].ravel(),
            bend_y=bend[:, 1].ravel(),
            start_m=each(start_m),
            end_m=each(end_m),
            leaf_m=(np.float32(LEAF_CELLS - 0.05) / cells_per_m).ravel(),
            height_m=each(self.height_m[sites]),
            drop=each(0.5 / self.earth_m[sites]),
        )

    @property
    def cell_m(self) -> np.ndarray:
        """[site]: the shorter side of its cell."""
        return 1 / np.linalg.norm(self.curves.per_metre, axis=2).max(axis=1)

    def rise_m(self, site: np.ndarray, azimuth_deg: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
        """Heights above the antenna at short distances [k, ray] along rays [ray]; NaN where there is none to count."""
        rise_m = np.full(distance_m.shape, np.nan, np.float32)
        compass = np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))]).T
        unread = (distance_m >= self.from_m) & (distance_m <= self.radius_m) & self.curves.regular[site]
        cells = distance_m / self.cell_m[site].astype(np.float32)
        for level, cutout in self.cutouts.items():
            here = unread & (cells < self.reach_cells * 2**level)
            if here.any():
                curves = self.curves.coarsened(level)
                slope = np.nan_to_num((curves.per_metre[site] * compass[:, None]).sum(axis=2)).astype(np.float32)
                heights_m = cutout.along(np.nan_to_num(curves.origin[site]), slope, distance_m, cells)
                np.copyto(rise_m, heights_m - self.height_m[site].astype(np.float32), where=here)
            unread &= ~here
        return rise_m

    def coverage_pct(self) -> np.ndarray:
        """The share of each site's search circle that has heights."""
        coverage = np.zeros(len(self.height_m))
        for site, (_, share) in self.given.items():
            coverage[site] = share
        regular = self.curves.regular
        if not self.cutouts or not regular.any():
            return coverage
        curves = self.curves[regular]
        slope, bend = curves.slope(_COVERAGE_STEP_DEG), curves.bend(_COVERAGE_STEP_DEG)
        origin = curves.origin[..., None]
        cols_and_rows = np.array(self.shape[::-1])[:, None]
        # Samples go only to the grid's edge, so a small DEM in a wide circle is still measured.
        with np.errstate(divide="ignore", invalid="ignore"):
            edge = np.where(slope > 0, cols_and_rows - 0.5, -0.5)
            to_edge = np.where(np.isinf(cols_and_rows), np.inf, np.abs((edge - origin) / slope))
        reach_m = np.fmin(np.fmin(to_edge[:, 0], to_edge[:, 1]), self.radius_m)
        share = (reach_m / self.radius_m) ** 2
        level = max(self.cutouts)
        cutout = self.cutouts[level]
        if level or cutout.known < self._cells_of_grid(cutout):
            distance = _COVERAGE_RINGS * reach_m
            col = origin[:, 0] + distance * (slope[:, 0] + distance * bend[:, 0])
            row = origin[:, 1] + distance * (slope[:, 1] + distance * bend[:, 1])
            r = ((row + 0.5) / 2**level - cutout.row).astype(np.intp)
            c = ((col + 0.5) / 2**level - cutout.col).astype(np.intp)
            known = cutout.heights.take(r * cutout.heights.shape[1] + c, mode="clip") > VOID
            # Samples stop at the grid's edge; one that a curved ray carries past it is no void.
            past = (row < -0.5) | (row > self.shape[0] - 0.5) | (col > self.shape[1] - 0.5)
            if math.isfinite(self.shape[1]):
                past |= col < -0.5
            share *= (known | past).mean(axis=0)
        coverage[regular] = 100 * share.mean(axis=1)
        return coverage

    def _cells_of_grid(self, cutout: Cutout) -> float:
        """How many of a cutout's cells lie on the grid."""
        rows, cols = cutout.heights.shape
        if math.isfinite(self.shape[1]):
            cols = int(min(cutout.col + cols, self.shape[1])) - max(cutout.col, 0)
        return (min(cutout.row + rows, self.shape[0]) - max(cutout.row, 0)) * cols


def _band_m(
    curves: RayCurves, level: int, reach_cells: int, from_m: float, radius_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """The distances [site] between which a level serves; an empty span where it does not."""
    cell_m = 1 / curves.pace(radius_m).max(axis=1)
    outer_m = reach_cells * 2**level * cell_m
    start_m = np.maximum(outer_m / 2 if level else START_CELLS * cell_m, from_m)
    return start_m, np.minimum(outer_m, radius_m)


class Terrain:
    """One raster as an obstruction, between `from_m` and `radius_m` of each site."""

    def __init__(self, tiles: Tiles, radius_m: float, from_m: float, monitor: Monitor) -> None:
        self.tiles, self.radius_m, self.from_m = tiles, radius_m, from_m
        self._monitor = monitor
        self._reach_cells = DEAR_REACH_CELLS if tiles.is_dear else REACH_CELLS

    def height_m(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """The raster's height at places, even beside a void; NaN where it has none."""
        return self.tiles.sample(*self.tiles.raster.to_cells(lon_deg, lat_deg), lenient=True)

    def prepare(self, lon_deg: np.ndarray, lat_deg: np.ndarray, height_m: np.ndarray) -> TerrainPatch:
        """Reads the heights around sites that lie close together."""
        raster = self.tiles.raster
        curves = RayCurves.probe(raster, lon_deg, lat_deg, self.radius_m)
        regular = curves[curves.regular]
        cutouts = {}
        if curves.regular.any():
            cells = self.radius_m * regular.pace(self.radius_m).max()
            for level in range(max(math.ceil(math.log2(cells / self._reach_cells)), 0) + 1):
                cutout = self._cutout(regular, level)
                if cutout is not None:
                    cutouts[level] = cutout
        projected = np.isfinite(curves.per_metre).all(axis=(1, 2))
        given = {
            int(site): self._walk(lon_deg[site], lat_deg[site], height_m[site])
            for site in np.flatnonzero(~curves.regular & projected)
        }
        shape = (raster.rows, math.inf if raster.wraps else raster.cols)
        earth_m, band_m = mean_radius_m(lat_deg), (self.from_m, self.radius_m)
        return TerrainPatch(curves, height_m, earth_m, *band_m, cutouts, shape, given, self._reach_cells)

    def _cutout(self, curves: RayCurves, level: int) -> Cutout | None:
        _, end_m = _band_m(curves, level, self._reach_cells, self.from_m, self.radius_m)
        curves = curves.coarsened(level)
        reach = curves.pace(self.radius_m) * end_m[:, None]
        top, bottom, left, right = self.tiles.extent(level)
        low = np.maximum((curves.origin - reach).min(axis=0), (left, top))
        high = np.minimum((curves.origin + reach).max(axis=0), (right, bottom))
        if (high < low).any():
            return None
        cutouts = self.tiles.cache.cutouts
        if level not in cutouts or not cutouts[level].holds(low, high):
            cutouts.pop(level, None)
            spare = 0 if self.tiles.is_dear else _SPARE_CELLS
            low = np.maximum(low - spare, (left, top)) // ALIGNMENT * ALIGNMENT - MARGIN
            high = (np.minimum(high + spare, (right, bottom)) // ALIGNMENT + 1) * ALIGNMENT + MARGIN
            (col, row), (cols, rows) = map(int, low), map(int, high - low)
            heights = self.tiles.rectangle(level, row, col, rows, cols)
            cutouts[level] = Cutout.of(heights, row, col, flat_topped=level > 0)
        return cutouts[level]

    def profile_m(self, lon_deg: float, lat_deg: float, bearing_deg: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
        """Heights along geodesics, through the real projection. Bearings and distances broadcast."""
        lon, lat = travel(lon_deg, lat_deg, bearing_deg, distance_m)
        return self.tiles.sample(*self.tiles.raster.to_cells(lon, lat))

    def cell_m(self, lon_deg: float, lat_deg: float) -> float:
        """The longer side of the cell at a place."""
        raster = self.tiles.raster
        curves = RayCurves.probe(raster, np.array([lon_deg]), np.array([lat_deg]), 100.0)
        per_metre = curves.per_metre[0]
        # At a pole both probes of a pair land on the same row, so the row's step is measured too.
        _, row = raster.to_cells(*travel(lon_deg, lat_deg, [0, 0, 180], [0, 10, 10]))
        rows_per_m = max(np.hypot(*per_metre[1]), np.abs(row[1:] - row[0]).max() / 10)
        return float(1 / rows_per_m)

    def _walk(self, lon_deg: float, lat_deg: float, height_m: float) -> tuple[Horizon, float]:
        """The slow way, for a site whose rays no simple curve describes: horizon and coverage."""
        cell_m, earth_m = self.cell_m(lon_deg, lat_deg), float(mean_radius_m(lat_deg))
        steps = [max(self.from_m, START_CELLS * cell_m)]
        while steps[-1] < self.radius_m:
            steps.append(steps[-1] + max(min(steps[-1] / 16, cell_m / 3), steps[-1] / 1000))
        distance = np.minimum(steps, self.radius_m)
        horizon, known = Horizon.of(-90), 0.0
        for sector in np.split(np.arange(360), 12):
            self._monitor.check()
            heights = self.profile_m(lon_deg, lat_deg, AZIMUTHS_DEG[sector, None], distance)
            elevation = np.nan_to_num(elevation_deg(height_m, heights, distance, earth_m), nan=-90)
            best = elevation.max(axis=1)
            best_m = np.where(best > -90, distance[elevation.argmax(axis=1)], np.nan)
            horizon.put(sector, Horizon(best, best_m))
            known += (np.isfinite(heights) * np.diff(distance**2, prepend=0)).sum()
        return horizon, 100 * known / 360 / self.radius_m**2


def elevation_deg(
    from_m: np.ndarray | float, to_m: np.ndarray, distance_m: np.ndarray, earth_m: np.ndarray | float
) -> np.ndarray:
    """The elevation of a point at one height seen from another, a ground distance away."""
    angle = distance_m / earth_m
    up = (earth_m + to_m) * np.cos(angle) - earth_m - from_m
    horizontal = (earth_m + to_m) * np.sin(angle)
    return np.degrees(np.arctan2(up, horizontal))
