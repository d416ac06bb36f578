"""The sky from above: north up, east right, the zenith in the middle."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex, to_rgba, to_rgba_array

from ..engine.tracks import State, Tracks
from ..planning.detail import SiteDetail
from ..planning.windows import runs
from .dome import SKYPLOT_SIZE, dome, dome_keys
from .obstacles import SkyplotShapes, to_plane
from .page import Chart, Labels, Page, Size, area_key, colour_of, spread_out, system_keys
from .skyplot_shading import PASSES_COLOUR, passes

_FADED = 0.4
_LONGEST_TRACKS_S = 3 * 3600


def draws_tracks(tracks: Tracks) -> bool:
    """Whether the period is short enough for tracks to be told apart."""
    return bool(np.ptp(tracks.utc_s) <= _LONGEST_TRACKS_S)


def skyplot(detail: SiteDetail, size: Size = SKYPLOT_SIZE, *, timed: bool = False) -> Chart:
    """What blocks a site's sky, with labelled tracks; or, for a long period, with where satellites pass.

    With `timed`, labelled satellites move to each epoch.
    """
    tracks, cutoff = detail.tracks, detail.settings.cutoff_deg
    costs = None if detail.outlook.note[0] else detail.series.costs[0].sum(axis=1)  # with no sky, none is counted
    obstacles = SkyplotShapes(detail.outlook, size.theme, costs)
    risen, places = tracks.state > State.SET, np.full((*tracks.state.shape, 2), np.nan)
    places[risen] = passing = to_plane(tracks.azimuth_deg[risen], tracks.elevation_deg[risen])
    tangled = not draws_tracks(tracks)
    keys = system_keys(tracks.sats) if timed or not tangled else []
    if tangled:
        obstacles.shading.insert(0, (PASSES_COLOUR, 0.5 * passes(passing)))
        keys.append(area_key("where satellites pass", to_hex(to_rgba(PASSES_COLOUR, 0.45), keep_alpha=True)))
    page = Page(size, detail.name, detail.caption, keys + dome_keys(size, obstacles, cutoff))
    axes, unit = dome(page, obstacles, cutoff)
    if tangled and not timed:
        return Chart(page.figure, axes)
    colours = to_rgba_array([colour_of(sat) for sat in tracks.sats])
    if not tangled:
        _draw_tracks(axes, tracks, places, colours, 0.25 if timed else 0.8)
    label_pt = float(np.clip(3.2 / unit, 5.5, 7.5))
    if timed:
        chart, labels = Chart(page.figure, axes), Labels(axes, label_pt, page.theme)
        return _with_satellites(chart, tracks, places, colours, labels, unit, label_pt)

    seen = tracks.state == State.VISIBLE
    # A satellite that hardly moves, as a geostationary one or any at a single epoch, has no line.
    travel = np.nansum(np.abs(np.diff(places, axis=0)).sum(axis=2), axis=0)
    still = np.flatnonzero((travel < 8) & risen.any(axis=0))
    first = risen.argmax(axis=0)[still]
    faces = colours[still] * np.where(seen[first, still, None], 1, (1, 1, 1, _FADED))
    axes.scatter(*places[first, still].T, s=22, c=faces, linewidths=0, zorder=5)

    candidates = []
    for sat in range(len(tracks.sats)):
        epochs = seen[:, sat] if seen[:, sat].any() else risen[:, sat]
        own = places[epochs, sat]
        if sat in still:
            candidates.append(own[0] + _beside(label_pt * unit))
        else:
            # Starting in mid-pass, and from another point for each satellite, spreads them out.
            start = int(len(own) * (0.2 + sat * 0.618 % 0.6))
            candidates.append(np.roll(own, -start, axis=0))
    _label(Labels(axes, label_pt, page.theme), tracks.sats, candidates, label_pt * unit)
    return Chart(page.figure, axes)


def _beside(height: float) -> np.ndarray:
    straight = [(0, 1.1), (0, -1.1), (1.9, 0), (-1.9, 0)]
    diagonal = [(1.5, 1), (-1.5, -1), (-1.5, 1), (1.5, -1)]
    return height * np.array(straight + diagonal)


def _label(labels: Labels, sats: tuple[str, ...] | list[str], candidates: list[np.ndarray], height: float) -> None:
    ring_marks = [np.array([[0.0, 30.0]]), np.array([[0.0, 60.0]])]
    placed = spread_out(ring_marks + candidates, (2.5 * height, 1.15 * height))
    shown = sorted(index for index in placed if index >= len(ring_marks))
    names = [sats[index - len(ring_marks)] for index in shown]
    labels.show(names, np.array([placed[index] for index in shown]))


def _draw_tracks(axes: Axes, tracks: Tracks, places: np.ndarray, colours: np.ndarray, strength: float) -> None:
    thin = max(len(tracks.utc_s) // 400, 1)
    layers = (State.LOW, _FADED * strength, 0.7), (State.VISIBLE, strength, 1.0)
    for lowest, alpha, width in layers:
        lines, owners = [], []
        for sat in range(len(tracks.sats)):
            for first, last in runs(tracks.state[:, sat] >= lowest):
                lines.append(places[[*range(first, last, thin), last], sat])
                owners.append(sat)
        shades = colours[owners] * (1, 1, 1, alpha)
        collection = LineCollection(lines, colors=shades, linewidths=width, zorder=2)
        axes.add_collection(collection, autolim=False)


def _with_satellites(
    chart: Chart, tracks: Tracks, places: np.ndarray, colours: np.ndarray, labels: Labels, unit: float, label_pt: float
) -> Chart:
    dots = chart.axes.scatter([], [], s=30, linewidths=1, zorder=6)

    def show_epoch(epoch: int) -> None:
        up = np.flatnonzero(tracks.state[epoch] > State.SET)
        seen = tracks.state[epoch, up] == State.VISIBLE
        dots.set_offsets(places[epoch, up])
        dots.set_facecolor(colours[up] * np.where(seen[:, None], 1, (1, 1, 1, 0)))
        dots.set_edgecolor(colours[up])
        candidates = [places[epoch, sat] + _beside(label_pt * unit) for sat in up[seen]]
        _label(labels, [tracks.sats[sat] for sat in up[seen]], candidates, label_pt * unit)

    chart.moving, chart.show_epoch = [dots, *labels.artists], show_epoch
    return chart
