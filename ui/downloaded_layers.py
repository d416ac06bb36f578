"""The downloaded buildings and trees around the site, as two scratch layers that follow it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsRectangle, QgsVectorLayer

from ..core.horizon.trees import TALLEST_M
from ..core.surroundings.area import Area
from ..plugin.compat import tr
from ..plugin.downloads.surroundings.rasters import OnlineCanopy
from ..plugin.downloads.surroundings.sources import BUILDINGS_REACH_M
from ..plugin.downloads.surroundings.town import Town
from ..plugin.roles import ROLE_PROPERTY, give_role
from ..plugin.writing.styles import surroundings as styles
from .map_view import MERCATOR, add_to_map

_BUILDINGS, _TREES = "SHOWN_BUILDINGS", "SHOWN_TREES"  # their roles, which are those of no parameter
_MOST_CELLS_ACROSS = 300


class TreeCover(NamedTuple):
    """Tree heights around a site, in Web Mercator, as coarse as a picture needs them."""

    height_m: np.ndarray
    geotransform: tuple[float, ...]

    @classmethod
    def of(cls, canopy: OnlineCanopy) -> TreeCover:
        """Call it in the thread that downloads."""
        step = max(canopy.rows, canopy.cols) // _MOST_CELLS_ACROSS + 1
        left, width, _, top, _, height = canopy.geotransform
        height_m = canopy.read(0, 0, canopy.rows, canopy.cols)[step // 2 :: step, step // 2 :: step]
        return cls(height_m, (left, width * step, 0, top, 0, height * step))

    def outlines(self) -> list[tuple[QgsGeometry, int]]:
        """Of each patch of one class of height, with that class's least height."""
        least_m = np.array([0, *styles.TREE_CLASSES_M], np.uint8)
        classes = least_m[np.digitize(np.where(self.height_m <= TALLEST_M, self.height_m, 0), least_m[1:])]
        grid = gdal.GetDriverByName("MEM").Create("", *classes.shape[::-1])
        grid.SetGeoTransform(self.geotransform)
        grid.WriteRaster(0, 0, *classes.shape[::-1], classes.tobytes())
        shapes = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
        layer = shapes.CreateLayer("trees")
        layer.CreateField(ogr.FieldDefn("least", ogr.OFTInteger))
        gdal.Polygonize(grid.GetRasterBand(1), grid.GetRasterBand(1), layer, 0)
        return [(QgsGeometry.fromWkt(each.GetGeometryRef().ExportToWkt()), each.GetField(0)) for each in layer]


class DownloadedLayers:
    """They are shown for as long as they are in the project, and are filled anew when it is opened again."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._drawn: tuple[Any, ...] = ()

    @staticmethod
    def _layers() -> dict[str, QgsVectorLayer]:
        """One that the user has made permanent is theirs, and is never touched again."""
        layers = QgsProject.instance().mapLayers().values()
        by_role = {layer.customProperty(ROLE_PROPERTY): layer for layer in layers if layer.providerType() == "memory"}
        return {role: by_role[role] for role in (_BUILDINGS, _TREES) if role in by_role}

    @property
    def are_shown(self) -> bool:
        """Whether the project has either."""
        return bool(self._layers())

    def set_shown(self, shown: bool, site: tuple[float, ...]) -> None:
        """Adds them, empty, or removes them."""
        present = self._layers()
        if shown:
            add_to_map(self._iface, [_new_layer(role) for role in (_BUILDINGS, _TREES) if role not in present], site)
        else:
            QgsProject.instance().removeMapLayers([layer.id() for layer in present.values()])
            self._iface.mapCanvas().refresh()

    def draw(self, site: tuple[float, ...], town: Town | None, trees: TreeCover | None) -> None:
        """Fills whichever are shown, unless they hold this already."""
        layers, wanted = self._layers(), (site, town, trees)
        drawn = (*wanted, *layers.values())
        if len(drawn) == len(self._drawn) and all(new is old for new, old in zip(drawn, self._drawn)):
            return
        self._drawn = drawn
        if _BUILDINGS in layers:
            _fill(layers[_BUILDINGS], _buildings_near(site, town) if town and site else [])
        if _TREES in layers:
            _fill(layers[_TREES], trees.outlines() if trees else [])


def _new_layer(role: str) -> QgsVectorLayer:
    fields = "field=height:double&field=kind:integer" if role == _BUILDINGS else "field=from_height:integer"
    title = tr("Downloaded buildings" if role == _BUILDINGS else "Downloaded trees")
    layer = QgsVectorLayer(f"Polygon?crs={MERCATOR}&{fields}&index=yes", title, "memory")
    if role == _BUILDINGS:
        styles.style_shown_buildings(layer, Town.credit)
    else:
        styles.style_shown_trees(layer, OnlineCanopy.credit)
    give_role(layer, role)
    layer.setReadOnly(True)  # an edit would change nothing, and be lost at the next click
    layer.setCustomProperty("skipMemoryLayersCheck", 1)
    return layer


def _buildings_near(site: tuple[float, ...], town: Town) -> list[tuple[Any, ...]]:
    box = QgsRectangle(*Area.of(np.array([[*site, *site]])).grown(BUILDINGS_REACH_M).mercator_boxes()[0])
    near = (each for each in town.footprints if box.intersects(each.geometry.boundingBox()))
    return [
        (each.geometry, each.height_m, int(each.height_from)) for each in sorted(near, key=lambda each: each.height_m)
    ]


def _fill(layer: QgsVectorLayer, rows: list[Any]) -> None:
    features = []
    for geometry, *values in rows:
        features.append(feature := QgsFeature(layer.fields()))
        feature.setGeometry(geometry)
        feature.setAttributes(values)
    layer.dataProvider().truncate()
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    layer.triggerRepaint()
