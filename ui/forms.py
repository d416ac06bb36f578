"""Forms whose rows are made from the request's declarations, and tied to the fields of the dock's state."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsMapLayerProxyModel, QgsProject
from qgis.gui import QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox, QgsScrollArea
from qgis.PyQt.QtCore import QEvent, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QCheckBox, QComboBox, QFormLayout, QFrame, QLabel, QLineEdit, QWidget

from ..plugin.compat import tr
from ..plugin.options import Geometry, Option, ValueKind
from ..plugin.request import OPTIONS, Section, options_in
from .number_box import NumberBox
from .state import DockState
from .widgets import narrow

_LAYER_FILTERS = {
    Geometry.NONE: QgsMapLayerProxyModel.Filter.RasterLayer,
    Geometry.POINTS: QgsMapLayerProxyModel.Filter.PointLayer,
    Geometry.LINES: QgsMapLayerProxyModel.Filter.LineLayer,
    Geometry.OUTLINES: QgsMapLayerProxyModel.Filter.PolygonLayer | QgsMapLayerProxyModel.Filter.LineLayer,
}


class Form(QgsScrollArea):
    """`edited` carries the fields that the user changed, and `refused` why a typed value was not taken.

    `show_state` fills the widgets and stays silent.
    """

    edited = pyqtSignal(object)
    refused = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidget(QWidget())
        self.rows = QFormLayout(self.widget())
        self.rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.rows.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        self.widgets: dict[str, Any] = {}
        self._setters: dict[str, Callable[[Any], None]] = {}
        self._filling = False

    def showEvent(self, event: Any) -> None:
        for box in self.findChildren((QAbstractSpinBox, QComboBox)):
            box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)  # so that the wheel does not give it the focus
            box.installEventFilter(self)
        super().showEvent(event)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        """The wheel scrolls the form, and changes a box only once that has been clicked."""
        if (
            event.type() == QEvent.Type.Wheel
            and isinstance(watched, (QAbstractSpinBox, QComboBox))
            and not watched.hasFocus()
        ):
            event.ignore()
            return True
        return bool(super().eventFilter(watched, event))

    def show_state(self, state: DockState) -> None:
        """Shows a state without reporting it as an edit."""
        self._filling = True
        try:
            self.fill(state)
        finally:
            self._filling = False

    def fill(self, state: DockState) -> None:
        """Sets every widget. A form with rows of its own extends this."""
        for name, setter in self._setters.items():
            setter(getattr(state, name))

    def edit(self, **changes: Any) -> None:
        """Reports new values for fields of the state."""
        if not self._filling:
            self.edited.emit(changes)

    def heading(self, text: str) -> None:
        """Adds a bold line."""
        label = QLabel(text)
        font = label.font()
        font.setBold(True)
        label.setFont(font)
        self.rows.addRow(label)

    def add_section(self, section: Section) -> None:
        """Adds a row for each option of a section that has a label for the dock."""
        makers = {
            ValueKind.NUMBER: self._number,
            ValueKind.WHOLE: self._number,
            ValueKind.FLAG: self._flag,
            ValueKind.CHOICE: self._choice,
            ValueKind.TEXT: self._text,
            ValueKind.FILE: self._file,
            ValueKind.RASTER: self._layer,
            ValueKind.FEATURES: self._layer,
            ValueKind.FIELD: self._field,
        }
        for name, option in options_in(section).items():
            if option.dock:
                self.widgets[name] = widget = makers[option.kind](name, option)
                widget.setToolTip(f"<p>{tr(option.help)}</p>")
                if option.kind is ValueKind.FLAG:
                    self.rows.addRow(widget)
                else:
                    self.rows.addRow(tr(option.dock), widget)

    def _bind(self, name: str, signal: Any, read: Callable[[], Any], write: Callable[[Any], None]) -> None:
        self._setters[name] = write
        signal.connect(lambda *_: self.edit(**{name: read()}))

    def _number(self, name: str, option: Option) -> QWidget:
        low, high = option.limits
        decimals = 0 if option.kind is ValueKind.WHOLE else option.decimals
        limits = 0 if option.optional else low, high
        box = NumberBox(tr(option.dock), limits, option.unit, decimals, option.to_the_millimetre)
        box.refused.connect(self.refused)
        if option.hint:
            box.setSpecialValueText(tr(option.hint))
        self._bind(name, box.valueChanged, lambda: type(option.default)(box.value()), box.setValue)
        return box

    def _flag(self, name: str, option: Option) -> QWidget:
        box = QCheckBox(tr(option.dock))
        self._bind(name, box.toggled, box.isChecked, box.setChecked)
        return box

    def _choice(self, name: str, option: Option) -> QWidget:
        box = narrow(QComboBox())
        box.addItems([tr(choice) for choice in option.choices])
        self._bind(name, box.currentIndexChanged, lambda: type(option.default)(box.currentIndex()), box.setCurrentIndex)
        return box

    def _text(self, name: str, option: Option) -> QWidget:
        box = QLineEdit(placeholderText=tr(option.hint))
        self._bind(name, box.editingFinished, box.text, box.setText)
        return box

    def _file(self, name: str, _option: Option) -> QWidget:
        box = QgsFileWidget()

        def changed(path: str) -> None:
            # A path is taken when it has been typed to its end, or chosen in the dialog.
            if not path or not box.lineEdit().hasFocus():
                self.edit(**{name: path})

        self._bind(name, box.lineEdit().editingFinished, box.filePath, box.setFilePath)
        box.fileChanged.connect(changed)
        return box

    def _layer(self, name: str, option: Option) -> QWidget:
        box = narrow(QgsMapLayerComboBox())
        box.setFilters(_LAYER_FILTERS[option.geometry])
        box.setAllowEmptyLayer(True)
        box.setLayer(None)

        def read() -> str:
            return "" if box.currentLayer() is None else str(box.currentLayer().id())

        self._bind(name, box.layerChanged, read, lambda key: box.setLayer(QgsProject.instance().mapLayer(key)))
        return box

    def _field(self, name: str, option: Option) -> QWidget:
        box = narrow(QgsFieldComboBox())
        box.setAllowEmptyFieldName(True)
        layer_box = next(self.widgets[other] for other in self.widgets if OPTIONS[other].name == option.parent)

        def write(field: str) -> None:
            if box.layer() is not layer_box.currentLayer():
                box.setLayer(layer_box.currentLayer())
            box.setField(field)

        self._bind(name, box.fieldChanged, box.currentField, write)
        return box
