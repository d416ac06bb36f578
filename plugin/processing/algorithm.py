"""The Processing algorithm that serves every entry of the catalogue."""

from __future__ import annotations

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingException
from qgis.PyQt.QtGui import QIcon

from ...core.errors import Cancelled, Monitor, PlannerError
from ..compat import icon, tr
from ..messages import Messages
from .catalogue import GROUPS, Entry
from .dialog_defaults import dialog_values
from .parameters import input_parameter, output_parameter
from .typed_values import is_typed_number, is_typed_place

if TYPE_CHECKING:
    from ..layers import Layers
    from ..request import Request


class Algorithm(QgsProcessingAlgorithm):
    """Reads the request, checks the outputs, runs the entry's module and puts its outputs in place."""

    def __init__(self, entry: Entry) -> None:
        super().__init__()
        self._entry = entry
        self._asked: tuple[Request, Layers] | PlannerError | None = None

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
        from_dock = dialog_values(self._entry.options)
        for option in self._entry.options:
            parameter = input_parameter(option).clone()
            if (opens_with := from_dock.get(option.name, option.in_dialog)) is not None:
                parameter.setGuiDefaultValueOverride(opens_with)
            self.addParameter(parameter)
        for output in self._entry.outputs:
            self.addParameter(output_parameter(output))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        # QGIS would judge START in the machine's zone; it is read, with a better message, when the run begins.
        checked = {name: value for name, value in parameters.items() if name != "START"}
        for option in self._entry.options:
            if is_typed_place(option, given := checked.get(option.name)):
                del checked[option.name]
            elif is_typed_number(option, given):
                try:
                    checked[option.name] = option.typed_number(str(given))
                except PlannerError as error:
                    return False, str(error)
        ok, message = super().checkParameterValues(checked, context)
        for definition in () if ok else self.parameterDefinitions():
            if definition.type() == "number" and message.endswith(f" {definition.name()}"):
                message += tr(": it must be a number from {0:.10g} to {1:.10g}").format(
                    definition.minimum(), definition.maximum()
                )
        return ok, message

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Layers belong to this thread, so the request is read here."""
        from .arguments import read_request

        in_dialog = feedback is not None and feedback.metaObject().className().endswith(
            ("DialogFeedback", "BatchFeedback")
        )
        try:
            self._asked = read_request(self, self._entry.options, parameters, context, in_dialog)
        except PlannerError as error:
            # Raised from here, its message would not reach a script.
            self._asked = error
        return True

    def _execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        from ..downloads.background import stop_all
        from ..downloads.surroundings import store
        from ..reading.input_files import reserve_inputs
        from ..run import Run, thread_limit
        from ..writing.outputs import Outputs

        if self._asked is None:  # a script called processAlgorithm itself
            self.prepareAlgorithm(parameters, context, feedback)
        asked, self._asked = self._asked, None
        if not isinstance(asked, tuple):
            raise PlannerError(str(asked))
        monitor = Monitor(lambda share: feedback.setProgress(100 * share), feedback.isCanceled)
        messages = Messages(feedback.pushInfo, feedback.pushWarning, feedback.setProgressText)
        run = Run(*asked, messages, monitor, thread_limit(context))
        run.messages.say(*run.request.own["understood"])
        run.messages.warn_all(filter(None, [run.request.own["start_doubt"]]))
        # The built-in import, not importlib: QGIS watches it to learn what to unload with the plugin.
        work = __import__(f"algorithms.{self._entry.id}", globals(), None, ["execute"], 1)
        with ExitStack() as stack:
            if QgsApplication.platform() != "desktop":
                # A script's QGIS may end as soon as this returns, and no thread may outlive it.
                stack.callback(stop_all, too_slow=True)
            if run.request.online:
                stack.callback(store.trim)
            outputs = Outputs(self, parameters, context, reserve_inputs(run, self._entry.options))
            stack.callback(outputs.close)
            outputs.prepare(self._entry.outputs)
            work.execute(run, outputs)
            return outputs.commit(monitor)

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        try:
            return self._returned(self._execute(parameters, context, feedback), feedback)
        except Cancelled:
            feedback.pushWarning(tr("Cancelled. Every file is as it was."))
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
