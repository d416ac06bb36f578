"""DOP for many sites over many epochs, where neighbours share their look angles.

Look angles change by about 0.01° a kilometre. Sites in one cell of a fixed lattice therefore use those of their
middle, and their normal matrices become one product of a visibility mask with the satellites' terms. Whatever
that could get wrong is redone exactly: a satellite near a site's skyline or cut-off, and any poor geometry.
"""

from __future__ import annotations

import numpy as np

from .dop import TERM_COUNT, Dop, solve, terms
from .frames import METRES_PER_DEGREE, azimuth_deg
from .horizon.outlook import Outlook
from .settings import Settings, Weighting
from .sites import Sites
from .sky import Sky
from .visibility import Viewpoints, clock_of, dop_of_pairs
from .weights import weights

CELL_M = 3000.0
_FEWEST_SITES = 4  # with fewer, sharing costs more than it saves
_MARGIN_DEG = 0.05
# Beyond these, azimuth can change by over a degree across a cell.
_HIGHEST_LATITUDE_DEG, _HIGHEST_ELEVATION_DEG = 80.0, 85.0
_HEIGHT_SPREAD_M = 5000.0
_POOR_PDOP = 8.0
_CHUNK = 1 << 19  # entries of the visibility mask at a time


def lattice_cell(sites: Sites) -> np.ndarray:
    """A number [site] that is equal for sites in the same cell."""
    size_deg = CELL_M / METRES_PER_DEGREE
    row = np.floor(np.nan_to_num(sites.lat_deg).clip(-90, 90) / size_deg)
    col = np.floor(np.nan_to_num(sites.lon_deg).clip(-180, 180) * np.cos(np.radians((row + 0.5) * size_deg)) / size_deg)
    return row * 2**16 + col


def dop_series(outlook: Outlook, sky: Sky, settings: Settings) -> Dop:
    """DOP [site, epoch]. Sites that could not be planned have no fix."""
    epochs = len(sky.utc_s)
    dop = Dop.no_fix((len(outlook), epochs))
    exact = np.zeros((len(outlook), epochs), bool)
    valid = np.flatnonzero(outlook.valid)
    cell = lattice_cell(outlook.sites)[valid]
    order = np.argsort(cell, kind="stable")
    for sites in np.split(valid[order], np.flatnonzero(np.diff(cell[order])) + 1):
        if _can_share(outlook, sites, settings):
            shared = _shared(outlook[sites], sky, settings)
            dop.put(sites, shared)
            exact[sites] = (shared.pdop > _POOR_PDOP) & (shared.nsat > 3)
        else:
            exact[sites] = True
    if exact.any():
        site, epoch = np.nonzero(exact[valid])
        dop.put((valid[site], epoch), dop_of_pairs(Viewpoints(outlook[valid]), sky, settings, site, epoch))
    return dop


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
    """Sines of elevation [362, site]: under the first a satellite is surely hidden, over the second surely seen.

    Row 360 serves near the zenith, where azimuth is uncertain, and row 361 serves where there is no satellite.
    """
    lowest = np.maximum(outlook.horizon.elevation_deg.T, np.float32(cutoff_deg))
    highest = lowest.copy()
    for site, overhead in enumerate(outlook.overhead):
        if overhead is not None:
            highest[:, site] = np.maximum(lowest[:, site], overhead.top_deg)
    bounds = []
    for edge, pick, margin in ((lowest, np.minimum, -_MARGIN_DEG), (highest, np.maximum, _MARGIN_DEG)):
        skyline = edge[np.arange(-1, 362) % 360]
        pairs = pick(skyline[:-1], skyline[1:])
        rows = np.vstack([pick(pairs[:-2], pairs[2:]), pick.reduce(skyline)]) + np.float32(margin)
        sines = np.where(rows > 89, np.float32(2 if margin > 0 else 0.9998), np.sin(np.radians(rows)))
        bounds.append(np.vstack([sines, np.full(len(outlook), 2, np.float32)]))
    return bounds[0], bounds[1]


def _shared(outlook: Outlook, sky: Sky, settings: Settings) -> Dop:
    middle, view = Viewpoints(_middle(outlook)), Viewpoints(outlook)
    hidden_below, seen_above = _skyline_bounds(outlook, settings.cutoff_deg)
    clock = clock_of(sky, settings)
    clocks, count, epochs = int(clock.max(initial=0)) + 1, len(outlook), len(sky.utc_s)
    dop = Dop.no_fix((count, epochs))
    step = max(_CHUNK * 3 // (max(count, 16) * max(len(sky.sats), 1)), 1)
    for start in range(0, epochs, step):
        epoch = np.arange(start, min(start + step, epochs))
        lines = middle.sightlines(sky, np.zeros_like(epoch), epoch, settings.cutoff_deg - _MARGIN_DEG)
        if not len(lines.sat):
            continue
        # Each epoch's satellites go side by side into a row of equal width, for each clock.
        group = lines.pair * clocks + clock.take(lines.sat)
        sizes = np.bincount(group, minlength=len(epoch) * clocks)
        width = int(sizes.max())
        slot = np.arange(len(group)) + (np.arange(len(sizes)) * width - (np.cumsum(sizes) - sizes)).take(group)
        line = np.zeros(len(sizes) * width, np.intp)
        line[slot] = np.arange(len(slot))

        row = np.full(len(line), 361)
        bearing = azimuth_deg(lines.east.astype(np.float32), lines.north.astype(np.float32)).astype(np.intp) % 360
        row[slot] = np.where(lines.up > np.sin(np.radians(_HIGHEST_ELEVATION_DEG)), 360, bearing)
        east, north, up = (part.take(line) for part in (lines.east, lines.north, lines.up))
        sine = up.astype(np.float32)[:, None]
        visible = sine > seen_above.take(row, axis=0)
        doubtful = np.flatnonzero((sine >= hidden_below.take(row, axis=0)) != visible)
        entry, site = np.divmod(doubtful, count)
        entry = line.take(entry)
        visible.ravel()[doubtful] = view.sees(
            sky, site, lines.epoch.take(entry), lines.sat.take(entry), settings.cutoff_deg
        )

        each = terms(east, north, up, weights(lines, middle.outlook, sky, settings).take(line))
        each = each.reshape(2 * TERM_COUNT, len(sizes), width).swapaxes(0, 1)
        sums = np.empty((2 * TERM_COUNT, len(sizes), count))
        np.matmul(each, visible.reshape(len(sizes), width, count).astype(float), out=sums.swapaxes(0, 1))
        solved = solve(sums.reshape(2, TERM_COUNT, len(epoch), clocks, count).swapaxes(2, 3))
        dop.put(np.s_[:, start : start + step], solved.transposed())
    return dop
