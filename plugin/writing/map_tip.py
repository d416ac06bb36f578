"""What pointing at a planned site on the map shows."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsExpression

from ...core.planning.classes import GRADES
from ..compat import tr

_LOOK = "font: 9pt sans-serif; white-space: nowrap"
_column = QgsExpression.quotedColumnRef


def _replaced(expression: str, pairs: Sequence[tuple[str, str]]) -> str:
    expression = f"coalesce({expression}, '')"
    for old, new in pairs:
        expression = f"replace({expression}, {QgsExpression.quotedString(old)}, {QgsExpression.quotedString(new)})"
    return expression


def _skyplot_file(layer: Any, field: str) -> str:
    """An expression for a site's skyplot that also finds it once it has been moved with the layer or the project."""
    stored = f"replace(coalesce({_column(field)}, ''), '\\\\', '/')"
    folder = next(
        (os.path.dirname(path) for path in layer.uniqueValues(layer.fields().lookupField(field), 2) if path), ""
    )
    home = os.path.dirname(layer.source().split("|")[0]) if layer.providerType() == "ogr" else ""
    try:
        from_layer = os.path.relpath(folder, os.path.realpath(home)).replace("\\", "/") if home and folder else "."
    except ValueError:  # on another drive
        from_layer = "."
    quoted, name = QgsExpression.quotedString, f"file_name({stored})"
    beside_layer = f"coalesce(try(file_path(decode_uri(@layer, 'path'))), '') || {quoted(f'/{from_layer}/')} || {name}"
    beside_project = f"coalesce(@project_folder, '') || {quoted(f'/{os.path.basename(folder)}/')} || {name}"
    # The copy that came with the layer goes first: the stored path may since hold another run's picture.
    choices = f"array({beside_layer}, {stored}, {beside_project})"
    return f"coalesce(array_first(array_filter({choices}, is_file(coalesce(@element, '')))), {stored})"


def map_tip(layer: Any, fields: dict[str, str]) -> str:
    """The picture stands beside the words and is small, since QGIS cuts a tip off at half the map's height."""
    as_text = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ('"', "&quot;")]
    grades = ", ".join(QgsExpression.quotedString(tr(shown.label)) for shown in GRADES)

    def figure(label: str, name: str, decimals: int, unit: str = "") -> str:
        # The rounding is to_string's, as format_number fails on NULL.
        return (
            f"<br>{tr(label)}: [% coalesce(to_string(round({_column(fields[name])}, {decimals})) || '{unit}', '–') %]"
        )

    words = (
        f"<b>[% {_replaced(_column(fields.get('site') or fields['line']), as_text)} %]</b>"
        f"<br>[% coalesce(array_get(array({grades}), coalesce({_column(fields['grade'])}, 99) - 1), '') %]"
        + figure("Chance of RTK", "rtk_pct", 0, "&#37;")
        + figure("Stand-alone error", "h95_med", 1, " m")
        + figure("Good signals", "good_mean", 0)
        + figure("Median PDOP", "pdop_med", 1)
        + f"[% coalesce('<br>{tr('Limited by')} ' || {_column(fields['limit_by'])}, '') %]"
        + f"<br>[% {_replaced(_column(fields['note']), as_text)} %]"
    )
    if "skyplot" not in fields:
        return f'<div style="{_LOOK}">{words}</div>'
    as_url = [("\\", "/"), *((character, f"%{ord(character):02X}") for character in '% #?"<>&')]
    path = f"regexp_replace({_replaced(_skyplot_file(layer, fields['skyplot']), as_url)}, '^/', '')"
    picture = f"""'<img width="213" height="240" src="file:///' || {path} || '">'"""
    shown = f"[% if(coalesce({_column(fields['skyplot'])}, '') = '', '', {picture}) %]"
    return f'<table><tr><td>{shown}</td><td valign="top" style="{_LOOK}">{words}</td></tr></table>'
