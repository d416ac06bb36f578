"""A line layer as measured pieces, and its samples as sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.errors import PlannerError, check_count
from ...core.planning.routes.lines import Line, Piece, Samples
from ...core.sites import IMPOSSIBLE, Sites
from ..geometry import parts_of, vertices
from ..run import Run
from .features import MAX_SITES, NO_GEOMETRY, InputLayer


@dataclass(frozen=True)
class Roads:
    """The lines of INPUT."""

    layer: InputLayer
    pieces: list[Piece]
    faults: dict[int, str]  # features that cannot be measured

    @classmethod
    def read(cls, run: Run) -> Roads:
        """Measures each part of each feature on the ground."""
        layer = InputLayer(run)
        tunnels = [False] * len(layer.features)
        if run.request.own["TUNNEL"].strip():
            tunnels = list(map(_is_true, layer.evaluate(run.request.own["TUNNEL"], "TUNNEL", strict=True)))
        pieces, faults = list[Piece](), {}
        for index, feature in enumerate(layer.features):
            run.monitor.check()
            geometry = feature.geometry()
            parts = parts_of(geometry)
            if any(part.dimension() != 1 for part in parts):
                raise PlannerError(f"The layer '{layer.name}' must hold lines, not points or polygons.")
            rows = [_unwrapped(vertices(part), layer.crs.isGeographic()) for part in parts]
            measured = [Piece.measured(index, part, layer.degrees.checked_degrees, tunnels[index]) for part in rows]
            if parts and all(measured):
                pieces += filter(None, measured)
            else:
                faults[index] = IMPOSSIBLE if parts else NO_GEOMETRY
        return cls(layer, pieces, faults)

    def samples(self, lines: Sequence[Line], spacing_m: float) -> Samples:
        """The lines cut into segments, unless there would be too many."""
        check_count(sum(line.length_m for line in lines) / spacing_m, MAX_SITES, "samples", "Widen the spacing.")
        return Samples.along(lines, spacing_m)

    def sites(self, samples: Samples, **more: Any) -> Sites:
        """A site in the middle of each segment."""
        return self.layer.sites(samples.feature, samples.vertex, covered=samples.tunnel, **more)


def _is_true(value: Any) -> bool:
    """As QGIS takes a value for a condition, except that the words for no mean no."""
    return value.strip().lower() not in ("", "0", "no", "false") if isinstance(value, str) else bool(value)


def _unwrapped(rows: np.ndarray, geographic: bool) -> np.ndarray:
    """A step from 179° to -179° is taken the short way."""
    steps = np.diff(rows[:, 0])
    if geographic and (np.abs(steps) > 300).any():
        rows[1:, 0] -= 360 * np.cumsum(np.sign(steps) * ((np.abs(steps) > 300) & (np.abs(steps) < 360)))
    return rows
