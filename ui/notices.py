"""The dock's messages in QGIS's message bar."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import Qgis


class Notices:
    """The texts hold users' names for things, so they are never read as HTML."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface

    def complain(self, message: str) -> None:
        """Says that something was refused or failed."""
        self._show(message, Qgis.MessageLevel.Warning, 15)

    def inform(self, message: str) -> None:
        """Says that something was done."""
        self._show(message, Qgis.MessageLevel.Info, 5)

    def _show(self, message: str, level: Any, seconds: int) -> None:
        self._iface.messageBar().pushMessage("GNSS Planner", escape(message, quote=False), level, seconds)
