"""A sketch map of the advice for one point, with the buildings and trees around it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..classes import SIGHT_COLOUR
from ..horizon.buildings.index import BuildingIndex
from ..horizon.reader import ObstructionReader
from ..planning.spots.advice import Advice, Mark
from ..planning.spots.plot import Grid, Plot, Span
from ..planning.spots.sight import INSTRUMENT_M
from .page import FONT_PT, LIGHT, Chart, Page, Size, area_key, line_key, spread_out
from .site_map import HALO, add_scale_and_north

_SIZE = Size(7, 5.2, 130, captioned=False)
_LEAST_M, _HALF_NODES = 80.0, 250
_AVOIDED_COLOUR, _CONTOUR_COLOUR = "#f3c6c2", "#b08f5c"
_MARKERS = {"circle": "o", "triangle": "^", "square": "s", "diamond": "D"}


class _Area(NamedTuple):
    """Something that covers part of the map."""

    label: str
    colour: str
    covered: np.ndarray  # [size, size]


def sketch_map(advice: Advice, reader: ObstructionReader, avoid: BuildingIndex | None = None) -> Chart:
    """North is up, and true."""
    marks = advice.marks
    grid = _grid_for(marks)
    plot = Plot.on(grid, reader, advice.point.level_ground_m[0])
    areas = [area for area in _areas(plot, avoid) if area.covered.any()]
    levels_m = _contour_levels_m(plot.ground_m)
    keys: list[Any] = [line_key(mark.kind.value.label, mark.kind.value.colour, **_marker(mark)) for mark in marks]
    keys += [area_key(area.label, area.colour) for area in areas]
    if len(levels_m) > 1:
        keys.append(line_key(f"Contours, {levels_m[1] - levels_m[0]:g} m", _CONTOUR_COLOUR, linewidth=0.6))
    page = Page(_SIZE, "", (), keys)
    axes = page.axes(0.22, 0.05)
    along_m = np.arange(-grid.half, grid.half + 1) * grid.step_m
    for area in areas:
        axes.contourf(along_m, -along_m, area.covered.astype(float), [0.5, 1.5], colors=[area.colour])
    if len(levels_m) > 1:
        ground_m = np.ma.masked_where(plot.is_built | np.isnan(plot.ground_m), plot.ground_m)
        axes.contour(along_m, -along_m, ground_m, levels_m, colors=_CONTOUR_COLOUR, linewidths=0.4, linestyles="solid")
    width_in, height_in = axes.get_position().size * (_SIZE.width_in, _SIZE.height_in)
    inch_m = 2 * along_m[-1] / width_in
    axes.set(xticks=[], yticks=[], xlim=along_m[[0, -1]], ylim=np.array([-1, 1]) * height_in * inch_m / 2)
    _draw_advice(axes, advice, grid, inch_m)
    add_scale_and_north(axes, inch_m)
    return Chart(page.figure, axes)


def _grid_for(marks: list[Mark]) -> Grid:
    """As wide as the picture, around the middle of the marks."""
    span = Span.of(*np.array([mark.site.place for mark in marks]).T)
    width_m = max(1.5 * span.east_m, 2.1 * span.north_m, _LEAST_M)
    return Grid(span.lon_deg, span.lat_deg, _HALF_NODES, width_m / 2 / _HALF_NODES)


def _areas(plot: Plot, avoid: BuildingIndex | None) -> list[_Area]:
    return [
        _Area("To avoid", _AVOIDED_COLOUR, plot.grid.within(avoid)),
        _Area("Trees", LIGHT.trees, plot.trees_m > INSTRUMENT_M),
        _Area("Buildings", LIGHT.buildings, plot.is_built),
    ]


def _contour_levels_m(ground_m: np.ndarray) -> np.ndarray:
    """No more than about a dozen; none on level ground."""
    known_m = ground_m[np.isfinite(ground_m)]
    if not len(known_m) or np.ptp(known_m) < 4:
        return np.empty(0)
    step_m = next((step for step in (2, 5, 10, 20, 50, 100) if np.ptp(known_m) <= 12 * step), 200)
    return np.arange(np.ceil(known_m.min() / step_m), known_m.max() / step_m) * step_m


def _marker(mark: Mark) -> dict[str, Any]:
    marker = _MARKERS[mark.kind.value.shape]
    return {"marker": marker, "markersize": 9 if marker == "^" else 7, "linestyle": "", "markeredgecolor": "#222222"}


def _draw_advice(axes: Axes, advice: Advice, grid: Grid, inch_m: float) -> None:
    def xy(place: tuple[float, float]) -> np.ndarray:
        offset_m = complex(grid.offset_of(*place))
        return np.array([offset_m.real, offset_m.imag])

    labels = []
    for mark in advice.marks:
        axes.plot(*xy(mark.site.place), color=mark.kind.value.colour, zorder=5, **_marker(mark))
        labels.append((mark.label, xy(mark.site.place)))
    for sight in advice.sights:
        ends = np.array([xy(advice.place.place), xy(sight.end.place)])
        axes.plot(*ends.T, color=SIGHT_COLOUR, linewidth=1.2, linestyle="-" if sight.target == "point" else "--")
        labels.append((f"{sight.leg.length_m:.0f} m", ends.mean(axis=0)))
    around = inch_m * np.array([(0, 0.17), (0, -0.17), (0.36, 0), (-0.36, 0)])
    placed = spread_out([place + around for _, place in labels], (0.55 * inch_m, 0.16 * inch_m))
    for index, place in placed.items():
        axes.text(*place, labels[index][0], **{**HALO, "size": FONT_PT + 0.5}, weight="bold", zorder=6)
