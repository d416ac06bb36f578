"""A raster with a band for each time, which shows the band that the Temporal Controller is at."""

from __future__ import annotations

import bisect
import json
import math
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsRasterLayerTemporalProperties,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...compat import BAND_TIMES, utc_date_time
from .results import Style

# Light to dark, so that the order survives colour blindness and grey print.
_COLOURS = ("#fdf6d8", "#fbc15e", "#e8674a", "#a02c7d", "#3a1070")


def timed_bands(edges_s: Sequence[float], highest: float, unit: str) -> Style:
    """Each band holds from one edge to the next. All share one scale from 0."""

    def style(layer: Any, _: dict[str, str]) -> None:
        first, *middle, last = map(QColor, _COLOURS)
        stops = [QgsGradientStop(place / (len(middle) + 1), colour) for place, colour in enumerate(middle, 1)]
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1)
        renderer.setClassificationMin(0)
        renderer.setClassificationMax(math.ceil(highest / 10) * 10)
        renderer.createShader(QgsGradientColorRamp(first, last, False, stops))
        shader = renderer.shader().rasterShaderFunction()
        legend = type(shader.legendSettings())(shader.legendSettings())
        legend.setSuffix(f" {unit}")
        shader.setLegendSettings(legend)
        renderer.setOpacity(0.75)
        layer.setRenderer(renderer)
        _follow_time(layer, edges_s)

    return style


def _span(start_s: float, end_s: float) -> QgsDateTimeRange:
    return QgsDateTimeRange(utc_date_time(start_s), utc_date_time(end_s), True, False)


def _follow_time(layer: Any, edges_s: Sequence[float]) -> None:
    properties = layer.temporalProperties()
    modes = getattr(Qgis, "RasterTemporalMode", None)
    if modes and hasattr(modes, "FixedRangePerBand"):
        properties.setMode(modes.FixedRangePerBand)
        spans = enumerate(zip(edges_s, edges_s[1:]), 1)
        properties.setFixedRangePerBand({band: _span(*edges) for band, edges in spans})
    else:
        # Before QGIS 3.38 a raster has one time, so the plugin switches the bands.
        properties.setMode(
            modes.FixedTemporalRange if modes else QgsRasterLayerTemporalProperties.TemporalMode.ModeFixedTemporalRange
        )
        properties.setFixedTemporalRange(_span(edges_s[0], edges_s[-1]))
        layer.setCustomProperty(BAND_TIMES, json.dumps(list(edges_s[:-1])))
    properties.setIsActive(True)


def show_band_at(layer: Any, when: Any) -> None:
    """Switches a layer that has BAND_TIMES to its band for a QDateTime, or to the first if that is invalid."""
    starts_s = json.loads(layer.customProperty(BAND_TIMES))
    band = bisect.bisect_right(starts_s, when.toMSecsSinceEpoch() / 1000) if when.isValid() else 1
    renderer = layer.renderer()
    if isinstance(renderer, QgsSingleBandPseudoColorRenderer) and renderer.band() != max(band, 1):
        renderer.setBand(max(band, 1))
        layer.triggerRepaint()
        layer.legendChanged.emit()
