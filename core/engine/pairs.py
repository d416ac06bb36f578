"""DOP and reception, worked out exactly for any pairing of sites and epochs."""

from __future__ import annotations

import numpy as np

from ..corrections.bases import Links
from ..dop import Dop
from ..horizon.outlook import Outlook
from ..orbits.sky import Sky
from ..reception.constants import FITTED, Constants
from ..reception.estimate import Conditions, kp_of, signal_terms, used_for_rtk, with_reception
from ..reception.signals import Directions, Signals, passes_of
from ..settings import Settings
from .sightlines import Sightlines
from .visibility import Viewpoints, chunks, dop_of_lines


def links_of(outlook: Outlook, settings: Settings) -> Links:
    """Each site's link to its base."""
    if settings.bases is None:
        return Links.at_distance(settings.base_km, len(outlook))
    return settings.bases.links(outlook.sites, outlook.known_height_m)


def directions_of(lines: Sightlines) -> Directions:
    """Where sightlines fall in the table of signals."""
    east, north, up = (part.astype(np.float32) for part in (lines.east, lines.north, lines.up))
    azimuth_deg = np.degrees(np.arctan2(-east, -north)) + 180
    return Directions.of(azimuth_deg, np.degrees(np.arctan2(up, np.sqrt(east * east + north * north))))


def summed_by_pair(values: np.ndarray, lines: Sightlines, pairs: int) -> np.ndarray:
    """[..., pair] from [..., line]."""
    sums = np.zeros((*values.shape[:-1], pairs), values.dtype)
    if len(lines.pair):
        starts = np.flatnonzero(np.diff(lines.pair, prepend=-1))
        sums[..., lines.pair[starts]] = np.add.reduceat(values, starts, axis=-1)
    return sums


class PairSolver:
    """The antennas of planned sites, ready to be asked about any epochs. Each site takes some 30 kB."""

    def __init__(self, outlook: Outlook, settings: Settings, model: Constants = FITTED) -> None:
        self.view, self.settings = Viewpoints(outlook), settings
        self.signals = Signals(outlook, settings.cutoff_deg, model)
        self.links = links_of(outlook, settings)
        self.passes: np.ndarray | None = None  # once set to zeros, it gathers `passes_of` all that is asked

    def dop(self, sky: Sky, site: np.ndarray, epoch: np.ndarray) -> Dop:
        """DOP and reception [n] of `site` [n] at `epoch` [n]."""
        dop, kp = Dop.no_fix(site.shape), kp_of(sky)
        for part in chunks(len(site), sky):
            dop.put(part, self._dop(sky, site[part], epoch[part], kp[epoch[part]]))
        return dop

    def _dop(self, sky: Sky, site: np.ndarray, epoch: np.ndarray, kp: np.ndarray) -> Dop:
        settings, signals, outlook = self.settings, self.signals, self.view.outlook
        lines, visible = self.view.risen(sky, site, epoch, settings.cutoff_deg)
        geometry = dop_of_lines(lines.take(np.flatnonzero(visible)), len(site), outlook, sky, settings)
        directions = directions_of(lines)
        chance = signals.chance(lines.site, directions, visible)
        for_rtk = chance * used_for_rtk(self.links)[lines.site, sky.systems.take(lines.sat)]
        good = summed_by_pair(chance, lines, len(site))
        rtk_sums = summed_by_pair(signal_terms(lines.east, lines.north, lines.up) * for_rtk, lines, len(site))
        if self.passes is not None:
            first, end = site.min(), site.max() + 1
            self.passes[:, first:end] += passes_of(directions, lines.site - first, end - first)
        risen = np.bincount(lines.pair, minlength=len(site))
        given = Conditions(risen, signals.risks[site], kp, self.links.km[site], self.links.rise_m[site])
        return with_reception(geometry, good, rtk_sums, given, settings, signals.model)


def dop_of_pairs(outlook: Outlook, sky: Sky, settings: Settings, model: Constants = FITTED) -> Dop:
    """DOP and reception [n] of each site at the epoch in the same place, as along a receiver's track."""
    dop, planned = Dop.no_fix((len(outlook),)), np.flatnonzero(outlook.valid)
    for start in range(0, len(planned), 512):
        some = planned[start : start + 512]
        dop.put(some, PairSolver(outlook[some], settings, model).dop(sky, np.arange(len(some)), some))
    return dop
