"""The layers that a request names, as copies that another thread may read. Make them in the layers' own thread."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Callable, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from ..core.errors import PlannerError
from ..core.horizon.terrain.raster import HeightCache
from .compat import has_spatial_index
from .corrections import corrections_text
from .geometry import Degrees
from .options import ValueKind
from .request import OPTIONS, Request

FeatureReader = Callable[[QgsFeatureRequest], Iterator[QgsFeature]]
# Invalid geometry is no reason to lose a feature or to stop.
_UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
_ON_SERVER = re.compile(r"(?i)https?://|/vsi(curl|s3|gs|az)")
_HUBS = ("DEM", "SURFACE", "CANOPY", "BUILDINGS")


class Origin(NamedTuple):
    """Where a layer's data comes from, as QGIS writes it."""

    provider: str
    uri: str
    is_raster: bool = False

    @property
    def is_remote(self) -> bool:
        """Whether it is a coverage or a file on a server."""
        return self.provider == "wcs" or (self.provider == "gdal" and bool(_ON_SERVER.search(self.uri)))

    @property
    def parts(self) -> dict[str, Any]:
        """Such as `path` and `layerName`, as far as the provider has them."""
        return dict(QgsProviderRegistry.instance().decodeUri(self.provider, self.uri))


def origins_of(layer: Any, project: QgsProject | None, seen: tuple[str, ...] = ()) -> list[Origin]:
    """A layer's own origin, then those of the layers that it joins or queries."""
    if layer is None or layer.id() in seen:
        return []
    found = [Origin(layer.providerType(), layer.source(), isinstance(layer, QgsRasterLayer))]
    used = [join.joinLayer() for join in layer.vectorJoins()] if isinstance(layer, QgsVectorLayer) else []
    if project is not None:
        used += [project.mapLayer(dependency.layerId()) for dependency in layer.dependencies()]
    if layer.providerType() == "virtual":
        sources = QgsVirtualLayerDefinition.fromUrl(QUrl(layer.source())).sourceLayers()
        found += [Origin(source.provider(), source.source()) for source in sources if not source.isReferenced()]
    for other in used:
        found += origins_of(other, project, (*seen, layer.id()))
    return found


def _value_rules(provider: Any) -> str:
    rules = []
    for band in range(1, provider.bandCount() + 1):
        rules += [provider.bandScale(band), provider.bandOffset(band)]
        rules += [provider.sourceNoDataValue(band), provider.useSourceNoDataValue(band)]
        rules += [(span.min(), span.max()) for span in provider.userNoDataValues(band)]
    return repr(rules)


@dataclass(frozen=True)
class RasterSource:
    """A raster layer with its own provider, which is None where there is nothing to read."""

    name: str
    origin: Origin
    crs: QgsCoordinateReferenceSystem
    provider: Any
    rights: tuple[str, ...] = ()  # from the layer's metadata
    is_coloured: bool = False  # its first band is red, or has a palette
    value_rules: str = ""  # how stored values become heights or voids; it only serves to be compared
    cache: HeightCache = field(default_factory=HeightCache)

    @classmethod
    def of(cls, layer: QgsRasterLayer) -> RasterSource:
        """A copy that reads the cells as they are stored."""
        origin, rights = Origin(layer.providerType(), layer.source(), True), tuple(layer.metadata().rights())
        if not layer.isValid() or layer.providerType() == "wms":
            return cls(layer.name(), origin, layer.crs(), None, rights)
        own = layer.dataProvider()
        copy = own.clone()
        copy.enableProviderResampling(False)
        # Asked of the copy, these would make GDAL look up the CRS again.
        is_coloured = (own.colorInterpretationName(1) or "").lower() in ("red", "palette")
        return cls(layer.name(), origin, layer.crs(), copy, rights, is_coloured, _value_rules(own))


