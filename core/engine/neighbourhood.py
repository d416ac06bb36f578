"""DOP and reception for many sites over many epochs, where neighbours share their look angles.

Look angles change by about 0.01° a kilometre. Sites in one cell of a fixed lattice therefore use those of their
middle, and their normal matrices become one product of a visibility mask with the satellites' terms. Whatever
that could get wrong is redone exactly: a satellite near a site's skyline or cut-off, and any poor geometry.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..corrections.bases import Links
from ..dop import TERM_COUNT, Dop, solve, terms
from ..frames import METRES_PER_DEGREE, azimuth_deg
from ..horizon.outlook import Outlook
from ..horizon.profile import Cause
from ..horizon.trees import AZIMUTHS
from ..orbits.sky import Sky
from ..reception.estimate import Conditions, kp_of, signal_terms, used_for_rtk, with_reception
from ..reception.risks import Risks
from ..reception.signals import CELLS, Signals, passes_of
from ..settings import Settings, Weighting
from ..sites import Sites
from .pairs import PairSolver, directions_of, links_of
from .sightlines import Sightlines
from .visibility import Viewpoints, chunks, clock_of, dop_of_lines
from .weights import weights

CELL_M = 3000.0
_FEWEST_SITES = 4  # with fewer, sharing costs more than it saves
_MARGIN_DEG = 0.05
# Beyond these, azimuth can change by over a degree across a cell.
_HIGHEST_LATITUDE_DEG, _HIGHEST_ELEVATION_DEG = 80.0, 85.0
_HEIGHT_SPREAD_M = 5000.0
_POOR_PDOP = 8.0
_GROUP_SITES, _GROUP_SITE_EPOCHS = 256, 150_000
_SINE_STEPS, _NEVER = 32_000, 32_767  # sines are compared as short integers, whose bounds are a step wider
_UNTHREADED_PRODUCT = 1 << 18  # multiplications, as OpenBLAS has it
_CHUNK = 1 << 20  # entries of the visibility mask at a time


def lattice_cell(sites: Sites) -> np.ndarray:
    """A number [site] that is equal for sites in the same cell."""
    size_deg = CELL_M / METRES_PER_DEGREE
    row = np.floor(np.nan_to_num(sites.lat_deg).clip(-90, 90) / size_deg)
    col = np.floor(np.nan_to_num(sites.lon_deg).clip(-180, 180) * np.cos(np.radians((row + 0.5) * size_deg)) / size_deg)
    return row * 2**16 + col


@dataclass(frozen=True)
class Series:
    """What sites get over time, and why."""

    dop: Dop  # [site, epoch]
    risks: Risks  # [site]
    costs: np.ndarray  # [site, cause, azimuth]: the good signals that each cause would take by itself, in the mean
    open_good: np.ndarray  # [site]: the good signals of an open field, in the mean
    links: Links  # [site]

    @classmethod
    def blank(cls, links: Links, epochs: int) -> Series:
        """With no fix anywhere."""
        sites = len(links)
        risks, costs = Risks(*np.zeros((3, sites), np.float32)), np.zeros((sites, len(Cause), AZIMUTHS), np.float32)
        return cls(Dop.no_fix((sites, epochs)), risks, costs, np.zeros(sites, np.float32), links)

    def explain(self, sites: np.ndarray, signals: Signals, passes: np.ndarray) -> None:
        """Sets some sites' reasons. `passes` are the mean over the epochs, as `Signals.costs` takes them."""
        self.risks.put(sites, signals.risks)
        self.costs[sites], self.open_good[sites] = signals.costs(passes), signals.in_open(passes)


def site_series(outlook: Outlook, sky: Sky, settings: Settings) -> Series:
    """Every site at every epoch. Sites that could not be planned have no fix."""
    series = Series.blank(links_of(outlook, settings), len(sky.utc_s))
    closed = outlook.horizon.elevation_deg.min(axis=1) >= 90
    series.risks.put(closed, Risks.among(outlook.by_cause[closed].walls))
    series.costs[closed, outlook.horizon.cause[closed, 0]] = 1  # everything, however much that is
    is_open, alone = outlook.valid & ~closed, np.zeros(len(outlook), bool)
    size = group_size(len(sky.utc_s))
    for sites in (each[is_open[each]] for each in _groups(outlook.sites, size)):
        if _can_share(outlook, sites, settings):
            _put_shared(series, sites, outlook[sites], sky, settings)
        else:
            alone[sites] = True
    lone = np.flatnonzero(alone)
    for sites in (lone[start : start + size] for start in range(0, len(lone), size)):
        _put_exact(series, sites, outlook[sites], sky, settings)
    return series


