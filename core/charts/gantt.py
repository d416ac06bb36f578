"""A crew's schedule against each point's good windows."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from datetime import tzinfo

from ..planning.schedule import Visit
from ..planning.windows import Window
from ..timescales import clock_span
from .page import FONT_PT, Chart, Page, Size, area_key, line_key, shortened

_OCCUPIED, _SHORT, _WINDOW = "#3b3f8f", "#f08a24", "#bfdfba"


def gantt_chart(
    names: Sequence[str],
    windows: Sequence[Sequence[Window]],
    visits: Sequence[Visit],
    period_s: tuple[float, float],
    caption: Sequence[str],
    zone: tzinfo,
    short: Collection[int] = (),
) -> Chart:
    """A row for each point in order of visit, with its windows and its occupation, which is `short` of the limits
    for some points.
    """
    size = Size(9, 2.2 + 0.17 * len(names), 120 if len(names) < 150 else 80)
    keys = [
        area_key("occupation", _OCCUPIED),
        *([area_key("occupation short of your limits", _SHORT)] if short else []),
        area_key("good window", _WINDOW),
        line_key("travel or wait", size.theme.ink, linewidth=0.7),
    ]
    page = Page(size, f"Schedule: {len(visits)} of {len(names)} points", caption, keys)
    order = [visit.point for visit in visits]
    order += sorted(set(range(len(names))) - set(order))
    labels = [shortened(names[point], 24) for point in order]
    for row in range(len(visits), len(labels)):
        labels[row] += " (not fitted)"
    axes = page.axes(0.3 + 0.072 * max(map(len, labels), default=0))
    for row, point in enumerate(order):
        bars = [(window.start_s, window.end_s - window.start_s) for window in windows[point]]
        axes.broken_barh(bars, (row - 0.4, 0.8), facecolors=_WINDOW)
    path_s, path_rows = [], []
    for row, visit in enumerate(visits):
        bar = visit.start_s, visit.end_s - visit.start_s
        axes.broken_barh([bar], (row - 0.3, 0.6), facecolors=_SHORT if visit.point in short else _OCCUPIED, zorder=3)
        path_s += [visit.start_s, visit.end_s]
        path_rows += [row, row]
    axes.plot(path_s, path_rows, color=size.theme.ink, linewidth=0.7)
    axes.set(ylim=(max(len(names), 1) - 0.4, -0.6), yticks=range(len(labels)))
    axes.set_yticklabels(labels, size=FONT_PT)
    axes.grid(False, axis="y")
    if visits:
        work_s = visits[-1].end_s - visits[0].start_s
        period_s = visits[0].start_s - work_s / 20, visits[-1].end_s + work_s / 5
    for row, visit in enumerate(visits):
        times = clock_span(visit.start_s, visit.end_s, zone, visit.start_s)
        axes.annotate(times, (visit.end_s, row), (4, 0), textcoords="offset points", va="center", size=FONT_PT - 1)
    page.time_axis(axes.xaxis, *period_s, zone)
    return Chart(page.figure, axes)
