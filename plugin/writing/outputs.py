"""An algorithm's outputs: all are checked before the work, and put in place only when it has succeeded."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsWkbTypes,
)

from ...core.errors import Monitor, PlannerError
from ..compat import is_null, tr
from ..options import Output, OutputKind
from ..roles import INPUT_ROLES, RESULT
from .files import as_bytes, unwritable
from .geotiff import raster_sidecars
from .places import Claims, Place
from .staging import Staging
from .styles.results import Style, post_processor
from .tables.destinations import absolute, table_destination
from .tables.fields import TABLES
from .tables.finishing import drop_connections
from .tables.kept_fields import NOTHING_KEPT, KeptFields, KeptLayer
from .tables.rows import Table, TableLayout
from .tables.sqlite import Transaction
from .tables.staged import Schema, StagedTable

if TYPE_CHECKING:
    from ...core.charts.page import Chart


@dataclass(frozen=True)
class StagedFile:
    """A file that is written at `staged` and will end up at `path`."""

    path: Path
    staged: Path

    def write(self, content: bytes | str) -> None:
        """Gives the file its whole content."""
        try:
            self.staged.write_bytes(as_bytes(content))
        except OSError as error:
            raise unwritable(self.path, error) from error

    def write_chart(self, chart: Chart) -> None:
        """Renders a chart in the format that the file's name asks for."""
        self.write(chart.render(self.path.suffix[1:].lower()))


