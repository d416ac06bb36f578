"""Core's HTML reports as the bytes of an HTML or PDF file."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt
from qgis.PyQt.QtGui import QFont, QGuiApplication, QPageLayout, QPageSize, QPainter, QPdfWriter, QTextDocument

from ...core.errors import PlannerError

_DPI = 96  # the reports are laid out in CSS pixels
_FOOT_PX = 18


def document_bytes(html: str, path: Path) -> bytes:
    """A report in the format that the file's name asks for."""
    if path.suffix.lower() != ".pdf":
        return html.encode("utf-8", "replace")
    if QGuiApplication.primaryScreen() is None:
        raise PlannerError("A PDF needs Qt's fonts. Set QT_QPA_PLATFORM=offscreen, or write the report as HTML.")
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setCreator("GNSS Planner")
    writer.setResolution(_DPI)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(17, 15, 17, 15), QPageLayout.Unit.Millimeter)
    document = QTextDocument()
    document.documentLayout().setPaintDevice(writer)
    document.setHtml(html)
    width, height = writer.width(), writer.height() - _FOOT_PX
    document.setPageSize(QSizeF(width, height))
    painter, pages = QPainter(writer), document.pageCount()
    painter.setFont(QFont(document.defaultFont().family(), 8))
    for page in range(pages):
        if page:
            writer.newPage()
        painter.save()
        painter.translate(0, -page * height)
        document.drawContents(painter, QRectF(0, page * height, width, height))
        painter.restore()
        painter.drawText(QRectF(0, height, width, _FOOT_PX), Qt.AlignmentFlag.AlignCenter, f"{page + 1} / {pages}")
    painter.end()
    return bytes(buffer.data())
