"""GDAL's datasets. GDAL raises or returns nothing, as other plugins have set it; here it behaves one way."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from osgeo import gdal


@contextmanager
def quietly() -> Iterator[None]:
    """Failures of the GDAL calls inside are neither printed nor raised, and may end the block."""
    with ExitStack() as stack:
        if hasattr(gdal, "ExceptionMgr"):  # from GDAL 3.7, and for this thread alone
            stack.enter_context(gdal.ExceptionMgr(useExceptions=False))
        gdal.PushErrorHandler("CPLQuietErrorHandler")
        stack.callback(gdal.PopErrorHandler)
        with suppress(RuntimeError):
            yield


def open_dataset(path: object, flags: int = 0, drivers: Sequence[str] = (), options: Sequence[str] = ()) -> Any:
    """The dataset, or None if it cannot be opened."""
    with quietly():
        return gdal.OpenEx(str(path), flags, list(drivers), list(options))
    return None


@contextmanager
def in_memory(files: dict[str, bytes]) -> Iterator[None]:
    """Files under /vsimem/ for GDAL to read, by their paths."""
    try:
        for path, content in files.items():
            gdal.FileFromMemBuffer(path, content)
        yield
    finally:
        for path in files:
            with quietly():
                gdal.Unlink(path)


@contextmanager
def failures_raised() -> Iterator[None]:
    """Turns a failure of the GDAL calls inside into an OSError."""
    gdal.ErrorReset()
    # An AttributeError comes from using the None that a failed call returned.
    with suppress(RuntimeError, AttributeError):
        yield
        if gdal.GetLastErrorType() < gdal.CE_Failure:
            return
    raise OSError(gdal.GetLastErrorMsg() or "GDAL gave no reason")


def sqlite_schema(dataset: Any) -> dict[str, tuple[str, str]]:
    """For a GeoPackage or SQLite file: by lower-case name, each table's or view's kind and definition."""
    rows = dataset.ExecuteSQL("SELECT name, type, sql FROM sqlite_master WHERE type IN ('table', 'view')")
    if rows is None:
        return {}
    try:
        return {row.GetField(0).lower(): (row.GetField(1), row.GetField(2) or "") for row in rows}
    finally:
        dataset.ReleaseResultSet(rows)


def is_sqlite(dataset: Any) -> bool:
    """Whether a dataset is a file of tables that can be changed in a transaction."""
    return dataset is not None and dataset.GetDriver().ShortName in ("GPKG", "SQLite")
