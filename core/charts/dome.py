"""The empty sky from above: north up, east right, the zenith in the middle."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .obstacles import SkyplotShapes, to_plane
from .page import FONT_PT, Labels, Page, Size, line_key

SKYPLOT_SIZE = Size(6.4, 7.2)
_ROUND_DEG = np.linspace(0, 360, 721)
_CARDINALS = {0: "N", 90: "E", 180: "S", 270: "W"}


def dome(page: Page, obstacles: SkyplotShapes, cutoff_deg: float) -> tuple[Axes, float]:
    """The empty sky, and how many of its units make a point."""
    theme, size = page.theme, page.size
    side = max(min(size.width_in - 0.1, page.top_in - page.bottom_in), 0.5)
    left, bottom = (size.width_in - side) / 2, (page.top_in + page.bottom_in - side) / 2
    width, height = size.width_in, size.height_in
    axes = page.figure.add_axes((left / width, bottom / height, side / width, side / height))
    axes.set_axis_off()
    edge = 90 / max(1 - 0.46 / side, 0.5)
    axes.set(xlim=(-edge, edge), ylim=(-edge, edge))
    unit = 2 * edge / (side * 72)
    obstacles.draw(axes)
    rings = [to_plane(_ROUND_DEG, elevation) for elevation in (30, 60)]
    spokes = [to_plane(azimuth, [0, 90]) for azimuth in range(0, 360, 30)]
    grid = LineCollection(rings + spokes, colors=theme.grid, linewidths=0.6, zorder=0.5)
    axes.add_collection(grid, autolim=False)
    axes.plot(*to_plane(_ROUND_DEG, 0).T, color=theme.ink, linewidth=0.8, zorder=4)
    cutoff = to_plane(_ROUND_DEG, cutoff_deg)
    axes.plot(*cutoff.T, color=theme.ink, linewidth=0.9, dashes=(4, 3), zorder=4)
    Labels(axes, FONT_PT + 2, theme).show_plain(
        list(_CARDINALS.values()), to_plane(list(_CARDINALS), -8 * unit), "bold"
    )
    others = [azimuth for azimuth in range(0, 360, 30) if azimuth not in _CARDINALS]
    names, places = [f"{degrees}°" for degrees in (*others, 30, 60)], [*to_plane(others, -11 * unit), (0, 60), (0, 30)]
    Labels(axes, FONT_PT - 1, theme).show_plain(names, np.array(places))
    return axes, unit


def dome_keys(size: Size, obstacles: SkyplotShapes, cutoff_deg: float) -> list[object]:
    """The legend of what `dome` draws."""
    return [*obstacles.keys, line_key(f"cut-off {cutoff_deg:g}°", size.theme.ink, linewidth=0.9, dashes=(4, 3))]
