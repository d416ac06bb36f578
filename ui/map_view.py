"""A map to click on: the base map that an empty project is offered, and the view that shows a site."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayerMetadata,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
)
from qgis.PyQt.QtWidgets import QStackedWidget

from ..core.errors import PlannerError
from ..core.frames import bearing_and_distance, travel
from ..plugin.compat import tr
from ..plugin.downloads.addresses import BASE_MAP
from ..plugin.geometry import Degrees
from ..plugin.roles import role_of

MERCATOR = "EPSG:3857"
_WORLD = (-1.6e7, -7e6, 1.9e7, 1.1e7)
_NEAR_M, _TOO_WIDE_M = 200.0, 20_000.0  # half of the view around a site; and the width at which a site is a speck
_OSM_CREDIT = "© OpenStreetMap contributors"


def lacks_map(project: QgsProject) -> bool:
    """Whether a base map is on offer: its address is set, and the project has only our layers or scratch layers."""
    layers = project.mapLayers().values()
    return bool(BASE_MAP.url()) and all(
        role_of(layer) or layer.providerType() == "memory" or not layer.isSpatial() for layer in layers
    )


def add_base_map(iface: Any, site: tuple[float, ...]) -> None:
    """Under all other layers. In an empty project it shows the site, or else the world."""
    project, url = QgsProject.instance(), BASE_MAP.url()
    is_osm, is_first = url == BASE_MAP.default, not project.mapLayers()
    name = f"OpenStreetMap ({_OSM_CREDIT})" if is_osm else tr("Base map")
    layer = QgsRasterLayer(f"type=xyz&url={quote(url, safe=':/')}&zmin=0&zmax=19", name, "wms")
    if not layer.isValid():
        raise PlannerError(tr("The base map cannot be opened. Check its address in the options of Processing."))
    if is_osm:
        metadata = QgsLayerMetadata()
        metadata.setRights([_OSM_CREDIT])
        layer.setMetadata(metadata)
    add_to_map(iface, [layer], site, place=-1)
    if is_first and not site:
        iface.mapCanvas().setExtent(QgsRectangle(*_WORLD))


def add_to_map(iface: Any, layers: Sequence[Any], site: tuple[float, ...], place: int | None = None) -> None:
    """At a place in the legend, or else over the rasters.

    QGIS zooms to the whole of a project's first layer, a moment later. This stays at the site.
    """
    project = QgsProject.instance()
    is_first, root, crs = not project.mapLayers(), project.layerTreeRoot(), _for_a_map(project.crs())
    for layer in layers:
        project.addMapLayer(layer, False)
        root.insertLayer(_under_points(root) if place is None else place, layer).setExpanded(True)
    if is_first:
        if bridge := getattr(iface, "layerTreeCanvasBridge", lambda: None)():
            bridge.setCanvasLayers()
        project.setCrs(crs)
        iface.mapCanvas().setDestinationCrs(project.crs())
        show_site(iface.mapCanvas(), site, always=True)


def _for_a_map(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """A project's CRS, unless it has none or QGIS's default, in which streets look squashed."""
    return crs if crs.isValid() and crs.authid() != "EPSG:4326" else QgsCoordinateReferenceSystem(MERCATOR)


def _under_points(root: Any) -> int:
    """The place in the legend below the vector layers at its top."""
    layers = [getattr(node, "layer", lambda: None)() for node in root.children()]
    return next((place for place, layer in enumerate(layers) if not hasattr(layer, "fields")), len(layers))


def show_site(canvas: Any, site: tuple[float, ...], always: bool = False) -> None:
    """Zooms to a site, unless it can be seen well already. A map with no CRS gets one."""
    project = QgsProject.instance()
    if not site:
        return
    if not canvas.mapSettings().destinationCrs().isValid() or (not project.mapLayers() and not always):
        project.setCrs(_for_a_map(project.crs()))
        canvas.setDestinationCrs(project.crs())
        always = True
    _bring_to_front(canvas)
    degrees, view = Degrees(canvas.mapSettings().destinationCrs(), project.transformContext(), ""), canvas.extent()
    x, y = degrees.from_degrees(*travel(site[0], site[1], np.array([0, 0, 90, 180, 270]), [0, *[_NEAR_M] * 4]))
    if not np.isfinite([x, y]).all():
        return
    lon, lat = degrees.to_degrees(np.array([view.center().x(), view.xMaximum()]), np.full(2, view.center().y()))
    is_close = 2 * bearing_and_distance(lon[0], lat[0], lon[1], lat[1])[1] < _TOO_WIDE_M
    if always or not (is_close and view.contains(QgsPointXY(x[0], y[0]))):
        # The nearer sides, so that a site beside the antimeridian does not show the world.
        half_x, half_y = np.abs(x[[2, 4]] - x[0]).min(), np.abs(y[[1, 3]] - y[0]).min()
        canvas.setExtent(QgsRectangle(x[0] - half_x, y[0] - half_y, x[0] + half_x, y[0] + half_y))
        canvas.refresh()


def _bring_to_front(canvas: Any) -> None:
    """Until a project has a layer, QGIS's welcome page lies over the map."""
    page = canvas.parentWidget()
    if page is not None and isinstance(pages := page.parentWidget(), QStackedWidget):
        pages.setCurrentWidget(page)
