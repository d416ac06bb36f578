"""Tables added to a GeoPackage or SQLite file, or appended to, in one transaction.

Such a file is changed where it is, never swapped for a copy: QGIS often has it open, with the input in it.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ....core.errors import Monitor, PlannerError
from ...datasets import failures_raised, is_sqlite, open_dataset, quietly, sqlite_schema
from ..files import unwritable
from .destinations import Destination

_UPDATE = gdal.OF_VECTOR | gdal.OF_UPDATE


def check_table(destination: Destination) -> None:
    """Raises OSError now for what would stop the table from being written after the work."""
    path = destination.path
    if path is None or not path.exists():
        if destination.append:
            raise OSError("there is no such file to append to")
        return
    dataset = open_dataset(path, _UPDATE | gdal.OF_RASTER)
    if not is_sqlite(dataset):
        raise OSError("it is read-only or locked, or is not a GeoPackage or SQLite file")
    if dataset.GetLayerByName(destination.table) is None:
        if destination.append:
            raise OSError(f"it has no layer '{destination.table}' to append to")
        if destination.table.lower() in sqlite_schema(dataset):
            raise OSError(f"'{destination.table}' in it is a raster or one of its own tables")
    with failures_raised():
        # This takes the lock for writing, and closing gives it back.
        dataset.ExecuteSQL("BEGIN IMMEDIATE")


def _create_file(path: Path) -> Any:
    if path.suffix.lower() == ".gpkg":
        return gdal.GetDriverByName("GPKG").Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    return gdal.GetDriverByName("SQLite").Create(str(path), 0, 0, 0, gdal.GDT_Unknown)


def _create_like(dataset: Any, name: str, model: Any, options: list[str]) -> Any:
    layer = dataset.CreateLayer(name, model.GetSpatialRef(), model.GetGeomType(), options)
    for field in model.schema:
        layer.CreateField(field)
    return layer


def stage_for_appending(destination: Destination, staged: Path) -> str:
    """Makes an empty GeoPackage with the fields of the table to append to, and returns that table's key."""
    with failures_raised():
        dataset, empty = open_dataset(destination.path, gdal.OF_VECTOR), _create_file(staged)
        model = dataset.GetLayerByName(destination.table)
        key = model.GetFIDColumn() or "fid"
        _create_like(empty, staged.stem, model, [f"FID={key}"])
        empty.FlushCache()
    return str(key)


def _shut_out_readers(dataset: Any) -> None:
    """Takes now the lock that a commit would need, and keeps it until the file closes. Raises OSError.

    Otherwise a reader could stop this file's commit after another file's had been made. With a write-ahead log, as
    QGIS keeps on the files that it edits, readers stop nothing, and the first change takes the only lock there is.
    """
    if _pragma(dataset, "journal_mode") == "wal":
        return
    _pragma(dataset, "locking_mode = EXCLUSIVE")
    try:
        with failures_raised():
            dataset.ExecuteSQL("BEGIN EXCLUSIVE")
    except OSError as error:
        raise OSError("it is locked, as while a program reads it") from error
    # GDAL would take a plain COMMIT for the end of a transaction of its own.
    dataset.ExecuteSQL("END TRANSACTION")


def _pragma(dataset: Any, text: str) -> str:
    rows = dataset.ExecuteSQL(f"PRAGMA {text}")
    try:
        return "".join(str(row.GetField(0)).lower() for row in rows or ())
    finally:
        if rows is not None:
            dataset.ReleaseResultSet(rows)


class Transaction:
    """Changes to one file, which no reader sees until `commit`."""

    def __init__(self, path: Path, shown_as: Path) -> None:
        self._path, self._shown_as = path, shown_as
        self._dataset: Any = None

    def add(self, destination: Destination, staged: Path, monitor: Monitor) -> None:
        """Copies the one layer of a staged GeoPackage into the destination's table."""
        try:
            with failures_raised():
                if self._dataset is None:
                    exists = self._path.exists()
                    self._dataset = gdal.OpenEx(str(self._path), _UPDATE) if exists else _create_file(self._path)
                    _shut_out_readers(self._dataset)
                    self._dataset.StartTransaction()
                source = open_dataset(staged, gdal.OF_VECTOR)
                self._copy(source.GetLayer(0), destination, monitor)
        except OSError as error:
            raise unwritable(self._shown_as, error) from error

    def _copy(self, rows: Any, destination: Destination, monitor: Monitor) -> None:
        if destination.append:
            target = self._dataset.GetLayerByName(destination.table)
        else:
            options = ["OVERWRITE=YES", f"GEOMETRY_NAME={destination.geometry_column or rows.GetGeometryColumn()}"]
            options += [f"FID={rows.GetFIDColumn()}"] + ([] if destination.ending == ".gpkg" else ["LAUNDER=NO"])
            target = _create_like(self._dataset, destination.table, rows, options)
        definition = target.GetLayerDefn()
        places = [definition.GetFieldIndex(field.GetName()) for field in rows.schema]
        copy, expected = ogr.Feature(definition), rows.GetFeatureCount()
        copied = 0
        for row in rows:
            monitor.check()
            copy.SetFromWithMap(row, 1, places)
            copy.SetFID(ogr.NullFID if destination.append else row.GetFID())
            if target.CreateFeature(copy) != ogr.OGRERR_NONE:
                raise OSError(gdal.GetLastErrorMsg())
            copied += 1
        if copied < expected:
            raise OSError("rows are missing")

    def commit(self) -> None:
        """Makes the changes lasting, and closes the file."""
        try:
            with failures_raised():
                if self._dataset.CommitTransaction() != ogr.OGRERR_NONE:
                    raise PlannerError(f"'{self._shown_as}' is locked or its disk is full: {gdal.GetLastErrorMsg()}")
        except OSError as error:
            raise unwritable(self._shown_as, error) from error
        self._dataset = None

    def abandon(self) -> None:
        """Leaves the file as it was, unless the changes have been committed."""
        dataset, self._dataset = self._dataset, None
        if dataset is None:
            return
        # Closing after a rollback, GDAL complains of triggers that are already back. Raised, that would crash it.
        with quietly():
            dataset.RollbackTransaction()  # if this fails, SQLite rolls back as the file closes
            if hasattr(dataset, "Close"):
                dataset.Close()
            del dataset