def group_size(epochs: int) -> int:
    """The most sites that are worked out together."""
    return min(max(_GROUP_SITE_EPOCHS // epochs, 1), _GROUP_SITES)


def _groups(sites: Sites, size: int) -> Iterator[np.ndarray]:
    """Those of each lattice cell, in runs of at most `size`."""
    cell = lattice_cell(sites)
    order = np.argsort(cell, kind="stable")
    for neighbours in np.split(order, np.flatnonzero(np.diff(cell[order])) + 1):
        yield from (neighbours[start : start + size] for start in range(0, len(neighbours), size))


def _put_exact(series: Series, sites: np.ndarray, outlook: Outlook, sky: Sky, settings: Settings) -> None:
    solver, shape = PairSolver(outlook, settings), (len(outlook), len(sky.utc_s))
    solver.passes = passes = np.zeros((CELLS, len(outlook)))
    site, epoch = np.indices(shape)
    series.dop.put(sites, solver.dop(sky, site.ravel(), epoch.ravel())[np.arange(site.size).reshape(shape)])
    series.explain(sites, solver.signals, passes / shape[1])


def _can_share(outlook: Outlook, sites: np.ndarray, settings: Settings) -> bool:
    return (
        len(sites) >= _FEWEST_SITES
        and settings.weighting != Weighting.BUDGET  # its troposphere depends on each site's height
        and abs(outlook.sites.lat_deg[sites[0]]) < _HIGHEST_LATITUDE_DEG
        and np.ptp(outlook.height_m[sites]) < _HEIGHT_SPREAD_M
    )


def _middle(outlook: Outlook) -> Outlook:
    lon, lat, height = (
        (values.min() + values.max()) / 2 for values in (outlook.sites.lon_deg, outlook.sites.lat_deg, outlook.height_m)
    )
    middle = Outlook.blank(Sites.at(lon, lat))
    middle.height_m[0] = height
    return middle


def _skyline_bounds(outlook: Outlook, cutoff_deg: float) -> tuple[np.ndarray, np.ndarray]:
    """Sines [362, site], in steps: under the first a satellite is surely hidden, over the second surely seen.

    Row 360 serves near the zenith, where azimuth is uncertain, and row 361 serves where there is no satellite.
    """
    lowest = np.maximum(outlook.horizon.elevation_deg.T, np.float32(cutoff_deg), order="C")
    highest = lowest.copy()
    for site, overhead in enumerate(outlook.overhead):
        if overhead is not None:
            highest[:, site] = np.maximum(lowest[:, site], overhead.top_deg)
    bounds = []
    for edge, pick, margin in ((lowest, np.minimum, -_MARGIN_DEG), (highest, np.maximum, _MARGIN_DEG)):
        skyline = edge[np.arange(-1, 362) % 360]
        pairs = pick(skyline[:-1], skyline[1:])
        rows = np.vstack([pick(pairs[:-2], pairs[2:]), pick.reduce(skyline)]) + np.float32(margin)
        sines = (np.sin(rows * np.float32(np.pi / 180)) * _SINE_STEPS).astype(np.int16)
        sines += 1 if margin > 0 else -1
        sines[rows > 89] = _NEVER if margin > 0 else 0.9998 * _SINE_STEPS
        bounds.append(np.vstack([sines, np.full(len(outlook), _NEVER, np.int16)]))
    return bounds[0], bounds[1]


class _Rows(NamedTuple):
    """Sightlines laid side by side in rows of equal width, one for each epoch and clock."""

    lines: Sightlines
    line: np.ndarray  # [entry]; any line where an entry is only filling
    filled: np.ndarray  # [entry]
    shape: tuple[int, int, int]  # epochs, clocks and width

    @classmethod
    def of(cls, lines: Sightlines, clock: np.ndarray, epochs: int) -> _Rows:
        clocks = int(clock.max(initial=0)) + 1
        row = lines.pair * clocks + clock.take(lines.sat)
        sizes = np.bincount(row, minlength=epochs * clocks)
        width = int(sizes.max())
        entry = np.arange(len(row)) + (np.arange(len(sizes)) * width - (np.cumsum(sizes) - sizes)).take(row)
        line, filled = np.zeros(len(sizes) * width, np.intp), np.zeros(len(sizes) * width, bool)
        line[entry], filled[entry] = np.arange(len(entry)), True
        return cls(lines, line, filled, (epochs, clocks, width))


def _put_shared(series: Series, sites: np.ndarray, outlook: Outlook, sky: Sky, settings: Settings) -> None:
    """Works out the neighbours of `outlook`, which are `sites` of the series."""
    middle, view = Viewpoints(_middle(outlook)), Viewpoints(outlook)
    bounds, signals = _skyline_bounds(outlook, settings.cutoff_deg), Signals(outlook, settings.cutoff_deg)
    count, epochs, kp = len(outlook), len(sky.utc_s), kp_of(sky)
    passes, links = np.zeros((CELLS, 1)), series.links[sites]
    step = max(_CHUNK * 3 // (max(count, 16) * max(len(sky.sats), 1)), 1)
    for start in range(0, epochs, step):
        epoch = np.arange(start, min(start + step, epochs))
        lines = middle.sightlines(sky, np.zeros_like(epoch), epoch, settings.cutoff_deg - _MARGIN_DEG)
        if not len(lines.sat):
            continue
        rows = _Rows.of(lines, clock_of(sky, settings), len(epoch))
        visible = _visible(rows, view, bounds, sky, settings.cutoff_deg)
        geometry = _geometry(rows, visible, weights(lines, middle.outlook, sky, settings))
        _redo_poor_geometry(geometry, view, sky, settings, epoch)

        is_risen = rows.filled & (lines.up >= np.sin(np.radians(settings.cutoff_deg))).take(rows.line)
        directions = directions_of(lines).take(rows.line)
        passes += passes_of(directions._replace(weight=directions.weight * is_risen), 0, 1)
        chance = signals.chance_for_all(directions, visible)
        is_low = rows.filled & ~is_risen  # at the cut-off itself, a site may see what the middle does not
        chance[is_low] *= visible[is_low]
        good, rtk_sums = _signal_sums(rows, chance, used_for_rtk(links), sky)
        risen = np.maximum(is_risen.reshape(len(epoch), -1).sum(axis=1, dtype=np.int16)[:, None], geometry.nsat)
        given = Conditions(risen, signals.risks, kp[epoch, None], links.km, links.rise_m)
        dop = with_reception(geometry, good, rtk_sums, given, settings)
        series.dop.put(np.s_[sites, start : start + step], dop.transposed())
    series.explain(sites, signals, passes / epochs)


def _signal_sums(rows: _Rows, chance: np.ndarray, is_used: np.ndarray, sky: Sky) -> tuple[np.ndarray, np.ndarray]:
    """The good signals [epoch, site] and RTK's sums [term, epoch, site], from the chances [entry, site].

    `is_used` [site, system] is for RTK.
    """
    lines, epochs = rows.lines, rows.shape[0]
    system = sky.systems.take(lines.sat).take(rows.line)

    def summed(each: np.ndarray, chances: np.ndarray) -> np.ndarray:
        sums = np.empty((len(each), epochs, len(is_used)), np.float32)
        by_epoch = each.reshape(len(each), epochs, -1).swapaxes(0, 1)
        np.matmul(by_epoch, chances.reshape(epochs, -1, len(is_used)), out=sums.swapaxes(0, 1))
        return sums

    filled = rows.filled.astype(np.float32)[None]
    each = signal_terms(lines.east, lines.north, lines.up).take(rows.line, axis=1) * filled
    if (is_used == is_used[0]).all():  # as nearly always, and then one product gives all
        sums = summed(np.vstack([filled, each * is_used[0].take(system)]), chance)
        return sums[0], sums[1:]
    return summed(filled, chance)[0], summed(each, chance * is_used.T.take(system, axis=0))


def _visible(
    rows: _Rows, view: Viewpoints, bounds: tuple[np.ndarray, np.ndarray], sky: Sky, cutoff_deg: float
) -> np.ndarray:
    """[entry, site]: settled by the bounds where they can, and otherwise exactly."""
    lines, (hidden_below, seen_above) = rows.lines, bounds
    bearing = azimuth_deg(lines.east.astype(np.float32), lines.north.astype(np.float32)).astype(np.intp) % 360
    bound = np.where(lines.up > np.sin(np.radians(_HIGHEST_ELEVATION_DEG)), 360, bearing)
    bound = np.where(rows.filled, bound.take(rows.line), 361)
    sine = (lines.up.take(rows.line) * _SINE_STEPS).astype(np.int16)[:, None]
    visible = sine > seen_above.take(bound, axis=0)
    doubtful = np.flatnonzero((sine >= hidden_below.take(bound, axis=0)) != visible)
    entry, site = np.divmod(doubtful, visible.shape[1])
    line = rows.line.take(entry)
    visible.ravel()[doubtful] = view.sees(sky, site, lines.epoch.take(line), lines.sat.take(line), cutoff_deg)
    return visible


def _geometry(rows: _Rows, visible: np.ndarray, weight: np.ndarray) -> Dop:
    """DOP [epoch, site]."""
    lines, (epochs, clocks, width), count = rows.lines, rows.shape, visible.shape[1]
    each = terms(*(part.take(rows.line) for part in (lines.east, lines.north, lines.up, weight)))
    seen = visible.view(np.uint8).reshape(epochs * clocks, width, count).astype(float)
    # The plain and the weighted terms go in one product, unless that would make BLAS start threads of its own.
    halves = 1 if 2 * TERM_COUNT * width * count <= _UNTHREADED_PRODUCT else 2
    each = each.reshape(halves, -1, epochs * clocks, width)
    sums = np.empty((*each.shape[:3], count))
    np.matmul(each.swapaxes(1, 2), seen, out=sums.swapaxes(1, 2))
    return solve(sums.reshape(2, TERM_COUNT, epochs, clocks, count).swapaxes(2, 3))


def _redo_poor_geometry(dop: Dop, view: Viewpoints, sky: Sky, settings: Settings, epoch: np.ndarray) -> None:
    row, site = np.nonzero((dop.pdop > _POOR_PDOP) & (dop.nsat > 3))
    for part in chunks(len(site), sky):
        lines = view.visible(sky, site[part], epoch[row[part]], settings.cutoff_deg)
        dop.put((row[part], site[part]), dop_of_lines(lines, len(site[part]), view.outlook, sky, settings))
