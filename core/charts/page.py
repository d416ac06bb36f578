"""What all charts share: colours, a title, a legend and a caption around the axes, and saving."""

from __future__ import annotations

import io
import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta, tzinfo
from functools import lru_cache
from typing import Any, Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from ..errors import Caution, Concern
from ..systems import SYSTEM_COLOURS, System, system_of
from ..timescales import moment, zone_name

FONT_PT = 8.0
_LINE_IN = 0.15
_CHARACTER_IN = 0.064
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, *(1440 * d for d in (1, 2, 7, 14, 28, 91, 364)))


@dataclass(frozen=True)
class Theme:
    """The colours of everything in a chart but the satellites and the PDOP classes."""

    paper: str = "#ffffff"
    ink: str = "#222222"
    grid: str = "#d9d9d9"
    terrain: str = "#c4ad8a"
    good: str = "#e3f1e1"
    alert: str = "#b2182b"
    buildings: str = "#9aa3ad"
    overhead: str = "#66717e"
    trees: str = "#7fae72"
    mask: str = "#b79ac6"
    idle: str = "#ebebeb"


LIGHT = Theme()
DARK = Theme(
    "#262626", "#e6e6e6", "#4a4a4a", "#75644a", "#2c3f2e", "#ff8a80", "#5b636d", "#8792a0", "#46703c", "#71587d",
    idle="#3a3a3a",
)  # fmt: skip


@dataclass(frozen=True)
class Size:
    """How a chart is to be drawn: its size in inches, its resolution and its theme."""

    width_in: float = 7.0
    height_in: float = 3.6
    dpi: float = 110.0
    theme: Theme = LIGHT
    captioned: bool = True  # False where the surroundings name the site, the period and the orbits


@dataclass
class Chart:
    """A figure. `show_epoch` moves its time marks, which are the artists in `moving`."""

    figure: Figure
    axes: Axes
    moving: Sequence[Any] = ()
    show_epoch: Callable[[int], None] = lambda epoch: None
    # For a place on a time axis, the nearest epoch and its values in words.
    read_at: Callable[[float], tuple[int, str] | None] = lambda utc_s: None

    def render(self, file_format: str = "png") -> bytes:
        """The content of an image file, in any format that matplotlib writes."""
        buffer = io.BytesIO()
        if file_format == "png":
            from PIL import Image  # matplotlib's own way to PNG, here without the slow search for the best compression

            self.figure.canvas.draw()
            image = Image.fromarray(np.asarray(self.figure.canvas.buffer_rgba())).convert("RGB")
            image.save(buffer, "png", compress_level=1, dpi=(self.figure.dpi,) * 2)
            return buffer.getvalue()
        paper = self.figure.get_facecolor()
        self.figure.savefig(buffer, format=file_format, dpi=self.figure.dpi, facecolor=paper)
        return buffer.getvalue()


def plain(text: str) -> str:
    """Users' text as one line that matplotlib will not read as mathematics."""
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text).replace("$", r"\$")


def shortened(text: str, width: int) -> str:
    """Users' text made `plain`, and cut to `width` characters with an ellipsis."""
    return plain(text if len(text) <= width else text[: max(width - 1, 1)] + "…")


def colour_of(sat: str) -> str:
    """The colour of a satellite's system, the same in every chart."""
    return SYSTEM_COLOURS[system_of(sat)]


def line_key(label: str, colour: str, **style: Any) -> Line2D:
    """A legend entry that shows a line or, by `style`, a marker."""
    return Line2D([], [], color=colour, label=label, **style)


def area_key(label: str, colour: str) -> Patch:
    """A legend entry that shows a filled patch."""
    return Patch(facecolor=colour, label=label)


def system_keys(sats: Iterable[str]) -> list[Any]:
    """A legend entry for each system among the satellites, in order of system."""
    systems = sorted(set(map(system_of, sats)))
    return [line_key(System(s).label, SYSTEM_COLOURS[s], linewidth=2.5) for s in systems]


