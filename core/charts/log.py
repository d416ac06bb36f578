"""A receiver's figures over time, beside the prediction."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from .page import Chart, Page, Size, line_key

_PREDICTED = "#8659c2"


def log_chart(
    utc_s: np.ndarray, pairs: dict[str, tuple[np.ndarray, np.ndarray]], caption: Sequence[str], zone: tzinfo
) -> Chart:
    """A panel for each quantity in `pairs`, which holds its observed and its predicted values."""
    size = Size(7, 5.2)
    keys = [line_key("receiver", size.theme.ink), line_key("predicted", _PREDICTED)]
    page = Page(size, "Receiver and prediction", caption, keys)
    marker = "." if len(utc_s) < 30 else ""
    for place, (label, both) in enumerate(pairs.items()):
        axes = page.axes(panel=(place, len(pairs)))
        for values, colour in zip(both, (size.theme.ink, _PREDICTED)):
            shown = np.where(np.isfinite(values), values, np.nan)
            axes.plot(utc_s, shown, color=colour, linewidth=1, marker=marker)
        known = np.concatenate([values[np.isfinite(values)] for values in both] + [np.ones(1)])
        axes.set_ylim(0, 1.1 * min(known.max(), 3 * np.quantile(known, 0.9)))
        page.time_axis(axes.xaxis, utc_s[0], utc_s[-1], zone)
        page.label(axes.yaxis, label)
    return Chart(page.figure, axes)
