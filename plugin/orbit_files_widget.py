"""The box for orbit files in Processing's dialogs.

QGIS's own widget for several files drops any that is not a layer when it is given a value, as by the history,
a batch or the dock. The run would then download orbits in place of the user's.

Saved models name this module and its class, so neither may move.
"""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper, QgsFileWidget, QgsGui

from .compat import is_null, tr


class OrbitFilesWidget(QgsAbstractProcessingParameterWidgetWrapper):
    """A plain box for several paths."""

    def __new__(cls, parameter: Any, dialog: Any, *_: int) -> Any:
        if type(dialog).__name__ != "ModelerParametersDialog":
            return super().__new__(cls)
        # The model designer needs QGIS's widget, which also offers inputs and other algorithms' outputs.
        registry = QgsGui.processingGuiRegistry()
        widget = registry.createModelerParameterWidget(dialog.model, dialog.childId, parameter, dialog.context)
        widget.setDialog(dialog)
        return widget

    def __init__(self, parameter: Any, dialog: Any, *_: int) -> None:
        from processing.gui.wrappers import dialogTypes

        super().__init__(parameter, dialogTypes.get(type(dialog).__name__, dialogTypes["AlgorithmDialog"]))

    def createWidget(self) -> QgsFileWidget:
        box = QgsFileWidget()
        box.setStorageMode(QgsFileWidget.StorageMode.GetMultipleFiles)
        box.setToolTip(self.parameterDefinition().toolTip())
        box.lineEdit().setPlaceholderText(tr("None: current orbits are downloaded"))
        box.fileChanged.connect(self._changed)
        # The bindings wrap the box anew and drop this object, to which C++ still points. So C++ must hold it.
        box.setProperty("keeper", lambda: box)
        return box

    def _changed(self) -> None:
        self.widgetValueHasChanged.emit(self)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        paths = [] if is_null(value) else [value] if isinstance(value, str) else list(value)
        self.wrappedWidget().setFilePath(paths[0] if len(paths) == 1 else " ".join(f'"{path}"' for path in paths))

    def widgetValue(self) -> list[str] | None:
        return [path for path in QgsFileWidget.splitFilePaths(self.wrappedWidget().filePath()) if path] or None
