"""A map of the sites by grade, for the front of a report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, Optional

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LightSource
from matplotlib.patheffects import withStroke

from ..classes import GRADES, UNPLANNED
from ..frames import signed_deg
from .page import FONT_PT, LIGHT, Chart, Page, Size, line_key, spread_out

Ground = Callable[[np.ndarray, np.ndarray], Optional[np.ndarray]]  # heights at longitudes and latitudes
_DEGREE_M = 111_195.0
_SIZE = Size(7, 3.7, 130, captioned=False)
_LEAST_M = 400.0
HALO = {"size": FONT_PT, "ha": "center", "va": "center", "path_effects": [withStroke(linewidth=2, foreground="white")]}


def site_map(lon_deg: np.ndarray, lat_deg: np.ndarray, grades: Sequence[int], ground: Ground | None = None) -> Chart:
    """Sites numbered from 1, over shaded relief if there is any. Grade 0 is a site that was not planned."""
    classes = [(UNPLANNED, *GRADES)[grade] for grade in grades]
    style = {"marker": "o", "linestyle": "", "markeredgecolor": "#333333", "markeredgewidth": 0.5}
    keys = [line_key(each.label, each.colour, **style) for each in (*GRADES, UNPLANNED) if each in classes]
    page = Page(_SIZE, "", (), keys)
    axes = page.axes(0.22, 0.05)
    axes.set(xticks=[], yticks=[])
    known = np.flatnonzero(np.abs(lat_deg) <= 90)
    lon0, lat0 = lon_deg[known[0]], (lat_deg[known].min() + lat_deg[known].max()) / 2
    east_scale_m = _DEGREE_M * np.cos(np.radians(lat0))
    places = np.column_stack([signed_deg(lon_deg - lon0) * east_scale_m, (lat_deg - lat0) * _DEGREE_M])[known]
    box_in = axes.get_position().size * (_SIZE.width_in, _SIZE.height_in)
    inch_m = (np.maximum(1.35 * np.ptp(places, axis=0), _LEAST_M) / box_in).max()
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    (west, south), (east, north) = middle - box_in * inch_m / 2, middle + box_in * inch_m / 2
    x, y = np.meshgrid(np.linspace(west, east, 440), np.linspace(north, south, 220))
    heights = ground(lon0 + x.ravel() / east_scale_m, lat0 + y.ravel() / _DEGREE_M) if ground else None
    if heights is not None and np.isfinite(heights).any():
        filled = np.nan_to_num(heights, nan=float(np.nanmean(heights))).reshape(x.shape)
        slopes = np.gradient(filled, y[:, 0], x[0])
        normals = np.dstack([-slopes[1], -slopes[0], np.ones(x.shape)])
        light = normals @ LightSource(315, 45).direction / np.linalg.norm(normals, axis=2)
        light[np.isnan(heights).reshape(x.shape)] = np.nan
        axes.imshow(light, "gray", vmin=-0.7, vmax=1, extent=(west, east, south, north), aspect="auto")
    axes.scatter(*places.T, s=55, c=[classes[site].colour for site in known], edgecolors="#333333", linewidths=0.6)
    around = 0.13 * inch_m * np.array([(1, 0.6), (-1, 0.6), (1, -0.6), (-1, -0.6)])
    for index, place in spread_out([place + around for place in places], (0.2 * inch_m, 0.12 * inch_m)).items():
        axes.text(*place, str(known[index] + 1), weight="bold", **HALO)
    axes.set(xlim=(west, east), ylim=(south, north))
    add_scale_and_north(axes, inch_m)
    return Chart(page.figure, axes)


def add_scale_and_north(axes: Axes, inch_m: float) -> None:
    """To a map whose axes are in metres and have their limits. An inch of it is `inch_m` on the ground."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    bar_m = max(step * 10**power for step in (1, 2, 5) for power in range(8) if step * 10**power <= 1.3 * inch_m)
    left, low = west + 0.2 * inch_m, south + 0.15 * inch_m
    axes.plot([left, left + bar_m], [low, low], color=LIGHT.ink, linewidth=2, solid_capstyle="butt")
    axes.text(left + bar_m / 2, low + 0.1 * inch_m, f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m} m", **HALO)
    axes.text(east - 0.2 * inch_m, north - 0.2 * inch_m, "↑\nN", **HALO)
