"""What dialogs open with. Scripts keep the parameters' own defaults."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import QCoreApplication, QThread

from ..options import Option
from ..request import OPTIONS

# The window puts a function here that gives the dock's settings by parameter name.
sources: list[Callable[[], dict[str, Any]]] = []
_SHARED = {(option.name, option.kind) for option in OPTIONS.values()}


def dialog_values(options: list[Option]) -> dict[str, Any]:
    """By name, for those of an algorithm's options that the dock has too."""
    if not sources or QThread.currentThread() != QCoreApplication.instance().thread():
        return {}
    values = sources[-1]()
    # The dock's step of a minute would make a whole layer slow.
    names = {option.name for option in options if (option.name, option.kind) in _SHARED} - {"STEP"}
    return {name: value for name, value in values.items() if value is not None and name in {*names, "WORK_HOURS"}}
