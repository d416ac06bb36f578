"""The sky from above: north up, east right, the zenith in the middle."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array

from ..horizon.outlook import Outlook
from ..logs.comparison import Comparison
from ..planning.detail import SiteDetail
from ..planning.windows import runs
from ..satellite_tracks import State, Tracks
from .obstacles import Obstacles, to_plane
from .page import FONT_PT, Chart, Labels, Page, Size, colour_of, line_key, spread_out, system_keys

SKYPLOT_SIZE = Size(6.4, 7.2)
_ROUND_DEG = np.linspace(0, 360, 721)
_FADED = 0.4
_CARDINALS = {0: "N", 90: "E", 180: "S", 270: "W"}


def _dome(page: Page, obstacles: Obstacles, cutoff_deg: float) -> tuple[Axes, float]:
    """The empty sky, and how many of its units make a point."""
    theme, size = page.theme, page.size
    side = max(min(size.width_in - 0.1, page.top_in - page.bottom_in), 0.5)
    left, bottom = (size.width_in - side) / 2, (page.top_in + page.bottom_in - side) / 2
    width, height = size.width_in, size.height_in
    axes = page.figure.add_axes((left / width, bottom / height, side / width, side / height))
    axes.set_axis_off()
    edge = 90 / max(1 - 0.42 / side, 0.5)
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
    style = {"ha": "center", "va": "center", "color": theme.ink, "zorder": 7}
    for azimuth in range(0, 360, 30):
        if azimuth in _CARDINALS:
            place = to_plane(azimuth, -8 * unit)
            axes.text(*place, _CARDINALS[azimuth], size=FONT_PT + 2, weight="bold", **style)
        else:
            place = to_plane(azimuth, -11 * unit)
            axes.text(*place, f"{azimuth}°", size=FONT_PT - 1, weight=None, **style)
    for ring in (30, 60):
        backing = {"facecolor": theme.paper, "linewidth": 0, "pad": 0.6, "alpha": 0.85}
        axes.text(0, 90 - ring, f"{ring}°", size=FONT_PT - 1, bbox=backing, **style)
    return axes, unit


def _keys(size: Size, obstacles: Obstacles, cutoff_deg: float) -> list[object]:
    return [*obstacles.keys, line_key(f"cut-off {cutoff_deg:g}°", size.theme.ink, linewidth=0.9, dashes=(4, 3))]


def skyplot(detail: SiteDetail, size: Size = SKYPLOT_SIZE, *, timed: bool = False) -> Chart:
    """A site's labelled tracks. With `timed`, the labels follow the satellites to each epoch."""
    tracks, cutoff = detail.tracks, detail.settings.cutoff_deg
    obstacles = Obstacles(detail.outlook, size.theme)
    keys = system_keys(tracks.sats) + _keys(size, obstacles, cutoff)
    page = Page(size, detail.name, detail.caption, keys)
    axes, unit = _dome(page, obstacles, cutoff)
    places = to_plane(tracks.azimuth_deg, tracks.elevation_deg)
    colours = to_rgba_array([colour_of(sat) for sat in tracks.sats])
    _draw_tracks(axes, tracks, places, colours, 0.25 if timed else 0.8)
    label_pt = float(np.clip(3.2 / unit, 5.5, 7.5))
    if timed:
        chart, labels = Chart(page.figure, axes), Labels(axes, label_pt, page.theme)
        return _with_satellites(chart, tracks, places, colours, labels, unit, label_pt)

    seen = tracks.state == State.VISIBLE
    risen = tracks.state > State.SET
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


def log_skyplot(found: Comparison, outlook: Outlook | None, cutoff_deg: float, title: str, caption: list[str]) -> Chart:
    """Where a receiver tracked satellites, and where it missed those that were predicted."""
    size, theme = SKYPLOT_SIZE, SKYPLOT_SIZE.theme
    obstacles = Obstacles(outlook, theme)
    missing = found.expected & ~found.tracked
    keys = system_keys(found.sats[sat] for sat in np.unique(found.sat[found.tracked]))
    keys.append(line_key("predicted, not tracked", theme.ink, marker="x", markersize=4, linestyle=""))
    page = Page(size, title, caption, keys + _keys(size, obstacles, cutoff_deg))
    axes, unit = _dome(page, obstacles, cutoff_deg)
    places = to_plane(found.azimuth_deg, found.elevation_deg)

    def thinned(flags: np.ndarray, cell: float) -> np.ndarray:
        index = np.flatnonzero(flags)
        cell_keys = np.round(places[index] / cell) @ (1, 1000)
        _, first_in_cell = np.unique(cell_keys, return_index=True)
        return index[first_in_cell]

    colours = to_rgba_array([colour_of(sat) for sat in found.sats])
    tracked = thinned(found.tracked, 0.5)
    axes.scatter(*places[tracked].T, s=12, c=colours[found.sat[tracked]], linewidths=0, zorder=5)
    crosses = places[thinned(missing, 2)]
    axes.scatter(*crosses.T, s=10, c=theme.ink, marker="x", linewidths=0.6, zorder=6)
    shown = np.flatnonzero(found.tracked | missing)
    sats, first = np.unique(found.sat[shown], return_index=True)
    candidates = [place + _beside(7 * unit) for place in places[shown[first]]]
    _label(Labels(axes, 7, theme), [found.sats[sat] for sat in sats], candidates, 7 * unit)
    return Chart(page.figure, axes)
