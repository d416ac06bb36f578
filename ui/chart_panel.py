"""The charts over time, one at a time."""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Callable

import numpy as np
from qgis.PyQt.QtWidgets import QComboBox, QFrame, QHBoxLayout, QMenu, QScrollArea, QToolButton, QVBoxLayout, QWidget

from ..core.charts.page import Chart, Size
from ..core.charts.satellites import elevation_chart, visibility_chart, visibility_height_in, world_chart
from ..core.charts.series import (
    USUAL_CURVES,
    DopCurve,
    accuracy_chart,
    count_chart,
    dop_chart,
    ionosphere_chart,
    rtk_chart,
    signals_chart,
)
from ..core.planning.detail import SiteDetail
from ..plugin.compat import tr
from ..plugin.geometry import vertices
from ..plugin.world_map import countries
from .chart_view import SCREEN_DPI
from .series_view import SeriesView
from .widgets import readout_label


@lru_cache(maxsize=1)
def _land() -> list[np.ndarray]:
    """Rough outlines from the world map that comes with QGIS; none if an install lacks it."""
    layer = countries()
    outlines = []
    for feature in layer.getFeatures() if layer.isValid() else ():
        geometry = feature.geometry()
        for part in geometry.constParts():
            if part.boundingBox().area() > 2:
                ring = vertices(part.exteriorRing())[:, :2]
                outlines.append(ring[np.append(True, np.diff(ring // 0.5, axis=0).any(axis=1))])
    return outlines


def _world(detail: SiteDetail, size: Size) -> Chart:
    return world_chart(detail, size, _land())


CHARTS: dict[str, Callable[[SiteDetail, Size], Chart]] = {
    "DOP": dop_chart,
    "Chance of an RTK fix": rtk_chart,
    "Good signals": signals_chart,
    "Expected accuracy": accuracy_chart,
    "Satellite count": count_chart,
    "Elevation": elevation_chart,
    "Visibility": visibility_chart,
    "World view": _world,
    "Ionospheric delay": ionosphere_chart,
}


class ChartPanel(QWidget):
    """A list of the charts, and the one that is chosen."""

    def __init__(self) -> None:
        super().__init__()
        self._detail: SiteDetail | None = None
        self.choice = QComboBox()
        self.choice.setAccessibleName(tr("Chart"))
        self.choice.addItems([tr(name) for name in CHARTS])
        self.choice.currentIndexChanged.connect(self._refresh)
        self.curves = QToolButton(text=tr("Curves"), popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.curves.setMenu(QMenu(self.curves))
        self.switches = {curve: self.curves.menu().addAction(tr(curve.value)) for curve in DopCurve}
        for curve, switch in self.switches.items():
            switch.setCheckable(True)
            switch.setChecked(curve in USUAL_CURVES)
            switch.toggled.connect(self._refresh)
        self.view, self.readout = SeriesView(), readout_label()
        self.view.hovered.connect(self.readout.setText)
        top = QHBoxLayout()
        top.addWidget(self.choice, 1)
        top.addWidget(self.curves)
        scroll = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        scroll.setWidget(self.view)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.setSpacing(2)
        layout.addLayout(top)
        layout.addWidget(self.readout)
        layout.addWidget(scroll)

    def show_detail(self, detail: SiteDetail | None) -> None:
        """Draws the chosen chart for a site, or nothing."""
        self._detail = detail
        self._refresh()

    def _refresh(self) -> None:
        chart, detail = list(CHARTS.values())[self.choice.currentIndex()], self._detail
        self.readout.clear()
        self.curves.setVisible(chart is dop_chart)
        if chart is dop_chart:
            chart = partial(dop_chart, shown=[curve for curve, switch in self.switches.items() if switch.isChecked()])
        # The bars scroll, so that each keeps its name.
        height_in = visibility_height_in(detail) if detail and chart is visibility_chart else 0
        self.view.setMinimumHeight(round(height_in * max(self.logicalDpiY(), SCREEN_DPI)))
        self.view.show_chart(partial(chart, detail) if detail else None)
