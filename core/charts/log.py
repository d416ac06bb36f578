"""A receiver's log against the prediction: its signals on the sky, its errors, and its figures over time."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
from matplotlib.patches import Circle

from ..horizon.outlook import Outlook
from ..logs.comparison import Sightings
from .dome import SKYPLOT_SIZE, dome, dome_keys
from .obstacles import SkyplotShapes, to_plane
from .page import Chart, Page, Size, line_key

_PREDICTED = "#8659c2"
_STRENGTHS_DB = (30, 35, 40, 45)
_STRENGTH_COLOURS = ("#b2182b", "#ef8a3c", "#e3c622", "#4a9fd4", "#16407c")
_MOST_POINTS = 3000


def _dot(label: str, colour: str, marker: str = "o") -> object:
    return line_key(label, colour, marker=marker, markersize=4, linestyle="")


def log_skyplot(found: Sightings, outlook: Outlook | None, cutoff_deg: float, caption: Sequence[str]) -> Chart:
    """The mean C/N0 wherever satellites were tracked, and crosses where predicted ones mostly were not."""
    size, obstacles = SKYPLOT_SIZE, SkyplotShapes(outlook, SKYPLOT_SIZE.theme)
    places = to_plane(found.azimuth_deg, found.elevation_deg)
    _, first, cell = np.unique(np.round(places / 1.2) @ (1, 1000), return_index=True, return_inverse=True)
    count, tracked, missing, measured = (
        np.bincount(cell, flags) for flags in (None, found.tracked, found.expected & ~found.tracked, found.cn0_db > 0)
    )
    mean_db = np.bincount(cell, np.nan_to_num(found.cn0_db)) / np.maximum(measured, 1)
    lost, plain = 2 * missing > count, (tracked > 0) & (measured == 0)
    labels = ["under 30 dB-Hz", *(f"{low} to {low + 5}" for low in _STRENGTHS_DB[:-1]), "over 45"]
    keys = list(map(_dot, labels, _STRENGTH_COLOURS)) if measured.any() else [_dot("tracked", _PREDICTED)]
    keys += [_dot("predicted, not tracked", size.theme.ink, "x"), *dome_keys(size, obstacles, cutoff_deg)]
    page = Page(size, "Signal strengths against the predicted obstacles", caption, keys)
    axes, _ = dome(page, obstacles, cutoff_deg)
    shown = ~lost & (measured > 0 if measured.any() else plain)
    colours = np.array(_STRENGTH_COLOURS)[np.digitize(mean_db[shown], _STRENGTHS_DB)] if measured.any() else _PREDICTED
    axes.scatter(*places[first[shown]].T, s=22 if shown.sum() < 1500 else 8, c=colours, linewidths=0, zorder=5)
    axes.scatter(*places[first[lost]].T, s=10, c=size.theme.ink, marker="x", linewidths=0.6, zorder=6)
    return Chart(page.figure, axes)


def error_chart(error_m: np.ndarray, h95_m: np.ndarray, errors_from: str, caption: Sequence[str]) -> Chart:
    """Errors [epoch, east and north], with the median of their predicted circles."""
    known = np.flatnonzero(np.isfinite(error_m[:, 0]))
    error_m, h95_m, size = error_m[known], h95_m[known], Size(5.4, 6.0)
    distance_m, radius_m = np.hypot(*error_m.T), float(np.median(h95_m))
    inside = distance_m <= h95_m
    keys = [_dot(f"inside its h95 ({inside.mean():.0%})", _STRENGTH_COLOURS[-1]), _dot("outside", size.theme.alert)]
    keys += [line_key(f"median h95, {radius_m:.1f} m", _PREDICTED)] if np.isfinite(radius_m) else []
    page = Page(size, f"Errors from {errors_from}", caption, keys)
    axes = page.axes(0.65)
    some = slice(None, None, len(known) // _MOST_POINTS + 1)
    axes.scatter(*error_m[some].T, s=7, c=np.where(inside[some], _STRENGTH_COLOURS[-1], size.theme.alert), linewidths=0)
    if np.isfinite(radius_m):
        axes.add_patch(Circle((0, 0), radius_m, fill=False, color=_PREDICTED, linewidth=1.4))
    reach_m = 1.15 * max(float(np.quantile(distance_m, 0.99)), np.nan_to_num(radius_m, posinf=0), 0.05)
    axes.set(xlim=(-reach_m, reach_m), ylim=(-reach_m, reach_m), aspect="equal")
    page.label(axes.xaxis, "East (m)")
    page.label(axes.yaxis, "North (m)")
    return Chart(page.figure, axes)


def log_chart(
    utc_s: np.ndarray, pairs: dict[str, tuple[np.ndarray, np.ndarray]], caption: Sequence[str], zone: tzinfo
) -> Chart:
    """A panel for each quantity in `pairs`, which holds its observed and its predicted values."""
    size = Size(7, 1.2 + 1.6 * len(pairs))
    keys = [line_key("receiver", size.theme.ink), line_key("predicted", _PREDICTED)]
    page = Page(size, "Receiver and prediction", caption, keys)
    for place, (label, both) in enumerate(pairs.items()):
        axes = page.axes(panel=(place, len(pairs)))
        for values, colour in zip(both, (size.theme.ink, _PREDICTED)):
            # A figure that the log gives only now and then is joined up; no fix is a gap.
            told = np.flatnonzero(~np.isnan(values))
            told = told[:: len(told) // _MOST_POINTS + 1]
            shown = np.where(np.isfinite(values[told]), values[told], np.nan)
            axes.plot(utc_s[told], shown, color=colour, linewidth=1, marker="." if len(told) < 30 else "")
        known = np.concatenate([values[np.isfinite(values)] for values in both] + [np.ones(1)])
        axes.set_ylim(0, 1.1 * min(known.max(), 3 * max(np.quantile(known, 0.9), 1)))
        page.time_axis(axes.xaxis, utc_s[0], utc_s[-1], zone)
        page.label(axes.yaxis, label)
    return Chart(page.figure, axes)
