"""Asking where to save a file."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from ..plugin.compat import tr
from ..plugin.layers import Layers
from ..plugin.reading.input_files import reserve_inputs
from ..plugin.request import Request
from ..plugin.run import Run
from ..plugin.writing.files import unwritable
from ..plugin.writing.places import Place
from ..plugin.writing.staging import check_replaceable


def ask_path(parent: QWidget, title: str, kinds: dict[str, str], request: Request) -> tuple[Path, int] | None:
    """A file to save, and which of the kinds (filter to extension) it is. It is never one that the request reads."""
    text, chosen = QFileDialog.getSaveFileName(parent, title, "", ";;".join(kinds))
    if not text:
        return None
    kind = list(kinds).index(chosen) if chosen in kinds else 0
    path = Path(text)
    if path.suffix[1:].lower() not in kinds.values():
        path = path.with_name(f"{path.name}.{list(kinds.values())[kind]}")
    inputs = reserve_inputs(Run(request, Layers.in_project(request, QgsProject.instance())))
    inputs.check([Place(str(path))], "that file")
    try:
        check_replaceable(path)
    except OSError as error:
        raise unwritable(path, error) from error
    # The dialog has asked only about the name as it was typed.
    if path != Path(text) and path.exists():
        question = tr("'{0}' exists already. Replace it?").format(path.name)
        if QMessageBox.question(parent, title, question) != QMessageBox.StandardButton.Yes:
            return None
    return path, kind