class Outputs:
    """Call `prepare`, then write, then `commit`; and `close` in any case."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, inputs: Claims) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._inputs, self._others = inputs, Claims()
        self._staging = Staging()
        self._declared: dict[str, Output] = {}  # those that are wanted
        self._files: dict[str, StagedFile] = {}
        self._folders: dict[str, Path] = {}
        self._staged_tables: dict[str, StagedTable] = {}
        self._tables: dict[str, Table] = {}
        self._styles: dict[str, Style | None] = {}
        self._transactions: dict[str, Transaction] = {}

    def prepare(self, declared: Sequence[Output]) -> None:
        """Finds where each output goes, and refuses one that cannot be written or would harm an input."""
        for output in declared:
            text = self._destination_text(output.name)
            if not text:
                if output.required:
                    raise PlannerError(f"The output {output.name} is empty. Name a file for it.")
                continue
            self._declared[output.name] = output
            if output.has_charts:
                from ...core import charts  # noqa: F401  (it raises if matplotlib is missing)
            with _explained(output.name, text):
                self._prepare(output, text)

    def _destination_text(self, name: str) -> str:
        value = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        text = "" if is_null(value) else str(value)
        if text != "TEMPORARY_OUTPUT":
            return text
        return str(self._algorithm.parameterDefinition(name).generateTemporaryDestination())

    def _prepare(self, output: Output, text: str) -> None:
        name, given = output.name, self._parameters.get(output.name)
        if output.kind is OutputKind.TABLE and not (output.as_waypoints and text.lower().endswith(".gpx")):
            appending = isinstance(given, QgsProcessingOutputLayerDefinition) and given.useRemapping()
            destination = table_destination(text, appending)
            self._claim(name, destination.places)
            self._staged_tables[name] = StagedTable(
                name, given, destination, self._staging, self._algorithm, self._context
            )
        elif output.kind is OutputKind.FOLDER:
            self._folders[name] = Path(os.path.realpath(absolute(text)))
            self._staging.folder_for(self._folders[name])
        else:
            path = absolute(text)
            if output.endings and path.suffix[1:].lower() not in output.endings:
                endings = ", .".join(output.endings)
                raise PlannerError(f"The output {name} cannot be written as '{path.name}'. End its name in .{endings}.")
            self._files[name] = self._stage(
                name, path, raster_sidecars(path) if output.kind is OutputKind.RASTER else ()
            )

    def _claim(self, name: str, places: Sequence[Place]) -> None:
        for claims in (self._inputs, self._others):
            claims.check(places, f"the output {name}")
        self._others.reserve(places, f"the output {name}")

    def _stage(self, name: str, path: Path, sidecars: Sequence[str] = ()) -> StagedFile:
        self._claim(name, [Place(file) for file in (str(path), *sidecars)])
        return StagedFile(path, self._staging.stage(path, sidecars))

    def wants(self, name: str) -> bool:
        """Whether the algorithm has this output and the user asked for it."""
        return name in self._declared

    def is_file(self, name: str) -> bool:
        """Whether an output is wanted, and is written through `file`."""
        return name in self._files

    def file(self, name: str) -> StagedFile:
        """A wanted output that is a file or a raster."""
        return self._files[name]

    def write_beside(self, name: str, ending: str, content: str) -> None:
        """Gives an output a sidecar, if it is a file of its own."""
        table = self._staged_tables[name].destination if name in self._staged_tables else None
        path = (
            self._files[name].path if table is None else None if table.is_sqlite_table or table.append else table.path
        )
        if path is not None and not str(path).startswith("/vsi"):
            sidecar = path.with_suffix(ending)
            self._inputs.check([Place(str(sidecar))], f"the output {name}")
            StagedFile(sidecar, self._staging.stage(sidecar)).write(content)

    def files_in(self, name: str, file_names: Sequence[str]) -> list[StagedFile]:
        """The files of a wanted folder. Ask before the work, since this checks each; other files there stay."""
        files = []
        for file_name in file_names:
            path = self._folders[name] / file_name
            with _explained(name, str(path)):
                files.append(self._stage(name, path))
        return files

    def table(
        self,
        name: str,
        wkb_type: Any = QgsWkbTypes.Type.NoGeometry,
        crs: QgsCoordinateReferenceSystem | None = None,
        style: Style | None = None,
        kept: KeptFields = NOTHING_KEPT,
    ) -> Table:
        """Begins a wanted table, with the fields that tables/fields.py lists for it."""
        staged = self._staged_tables[name]
        destination = staged.destination
        names = TABLES[self._algorithm.name()][name]
        layout = TableLayout(names, kept, destination.ending, renumber=destination.has_primary_key)
        sink = staged.open(Schema(layout.fields, wkb_type, crs or QgsCoordinateReferenceSystem()), kept.keeps_key)
        self._tables[name] = Table(sink, layout, destination.text)
        self._styles[name] = style
        return self._tables[name]

    def table_of(
        self,
        name: str,
        layer: KeptLayer,
        wkb_type: Any,
        style: Style | None = None,
        *,
        rows_repeat: bool = True,
        reordered: bool = False,
    ) -> Table:
        """As `table`, in the CRS of an input and with its fields.

        `rows_repeat` if a feature can have several rows, and `reordered` if the rows are not in the input's order.
        """
        kept = KeptFields(layer.fields, layer.features, rows_repeat, reordered)
        return self.table(name, wkb_type, layer.crs, style, kept)

    def style_raster(self, name: str, style: Style) -> None:
        """Sets how a raster looks when QGIS loads it."""
        self._styles[name] = style

    def commit(self, monitor: Monitor) -> dict[str, Any]:
        """Puts every output in place, and returns the algorithm's results. Until the last step all can be undone."""
        begun = {name: self._staged_tables[name] for name in self._tables}
        for name, staged in begun.items():
            staged.finish(self._tables[name])
        for staged in begun.values():
            if staged.destination.is_sqlite_table:
                self._merge(staged, monitor)
        # A new GeoPackage is finished among the staged files, and arrives with them.
        for path in [path for path in self._transactions if not os.path.exists(path)]:
            self._transactions.pop(path).commit()
        # A driver may have written a sidecar that nobody foresaw.
        self._inputs.check((Place(str(path)) for path in self._staging.destinations()), "an output")
        changed = {staged.destination.path for staged in begun.values()}
        earlier_files = [path for path in changed if path is not None and path.exists()]
        monitor.check()
        with self._staging.put_in_place():
            for staged in begun.values():
                if staged.destination.provider not in ("memory", "ogr"):
                    staged.send_to_database()
            for transaction in self._transactions.values():
                transaction.commit()
        for earlier in earlier_files:
            drop_connections(earlier)

        results = {name: staged.result for name, staged in begun.items()}
        results |= {name: str(file.path) for name, file in self._files.items()}
        results |= {name: str(folder) for name, folder in self._folders.items()}
        for name in self._styles:
            self._load_on_completion(name, results[name])
        return results

    def _merge(self, staged: StagedTable, monitor: Monitor) -> None:
        if staged.destination.path is None or staged.staged is None:
            return
        path = Path(os.path.realpath(staged.destination.path))
        if str(path) not in self._transactions:
            self._transactions[str(path)] = Transaction(path if path.exists() else self._staging.stage(path), path)
        self._transactions[str(path)].add(staged.destination, staged.staged, monitor)

    def _load_on_completion(self, name: str, result: str) -> None:
        given, output = self._parameters.get(name), self._declared[name]
        if not isinstance(given, QgsProcessingOutputLayerDefinition) or given.destinationProject is None:
            return
        hints = QgsProcessingUtils.LayerHint
        hint = hints.Raster if output.kind is OutputKind.RASTER else hints.Vector
        title = given.destinationName or tr(output.label)
        self._context.addLayerToLoadOnCompletion(
            result, QgsProcessingContext.LayerDetails(title, given.destinationProject, name, hint)
        )
        # A layer that was appended to is the user's, with its own fields and style.
        if not given.useRemapping():
            layout = self._tables[name].layout if name in self._tables else None
            self._context.layerToLoadOnCompletionDetails(result).setPostProcessor(
                post_processor(layout, self._styles[name], name if name in INPUT_ROLES else RESULT)
            )

    def close(self) -> None:
        """Lets go of every file, and removes all that was not put in place."""
        for table in self._tables.values():
            table.close()
        for transaction in self._transactions.values():
            transaction.abandon()
        self._staging.remove()


@contextmanager
def _explained(name: str, destination: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Choose another file or folder"
        if isinstance(error, PermissionError) or "locked" in str(error):
            remedy += ", or if the file is open in QGIS or another program, close it"
        cause = error.strerror or error
        raise PlannerError(f"The output {name} cannot be written at '{destination}': {cause}. {remedy}.") from error
