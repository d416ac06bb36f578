"""A failure of a Web Coverage Service, which QGIS hides: it hands over a block of zeros, and only logs why."""

from __future__ import annotations

import threading
from typing import Any

from qgis.core import QgsApplication, QgsRasterBlockFeedback, QgsRectangle
from qgis.PyQt.QtCore import Qt


def coverage_block(provider: Any, band: int, box: QgsRectangle, cols: int, rows: int, feedback: Any) -> Any:
    """The provider's block. A failure is added to the errors of `feedback`, as other providers do."""
    thread, logged = threading.get_ident(), []

    def listen(text: str, *_: object) -> None:
        if threading.get_ident() == thread:
            logged.append(text)

    signal = QgsApplication.messageLog().messageReceived
    signal.connect(listen, Qt.ConnectionType.DirectConnection)
    try:
        block = provider.block(band, box, cols, rows, feedback)
    finally:
        signal.disconnect(listen)
    # The sea may be zeros too, but not the whole coverage. That test serves once QGIS stops logging, at 100 failures.
    if _is_zeros(block) and (
        logged or _is_zeros(provider.block(band, provider.extent(), 16, 16, QgsRasterBlockFeedback()))
    ):
        feedback.appendError(" ".join(logged) or "It sends only zeros.")
    return block


def _is_zeros(block: Any) -> bool:
    return not bytes(block.data()).strip(b"\0")