class Page:
    """Lays a figure out in inches, so that text keeps its room at any size."""

    def __init__(self, size: Size, title: str, caption: Sequence[str], keys: Sequence[Any] = ()) -> None:
        self.size, self.theme = size, size.theme
        self.figure = Figure((size.width_in, size.height_in), size.dpi, facecolor=self.theme.paper)
        FigureCanvasAgg(self.figure)
        self.top_in, self.bottom_in = size.height_in - 0.08, 0.06
        columns = max(int((size.width_in - 0.2) / _CHARACTER_IN), 10)
        if size.captioned:
            heading = shortened(title, int(columns * 0.62))
            self.write(heading, self.top_in, va="top", size=FONT_PT + 3, weight="bold")
            self.top_in -= 0.26
        # Nominal results say so on every chart, captioned or not.
        shown = [line for line in caption if size.captioned or Caution.of(line).concern is Concern.NOMINAL]
        rows = [row for text in shown for row in textwrap.wrap(text, columns, max_lines=6)]  # Copernicus asks for 5
        for line in reversed(rows):
            self.write(plain(line), self.bottom_in, va="bottom", size=FONT_PT - 0.5)
            self.bottom_in += _LINE_IN
        if keys:
            self._legend(keys)

    def write(self, text: str, height_in: float, **style: Any) -> None:
        """Centres a line of text at a height above the figure's foot."""
        y = height_in / self.size.height_in
        self.figure.text(0.5, y, text, ha="center", color=self.theme.ink, **style)

    def _legend(self, keys: Sequence[Any]) -> None:
        widths = [len(key.get_label()) * _CHARACTER_IN + 0.36 for key in keys]

        def fits(columns: int) -> bool:
            total_in = sum(max(column) for column in np.array_split(widths, columns))
            return total_in <= self.size.width_in - 0.1

        columns = next((count for count in range(len(keys), 1, -1) if fits(count)), 1)
        rows = math.ceil(len(keys) / columns)
        fewest_columns = math.ceil(len(keys) / rows)  # that need no more rows
        if fits(fewest_columns):
            columns = fewest_columns
        self.figure.legend(
            handles=list(keys),
            loc="lower center",
            bbox_to_anchor=(0.5, self.bottom_in / self.size.height_in),
            ncol=columns,
            fontsize=FONT_PT,
            labelcolor=self.theme.ink,
            frameon=False,
            borderaxespad=0,
            borderpad=0.2,
            handlelength=1.4,
            handletextpad=0.5,
            columnspacing=1.1,
            labelspacing=0.3,
        )
        self.bottom_in += rows * _LINE_IN + 0.08

    def axes(self, left_in: float = 0.55, below_in: float = 0.5, panel: tuple[int, int] = (0, 1)) -> Axes:
        """Axes with room for ticks and labels.

        `panel` is their place from the top, and how many are stacked.
        """
        width, height = self.size.width_in, self.size.height_in
        each = max(self.top_in - self.bottom_in, 0.8) / panel[1]
        bottom = self.top_in - each * (panel[0] + 1) + below_in
        box = (
            left_in / width,
            bottom / height,
            max(width - left_in - 0.22, 0.3) / width,
            max(each - below_in, 0.2) / height,
        )
        axes = self.figure.add_axes(box, facecolor=self.theme.paper, axisbelow=True)
        axes.tick_params(colors=self.theme.ink, labelsize=FONT_PT, length=2.5, pad=2)
        axes.grid(color=self.theme.grid, linewidth=0.5)
        for spine in axes.spines.values():
            spine.set_color(self.theme.grid)
        return axes

    def label(self, axis: Any, text: str) -> None:
        """Names an axis in the theme's ink; the text may come from a user."""
        axis.set_label_text(plain(text), color=self.theme.ink, size=FONT_PT)

    def time_axis(self, axis: Any, start_s: float, end_s: float, zone: tzinfo, what: str = "Time") -> None:
        """Ticks at round wall-clock times on an axis of UTC seconds."""
        if end_s - start_s < 60:
            start_s, end_s = start_s - 60, end_s + 60
        box, upright = axis.axes.get_position(), axis.axis_name == "y"
        height_in, width_in = box.height * self.size.height_in, box.width * self.size.width_in
        most_ticks = height_in / 0.36 if upright else width_in / 0.5
        minutes = (end_s - start_s) / 60
        fitting = (m for m in _TICK_MINUTES if minutes / m <= max(most_ticks, 2))
        step = next(fitting, _TICK_MINUTES[-1])
        first = moment(start_s, zone)
        midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
        count = int((end_s - midnight.timestamp() + 7200) / 60 / step) + 1
        ticks = sorted({(midnight + timedelta(minutes=step * i)).timestamp() for i in range(count)})
        ticks = [tick for tick in ticks if start_s <= tick <= end_s]
        labels = []
        for tick in ticks:
            clock = moment(tick, zone)
            new_day = clock.hour == clock.minute == 0 and clock.date() != first.date()
            is_date = step >= 1440 or new_day
            labels.append(f"{clock:%b} {clock.day}" if is_date else f"{clock:%H:%M}")
        axis.set_ticks(ticks)
        axis.set_ticklabels(labels)
        if upright:
            axis.axes.set_ylim(start_s, end_s)
            self.label(axis, f"{what} ({zone_name(zone)})")
        else:
            axis.axes.set_xlim(start_s, end_s)
            self.label(axis, f"{what} ({zone_name(zone)}), from {first:%Y-%m-%d}")


