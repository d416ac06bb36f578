"""A box that reads a number as a parameter does: with a unit or a decimal comma, and never with a doubt."""

from __future__ import annotations

import math
import re
from typing import Any

from qgis.core import QgsExpression
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QValidator
from qgis.PyQt.QtWidgets import QDoubleSpinBox

from ..core.errors import PlannerError, check_range
from ..core.parsing.measures import typed_measure
from ..core.parsing.text import is_number

_MOST_ROUNDING = 0.02  # of the value
_SUM = re.compile(r"[\d. ()]+([-+*/][\d. ()]+)+")


class NumberBox(QDoubleSpinBox):
    """It reports a change only when it has been typed to its end. `refused` carries why a text was not taken.

    QGIS's own box cannot be told how to read from Python, and goes by the locale, in which `20.000` can be 20 or 20000.
    """

    refused = pyqtSignal(str)

    def __init__(
        self, name: str, limits: tuple[float, float], unit: str, decimals: int = 1, to_the_millimetre: bool = False
    ) -> None:
        super().__init__()
        self._name, self._unit, self._to_the_millimetre = name, unit, to_the_millimetre
        self.setDecimals(decimals)
        self.setRange(*limits)
        self.setSuffix(unit if unit in ("", "°") else f" {unit}")
        self.setMinimumWidth(70)  # not the width of its largest number
        self.setKeyboardTracking(False)

    def _read(self, text: str) -> float:
        """Raises PlannerError."""
        if self.specialValueText() and text.removesuffix(self.suffix()).strip() in ("", self.specialValueText()):
            return float(self.minimum())
        text = text.removesuffix(self.suffix()).strip()
        if text in ("", self.textFromValue(self.value())):  # which may be in the locale's own digits
            return float(self.value())
        if _SUM.fullmatch(text):
            value = float(QgsExpression.evaluateToDouble(text, math.nan))
        else:
            with_unit = f"{text} {self._unit}" if is_number(text) else text
            value = typed_measure(self._name, with_unit, self._unit, self._to_the_millimetre)
        if abs(round(value, self.decimals()) - value) > _MOST_ROUNDING * abs(value):
            step = f"{10 ** -self.decimals():g}{self.suffix()}"
            raise PlannerError(f"{self._name} '{text[:40]}' is finer than this box's step of {step}.")
        check_range(self._name, value, self.minimum(), self.maximum(), self._unit)
        return value

    def validate(self, text: str, position: int) -> tuple[Any, str, int]:
        try:
            self._read(text)
        except PlannerError:
            return QValidator.State.Intermediate, text, position
        return QValidator.State.Acceptable, text, position

    def valueFromText(self, text: str) -> float:
        try:
            return round(self._read(text), int(self.decimals()))
        except PlannerError:
            return float(self.value())

    def fixup(self, text: str) -> str:
        """Qt asks for this when typing has ended on a text that is not acceptable. The last value comes back."""
        try:
            self._read(text)
        except PlannerError as error:
            self.refused.emit(str(error))
        return f"{self.textFromValue(self.value())}{self.suffix()}"
