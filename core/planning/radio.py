"""The radio link from a base to its rovers, over terrain, surfaces and buildings. Trees are left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import limits
from ..corrections.bullington import RadioProfiles
from ..errors import UNWATCHED, Monitor, check_range
from ..horizon.outlook import Outlook
from ..horizon.reader import ObstructionReader
from ..horizon.transects import Transects, transects

REACHED_DB = 10.0  # a rover with less loss than this counts as reached
NO_RANGE = (
    "The radio's loss is that by diffraction alone, and promises no range: power, antennas, cables, trees and "
    "interference decide that too."
)
_NEAREST_M = 0.5  # an obstacle that is nearer to an antenna is taken as so far from it


class RadioPaths(NamedTuple):
    """Arrays [path]."""

    loss_db: np.ndarray
    fresnel: np.ndarray  # the least clearance, in radii of the first zone
    has_gap: np.ndarray  # in the DEM, where nothing is taken to stand


def radio_paths(
    reader: ObstructionReader,
    outlook: Outlook,
    base: np.ndarray,
    rover: np.ndarray,
    mhz: float,
    monitor: Monitor = UNWATCHED,
    stride: int = 1,
) -> RadioPaths:
    """Between the antennas of the planned sites `base` [n] and `rover` [n].

    With a `stride` it looks at fewer heights, and so finds the same loss or less.
    """
    check_range("The radio's frequency", mhz, *limits.RADIO_MHZ, "MHz")
    found = RadioPaths(np.empty(len(base)), np.empty(len(base)), np.zeros(len(base), bool))
    for some, lines in transects(reader, outlook, base, rover, monitor):
        profiles = RadioProfiles(lines.length_m, lines.start.height_m, lines.end.height_m, mhz)
        if not reader.dem:
            profiles.add(*lines.level_ground())
        for terrain in reader.terrains:
            for heights in lines.terrain(reader, terrain, np.arange(len(lines)), stride):
                profiles.add(*heights)
                if terrain is reader.dem:
                    found.has_gap[some][heights.line[np.isnan(heights.height_m)]] = True
        _add_buildings(profiles, reader, lines)
        found.loss_db[some], found.fresnel[some] = profiles.loss_db, profiles.fresnel
    return found


def reached(
    reader: ObstructionReader, base: Outlook, rovers: Outlook, mhz: float, strides: Sequence[int], monitor: Monitor
) -> tuple[np.ndarray, np.ndarray]:
    """[rover]: whether one base reaches it, and whether only a gap in the DEM leaves that unknown.

    Each of the strides looks only at the paths that those before it have left open.
    """
    ends = replace(Outlook.blank(rovers.sites + base.sites), height_m=np.append(rovers.height_m, base.height_m))
    is_open, has_gap = np.ones(len(rovers), bool), np.zeros(len(rovers), bool)
    for stride in strides:
        some = np.flatnonzero(is_open)
        paths = radio_paths(reader, ends, np.full_like(some, len(rovers)), some, mhz, monitor, stride)
        is_open[some], has_gap[some] = paths.loss_db < REACHED_DB, paths.has_gap
    return is_open & ~has_gap, is_open & has_gap


def _add_buildings(profiles: RadioProfiles, reader: ObstructionReader, lines: Transects) -> None:
    """A flat roof counts by its two edges, and by its middle, where the zone may be widest."""
    if not reader.buildings:
        return
    passages = lines.buildings(reader.buildings)
    counts = ~lines.passes_under(passages)
    line, ends_m, roof_m = passages.line[counts], passages.ends_m[:, counts], passages.roof_m[:, counts]
    length_m = lines.length_m[line]
    margin_m = np.minimum(_NEAREST_M, length_m / 2)
    for distance_m, height_m in (*zip(ends_m, roof_m), (np.clip(length_m / 2, *ends_m), roof_m.mean(axis=0))):
        profiles.add(line, np.clip(distance_m, margin_m, length_m - margin_m), height_m)
