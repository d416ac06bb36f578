"""Core's HTML reports as the bytes of an HTML or PDF file."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QSizeF
from qgis.PyQt.QtGui import QGuiApplication, QPageLayout, QPageSize, QPdfWriter, QTextDocument

from ...core.errors import PlannerError

_DPI = 96  # the reports are laid out in CSS pixels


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
    document.setPageSize(QSizeF(writer.width(), writer.height()))
    document.print(writer)
    return bytes(buffer.data())
