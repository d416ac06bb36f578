"""Soft shading on a skyplot: where satellites pass, and how much wood stands in each direction."""

from __future__ import annotations

from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from ..horizon.trees import AZIMUTH_STEP_DEG, AZIMUTHS, ELEVATION_STEP_DEG, ELEVATIONS_DEG

PASSES_COLOUR = "#2b7bba"
_CELLS = 200  # of a degree each, with a margin for the blur
_MIDDLES = (np.arange(_CELLS) + 0.5) - _CELLS / 2
_EAST, _NORTH = np.meshgrid(_MIDDLES, _MIDDLES)
_ELEVATION_DEG, _AZIMUTH_DEG = 90 - np.hypot(_EAST, _NORTH), np.degrees(np.arctan2(_EAST, _NORTH)) % 360
_BLUR = np.exp(-0.5 * (np.arange(-8, 9) / 3) ** 2)
_DENSE_M = 15.0  # of wood, which hides most of what lies behind it


def passes(places: np.ndarray) -> np.ndarray:
    """[row, column] from 0 to 1: how often satellites are there, from their chart coordinates [n, 2]."""
    column, row = (places + _CELLS / 2).astype(int).clip(0, _CELLS - 1).T
    density = np.bincount(row * _CELLS + column, minlength=_CELLS**2).reshape(_CELLS, _CELLS)
    for _ in range(2):  # blurred along the rows, and then along the columns
        density = np.convolve(density.ravel(), _BLUR, "same").reshape(_CELLS, _CELLS).T
    # Geostationary satellites would outshine all the rest.
    return np.minimum(density / max(float(np.quantile(density, 0.98)), 1e-9), 1)


@cache
def _around_each_pixel() -> tuple[np.ndarray, np.ndarray]:
    """The four cells [4, row, column] of a table [azimuth, elevation] around each pixel, and their weights."""
    column, across = np.divmod(_AZIMUTH_DEG / AZIMUTH_STEP_DEG, 1)
    row, upward = np.divmod((_ELEVATION_DEG / ELEVATION_STEP_DEG).clip(0, len(ELEVATIONS_DEG) - 1.001), 1)
    corners = list(np.ndindex(2, 2))
    cells = [(column + i) % AZIMUTHS * len(ELEVATIONS_DEG) + row + j for i, j in corners]
    return np.array(cells, np.intp), np.array([abs(1 - i - across) * abs(1 - j - upward) for i, j in corners])


def wood(foliage_m: np.ndarray) -> np.ndarray:
    """[row, column] from 0 to 1, from the metres of wood [azimuth, elevation]."""
    cells, weights = _around_each_pixel()
    path_m = (foliage_m.astype(float).take(cells) * weights).sum(axis=0)
    return 1 - np.exp(-path_m / _DENSE_M)


def draw_shading(axes: Axes, layers: list[tuple[str, np.ndarray]]) -> None:
    """Lays colours over each other, each with its opacity [row, column], as one image inside the horizon."""
    colour, opacity = np.zeros((_CELLS, _CELLS, 3)), np.zeros((_CELLS, _CELLS, 1))
    for name, alpha in layers:
        alpha = (alpha * (_ELEVATION_DEG > 0))[..., None]
        colour, opacity = colour * (1 - alpha) + alpha * to_rgb(name), opacity * (1 - alpha) + alpha
    image = np.dstack([colour / np.maximum(opacity, 1e-9), opacity]).clip(0, 1)
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    style = {"origin": "lower", "aspect": "auto", "interpolation": "nearest", "zorder": 0.3}
    axes.imshow((255 * image).astype(np.uint8), extent=(-_CELLS / 2, _CELLS / 2) * 2, **style)
    axes.set(**limits)
