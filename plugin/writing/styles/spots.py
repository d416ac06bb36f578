"""How advised places, their sight lines, the places for a base and public stations look on the map."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCategorizedSymbolRenderer, QgsExpression, QgsRendererCategory, QgsSingleSymbolRenderer
from qgis.PyQt.QtCore import Qt

from ....core.classes import BASE_COLOUR, GRADES, SIGHT_COLOUR, UNPLANNED
from ....core.planning.spots.advice import MarkKind
from ...compat import tr
from .map_tip import map_tip
from .results import label_with, symbol_for

_LARGE_MM = 4.6  # for shapes that fill little of their box
_column = QgsExpression.quotedColumnRef


def _categories(layer: Any, field: str, looks: list[tuple[Any, str, Any]]) -> None:
    """Each look is a value of the field, its label and its symbol. The value None takes all the others."""
    categories = [QgsRendererCategory(value, symbol, tr(label)) for value, label, symbol in looks]
    layer.setRenderer(QgsCategorizedSymbolRenderer(_column(field), categories))


def _marker(layer: Any, kind: MarkKind) -> Any:
    symbol = symbol_for(layer, kind.value.colour, shape=kind.value.shape)
    symbol.setSize(_LARGE_MM if kind.value.shape != "square" else symbol.size())
    return symbol


def by_role(layer: Any, fields: dict[str, str]) -> None:
    """A station is a triangle, as on a survey plan. Pegs show their names, and points the poles that they need."""
    looks = [
        ("here", "Works here", symbol_for(layer, GRADES[0].colour)),
        ("station", "Station", _marker(layer, MarkKind.STATION)),
        ("backsight", "Backsight", _marker(layer, MarkKind.BACKSIGHT)),
        ("none", "Nothing works: the best there is", _marker(layer, MarkKind.BEST)),
        (None, UNPLANNED.label, symbol_for(layer, UNPLANNED.colour)),
    ]
    _categories(layer, fields["role"], looks)
    peg, site, role, pole = (_column(fields[name]) for name in ("peg", "site", "role", "pole_m"))
    with_pole = f"{site} || ', ' || to_string(round({pole}, 2)) || ' m'"
    with_none = f"if({_column(fields['dist_m'])} > 0, 'best for ', '') || {site}"
    label_with(layer, f"coalesce({peg}, if({role} = 'none', {with_none}, {with_pole}))", is_fixed=True)
    layer.setMapTipTemplate(map_tip(layer, _without_skyplot(fields)))


def sight_lines(layer: Any, fields: dict[str, str]) -> None:
    """The sight to the backsight is dashed. A white edge shows them on any map."""
    solid, dashed = (symbol_for(layer, SIGHT_COLOUR, 0.5) for _ in range(2))
    dashed.symbolLayer(0).setPenStyle(Qt.PenStyle.DashLine)
    casing = symbol_for(layer, "#ffffff", 0.9)
    for symbol in (solid, dashed):
        symbol.insertSymbolLayer(0, casing.symbolLayer(0).clone())
    _categories(layer, fields["target"], [("point", "To the point", solid), ("backsight", "To the backsight", dashed)])


def ranked_bases(layer: Any, fields: dict[str, str]) -> None:
    """By whether the sky is clear, with the rank as the label."""
    looks = [
        (1, "Clear", symbol_for(layer, GRADES[0].colour, shape="triangle")),
        (0, "Not clear", symbol_for(layer, GRADES[2].colour, shape="triangle")),
    ]
    for *_, symbol in looks:
        symbol.setSize(_LARGE_MM)
    _categories(layer, fields["is_clear"], looks)
    label_with(layer, _column(fields["rank"]))
    layer.setMapTipTemplate(map_tip(layer, _without_skyplot(fields)))


def _without_skyplot(fields: dict[str, str]) -> dict[str, str]:
    return {name: actual for name, actual in fields.items() if name != "skyplot"}


def named_stations(layer: Any, fields: dict[str, str]) -> None:
    """A triangle with its mountpoint, for a public base."""
    symbol = symbol_for(layer, BASE_COLOUR, shape="triangle")
    symbol.setSize(_LARGE_MM)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    label_with(layer, _column(fields["mount"]))
