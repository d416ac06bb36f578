"""A line layer as measured pieces, and its samples as sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable, NamedTuple

import numpy as np

from ...core.errors import check_count
from ...core.horizon.reader import ObstructionReader
from ...core.planning.routes.decks import DECK, is_flight, with_decks
from ...core.planning.routes.lines import Line, Piece, Samples
from ...core.planning.routes.underpasses import underpasses
from ...core.sites import IMPOSSIBLE, Sites
from ..geometry import parts_of, unwrapped, vertices
from ..run import Run
from .buildings.scope import Scope
from .features import MAX_SITES, NO_GEOMETRY, InputLayer
from .ground import ground_m, has_ground
from .obstructions import online_around, open_obstructions
from .z_values import ZMeaning

_CORRIDOR_STEP_M = 100.0


class Sampled(NamedTuple):
    """Segments, the sites in their middles, and what stands around those."""

    samples: Samples
    sites: Sites
    reader: ObstructionReader


@dataclass(frozen=True)
class Roads:
    """The lines of INPUT."""

    run: Run
    layer: InputLayer
    pieces: list[Piece]
    faults: dict[int, str]  # features that cannot be measured
    airfield_m: np.ndarray  # [feature]: the lowest Z of a flight, where no DEM gives its ground; otherwise NaN

    @classmethod
    def read(cls, run: Run) -> Roads:
        """Measures each part of each feature: on the ground, and with its climbs where Z is used."""
        layer = InputLayer(run, dimension=1)
        tunnels, bridges = _flagged(run, layer, "TUNNEL"), _flagged(run, layer, "BRIDGE")
        if any(bridges) and not has_ground(run):
            run.messages.warn("With no DEM, bridges lie on the level ground (BRIDGE).")
            bridges = [False] * len(bridges)
        pieces, faults, airfield_m = list[Piece](), {}, np.full(len(layer.features), np.nan)
        for index, feature in enumerate(layer.features):
            run.monitor.check()
            geometry = feature.geometry()
            parts = parts_of(geometry)
            rows = [unwrapped(vertices(part), layer.crs.isGeographic()) for part in parts]
            measured = [Piece.measured(index, part, layer.degrees.checked_degrees, tunnels[index]) for part in rows]
            if not parts or not all(measured):
                faults[index] = IMPOSSIBLE if parts else NO_GEOMETRY
                continue
            meaning = layer.z.meaning[index]
            for piece in filter(None, measured):
                z_m = piece.vertices[:, 2] * layer.z.unit_m
                if meaning == ZMeaning.LEVEL and is_flight(piece.along_m, z_m):
                    airfield_m[index] = np.fmin(airfield_m[index], np.nanmin(z_m))
                # Where Z is used, it already says how high the deck is.
                pieces.append(
                    replace(piece, bridge=bridges[index]) if meaning == ZMeaning.IGNORED else piece.climbing(z_m)
                )
        if has_ground(run):
            airfield_m[:] = np.nan
        elif np.isfinite(airfield_m).any():
            run.messages.say("A line that climbs steeply is taken as a flight over ground level with its lowest Z.")
        if any(piece.bridge for piece in pieces):
            pieces = with_decks(pieces, lambda lon, lat: np.asarray(ground_m(run, lon, lat)))
        return cls(run, layer, pieces, faults, airfield_m)

    def sampled(
        self, lines: Sequence[Line], spacing_m: float, check: Callable[[int], None], whole_skyline: bool = False
    ) -> Sampled:
        """The lines cut into segments, which also end under decks. `check` may refuse their number."""
        check_count(sum(line.length_m for line in lines) / spacing_m, MAX_SITES, "samples", "Widen the spacing.")
        samples = Samples.along(lines, spacing_m)
        check(len(samples))
        sites = self._sites(samples)
        online = None
        if self.run.request.online and spacing_m > _CORRIDOR_STEP_M:  # the samples may yet move along the lines
            step_m = max(_CORRIDOR_STEP_M, sum(line.length_m for line in lines) / MAX_SITES)
            online = online_around(self.run, self._sites(Samples.along(lines, step_m)))
        reader = open_obstructions(self.run, sites, Scope(spacing_m, whole_skyline), online)
        if cuts_m := underpasses(lines, reader, self._sites, self.run.monitor):
            samples = Samples.along(lines, spacing_m, cuts_m)
            sites = self._sites(samples)
        return Sampled(samples, sites, reader)

    def _sites(self, samples: Samples) -> Sites:
        """A site in the middle of each segment."""
        ground = self.airfield_m[samples.feature]
        sites = self.layer.sites(samples.feature, samples.vertex, covered=samples.tunnel, ground_m=ground)
        on_deck = np.flatnonzero(samples.bridge & (sites.fault == ""))
        if len(on_deck):
            deck_m = samples.vertex[on_deck, DECK]
            sites.fault[on_deck[np.isnan(deck_m)]] = "the DEM has no ground at an end of the bridge"
            # A DEM may hold the bridge, or be too coarse for its banks.
            below_m = np.asarray(ground_m(self.run, sites.lon_deg[on_deck], sites.lat_deg[on_deck]))
            sites.z_m[on_deck] = np.fmax(deck_m, below_m)
        return sites


def _flagged(run: Run, layer: InputLayer, parameter: str) -> list[bool]:
    """Whether an expression parameter is true for each feature."""
    if not run.request.own[parameter].strip():
        return [False] * len(layer.features)
    return list(map(_is_true, layer.evaluate(run.request.own[parameter], parameter, strict=True)))


def _is_true(value: Any) -> bool:
    """As QGIS takes a value for a condition, except that the words for no mean no."""
    return value.strip().lower() not in ("", "0", "no", "false") if isinstance(value, str) else bool(value)
