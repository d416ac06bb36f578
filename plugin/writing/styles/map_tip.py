"""What pointing at a planned site on the map shows."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsExpression

from ...compat import tr

_LOOK = "font: 9pt sans-serif"
_WORDS_PX = 230
# Each figure's label, the fields that may hold it, its decimals and its unit.
_FIGURES = (
    ("Chance of RTK", ("rtk_pct", "rtk"), 0, "&#37;"),
    ("Right fix, horizontal", ("rtk_h_cm",), 1, " cm"),
    ("Radio's loss", ("radio_db",), 0, " dB"),
    ("Stand-alone error", ("h95_med", "h95"), 1, " m"),
    ("Good signals", ("good_mean", "good"), 0, ""),
    ("PDOP", ("pdop_med", "pdop"), 1, ""),
)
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

    def first(*names: str) -> list[str]:
        return [_column(fields[name]) for name in names if name in fields][:1]

    lines = [f"<b>[% {_replaced(title, as_text)} %]</b>" for title in first("site", "line", "rover")]
    lines += [f"[% {_replaced(advice, as_text)} %]" for advice in first("advice")]
    verdict, note = (_replaced(_column(fields[name]), as_text) for name in ("verdict", "note"))
    lines.append(f"[% {verdict} %]")
    for label, names, decimals, unit in _FIGURES:
        # The rounding is to_string's, as format_number fails on NULL.
        shown = "{}: [% coalesce(to_string(round({}, {})) || '{}', '–') %]"
        lines += [shown.format(tr(label), column, decimals, unit) for column in first(*names)]
    lines.append(f"[% if(strpos({verdict}, {note}) > 0, '', {note}) %]")
    words = f'<td valign="top" width="{_WORDS_PX}" style="{_LOOK}; min-width: {_WORDS_PX}px">{"<br>".join(lines)}</td>'
    if "skyplot" not in fields:
        return f"<table><tr>{words}</tr></table>"
    as_url = [("\\", "/"), *((character, f"%{ord(character):02X}") for character in '% #?"<>&')]
    path = f"regexp_replace({_replaced(_skyplot_file(layer, fields['skyplot']), as_url)}, '^/', '')"
    picture = f"""'<img width="213" height="240" src="file:///' || {path} || '">'"""
    shown = f"[% if(coalesce({_column(fields['skyplot'])}, '') = '', '', {picture}) %]"
    return f"<table><tr>{words}<td>{shown}</td></tr></table>"
