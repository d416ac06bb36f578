"""The box for orbit files, and for other lists of files, in Processing's dialogs.

QGIS's own widget for several files drops any that is not a layer when it is given a value, as by the history,
a batch or the dock. The run would then download orbits in place of the user's.

Saved models name this module and its class, so neither may move.
"""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsFileWidget,
    QgsGui,
    QgsProcessingGui,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject

from .compat import is_null, tr
from .processing.parameters import ORBIT_FILES_TYPE


class OrbitFilesWidget(QgsAbstractProcessingParameterWidgetWrapper):
    """A plain box for several paths."""

    def __new__(cls, parameter: Any, dialog: Any, *_: int) -> Any:
        if not hasattr(dialog, "childId"):
            return super().__new__(cls)
        # The model designer needs QGIS's widget, which also offers inputs and other algorithms' outputs.
        registry = QgsGui.processingGuiRegistry()
        widget = registry.createModelerParameterWidget(dialog.model, dialog.childId, parameter, dialog.context)
        widget.setDialog(dialog)
        return widget

    def __init__(self, parameter: Any, dialog: Any, *_: int) -> None:
        """`dialog` is the dialog itself, or from the factory its kind."""
        kinds = QgsProcessingGui.WidgetType if hasattr(QgsProcessingGui, "WidgetType") else Qgis.ProcessingMode
        if isinstance(dialog, QObject):
            dialog = kinds.Batch if "Batch" in type(dialog).__name__ else kinds.Standard
        super().__init__(parameter, dialog)
        # QGIS's registry hands this object on in a new Python wrapper, and this one then cannot reach C++ any more.
        # So all that the methods need is kept here.
        self._tip = parameter.toolTip()
        self._is_for_orbits = parameter.name() == "ORBITS"
        self._line: Any = None

    def createWidget(self) -> QgsFileWidget:
        box = QgsFileWidget()
        box.setStorageMode(QgsFileWidget.StorageMode.GetMultipleFiles)
        box.setToolTip(self._tip)
        self._line = box.lineEdit()
        self._line.setPlaceholderText(
            tr("None: current orbits are downloaded" if self._is_for_orbits else "None: they are downloaded")
        )
        box.fileChanged.connect(self._changed)
        # The bindings wrap the box anew and drop this object, to which C++ still points. So C++ must hold it.
        box.setProperty("keeper", lambda: box)
        return box

    def _changed(self) -> None:
        if not sip.isdeleted(self):
            self.widgetValueHasChanged.emit(self)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        paths = [] if is_null(value) else [value] if isinstance(value, str) else list(value)
        self._line.setText(paths[0] if len(paths) == 1 else " ".join(f'"{path}"' for path in paths))

    def widgetValue(self) -> list[str] | None:
        return [path for path in QgsFileWidget.splitFilePaths(self._line.text()) if path] or None


class OrbitFilesFactory(QgsProcessingParameterWidgetFactoryInterface):
    """Offers the box through QGIS's own registry."""

    def parameterType(self) -> str:
        return ORBIT_FILES_TYPE

    def createWidgetWrapper(self, parameter: Any, kind: Any) -> OrbitFilesWidget:
        wrapper = OrbitFilesWidget(parameter, kind)
        wrapper.setProperty("keeper", lambda: wrapper)  # as for the box
        return wrapper

    def compatibleParameterTypes(self) -> list[str]:
        return ["multilayer", "file", "string"]

    def compatibleOutputTypes(self) -> list[str]:
        return ["outputMultilayer", "outputFile", "outputString"]
