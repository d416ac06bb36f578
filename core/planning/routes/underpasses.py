"""Where lines pass under decks, which a sample every so many metres would miss."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...errors import UNWATCHED, Monitor
from ...frames import ecef_m
from ...horizon.buildings.footprints import crossings_m, spread
from ...horizon.buildings.index import Antennas, BuildingIndex
from ...horizon.reader import ObstructionReader
from ...sites import Sites
from .lines import Line, Samples

_LEGS_AT_ONCE = 20_000
_TOUCHING_M = 0.1  # spans of a viaduct this close together are one


def underpasses(
    lines: Sequence[Line], reader: ObstructionReader, sites_of: Callable[[Samples], Sites], monitor: Monitor = UNWATCHED
) -> list[np.ndarray] | None:
    """For each line, the chainages at which it goes under a deck or comes out; or None if no line does."""
    buildings = reader.buildings.buildings if reader.buildings and lines else None
    decks = BuildingIndex.of(buildings[np.isfinite(buildings.base_m)]) if buildings else None
    if decks is None:
        return None
    spans = Samples.along(lines, np.inf, _crossings(lines, decks, monitor))
    under = _is_under(reader.grounded(sites_of(spans)), reader, decks)
    changes = np.flatnonzero((under[1:] != under[:-1]) & spans.joined[1:]) + 1
    return _by_line(spans.line[changes], spans.from_m[changes], len(lines)) if len(changes) else None


def _by_line(line: np.ndarray, chain_m: np.ndarray, lines: int) -> list[np.ndarray]:
    order = np.lexsort([chain_m, line])
    return np.split(chain_m[order], np.searchsorted(line[order], np.arange(1, lines)))


def _is_under(sites: Sites, reader: ObstructionReader, decks: BuildingIndex) -> np.ndarray:
    """A road that runs on top of a deck is not."""
    height_m, _ = reader.antennas(sites)
    known, under = np.flatnonzero(np.isfinite(height_m) & ~sites.covered), np.zeros(len(sites), bool)
    place, node = decks.over(sites.lon_deg[known], sites.lat_deg[known])
    site = known[place]
    _, roof_m = decks.levels_m(decks.first_member[node], sites.level_ground_m[site])
    under[site[roof_m > height_m[site]]] = True
    return under


def _crossings(lines: Sequence[Line], decks: BuildingIndex, monitor: Monitor) -> list[np.ndarray]:
    """For each line, the chainages at which it enters or leaves the outline of a deck."""
    pieces = [(number, *each) for number, line in enumerate(lines) for each in zip(line.pieces, line.starts_m)]
    # A leg runs straight from one vertex to the next.
    lon_lat = np.concatenate([np.stack([p.lon_lat[:-1], p.lon_lat[1:]], axis=1) for _, p, _ in pieces])
    chain_m = np.concatenate([np.column_stack([p.along_m[:-1], p.along_m[1:]]) + start_m for _, p, start_m in pieces])
    line = np.concatenate([np.full(len(p.along_m) - 1, number) for number, p, _ in pieces])
    of_line, at_m = [line[:0]], [np.empty(0)]
    for start in range(0, len(line), _LEGS_AT_ONCE):
        monitor.check()
        leg, share = _walls_met(lon_lat[start : start + _LEGS_AT_ONCE], decks)
        from_m, to_m = chain_m[start + leg].T
        of_line.append(line[start + leg])
        at_m.append(from_m + share * (to_m - from_m))
    each = _by_line(np.concatenate(of_line), np.concatenate(at_m), len(lines))
    return [own_m[np.diff(own_m, prepend=-np.inf) > _TOUCHING_M] for own_m in each]


def _walls_met(lon_lat: np.ndarray, decks: BuildingIndex) -> tuple[np.ndarray, np.ndarray]:
    """For legs [leg, 2 ends, 2]: each time that one meets a wall, the leg and the share of the way along it."""
    level_m = np.zeros(len(lon_lat))
    starts = Antennas.at(lon_lat[:, 0, 0], lon_lat[:, 0, 1], level_m, level_m)
    east_m, north_m = starts.plan_view(np.arange(len(lon_lat)), ecef_m(*lon_lat[:, 1].T).T - starts.place_m)
    length_m, bearing_deg = np.hypot(east_m, north_m), np.degrees(np.arctan2(east_m, north_m))

    def touches(leg: np.ndarray, node: np.ndarray) -> np.ndarray:
        return decks.centres(starts, leg, node)[2] <= decks.radius_m[node] + length_m[leg]

    leg, node = decks.matching(len(lon_lat), touches)
    pair, wall = spread(decks.first_member[node], decks.members[node])
    crossed, distance_m = crossings_m(*decks.walls(starts, leg[pair], wall), bearing_deg[leg[pair]])
    leg = leg[pair[crossed]]
    met = distance_m <= length_m[leg] + 1e-3
    return leg[met], np.minimum(distance_m[met] / np.maximum(length_m[leg[met]], 1e-9), 1)
