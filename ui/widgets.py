"""Small widgets that the panels share."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from ..plugin.compat import icon, tr


def tool_button(icon_name: str, tip: str, *, checkable: bool = False) -> QToolButton:
    """A flat button with an icon, which the keyboard can reach."""
    button = QToolButton(autoRaise=True, checkable=checkable, toolTip=tip, accessibleName=tip)
    button.setIcon(icon(icon_name))
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return button


def push_button(label: str, action: Callable[[], Any]) -> QPushButton:
    """A button that calls `action` with no arguments."""
    button = QPushButton(label)
    button.clicked.connect(lambda: action())
    return button


def plain_label() -> QLabel:
    """It shows layer and file names, which must never be read as HTML."""
    label = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setMinimumWidth(100)
    return label


def in_small_print(*labels: QLabel) -> None:
    """For what stands under an answer."""
    for label in labels:
        font = label.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        label.setFont(font)


def readout_label() -> QLabel:
    """One line about what is pointed at. Its text never widens the dock."""
    label = QLabel(textFormat=Qt.TextFormat.PlainText)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return label


def side_by_side(*widgets: QWidget) -> QWidget:
    """Several widgets as one cell of a form."""
    holder = QWidget()
    row = QHBoxLayout(holder)
    row.setContentsMargins(0, 0, 0, 0)
    row.setSpacing(3)
    for widget in widgets:
        row.addWidget(widget)
    holder.setFocusProxy(widgets[0])
    return holder


class Waiting(QWidget):
    """Says what is being waited for, beside a button to cancel it."""

    def __init__(self) -> None:
        super().__init__()
        self.stage, self.cancel = plain_label(), QPushButton(tr("Cancel"))
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(QProgressBar(maximum=0, textVisible=False, maximumWidth=60))
        row.addWidget(self.stage, 1)
        row.addWidget(self.cancel)

    def show_stage(self, text: str) -> None:
        """Empty text hides it all."""
        self.stage.setText(text)
        self.setVisible(bool(text))


def narrow(combo: QComboBox) -> QComboBox:
    """Lets a box be narrower than its longest entry."""
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.setMinimumContentsLength(8)
    return combo
