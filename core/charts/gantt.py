"""A crew's schedule against each point's good windows."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from datetime import tzinfo

from ..planning.schedule import Visit, completed
from ..planning.windows import Window
from ..timescales import clock_span
from .page import FONT_PT, Chart, Page, Size, area_key, line_key, shortened

_OCCUPIED, _SHORT, _WINDOW = "#3b3f8f", "#f08a24", "#bfdfba"
_MOST_TIMES = 3


def gantt_chart(
    names: Sequence[str],
    windows: Sequence[Sequence[Window]],
    visits: Sequence[Visit],
    period_s: tuple[float, float],
    caption: Sequence[str],
    zone: tzinfo,
    short: Collection[Visit] = (),
    repeats: int = 1,
) -> Chart:
    """A row for each point in order of its first visit, with its windows and its occupations.

    Some of those are `short` of the limits. Each point is wanted `repeats` times.
    """
    size = Size(9, 2.2 + 0.17 * len(names), 120 if len(names) < 150 else 80)
    keys = [
        area_key("occupation", _OCCUPIED),
        *([area_key("occupation short of your limits", _SHORT)] if short else []),
        area_key("good window", _WINDOW),
        line_key("travel or wait", size.theme.ink, linewidth=0.7),
    ]
    own: dict[int, list[Visit]] = {}
    for visit in visits:
        own.setdefault(visit.point, []).append(visit)
    complete = sum(len(each) == repeats for each in own.values())
    title = f"Schedule: {complete} of {len(names)} points" + (f", {repeats} visits each" if repeats > 1 else "")
    page = Page(size, title, caption, keys)
    order = completed(list(own), len(names))
    row_of = {point: row for row, point in enumerate(order)}
    labels = [shortened(names[point], 24) + _lack(len(own.get(point, ())), repeats) for point in order]
    axes = page.axes(0.3 + 0.072 * max(map(len, labels), default=0))
    for row, point in enumerate(order):
        bars = [(window.start_s, window.end_s - window.start_s) for window in windows[point]]
        axes.broken_barh(bars, (row - 0.4, 0.8), facecolors=_WINDOW)
    path_s, path_rows = [], []
    for visit in visits:
        row, bar = row_of[visit.point], (visit.start_s, visit.end_s - visit.start_s)
        axes.broken_barh([bar], (row - 0.3, 0.6), facecolors=_SHORT if visit in short else _OCCUPIED, zorder=3)
        path_s += [visit.start_s, visit.end_s]
        path_rows += [row, row]
    axes.plot(path_s, path_rows, color=size.theme.ink, linewidth=0.7)
    axes.set(ylim=(max(len(names), 1) - 0.4, -0.6), yticks=range(len(labels)))
    axes.set_yticklabels(labels, size=FONT_PT)
    axes.grid(False, axis="y")
    times = {point: _times(its, (visits if repeats > 1 else its)[0], zone) for point, its in own.items()}
    if visits:
        work_s, for_times = visits[-1].end_s - visits[0].start_s, 0.04 + 0.0088 * max(map(len, times.values()))
        period_s = visits[0].start_s - work_s / 20, visits[-1].end_s + work_s * max(for_times / (1 - for_times), 0.2)
    # Repeated visits' times stand after all the work, where the crew's path does not cross them.
    for point, its in own.items():
        place = (visits if repeats > 1 else its)[-1].end_s, row_of[point]
        axes.annotate(times[point], place, (4, 0), textcoords="offset points", va="center", size=FONT_PT - 1)
    page.time_axis(axes.xaxis, *period_s, zone)
    return Chart(page.figure, axes)


def _lack(fitted: int, repeats: int) -> str:
    return "" if fitted == repeats else f" ({fitted} of {repeats})" if fitted else " (not fitted)"


def _times(visits: Sequence[Visit], first: Visit, zone: tzinfo) -> str:
    """Those of one point. One on a later day than the one before it, or than `first`, has its date."""
    spans = [clock_span(now.start_s, now.end_s, zone, before.start_s) for before, now in zip([first, *visits], visits)]
    return ", ".join(spans[:_MOST_TIMES]) + (" …" if len(spans) > _MOST_TIMES else "")
