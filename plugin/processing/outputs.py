"""An algorithm's outputs. If the run fails or is cancelled, none is left behind looking finished."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingException,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...core.errors import PlannerError
from ..inputs import Inputs
from ..writing.fields import TABLES
from ..writing.files import write_file
from ..writing.styles import Style, style_when_loaded
from ..writing.tables import Table, table_fields

if TYPE_CHECKING:
    from ...core.charts.page import Chart

PICTURES = ("png", "svg", "pdf", "jpg", "jpeg")
DOCUMENTS = ("html", "htm", "pdf")
_LAYER_IN_FILE = re.compile(r"ogr:dbname='(.+)' table=\"(.+?)\"")


class Outputs:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._asked = inputs.parameters, inputs.context
        self.results: dict[str, Any] = {}
        self._tables: list[Table] = []
        self._written: list[Path] = []

    def __enter__(self) -> Outputs:
        self._check_destinations()
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        unflushed = [table for table in self._tables if not table.close()]
        short = [] if kind else unflushed or [table for table in self._tables if not _is_whole(table)]
        if kind or short:
            self._discard()
        if short:
            raise short[0].failure("rows are missing from it")
        for table in () if kind else self._tables:
            _mark_as_utc(table)

    def wants(self, name: str) -> bool:
        return self._inputs.has(name)

    def table(
        self,
        name: str,
        wkb_type: Any = QgsWkbTypes.Type.NoGeometry,
        crs: QgsCoordinateReferenceSystem | None = None,
        kept: QgsFields | None = None,
        style: Style | None = None,
    ) -> Table:
        """`kept` are the input's fields. An optional table is made only if it is wanted, so ask first."""
        parameters, context = self._asked
        names = TABLES[self._inputs.algorithm.name()][name]
        # These formats hold a time as text, and QGIS would write it without its zone.
        as_text = str(self._inputs.given(name)).lower().endswith((".shp", ".dbf", ".csv", ".geojson", ".json"))
        fields = table_fields(names, kept, times_as_text=as_text)
        crs = crs or QgsCoordinateReferenceSystem()
        try:
            sink, destination = self._inputs.algorithm.parameterAsSink(
                parameters, name, context, fields, wkb_type, crs, QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
            )
        except QgsProcessingException as error:
            raise PlannerError(f"The output {name} cannot be made: {error}") from error
        if sink is None:
            raise PlannerError(self._inputs.algorithm.invalidSinkError(parameters, name))
        self.results[name] = destination
        self._tables.append(Table(sink, names, fields, destination))
        style_when_loaded(context, destination, names, style)
        return self._tables[-1]

    def path(self, name: str, kinds: Sequence[str] = ()) -> Path | None:
        """The file or folder that a parameter names, if it is wanted."""
        if not self.wants(name):
            return None
        algorithm, (parameters, context) = self._inputs.algorithm, self._asked
        is_layer = algorithm.parameterDefinition(name).type() == "rasterDestination"
        path = Path(
            (algorithm.parameterAsOutputLayer if is_layer else algorithm.parameterAsFileOutput)(
                parameters, name, context
            )
        )
        if kinds and path.suffix[1:].lower() not in kinds:
            raise PlannerError(
                f"The output {name} cannot be written as '{path.name}'. End its name in .{', .'.join(kinds)}."
            )
        self.results[name] = str(path)
        return path

    def picture(self, name: str) -> Path | None:
        """As `path`, for a chart. It fails now, not after the work, if matplotlib is missing."""
        if self.wants(name):
            from ...core import charts  # noqa: F401
        return self.path(name, () if name == "SKYPLOTS" else PICTURES)

    def write(self, path: Path, content: bytes | str) -> None:
        write_file(path, content)
        self._written.append(path)

    def write_chart(self, path: Path, chart: Chart) -> None:
        self.write(path, chart.render(path.suffix[1:].lower()))

    def _check_destinations(self) -> None:
        """Finds an unwritable folder, or an output that would overwrite an input, before anything is touched."""
        inputs = self._inputs
        taken = [(*place, "an input") for place in _input_places(inputs)]
        for definition in inputs.algorithm.destinationParameterDefinitions():
            name, given = definition.name(), inputs.given(definition.name())
            text, layer = _file_and_layer(given) if isinstance(given, str) else ("", "")
            is_folder = definition.type() == "folderDestination"
            for path, other_layer, owner in taken:
                # Layers of one GeoPackage are apart, but writing the file itself replaces them all.
                apart = layer and other_layer and layer.lower() != other_layer.lower()
                if os.path.splitext(text)[1] and os.path.realpath(text) == os.path.realpath(path) and not apart:
                    raise PlannerError(f"The output {name} would overwrite {owner}, '{given}'. Choose another file.")
            if not os.path.isabs(text):
                continue
            taken.append((text, layer, f"the output {name}"))
            folder = Path(text) if is_folder else Path(text).parent
            try:
                if not is_folder:
                    folder.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryFile(dir=next(f for f in (folder, *folder.parents) if f.exists())) as trial:
                    trial.write(b"0")
            except OSError as error:
                raise PlannerError(
                    f"The output {name} cannot be written in '{folder}': {error.strerror}. Choose another folder."
                ) from error

    def _discard(self) -> None:
        context = self._inputs.context
        loading = context.layersToLoadOnCompletion()
        context.setLayersToLoadOnCompletion({k: v for k, v in loading.items() if k not in self.results.values()})
        for table in self._tables:
            path, layer = _file_and_layer(table.destination)
            with suppress(OSError, RuntimeError):
                if layer and (dataset := gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_UPDATE)):
                    dataset.DeleteLayer(layer)
                elif path.lower().endswith(".shp"):
                    QgsVectorFileWriter.deleteShapeFile(path)
                elif not layer and os.path.isfile(path):
                    os.remove(path)
        for written in self._written:
            with suppress(OSError):
                written.unlink()