@dataclass(frozen=True)
class VectorSource:
    """A vector layer, or the part of it that was chosen."""

    name: str
    origin: Origin
    crs: QgsCoordinateReferenceSystem
    fields: QgsFields
    wkb_type: Any
    count: int
    read: FeatureReader
    read_unselected_too: FeatureReader
    expression_context: QgsExpressionContext
    rights: tuple[str, ...] = ()
    is_indexed: bool = False  # it finds the features in a rectangle without going through all

    @classmethod
    def of(cls, layer: QgsVectorLayer, chosen: Any = None, expression_context: Any = None) -> VectorSource:
        """`chosen` is Processing's feature source, where there is one."""
        whole = QgsVectorLayerFeatureSource(layer)
        source = layer if chosen is None else chosen

        def read(request: QgsFeatureRequest) -> Any:
            return whole.getFeatures(request) if chosen is None else chosen.getFeatures(request, _UNCHECKED)

        return cls(
            source.sourceName(),
            Origin(layer.providerType(), layer.source()),
            source.sourceCrs(),
            source.fields(),
            source.wkbType(),
            -1 if chosen is None else chosen.featureCount(),
            read,
            whole.getFeatures,
            expression_context or QgsExpressionContext(),
            tuple(layer.metadata().rights()),
            has_spatial_index(layer),
        )

    @property
    def ogr_source(self) -> str:
        """Its source, if GDAL reads it; otherwise empty."""
        return self.origin[1] if self.origin[0] == "ogr" else ""

    def field_index(self, name: str, parameter: str) -> int:
        """The place of the field that a parameter names, or -1 if it names none."""
        if not name:
            return -1
        index = self.fields.lookupField(name)
        if index < 0:
            raise PlannerError(
                f"The layer '{self.name}' has no field '{name}' ({parameter}). "
                f"Its fields are: {', '.join(self.fields.names())}."
            )
        return int(index)


@dataclass(frozen=True)
class Layers:
    """By parameter name, with what they need of the project."""

    transform_context: QgsCoordinateTransformContext
    project_folder: str = ""
    rasters: dict[str, RasterSource] = field(default_factory=dict)
    vectors: dict[str, VectorSource] = field(default_factory=dict)
    origins: dict[str, list[Origin]] = field(default_factory=dict)
    map_crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    corrections: str = ""  # to downloaded buildings, as the project stores them

    @classmethod
    def of_project(cls, project: QgsProject, transform_context: QgsCoordinateTransformContext) -> Layers:
        """With no layer yet."""
        return cls(transform_context, project.homePath(), map_crs=project.crs(), corrections=corrections_text(project))

    @property
    def names(self) -> dict[str, str]:
        """Each layer's name, by its parameter."""
        given: dict[str, RasterSource | VectorSource] = {**self.rasters, **self.vectors}
        return {parameter: source.name for parameter, source in given.items()}

    def degrees(self, crs: QgsCoordinateReferenceSystem, what: str) -> Degrees:
        """The way to WGS 84 on which a layer meets the DEM, or else the first other obstruction, as on the map."""
        given: dict[str, RasterSource | VectorSource] = {**self.rasters, **self.vectors}
        hub = next((given[name].crs for name in _HUBS if name in given and given[name].crs.isValid()), crs)
        is_chosen, via = self.transform_context.hasTransform, []
        if crs.isValid() and crs != hub:
            on_map = self.map_crs.isValid() and self.map_crs not in (crs, hub)
            if on_map and (is_chosen(crs, self.map_crs) or is_chosen(hub, self.map_crs)):
                via = [self.map_crs, hub]
            elif is_chosen(crs, hub) or {crs.geographicCrsAuthId(), hub.geographicCrsAuthId()} != {"EPSG:4326"}:
                via = [hub]
        return Degrees(crs, self.transform_context, what, via)

    def as_on_map(self, lon_deg: float, lat_deg: float) -> tuple[float, float]:
        """Where a place lies among the layers, given the longitude and latitude at which the map shows it."""
        if not self.map_crs.isValid():
            return lon_deg, lat_deg
        x, y = Degrees(self.map_crs, self.transform_context, "The map").from_degrees(*np.array([[lon_deg], [lat_deg]]))
        lon, lat = self.degrees(self.map_crs, "The map").to_degrees(x, y)
        is_near = abs(lon[0] - lon_deg) + abs(lat[0] - lat_deg) < 0.05  # a typed place may lie off the map's projection
        return (float(lon[0]), float(lat[0])) if is_near else (lon_deg, lat_deg)

    @classmethod
    def in_project(cls, request: Request, project: QgsProject) -> Layers:
        """The project's layers that a request names by their ids."""
        layers = cls.of_project(project, project.transformContext())
        for name, option in OPTIONS.items():
            if option.kind not in (ValueKind.RASTER, ValueKind.FEATURES):
                continue
            layer = project.mapLayer(getattr(request, name))
            if isinstance(layer, QgsRasterLayer):
                layers.rasters[option.name] = RasterSource.of(layer)
            elif isinstance(layer, QgsVectorLayer):
                layers.vectors[option.name] = VectorSource.of(layer)
            layers.origins[option.name] = origins_of(layer, project)
        return layers
