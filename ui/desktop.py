"""The plugin in a QGIS window: the provider, and a button that opens the dock."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject
from qgis.gui import QgsGui
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction

from ..core.errors import PlannerError
from ..plugin.compat import BAND_TIMES, icon, tr
from ..plugin.headless import HeadlessPlugin
from ..plugin.processing import dialog_defaults
from ..plugin.processing.parameters import needs_widget_factory

if TYPE_CHECKING:
    from .dock import Dock

_DOCK_PX = 430
_MENU = "&GNSS Planner"


class DesktopPlugin(HeadlessPlugin):
    """Adds the toolbar button to what the headless plugin does."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface = iface
        self.action: Any = None
        self._factory: Any = None
        self.dock: Dock | None = None

    def initGui(self) -> None:
        self.initProcessing()
        self.action = QAction(icon(), "GNSS Planner", self.iface.mainWindow())
        self.action.setObjectName("gnssPlannerAction")
        self.action.setToolTip(tr("GNSS Planner: click the map, see the sky"))
        self.action.triggered.connect(self.open_dock)
        dialog_defaults.sources.append(self._dialog_values)
        if needs_widget_factory():
            from ..plugin.orbit_files_widget import OrbitFilesFactory

            self._factory = OrbitFilesFactory()
            QgsGui.processingGuiRegistry().addParameterWidgetFactory(self._factory)
        self.iface.addToolBarIcon(self.action)
        self.iface.addPluginToMenu(_MENU, self.action)
        self.iface.mapCanvas().temporalRangeChanged.connect(self._show_timed_bands)

    def _dialog_values(self) -> dict[str, Any]:
        """The dock's settings; before it has been opened, those that it would open with."""
        if not self.iface.mainWindow().isVisible():  # QGIS is still starting
            return {}
        from ..plugin.processing.arguments import as_parameters
        from .obvious_layers import with_obvious_layers
        from .state import load

        project = QgsProject.instance()
        try:
            state = with_obvious_layers(self.dock.state if self.dock else load(project), project)
            return {**as_parameters(state), "WORK_HOURS": state.work_hours}
        except PlannerError:
            return {}

    def _show_timed_bands(self) -> None:
        for layer in QgsProject.instance().mapLayers().values():
            if layer.customProperty(BAND_TIMES):
                from ..plugin.writing.styles.timed_raster import show_band_at

                show_band_at(layer, self.iface.mapCanvas().temporalRange().begin())

    def open_dock(self) -> None:
        """Shows the dock, making it on first use, and waits for a click on the map."""
        if self.dock is None:
            try:
                from .dock import Dock
            except PlannerError as error:  # matplotlib is missing
                self.iface.messageBar().pushWarning("GNSS Planner", str(error))
                return
            self.dock = Dock(self.iface)
            self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
            self.iface.mainWindow().resizeDocks([self.dock], [_DOCK_PX], Qt.Orientation.Horizontal)
        self.dock.show()
        self.dock.raise_()
        self.dock.site_bar.start_picking()

    def unload(self) -> None:
        if self.dock is not None:
            self.dock.shut_down()
            self.iface.removeDockWidget(self.dock)
            sip.delete(self.dock)
            self.dock = None
        if self._factory is not None:
            QgsGui.processingGuiRegistry().removeParameterWidgetFactory(self._factory)
            self._factory = None
        if self.action is not None:
            dialog_defaults.sources.remove(self._dialog_values)
            self.iface.mapCanvas().temporalRangeChanged.disconnect(self._show_timed_bands)
            self.iface.removeToolBarIcon(self.action)
            self.iface.removePluginMenu(_MENU, self.action)
            sip.delete(self.action)
            self.action = None
        super().unload()
