"""Charts along lines: PDOP over chainage and time, and the departures of a drive."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from ..classes import BREAKS, CLASSES, UNPLANNED
from ..planning.routes.drive import Departure
from ..timescales import date_and_clock
from .page import FONT_PT, Chart, Page, Size, area_key, line_key

# With several systems nearly everything is in the best class, so that has shades, all of its own blue.
_BLUES = {1.0: "#d6ebf8", 1.2: "#a9d3ee", 1.4: "#7ab9e1", 1.7: CLASSES[0].colour, BREAKS[0]: "#2273ac"}
_STEPS = (*_BLUES, *BREAKS[1:], np.inf)
_COLOURS = to_rgba_array([UNPLANNED.colour, *_BLUES.values(), *(each.colour for each in CLASSES[1:])])
_MOST_CELLS = 1200, 400  # about the pixels that a panel has


class PdopGrid:
    """PDOP by segment and time. Where not all can be drawn, a cell shows the worst of its own."""

    def __init__(self, title: str, edges_m: np.ndarray, utc_s: np.ndarray) -> None:
        self.title, self.utc_s = title, utc_s
        most_columns, most_rows = _MOST_CELLS
        self._per_column = math.ceil((len(edges_m) - 1) / most_columns)
        self._per_row = math.ceil(len(utc_s) / most_rows)
        self.edges_m = np.append(edges_m[: -1 : self._per_column], edges_m[-1])
        rows = math.ceil(len(utc_s) / self._per_row)
        self.shades = np.zeros((len(self.edges_m) - 1, rows), np.intp)

    def add(self, segments: np.ndarray, pdop: np.ndarray) -> None:
        """Enters PDOP [segment, epoch] for the segments with these indices."""
        row_starts = np.arange(0, pdop.shape[1], self._per_row)
        worst = 1 + np.searchsorted(_STEPS, np.maximum.reduceat(pdop, row_starts, axis=1), side="right")
        for column, shades in zip(segments // self._per_column, worst):
            np.maximum(self.shades[column], shades, out=self.shades[column])

    def draw(self, page: Page, axes: Axes, zone: tzinfo, what: str) -> None:
        """Paints the classes, with chainage across and time upward. `what` names the time axis."""
        unit, unit_m = ("km", 1000) if self.edges_m[-1] >= 5000 else ("m", 1)
        length = max(self.edges_m[-1], 1.0)
        across = (np.arange(2 * _MOST_CELLS[0]) + 0.5) / (2 * _MOST_CELLS[0]) * length
        columns = np.searchsorted(self.edges_m[1:-1], across)
        half = (self.utc_s[1] - self.utc_s[0]) / 2 if len(self.utc_s) > 1 else 60.0
        start_s = self.utc_s[0] - half
        end_s = start_s + 2 * half * self._per_row * self.shades.shape[1]
        extent = 0, length / unit_m, start_s, end_s
        image = _COLOURS[self.shades[columns].T]
        axes.imshow(image, extent=extent, origin="lower", aspect="auto", interpolation="nearest")
        axes.grid(False)
        page.time_axis(axes.yaxis, start_s, self.utc_s[-1] + half, zone, what)
        line = f", line {self.title[:60]}" if self.title else ""
        page.label(axes.xaxis, f"Chainage ({unit}){line}")


def _class_keys(grids: Sequence[PdopGrid]) -> list[object]:
    labels = ["PDOP below 1", *(f"{low:g} to {high:g}" for low, high in zip(_BLUES, list(_BLUES)[1:]))]
    keys: list[object] = [area_key(label, colour) for label, colour in zip(labels, _BLUES.values())]
    keys += [area_key(*each) for each in CLASSES[1:]]
    if any((grid.shades == 0).any() for grid in grids):
        keys.append(area_key("not computed", UNPLANNED.colour))
    return keys


def profile_chart(grids: Sequence[PdopGrid], title: str, caption: Sequence[str], zone: tzinfo) -> Chart:
    """PDOP over chainage and time, in a panel for each line."""
    panels = max(len(grids), 1)
    page = Page(Size(9, 1.4 + 2.9 * panels, 130), title, caption, _class_keys(grids))
    axes = [page.axes(0.75, panel=(place, panels)) for place in range(panels)]
    for grid, panel in zip(grids, axes):
        grid.draw(page, panel, zone, "Time")
    return Chart(page.figure, axes[0])


def drive_chart(
    grid: PdopGrid, departures: Sequence[Departure], title: str, caption: Sequence[str], zone: tzinfo
) -> Chart:
    """Availability and PDOP by departure, and along the route. `departures` come best first."""
    size, best = Size(9, 8, 130), departures[0]
    theme = size.theme
    best_label = f"best: {date_and_clock(best.utc_s, zone)}"
    best_key = line_key(best_label, theme.alert, marker="o", linestyle="")
    page = Page(size, title, caption, [*_class_keys([grid]), best_key])
    by_time = sorted(departures, key=lambda departure: departure.utc_s)
    utc_s = np.array([departure.utc_s for departure in by_time])
    labels = {"avail_pct": "Route available (%)", "pdop_p95": "PDOP, 95th percentile"}
    for place, (name, label) in enumerate(labels.items()):
        axes = page.axes(0.75, 0.45, panel=(place, 4))
        values = np.array([getattr(departure, name) for departure in by_time])
        shown = np.where(np.isfinite(values), values, np.nan)
        axes.plot(utc_s, shown, ".-", color=theme.ink, linewidth=1, markersize=3)
        if np.isfinite(getattr(best, name)):
            axes.plot(best.utc_s, getattr(best, name), "o", color=theme.alert, clip_on=False)
        elif not np.isfinite(values).any():
            text = "Over 5% of the route has no fix at every departure"
            axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", size=FONT_PT, color=theme.ink)
            axes.set_yticks([])
        if name == "avail_pct":
            axes.set_ylim(min(values.min(), 90) - 1, 101)
        axes.ticklabel_format(axis="y", useOffset=False)
        page.time_axis(axes.xaxis, utc_s[0], utc_s[-1], zone, "Departure")
        page.label(axes.yaxis, label)
    axes = page.axes(0.75, panel=(1, 2))
    grid.draw(page, axes, zone, "Departure")
    axes.plot(0, best.utc_s, "o", color=theme.alert, clip_on=False, zorder=5, scalex=False, scaley=False)
    return Chart(page.figure, axes)