def _input_places(inputs: Inputs) -> list[tuple[str, str]]:
    """Each input's file, and its layer there if the file holds layers."""
    files = [*inputs.orbit_paths, *(inputs.text(name) for name in ("MASK", "LOG") if inputs.has(name))]
    places = [(path, "") for path in files]
    places += [(source.path, "raster" * source.path.endswith(".gpkg")) for source in inputs.raster_sources.values()]
    for path, layer in map(inputs.origin, filter(inputs.has, ("INPUT", "BASES", "BUILDINGS"))):
        if not layer and path.lower().endswith(".gpkg"):
            dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
            layer = dataset.GetLayer(0).GetName()
        places.append((path, layer))
    return places


def _mark_as_utc(table: Table) -> None:
    """Before 3.32, QGIS writes a GeoPackage's times without their zone."""
    path, name = _file_and_layer(table.destination)
    if Qgis.QGIS_VERSION_INT < 33200 and table.time_fields and path.lower().endswith(".gpkg"):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_UPDATE)
        quoted = QgsExpression.quotedColumnRef
        for field in map(quoted, table.time_fields):
            layer = quoted(name or dataset.GetLayer(0).GetName())
            dataset.ExecuteSQL(f"UPDATE {layer} SET {field} = {field} || 'Z' WHERE {field} NOT LIKE '%Z'")  # nosec B608


def _file_and_layer(destination: str) -> tuple[str, str]:
    match = _LAYER_IN_FILE.match(destination)
    path, _, layer = destination.partition("|layername=")
    return (match[1], match[2]) if match else (path, layer)


def _is_whole(table: Table) -> bool:
    """Drivers can lose rows without a word when the disk fills, so a file is counted once it is closed."""
    path, name = _file_and_layer(table.destination)
    if not table.count or not path.lower().endswith((".gpkg", ".shp", ".csv", ".geojson")) or not os.path.isfile(path):
        return True
    if path.lower().endswith((".csv", ".geojson")):
        with open(path, "rb") as file:
            file.seek(max(os.path.getsize(path) - 16, 0))
            ending = file.read()
        if not (ending.endswith(b"\n") if path.lower().endswith(".csv") else ending.split()[-2:] == [b"]", b"}"]):
            return False
    try:
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
        layer = dataset and (dataset.GetLayerByName(name) if name else dataset.GetLayer(0))
        if layer is None or layer.GetFeatureCount() < table.count:
            return False
        # A Shapefile is counted by its index, while its attributes lie in a file of their own.
        return not path.lower().endswith(".shp") or (
            layer.GetLayerDefn().GetFieldCount() > 0 and layer.GetFeature(table.count - 1) is not None
        )
    except RuntimeError:
        return False
