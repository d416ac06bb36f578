"""What blocks the sky, as shapes on a skyplot, with each cause in its own colour."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike

from ..horizon.outlook import Outlook
from ..horizon.overhead import Overhead
from ..horizon.profile import Cause, Horizon
from ..planning.windows import runs
from ..wording import counted
from .page import Theme, area_key
from .skyplot_shading import draw_shading, wood

LABELS = {Cause.TERRAIN: "terrain", Cause.BUILDINGS: "buildings", Cause.TREES: "trees", Cause.MASK: "mask or drawn"}
_SOLID = 0.85


def to_plane(azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> np.ndarray:
    """Chart coordinates [..., 2]."""
    radius, angle = 90 - np.asarray(elevation_deg), np.radians(azimuth_deg)
    return np.stack([radius * np.sin(angle), radius * np.cos(angle)], axis=-1)


def from_plane(x: float, y: float) -> tuple[float, float]:
    """Azimuth and elevation in degrees at chart coordinates: the inverse of `to_plane`."""
    return float(np.degrees(np.arctan2(x, y)) % 360), float(90 - np.hypot(x, y))


def colour_of_cause(cause: Cause, theme: Theme) -> str:
    """The same in every chart."""
    return {Cause.BUILDINGS: theme.buildings, Cause.TREES: theme.trees, Cause.MASK: theme.mask}.get(
        cause, theme.terrain
    )


def _band(azimuth_deg: np.ndarray, low_deg: ArrayLike, high_deg: ArrayLike) -> Path:
    lower, upper = (to_plane(azimuth_deg, np.maximum(edge, 0)) for edge in (low_deg, high_deg))
    return Path(np.vstack([lower, upper[::-1], lower[:1]]), closed=True)


def _skyline(horizon: Horizon, cause: Cause) -> list[Path]:
    spans = [np.arange(first - 0.5, last + 0.75, 0.5) for first, last in runs(horizon.cause == cause)]
    return [_band(azimuth, 0, horizon.at(azimuth)) for azimuth in spans if horizon.at(azimuth).max() > 0]


def _overhead(overhead: Overhead) -> list[Path]:
    shapes = []
    for low, high in zip(overhead.low_deg, overhead.high_deg):
        for first, last in runs(np.isfinite(low)):
            whole = np.concatenate([[first], np.arange(first, last + 1), [last]])
            azimuth = np.concatenate([[first - 0.5], np.arange(first, last + 1), [last + 0.5]])
            shapes.append(_band(azimuth, low[whole], high[whole]))
    return shapes


class SkyplotShapes:
    """One site's shapes, and their entries for the legend."""

    def __init__(self, outlook: Outlook | None, theme: Theme, costs: np.ndarray | None = None) -> None:
        """`costs` [cause] are the good signals that each takes, for the legend."""
        self.shading: list[tuple[str, np.ndarray]] = []  # colours with their opacities, under the shapes
        self._layers: list[tuple[str, str, list[Path]]] = []
        if outlook is None:
            return
        for cause, label in LABELS.items():
            shapes, wooded = (
                _skyline(outlook.horizon[0], cause),
                cause is Cause.TREES and outlook.foliage_m[0] is not None,
            )
            if wooded:
                self.shading.append((theme.trees, 0.9 * wood(outlook.foliage_m[0])))
            lost = 0 if costs is None else round(float(costs[cause]))
            if shapes or wooded or lost:
                cost = f": −{counted(lost, 'good signal')}" if lost else ""
                self._layers.append((label + cost, colour_of_cause(cause, theme), shapes))
        if outlook.overhead[0] is not None:
            self._layers.append(("overhead", theme.overhead, _overhead(outlook.overhead[0])))

    @property
    def keys(self) -> list[Any]:
        """One for each kind that is there."""
        return [area_key(label, colour) for label, colour, _ in self._layers]

    def draw(self, axes: Axes) -> None:
        """Adds the shapes under the satellites."""
        if self.shading:
            draw_shading(axes, self.shading)
        for _, colour, shapes in (layer for layer in self._layers if layer[2]):
            outline = Path.make_compound_path(*shapes)
            axes.add_artist(PathPatch(outline, facecolor=colour, alpha=_SOLID, linewidth=0, zorder=1))
