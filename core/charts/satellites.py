"""Each satellite over time: its elevation, its visibility and its ground track."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array

from ..engine.tracks import State
from ..frames import lon_lat_deg
from ..planning.detail import SiteDetail
from ..planning.ground_tracks import ground_track
from ..planning.windows import runs
from .page import Chart, Labels, Page, Size, area_key, colour_of, line_key, spread_out, system_keys
from .series import SERIES_SIZE, spans_s, timed_axes

_ROW_IN = 0.1  # the height at which a satellite's bar has room for its id


def elevation_chart(detail: SiteDetail, size: Size = SERIES_SIZE) -> Chart:
    """Each satellite's elevation over time, in colour while visible, named at its summit."""
    tracks, theme = detail.tracks, size.theme
    keys = [*system_keys(tracks.sats), line_key("blocked or low", theme.grid)]
    page, chart = timed_axes(detail, size, "Elevation", keys)
    axes = chart.axes
    curves = np.stack(np.broadcast_arrays(tracks.utc_s[:, None], tracks.elevation_deg), axis=-1)
    for lowest, width in ((State.LOW, 0.6), (State.VISIBLE, 0.8)):
        drawn = tracks.state >= lowest
        passes = [(sat, run) for sat in range(len(tracks.sats)) for run in runs(drawn[:, sat])]
        if lowest == State.VISIBLE:
            colours = [colour_of(tracks.sats[sat]) for sat, _ in passes]
        else:
            colours = [theme.grid] * len(passes)
        lines = [curves[first : last + 1, sat] for sat, (first, last) in passes]
        axes.add_collection(LineCollection(lines, colors=colours, linewidths=width), autolim=False)
    if len(tracks.utc_s) == 1:
        axes.scatter(*np.concatenate([np.empty((0, 2)), *lines]).T, s=10, c=colours)
    axes.axhline(detail.settings.cutoff_deg, color=theme.ink, linewidth=0.8, dashes=(4, 3))
    axes.set(ylim=(0, 94), yticks=range(0, 91, 15))
    page.label(axes.yaxis, "Elevation (°)")

    box, (start_s, end_s) = axes.get_position(), axes.get_xlim()
    # A label is 17 × 9 points.
    label_s = 17 / 72 / (box.width * size.width_in) * (end_s - start_s)
    label_deg = 9 / 72 / (box.height * size.height_in) * 94
    summits = [line[line[:, 1].argmax()][None] for line in lines]
    earliest_s, latest_s = start_s + label_s / 2, end_s - label_s / 2
    inside = [i for i, summit in enumerate(summits) if earliest_s < summit[0, 0] < latest_s]
    placed = spread_out([summits[i] for i in inside], (label_s * 1.3, label_deg * 1.3))
    names = [tracks.sats[passes[inside[i]][0]] for i in placed]
    Labels(axes, 6, theme).show(names, np.array(list(placed.values())))
    return chart


def visibility_height_in(detail: SiteDetail) -> float:
    """The height at which every bar is named."""
    return 1.5 + _ROW_IN * max(int((detail.tracks.state >= State.BLOCKED).any(axis=0).sum()), 10)


def visibility_chart(detail: SiteDetail, size: Size = SERIES_SIZE) -> Chart:
    """A bar for each satellite that rises: coloured while visible, grey while blocked.

    It is empty while the satellite is low or has set.
    """
    tracks, theme = detail.tracks, size.theme
    keys = [*system_keys(tracks.sats), area_key("blocked", theme.terrain)]
    _, chart = timed_axes(detail, size, "Visibility", keys, left_in=0.42, above_in=0.16)
    axes = chart.axes
    # The chart is tall, and its foot may be scrolled out of sight.
    axes.tick_params(top=True, labeltop=True)
    shown = np.flatnonzero((tracks.state >= State.BLOCKED).any(axis=0))
    bars, colours = [], []
    for row, sat in enumerate(shown):
        for state, half, colour in (
            (State.BLOCKED, 0.22, theme.terrain),
            (State.VISIBLE, 0.4, colour_of(tracks.sats[sat])),
        ):
            for start, length in spans_s(tracks.state[:, sat] == state, tracks.utc_s):
                end = start + length
                top, bottom = row - half, row + half
                bars.append([(start, top), (end, top), (end, bottom), (start, bottom)])
                colours.append(colour)
    axes.add_collection(PolyCollection(bars, facecolors=colours, linewidths=0), autolim=False)
    axes.set(ylim=(max(len(shown), 1) - 0.4, -0.6), yticks=[])
    # Where the rows are too close to name them all, every second or third is named.
    box = axes.get_position()
    every = max(int(np.ceil(len(shown) * _ROW_IN * 0.92 / (box.height * size.height_in))), 1)
    start_s, end_s = axes.get_xlim()
    left = start_s - 0.2 / (box.width * size.width_in) * (end_s - start_s)
    rows = np.arange(0, len(shown), every)
    places = np.column_stack([np.full(len(rows), left), rows])
    Labels(axes, 6, theme).show([tracks.sats[sat] for sat in shown[rows]], places)
    return chart


def world_chart(detail: SiteDetail, size: Size = SERIES_SIZE, land: Sequence[np.ndarray] = ()) -> Chart:
    """Ground tracks, over outlines of land in degrees if there are any."""
    sky, theme = detail.sky, size.theme
    site_key = line_key("site", theme.alert, marker="*", markersize=9, linestyle="")
    keys = [*system_keys(sky.sats), site_key]
    page = Page(size, f"Ground tracks: {detail.name}", detail.caption, keys)
    axes = page.axes(0.45, 0.38)
    lon_ticks, lat_ticks = range(-180, 181, 60), range(-90, 91, 30)
    axes.set(xlim=(-180, 180), ylim=(-90, 90), xticks=lon_ticks, yticks=lat_ticks, aspect="equal")
    page.label(axes.xaxis, "Longitude (°)")
    page.label(axes.yaxis, "Latitude (°)")
    outlines = PolyCollection(land, facecolors=theme.terrain, alpha=0.5, linewidths=0)
    axes.add_collection(outlines, autolim=False)
    colours = to_rgba_array([colour_of(sat) for sat in sky.sats])
    thin = max(len(sky.utc_s) // 150, 1)
    thinned_m = sky.positions_m[::thin]
    parts = [(sat, part) for sat in range(len(sky.sats)) for part in ground_track(thinned_m[:, sat])]
    shades = colours[[sat for sat, _ in parts]] * (1, 1, 1, 0.25)
    lines = LineCollection([part for _, part in parts], colors=shades, linewidths=0.5)
    axes.add_collection(lines, autolim=False)
    axes.plot(*detail.place, marker="*", markersize=11, color=theme.alert, markeredgecolor=theme.paper, zorder=7)
    dots = axes.scatter([], [], s=14, linewidths=0.8, zorder=6)

    def show_epoch(epoch: int) -> None:
        present = np.isfinite(sky.positions_m[epoch, :, 0])
        seen = detail.tracks.state[epoch, present] == State.VISIBLE
        dots.set_offsets(np.column_stack(lon_lat_deg(sky.positions_m[epoch, present])))
        dots.set_facecolor(colours[present] * np.where(seen[:, None], 1, (1, 1, 1, 0)))
        dots.set_edgecolor(colours[present])

    return Chart(page.figure, axes, [dots], show_epoch)
