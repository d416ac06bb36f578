"""How downloaded terrain, trees and buildings look, and the credits that their licences ask for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsLayerMetadata,
    QgsPalLayerSettings,
    QgsRasterShader,
    QgsRendererCategory,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ...compat import tr
from ...roles import ROLE_KEY
from .results import Style

TREE_CLASSES_M = (3, 10, 20)


def _metadata(credit: str) -> QgsLayerMetadata:
    metadata = QgsLayerMetadata()
    metadata.setRights([credit])
    return metadata


def metadata_xml(credit: str, role: str) -> str:
    """The content of a .qmd file, from which QGIS takes a layer's metadata."""
    document = QDomDocument("qgis")
    root = document.createElement("qgis")
    document.appendChild(root)
    metadata = _metadata(credit)
    metadata.addKeywords(ROLE_KEY, [role])
    metadata.writeMetadataXml(root, document)
    return str(document.toString())


def _ramp(stops: Sequence[tuple[float, QColor]], credit: str) -> Style:
    def style(layer: Any, _: dict[str, str]) -> None:
        low, high = stops[0][0], stops[-1][0]
        ramp, shader = QgsColorRampShader(low, high), QgsRasterShader()
        ramp.setColorRampItemList([QgsColorRampShader.ColorRampItem(at, colour, f"{at:.0f} m") for at, colour in stops])
        shader.setRasterShaderFunction(ramp)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        layer.setRenderer(renderer)
        layer.setMetadata(_metadata(credit))

    return style


def terrain(low_m: float, high_m: float, credit: str) -> Style:
    """Pale tints, on which results stand out."""
    low_m = low_m if math.isfinite(low_m) else 0
    span_m, colours = max(high_m - low_m, 10), ("#d5e3c8", "#efe9c9", "#d2b48c", "#a08a78", "#ffffff")
    return _ramp([(low_m + span_m * place / 4, QColor(colour)) for place, colour in enumerate(colours)], credit)


def canopy(credit: str) -> Style:
    """Greens, and clear where there are no trees."""
    return _ramp([(0, QColor(170, 210, 140, 0)), (3, QColor("#aad28c")), (35, QColor("#1d5c2a"))], credit)


def buildings(credit: str) -> Style:
    """Those whose height is an estimate are lighter."""

    def style(layer: Any, fields: dict[str, str]) -> None:
        colours = {"height known": "#7d8791", "height estimated": "#c9ced4"}
        kinds = [
            (value, tr(label), {"color": colour, "outline_style": "no"})
            for value, (label, colour) in enumerate(colours.items())
        ]
        _classes(layer, fields["estimated"], kinds, credit)

    return style


def _classes(layer: Any, field: str, kinds: Sequence[tuple[int, str, dict[str, str]]], credit: str) -> None:
    categories = [QgsRendererCategory(value, QgsFillSymbol.createSimple(look), label) for value, label, look in kinds]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))
    layer.setMetadata(_metadata(credit))


def style_shown_buildings(layer: Any, credit: str) -> None:
    """By `kind`, which is a HeightFrom, and from near by with their heights written on them."""
    looks = {
        "height known": {"color": "125,135,145,200", "outline_color": "white"},
        "height estimated": {"color": "240,170,70,200", "outline_color": "white"},
        "height corrected by you": {"color": "70,140,220,200", "outline_color": "white"},
        "removed by you": {"style": "no", "outline_color": "#2b6cb8", "outline_style": "dash"},
    }
    _classes(layer, "kind", [(kind, tr(label), look) for kind, (label, look) in enumerate(looks.items())], credit)
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.isExpression = "if(height > 0, round(height) || ' m', '')", True
    labels.scaleVisibility, labels.minimumScale, labels.minFeatureSize = True, 4000, 8
    text = labels.format()
    text.setSize(8)
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def style_shown_trees(layer: Any, credit: str) -> None:
    """By `from_height`, which is one of `TREE_CLASSES_M`."""
    colours = "170,210,140,170", "90,160,85,180", "29,92,42,190"
    kinds = [
        (least_m, tr("from {0} m").format(least_m), {"color": colour, "outline_style": "no"})
        for least_m, colour in zip(TREE_CLASSES_M, colours)
    ]
    _classes(layer, "from_height", kinds, credit)
