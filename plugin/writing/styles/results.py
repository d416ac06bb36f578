"""How outputs look when QGIS loads them."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any, Callable

from qgis.core import (
    Qgis,
    QgsCategorizedSymbolRenderer,
    QgsExpression,
    QgsGradientColorRamp,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsPalLayerSettings,
    QgsProcessingLayerPostProcessorInterface,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayerSimpleLabeling,
    QgsVectorLayerTemporalProperties,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ....core.classes import BREAKS, CLASSES, GRADES, UNPLANNED, LegendClass
from ....core.systems import SYSTEM_COLOURS, System
from ...compat import make_field, tr
from ...roles import give_role
from ..tables.fields import FIELDS
from ..tables.rows import TableLayout
from .map_tip import map_tip

# A style gets the layer and, for each of our fields, the name that it has there.
Style = Callable[[Any, dict[str, str]], None]
RIDGE_COLOUR = "#8e24aa"
# QGIS calls a post-processor after the run has ended, and it must still be alive in Python then.
_post_processors: deque[Any] = deque(maxlen=10_000)


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, layout: TableLayout | None, style: Style | None, role: str) -> None:
        super().__init__()
        self._layout, self._style, self._role = layout, style, role

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if layer is not None and layer.isValid():
            apply_style(layer, self._layout, self._style)
            give_role(layer, self._role)


def post_processor(layout: TableLayout | None, style: Style | None, role: str) -> Any:
    """What styles an output when QGIS loads it, and tells what it is for. A raster has no layout."""
    _post_processors.append(_PostProcessor(layout, style, role))
    return _post_processors[-1]


def apply_style(layer: Any, layout: TableLayout | None, style: Style | None) -> None:
    """Gives our fields their aliases, and the layer its look."""
    actual = {}
    for name, place in layout.own_places(layer.fields()).items() if layout else ():
        actual[name] = layer.fields().at(place).name()
        layer.setFieldAlias(place, tr(FIELDS[name][1]))
    if style and layer.isSpatial():
        style(layer, actual)
    layer.triggerRepaint()


def symbol_for(layer: Any, colour: str, width: float = 1.1, shape: str = "circle") -> Any:
    """A line of some width, or else a marker of some shape."""
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        return QgsLineSymbol.createSimple(
            {"color": colour, "width": str(width), "capstyle": "round", "joinstyle": "round"}
        )
    outline = {"outline_color": "#333333", "outline_width": "0.2"}
    return QgsMarkerSymbol.createSimple({"name": shape, "color": colour, "size": "3.2", **outline})


def _column(name: str) -> str:
    return str(QgsExpression.quotedColumnRef(name))


def _by_class(layer: Any, conditions: Sequence[str], classes: Sequence[LegendClass]) -> None:
    """Five classes from good to no fix, and then what was not planned."""
    root = QgsRuleBasedRenderer.Rule(None)
    for place, (condition, shown) in enumerate(zip(conditions, (*classes, UNPLANNED))):
        symbol = symbol_for(layer, shown.colour, shape="square" if place == 4 else "circle")
        # The worse the class, the later it is drawn, so that a good neighbour never hides it.
        symbol.symbolLayer(0).setRenderingPass((place + 1) % (len(classes) + 1))
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, tr(shown.label)))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def by_pdop(value: str, planned: str) -> Style:
    """Classes of the field `value`. A NULL there is no fix where `planned` has a value, and unplanned where not."""

    def style(layer: Any, fields: dict[str, str]) -> None:
        pdop, known = _column(fields[value]), _column(fields[planned])
        conditions = [f"{pdop} >= {low:g} AND {pdop} < {high:g}" for low, high in zip((0, *BREAKS), BREAKS)]
        conditions += [f"{pdop} >= {BREAKS[-1]:g}", f"{pdop} IS NULL AND {known} IS NOT NULL", f"{known} IS NULL"]
        _by_class(layer, conditions, [*(c._replace(label=f"PDOP {c.label}") for c in CLASSES[:-1]), CLASSES[-1]])

    return style


def by_grade(layer: Any, fields: dict[str, str]) -> None:
    """For a summary, with a map tip that shows the verdict and any skyplot."""
    grade = _column(fields["grade"])
    _by_class(layer, [*(f"{grade} = {value}" for value in range(1, len(GRADES) + 1)), f"{grade} IS NULL"], GRADES)
    layer.setMapTipTemplate(map_tip(layer, fields))


def timed(look: Style) -> Style:
    """A look, made ready for the Temporal Controller, under which the points appear as they are passed."""

    def style(layer: Any, fields: dict[str, str]) -> None:
        look(layer, fields)
        properties = layer.temporalProperties()
        from_text = layer.fields().field(fields["time"]).type() == make_field("", "text").type()
        mode = "FeatureDateTimeStartAndEndFromExpressions" if from_text else "FeatureDateTimeInstantFromField"
        modes = getattr(Qgis, "VectorTemporalMode", None)
        properties.setMode(getattr(modes, mode) if modes else getattr(QgsVectorLayerTemporalProperties, f"Mode{mode}"))
        properties.setStartField(fields["time"])
        properties.setStartExpression(f"to_datetime({_column(fields['time'])})")
        properties.setDurationUnits(QgsUnitTypes.TemporalUnit.TemporalSeconds)
        properties.setFixedDuration(1)
        properties.setAccumulateFeatures(True)
        properties.setIsActive(True)

    return style


def plain(colour: str, width: float) -> Style:
    """One colour for every feature."""
    return lambda layer, _: layer.setRenderer(QgsSingleSymbolRenderer(symbol_for(layer, colour, width)))


def by_system(layer: Any, fields: dict[str, str]) -> None:
    """Each satellite system in its own colour."""
    present = layer.uniqueValues(layer.fields().lookupField(fields["system"]))
    categories = [
        QgsRendererCategory(system.label, symbol_for(layer, SYSTEM_COLOURS[system], 0.25), system.label)
        for system in System
        if system.label in present
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer(fields["system"], categories))


def numbered_visits(repeats: int) -> Style:
    """Labels each point once, with its places in the schedule. Each is wanted `repeats` times."""

    def style(layer: Any, fields: dict[str, str]) -> None:
        visit, site, repeat = (_column(fields[name]) for name in ("visit", "site", "repeat"))
        count, unfitted = f"count({visit}, {site})", f"'{tr('not fitted')}'"
        places = f"concatenate(to_string({visit}), {site}, {visit} > 0, ', ', {visit})"
        lack = f"if({count} < {repeats}, ' (' || {count} || ' of {repeats})', '')"
        of_all = f"CASE WHEN {repeat} = 1 THEN {places} || {lack} WHEN {count} = 0 THEN {unfitted} END"
        label_with(layer, of_all if repeats > 1 else f"coalesce({visit}, {unfitted})")

    return style


def label_with(layer: Any, expression: str, is_fixed: bool = False) -> None:
    """Labels each point, with a halo. A label that `is_fixed` above its point shows once, however many rows it has."""
    settings, text = QgsPalLayerSettings(), QgsTextFormat()
    text.buffer().setEnabled(True)
    settings.setFormat(text)
    settings.fieldName, settings.isExpression = expression, True
    settings.dist = 1.5
    if is_fixed:
        settings.placement, settings.yOffset = getattr(Qgis, "LabelPlacement", QgsPalLayerSettings).OverPoint, -4.5
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def raster_ramp(band: int, low: float, high: float) -> Style:
    """For a map that lies within one grade, which the grades would paint in one colour."""

    def style(layer: Any, _: dict[str, str]) -> None:
        ramp = QgsGradientColorRamp(QColor("#f1f7fc"), QColor("#08468a"))
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        renderer.createShader(ramp)
        renderer.setOpacity(0.75)
        layer.setRenderer(renderer)

    return style


def raster_grades(band: int) -> Style:
    """The grades, from the band that holds them."""

    def style(layer: Any, _: dict[str, str]) -> None:
        classes = [
            QgsPalettedRasterRenderer.Class(value, QColor(shown.colour), tr(shown.label))
            for value, shown in enumerate(GRADES, 1)
        ]
        layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), band, classes))
        layer.renderer().setOpacity(0.75)

    return style
