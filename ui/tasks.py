"""Work in the background, of which only the newest request is ever delivered."""

from __future__ import annotations

import traceback
from typing import Any, Callable

from qgis.core import QgsApplication, QgsMessageLog, QgsTask

from ..core.errors import Cancelled, Monitor, PlannerError
from ..plugin.compat import tr

Work = Callable[[Monitor], Any]


def explained(error: Exception) -> PlannerError:
    """Call it while handling the error. One that is not ours leaves its traceback in the log, not on screen."""
    if isinstance(error, PlannerError):
        return error
    QgsMessageLog.logMessage(traceback.format_exc(), "GNSS Planner")
    return PlannerError(tr("Unexpected error: {0}. The log panel has the details.").format(error))


class _Task(QgsTask):
    def __init__(self, title: str, work: Work, done: Callable[[Any], None]) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel | getattr(QgsTask.Flag, "Silent", QgsTask.Flag.CanCancel))
        self._work, self._done = work, done
        self.outcome: Any = Cancelled()

    def run(self) -> bool:
        try:
            self.outcome = self._work(Monitor(lambda share: self.setProgress(100 * share), self.isCanceled))
        except Exception as error:
            self.outcome = explained(error)
        return True

    def finished(self, _succeeded: bool) -> None:
        self._done(self)


class Runner:
    """`deliver` gets, in the main thread, what the newest work returned or the PlannerError that ended it."""

    def __init__(self, title: str, deliver: Callable[[Any], None]) -> None:
        self._title, self._deliver = title, deliver
        self._newest: _Task | None = None
        self._alive: list[_Task] = []  # QGIS does not keep the Python side of a task alive

    @property
    def busy(self) -> bool:
        """Whether an outcome is still to be delivered."""
        return self._newest is not None

    def start(self, work: Work) -> None:
        """Begins the work, and drops any that is under way."""
        self.cancel()
        self._newest = _Task(self._title, work, self._finished)
        self._alive.append(self._newest)
        QgsApplication.taskManager().addTask(self._newest)

    def cancel(self) -> None:
        """Drops the work that is under way, without waiting for it."""
        task, self._newest = self._newest, None
        if task is not None:
            task.cancel()

    def stop(self) -> None:
        """Cancels, and waits until no thread is running this plugin's code."""
        self.cancel()
        for task in list(self._alive):
            if task.isActive():
                task.waitForFinished()

    def _finished(self, task: _Task) -> None:
        self._alive.remove(task)
        if task is self._newest:
            self._newest = None
            self._deliver(task.outcome)
