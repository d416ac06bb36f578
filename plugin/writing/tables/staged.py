"""A table on its way to each kind of destination. Nothing at the destination changes until the run has succeeded."""

from __future__ import annotations

import os
import shutil
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)

from ....core.errors import PlannerError
from ..places import companions
from ..staging import Staging
from .destinations import Destination
from .finishing import count_rows, is_whole, layer_names, mark_as_utc
from .rows import Table
from .sqlite import check_table, stage_for_appending


class Schema(NamedTuple):
    """What a table holds."""

    fields: QgsFields
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem


class StagedTable:
    """One output parameter. Making it checks the destination, and raises OSError if that cannot be written.

    A scratch layer is written as it is. A file is written in the staging folder, on a copy if it is appended to.
    A table of a GeoPackage waits in a file of its own, and one of a database in a scratch layer.
    """

    def __init__(
        self, name: str, given: Any, destination: Destination, staging: Staging, algorithm: Any, context: Any
    ) -> None:
        self.name, self.destination = name, destination
        self._given = given if isinstance(given, QgsProcessingOutputLayerDefinition) else None
        self._algorithm, self._context = algorithm, context
        self._rows_before, self._key = 0, ""
        self._layers_before: set[str] = set()
        self.result = ""  # how QGIS will find it
        self.staged: Path | None = None
        path = destination.path
        if destination.provider != "ogr" or path is None:
            return
        if destination.is_sqlite_table:
            check_table(destination)
            self.staged = staging.work_file(path, ".gpkg")
            if destination.append:
                self._key = stage_for_appending(destination, self.staged)
        else:
            self.staged = staging.stage(path, [str(path), *companions(str(path))])
            if destination.append or destination.table:
                self._copy_earlier(path, self.staged)

    def _copy_earlier(self, path: Path, staged: Path) -> None:
        if self.destination.append and not path.exists():
            raise OSError("there is no such file to append to")
        if path.is_dir():
            shutil.copytree(path, staged)
        # A spatial index would lack the new rows.
        for file in (str(path), *companions(str(path))):
            if os.path.isfile(file) and not file.lower().endswith((".qix", ".sbn", ".sbx")):
                shutil.copy2(file, staged.parent)
        self._rows_before = count_rows(staged) if self.destination.append else 0
        self._layers_before = layer_names(staged)

    def open(self, schema: Schema, keeps_key: bool) -> Any:
        """The sink to which the rows go. Unless it `keeps_key`, or is appended to, it numbers the rows itself."""
        self._schema, destination = schema, self.destination
        self._keeps_key = keeps_key and destination.provider == "ogr" and not destination.append
        if self.staged is None:
            sink, self.result = self._sink(destination.text if destination.provider == "memory" else "memory:")
            return sink
        text = str(self.staged.with_name(destination.name_given or self.staged.name))
        if destination.table and not destination.is_sqlite_table:
            path, table = text.replace("\\", "/").replace("'", "\\'"), destination.table
            text = f"ogr:dbname='{path}' table=\"{table}\" ({destination.geometry_column or 'geom'})"
        sink, _ = self._sink(text, destination.append)
        return sink

    def _sink(self, text: str, append: bool = False) -> tuple[Any, str]:
        definition = QgsProcessingOutputLayerDefinition(text)
        if self._given is not None:
            definition.createOptions = self._given.createOptions
            if append:
                remapping = self._given.remappingDefinition()
                # The table numbers the new rows itself.
                remapping.setFieldMap(
                    {name: value for name, value in remapping.fieldMap().items() if name != self._key}
                )
                definition.setRemappingDefinition(remapping)
        flags = () if self._keeps_key else (QgsFeatureSink.SinkFlag.RegeneratePrimaryKey,)
        try:
            sink, identifier = self._algorithm.parameterAsSink(
                {self.name: definition}, self.name, self._context, *self._schema, *flags
            )
        except QgsProcessingException as error:
            shown = str(error).replace(str(self.staged), str(self.destination.path))
            raise PlannerError(f"The output {self.name} cannot be made: {shown}") from error
        if sink is None:
            raise PlannerError(f"The output {self.name} cannot be made at '{self.destination.text}'.")
        return sink, identifier

    def finish(self, table: Table) -> None:
        """Closes the table and checks that all of it was written."""
        if not table.close():
            raise table.failure("rows are missing from it")
        path = self.destination.path
        if self.staged is None or path is None:
            return
        written = _as_written(self.staged)
        if not is_whole(written, self._rows_before + table.count):
            raise table.failure("rows are missing from it")
        if self.destination.table and not self.destination.is_sqlite_table:
            self._check_layers(written)
        mark_as_utc(written, table.time_fields)
        if self.destination.table:
            self.result = f"{path}|layername={self.destination.table}"
        else:
            self.result = str(path.with_name(written.name))

    def _check_layers(self, written: Path) -> None:
        # Appending leaves a layer open on the copy, which Windows could then not move.
        store = self._context.temporaryLayerStore()
        store.removeMapLayersById([key for key, layer in store.mapLayers().items() if str(written) in layer.source()])
        if not layer_names(written) >= {*self._layers_before, self.destination.table.lower()}:
            raise PlannerError(
                f"The output {self.name} cannot be added to '{self.destination.path}' without losing a layer. "
                "Use a GeoPackage, or a file of its own."
            )

    def send_to_database(self) -> None:
        """Hands the finished rows to the database's provider."""
        rows = QgsProcessingUtils.mapLayerFromString(self.result, self._context)
        sink, self.result = self._sink(self.destination.text, self.destination.append)
        if not (sink.addFeatures(rows.getFeatures()) and sink.flushBuffer()):
            raise PlannerError(f"The database did not take the output {self.name}: {sink.lastError()}")


def _as_written(staged: Path) -> Path:
    """GDAL writes some endings in lower case, and a Shapefile with no geometry is only its .dbf."""
    candidates = staged, staged.with_suffix(staged.suffix.lower()), staged.with_suffix(".dbf")
    return next((path for path in candidates if path.exists()), staged)
