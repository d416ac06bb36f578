"""The Processing algorithm that serves every entry of the catalogue."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException
from qgis.PyQt.QtGui import QIcon

from ...core.errors import Cancelled, PlannerError
from ..compat import icon, tr
from .catalogue import GROUPS, Entry


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, entry: Entry) -> None:
        super().__init__()
        self._entry = entry
        self._rasters: dict[str, Any] = {}

    def createInstance(self) -> Algorithm:
        return Algorithm(self._entry)

    def name(self) -> str:
        return self._entry.id

    def displayName(self) -> str:
        return tr(self._entry.title)

    def group(self) -> str:
        return tr(GROUPS[self._entry.group])

    def groupId(self) -> str:
        return self._entry.group

    def shortHelpString(self) -> str:
        return tr(self._entry.help)

    def shortDescription(self) -> str:
        return tr(self._entry.help).split(". ")[0].rstrip(".") + "."

    def tags(self) -> list[str]:
        return ["gnss", "gps", "dop", "pdop", "satellite", "skyplot", "survey", "visibility"]

    def icon(self) -> QIcon:
        return icon()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self._entry.parameters():
            self.addParameter(parameter.clone())

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        # QGIS would judge START in the machine's zone; it is read, with a better message, when the run begins.
        ok, message = super().checkParameterValues({k: v for k, v in parameters.items() if k != "START"}, context)
        for definition in () if ok else self.parameterDefinitions():
            if definition.type() == "number" and message.endswith(f" {definition.name()}"):
                message += tr(": it must be a number from {0:,g} to {1:,g}").format(
                    definition.minimum(), definition.maximum()
                )
        return ok, message

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Raster layers belong to the main thread, so the run gets its own copies."""
        from ..reading.rasters import RasterSource

        self._rasters = {}
        for name in ("DEM", "SURFACE"):
            if self.parameterDefinition(name) and (layer := self.parameterAsRasterLayer(parameters, name, context)):
                self._rasters[name] = RasterSource.of(layer)
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        from ..inputs import Inputs
        from .outputs import Outputs

        # The built-in import, not importlib: QGIS watches it to learn what to unload with the plugin.
        work = __import__(f"algorithms.{self._entry.id}", globals(), None, ["run"], 1)
        inputs = Inputs(self, parameters, context, feedback, self._rasters)
        self._rasters = {}
        try:
            with Outputs(inputs) as outputs:
                work.run(inputs, outputs)
            return self._returned(outputs.results, feedback)
        except Cancelled:
            inputs.warn(tr("Cancelled. Unfinished outputs were removed."))
            return {}
        except PlannerError as error:
            message = str(error)
        except OSError as error:
            message = tr("A file cannot be written or read: {0}. Check the folder's rights and free space.").format(
                error
            )
        except MemoryError:
            message = tr("There is not enough memory. Use fewer sites, a longer time step or a smaller radius.")
        raise QgsProcessingException(message)

    def _returned(self, results: dict[str, Any], feedback: Any) -> dict[str, Any]:
        """QGIS's batch dialog ends in a traceback on any HTML result, so there the log names the file instead."""
        if not feedback.metaObject().className().endswith("BatchFeedback"):
            return results
        pages = [name for name in results if self.outputDefinition(name).type() == "outputHtml"]
        for name in pages:
            feedback.pushInfo(tr("Saved {0}").format(results[name]))
        return {name: value for name, value in results.items() if name not in pages}
