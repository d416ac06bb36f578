"""One site over time: DOP, accuracy, satellite count and ionospheric delay."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..atmosphere.storms import STORM_KP
from ..engine.tracks import State
from ..planning.detail import SiteDetail
from ..planning.windows import runs
from ..settings import Goal
from ..systems import SYSTEM_COLOURS, System
from ..timescales import moment
from .page import FONT_PT, Chart, Page, Size, area_key, line_key

SERIES_SIZE = Size()
# Not the systems' colours, which mean one thing only.
_BEST = "#3c9a46"
_VIOLET, _OCHRE, _TEAL = "#8659c2", "#b08a1e", "#2a9db0"


class DopCurve(Enum):
    """What the chart of DOP can show, with its label."""

    PDOP = "PDOP"
    HDOP = "HDOP"
    VDOP = "VDOP"
    GDOP = "GDOP"
    TDOP = "TDOP"
    OPEN_SKY = "open-sky PDOP"


USUAL_CURVES = (DopCurve.PDOP, DopCurve.OPEN_SKY)


def timed_axes(
    detail: SiteDetail,
    size: Size,
    what: str,
    keys: Sequence[Any],
    left_in: float = 0.5,
    above_in: float = 0.0,
    read: Sequence[tuple[str, np.ndarray]] = (),
) -> tuple[Page, Chart]:
    """A chart over the site's period, with a time mark that stays hidden until an epoch is shown.

    `read` are the named values [epoch] that pointing at it shows.
    """
    page = Page(size, f"{what}: {detail.name}", detail.caption, keys)
    page.top_in -= above_in
    axes = page.axes(left_in, 0.38)
    page.time_axis(axes.xaxis, detail.utc_s[0], detail.utc_s[-1], detail.zone)
    mark = axes.axvline(detail.utc_s[0], color=page.theme.alert, linewidth=1.2, zorder=9, visible=False)

    def show_epoch(epoch: int) -> None:
        mark.set(xdata=[detail.utc_s[epoch]] * 2, visible=True)

    def read_at(utc_s: float) -> tuple[int, str]:
        epoch = int(np.abs(detail.utc_s - utc_s).argmin())
        figures = (
            f"{name} {values[epoch]:.3g}" if np.isfinite(values[epoch]) else f"{name} –" for name, values in read
        )
        return epoch, f"{moment(detail.utc_s[epoch], detail.zone):%H:%M}  {', '.join(figures)}"

    read = read or [("satellites", detail.dop.nsat)]
    return page, Chart(page.figure, axes, [mark], show_epoch, read_at)


def spans_s(flags: np.ndarray, utc_s: np.ndarray) -> list[tuple[float, float]]:
    """Start and length of each flagged run, with each epoch as wide as the step."""
    step = utc_s[1] - utc_s[0] if len(utc_s) > 1 else 60.0
    return [(utc_s[first] - step / 2, utc_s[last] - utc_s[first] + step) for first, last in runs(flags)]


def _shade(axes: Axes, flags: np.ndarray, utc_s: np.ndarray, band: tuple[float, float], colour: str) -> None:
    axes.broken_barh(spans_s(flags, utc_s), band, facecolors=colour, transform=axes.get_xaxis_transform(), zorder=0.4)


def _curves(
    detail: SiteDetail,
    size: Size,
    what: str,
    unit: str,
    curves: Sequence[tuple[str, np.ndarray, dict[str, Any]]],
    limit: float | None = None,
    logarithmic: bool = False,
) -> Chart:
    theme, settings = size.theme, detail.settings
    no_fix = ~np.isfinite(detail.dop.pdop)
    keys = [line_key(label, style["color"], linestyle=style.get("linestyle", "-")) for label, _, style in curves]
    keys += [line_key(f"limit {limit:g}", theme.alert, linestyle="--", linewidth=1)] if limit else []
    working, best_s = detail.hours.contain(detail.utc_s), detail.verdict.best_s
    usable = detail.dop.meets(settings) & working
    keys += [area_key("within your limits", theme.good)] if usable.any() else []
    keys += [area_key("best stretch", _BEST)] if best_s else []
    keys += [] if working.all() else [area_key("outside working hours", theme.idle)]
    if no_fix.any():
        keys.append(area_key("no fix", theme.alert))
    page, chart = timed_axes(detail, size, what, keys, read=[curve[:2] for curve in curves])
    axes = chart.axes
    for _, values, style in reversed(curves):
        marker = "o" if len(values) == 1 else ""
        axes.plot(
            detail.utc_s, np.where(np.isfinite(values), values, np.nan), marker=marker, **{"linewidth": 1, **style}
        )
    finite = np.concatenate([values[np.isfinite(values)] for _, values, _ in curves])
    # A spike near a loss of fix would flatten all the rest.
    top = min(finite.max(), 3 * np.quantile(finite, 0.9), 100) if len(finite) else 10
    if limit:
        axes.axhline(limit, color=theme.alert, linestyle="--", linewidth=1)
    if limit and logarithmic:
        # On a log scale a DOP of 1 can be read even with the limit and the bad spells in view.
        low, top = 0.85 * finite.min(initial=1), 1.25 * max(top, min(limit, 100))
        ticks = [tick for tick in (0.3, 0.5, 1, 2, 3, 5, 10, 20, 50, 100) if low <= tick <= top]
        axes.set_yscale("log")
        axes.minorticks_off()
        axes.set(ylim=(low, top), yticks=ticks, yticklabels=[f"{tick:g}" for tick in ticks])
    else:
        axes.set_ylim(0, 1.1 * max(top, limit or 0) or 1)
    _shade(axes, usable, detail.utc_s, (0, 1), theme.good)
    _shade(axes, ~working, detail.utc_s, (0, 1), theme.idle)
    if best_s:
        _shade(axes, (detail.utc_s >= best_s[0]) & (detail.utc_s <= best_s[1]), detail.utc_s, (0, 0.04), _BEST)
    _shade(axes, no_fix, detail.utc_s, (0.96, 0.04), theme.alert)
    page.label(axes.yaxis, unit)
    return chart


def rtk_chart(detail: SiteDetail, size: Size = SERIES_SIZE) -> Chart:
    """The estimated chance of an RTK fix over time."""
    curves = _beside_open_sky(detail, size, "rtk", "chance of RTK")
    limit = detail.settings.rtk_limit_pct if detail.settings.goal == Goal.RTK else None
    chart = _curves(detail, size, "Chance of an RTK fix", "Chance of RTK (%)", curves, limit)
    chart.axes.set_ylim(-5, 105)
    return chart


def signals_chart(detail: SiteDetail, size: Size = SERIES_SIZE) -> Chart:
    """The estimated number of good signals over time."""
    curves = _beside_open_sky(detail, size, "good", "good signals")
    return _curves(detail, size, "Good signals", "Good signals, estimated", curves)


def _beside_open_sky(
    detail: SiteDetail, size: Size, name: str, label: str
) -> list[tuple[str, np.ndarray, dict[str, Any]]]:
    return [
        (label, getattr(detail.dop, name), {"color": size.theme.ink, "linewidth": 1.4}),
        ("open sky", getattr(detail.open_dop, name), {"color": size.theme.ink, "linestyle": ":"}),
    ]


def dop_chart(detail: SiteDetail, size: Size = SERIES_SIZE, shown: Sequence[DopCurve] = USUAL_CURVES) -> Chart:
    """Some curves over time, or with none PDOP, and the limit."""
    dop, ink = detail.dop, size.theme.ink
    every: dict[DopCurve, tuple[np.ndarray, dict[str, Any]]] = {
        DopCurve.PDOP: (dop.pdop, {"color": ink, "linewidth": 1.4}),
        DopCurve.HDOP: (dop.hdop, {"color": _TEAL}),
        DopCurve.VDOP: (dop.vdop, {"color": _OCHRE}),
        DopCurve.GDOP: (dop.gdop, {"color": _VIOLET, "linewidth": 0.7}),
        DopCurve.TDOP: (dop.tdop, {"color": "#999999", "linewidth": 0.7}),
        DopCurve.OPEN_SKY: (detail.open_dop.pdop, {"color": ink, "linestyle": ":"}),
    }
    curves = [(curve.value, *every[curve]) for curve in shown or [DopCurve.PDOP]]
    return _curves(detail, size, "DOP", "DOP", curves, detail.settings.pdop_limit, logarithmic=True)


def accuracy_chart(detail: SiteDetail, size: Size = SERIES_SIZE) -> Chart:
    """The expected errors over time: the 95% circle with reflections and leaves, and the sigmas of geometry alone."""
    curves: list[tuple[str, np.ndarray, dict[str, Any]]] = [
        ("95% within", detail.dop.h95, {"color": size.theme.ink, "linewidth": 1.4}),
        ("horizontal σ", detail.dop.herr, {"color": _TEAL}),
        ("vertical σ", detail.dop.verr, {"color": _OCHRE}),
    ]
    limit = detail.settings.h95_limit_m if detail.settings.goal == Goal.ERROR else None
    return _curves(detail, size, "Expected accuracy", "Stand-alone error (m)", curves, limit)


def count_chart(detail: SiteDetail, size: Size = SERIES_SIZE) -> Chart:
    """The visible satellites over time, stacked by system."""
    systems = np.unique(detail.sky.systems)
    keys = [area_key(System(system).label, SYSTEM_COLOURS[system]) for system in systems]
    page, chart = timed_axes(
        detail, size, "Visible satellites", [*keys, line_key("open sky", size.theme.ink, linestyle=":")]
    )
    seen = detail.tracks.state == State.VISIBLE
    counts = np.array([seen[:, detail.sky.systems == system].sum(axis=1) for system in systems])
    utc_s, open_sky = detail.utc_s, detail.open_dop.nsat
    if len(utc_s) == 1:
        utc_s, counts, open_sky = utc_s + np.array([-30, 30]), counts.repeat(2, axis=1), open_sky.repeat(2)
    chart.axes.stackplot(utc_s, counts, colors=[SYSTEM_COLOURS[s] for s in systems], step="mid", linewidth=0)
    chart.axes.step(utc_s, open_sky, where="mid", color=size.theme.ink, linestyle=":", linewidth=1)
    chart.axes.set_ylim(0, max(open_sky.max() * 1.08, 5))
    chart.axes.yaxis.get_major_locator().set_params(integer=True)
    page.label(chart.axes.yaxis, "Satellites")
    return chart


def ionosphere_chart(detail: SiteDetail, size: Size = SERIES_SIZE) -> Chart:
    """The delay on L1 straight up and at the cut-off, from the maps or from Klobuchar's model, with any storm."""
    sky, theme = detail.sky, size.theme
    low = max(detail.settings.cutoff_deg, 5)
    directions = np.arange(0, 360, 30)[:, None]
    zenith_m, low_m = (
        np.fmax.reduce(sky.ionosphere_m(*detail.place, detail.utc_s, directions, elevation)) for elevation in (90, low)
    )
    known = bool(np.isfinite(zenith_m).any())
    stormy = sky.kp.at(detail.utc_s) >= STORM_KP if sky.kp else np.zeros(len(detail.utc_s), bool)
    keys = [line_key("zenith", _VIOLET), line_key(f"at {low:g}°, worst direction", _OCHRE)] if known else []
    if stormy.any():
        keys.append(area_key("geomagnetic storm", theme.alert))
    page, chart = timed_axes(detail, size, "Ionospheric delay", keys)
    axes = chart.axes
    _shade(axes, stormy, detail.utc_s, (0.96, 0.04), theme.alert)
    if not known:
        text = "Nothing here tells of the ionosphere.\nAdd an IONEX or RINEX navigation file\nto the orbit files."
        axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", size=FONT_PT, color=theme.ink)
        axes.set_yticks([])
        return chart
    mapped = sky.tec.covers(detail.utc_s) if sky.tec else np.zeros(1, bool)
    source = "IONEX" if mapped.any() else "Klobuchar"
    if mapped.any() and not mapped.all() and sky.klobuchar:
        source = "IONEX and Klobuchar"
    page.label(axes.yaxis, f"Delay on L1 (m), {source}")
    for delay_m, colour in ((zenith_m, _VIOLET), (low_m, _OCHRE)):
        axes.plot(detail.utc_s, delay_m, color=colour, linewidth=1.3, marker="o" if len(delay_m) == 1 else "")
    axes.set_ylim(0, 1.12 * np.nanmax([*zenith_m, *low_m, 0.1]))
    return chart
