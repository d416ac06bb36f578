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
    QgsRasterShader,
    QgsRendererCategory,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ..compat import tr
from .styles import Style


def _metadata(credit: str) -> QgsLayerMetadata:
    metadata = QgsLayerMetadata()
    metadata.setRights([credit])
    return metadata


def metadata_xml(credit: str) -> str:
    """The content of a .qmd file, from which QGIS takes a raster's metadata."""
    document = QDomDocument("qgis")
    root = document.createElement("qgis")
    document.appendChild(root)
    _metadata(credit).writeMetadataXml(root, document)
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
        kinds = ((0, "#7d8791", "height known"), (1, "#c9ced4", "height estimated"))
        categories = [
            QgsRendererCategory(value, QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"}), tr(label))
            for value, colour, label in kinds
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer(fields["estimated"], categories))
        layer.setMetadata(_metadata(credit))

    return style