@lru_cache(maxsize=1024)
def lettering(text: str, weight: str = "bold") -> Path:
    """Text one unit high, centred on the origin. Paths draw far faster than text artists."""
    path = TextPath((0, 0), text, size=1, prop=FontProperties(family="DejaVu Sans", weight=weight))
    middle = (path.vertices[:, 0].max() + path.vertices[:, 0].min()) / 2
    return Path(path.vertices - (middle, 0.36), path.codes)


class Labels:
    """Satellite ids at data positions, with a halo."""

    def __init__(self, axes: Axes, size_pt: float, theme: Theme) -> None:
        self._ink = np.array(to_rgb(theme.ink))
        halo = {"facecolors": theme.paper, "edgecolors": theme.paper, "linewidths": 2}
        letters = {"linewidths": 0}
        shared = {"sizes": [size_pt**2], "transOffset": axes.transData, "zorder": 8}
        self.artists = [PathCollection([], offsets=np.empty((0, 2)), **shared, **style) for style in (halo, letters)]
        for artist in self.artists:
            artist.set_transform(Affine2D())
            axes.add_collection(artist, autolim=False).set_clip_on(False)

    def show_plain(self, texts: Sequence[str], places: np.ndarray, weight: str = "normal") -> None:
        """As `show`, for any short texts, in plain ink."""
        for artist in self.artists:
            artist.set_paths([lettering(text, weight) for text in texts])
            artist.set_offsets(places)
        self.artists[1].set_facecolor(self._ink)

    def show(self, sats: Sequence[str], places: np.ndarray) -> None:
        """Replaces the labels with these ids, at places [satellite, 2] in data coordinates."""
        paths = [lettering(sat) for sat in sats]
        for artist in self.artists:
            artist.set_paths(paths)
            artist.set_offsets(np.reshape(places, (-1, 2)))
        # A touch of ink keeps pale colours legible as small letters, on light paper and on dark.
        colours = np.array([to_rgb(colour_of(sat)) for sat in sats]).reshape(-1, 3)
        self.artists[1].set_facecolor(0.75 * colours + 0.25 * self._ink)


def spread_out(candidates: Sequence[np.ndarray], box: tuple[float, float]) -> dict[int, np.ndarray]:
    """For each label the roomiest of its candidate places [n, 2], if one overlaps no other."""
    placed: dict[int, np.ndarray] = {}
    taken = np.empty((0, 2))
    for index in sorted(range(len(candidates)), key=lambda i: len(candidates[i])):
        places = candidates[index]
        # The gap to the nearest label, in boxes. Beyond two, one place is as good as another.
        gap = (np.abs(places[:, None] - taken) / box).max(axis=2).min(axis=1, initial=2)
        if (gap >= 1).any():
            placed[index] = places[gap.argmax()]
            taken = np.vstack([taken, placed[index]])
    return placed
