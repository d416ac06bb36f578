"""A widget that shows one of core's charts, and moves its time marks without redrawing the rest."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

from qgis.PyQt.QtCore import QEvent, QPointF, QSize, Qt, QTimer
from qgis.PyQt.QtGui import QImage, QPainter, QPalette
from qgis.PyQt.QtWidgets import QApplication, QSizePolicy, QWidget

from ..core.charts.page import DARK, LIGHT, Chart, Size
from .tasks import explained

Builder = Callable[[Size], Chart]
SCREEN_DPI = 96


class ChartView(QWidget):
    """It draws through Agg into an image, since some installs lack matplotlib's Qt backend."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.builder: Builder | None = None
        self.chart: Chart | None = None
        self.epoch = 0
        self._message = ""
        self._background: Any = None
        self._image: QImage | None = None
        # While the dock is being dragged wider, the old picture is stretched.
        self._resized = QTimer(self, singleShot=True, interval=120)
        self._resized.timeout.connect(self._invalidate)

    def minimumSizeHint(self) -> QSize:
        return QSize(240, 160)

    def show_chart(self, builder: Builder | None) -> None:
        """Takes the function that makes the chart at a size. It is called when the view is next painted."""
        self.builder, self._message = builder, ""
        self._invalidate()

    def show_epoch(self, epoch: int) -> None:
        """Moves the time marks."""
        self.epoch, self._image = epoch, None
        self.update()

    def to_data(self, position: QPointF) -> tuple[float, float] | None:
        """A place in the widget in the chart's own coordinates, if a chart is drawn."""
        if self.chart is None:
            return None
        box = self.chart.figure.bbox
        pixel = position.x() / self.width() * box.width, (1 - position.y() / self.height()) * box.height
        x, y = self.chart.axes.transData.inverted().transform(pixel)
        return float(x), float(y)

    def to_widget(self, places: Any) -> list[QPointF]:
        """The inverse of `to_data`, for places [n, 2]."""
        if self.chart is None:
            return []
        shares = self.chart.axes.transData.transform(places) / self.chart.figure.bbox.size
        return [QPointF(x * self.width(), (1 - y) * self.height()) for x, y in shares.tolist()]

    def _invalidate(self) -> None:
        self.chart = self._image = None
        self.update()

    def resizeEvent(self, event: Any) -> None:
        if self.chart is not None:
            self._resized.start()

    def changeEvent(self, event: Any) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._invalidate()

    def paintEvent(self, event: Any) -> None:
        try:
            if self.builder is not None and self._image is None:
                self._image = self._render(self.chart or self._build(self.builder))
        except Exception as error:
            self.builder, self._message = None, str(explained(error))
        painter = QPainter(self)
        if self._image is not None:
            painter.drawImage(self.rect(), self._image)
        else:
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.rect().adjusted(12, 12, -12, -12), flags, self._message)
        self.paint_over(painter)
        painter.end()

    def paint_over(self, painter: QPainter) -> None:
        """For subclasses."""

    def _build(self, builder: Builder) -> Chart:
        paper = self.palette().color(QPalette.ColorRole.Base)
        if paper.alpha() < 255:  # as under the style sheets of QGIS's themes
            paper = QApplication.palette().color(QPalette.ColorRole.Base)
        theme = replace(DARK if paper.lightness() < 128 else LIGHT, paper=paper.name())
        dpi = max(self.logicalDpiX(), SCREEN_DPI)
        size = Size(self.width() / dpi, self.height() / dpi, dpi * self.devicePixelRatioF(), theme, captioned=False)
        self.chart = chart = builder(size)
        for artist in chart.moving:
            artist.set_animated(True)
        chart.figure.canvas.draw()
        self._background = chart.figure.canvas.copy_from_bbox(chart.figure.bbox)
        return chart

    def _render(self, chart: Chart) -> QImage:
        canvas = chart.figure.canvas
        canvas.restore_region(self._background)
        chart.show_epoch(self.epoch)
        for artist in chart.moving:
            chart.axes.draw_artist(artist)
        pixels = canvas.buffer_rgba()
        return QImage(bytes(pixels), pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888).copy()
