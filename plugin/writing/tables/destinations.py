"""What the text of a table's destination means, read as QGIS reads it."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProviderRegistry, QgsVectorFileWriter

from ..places import Place, companions, table_on_server

_PROVIDER = re.compile(r"(\w{3,}):(?://)?(.*)", re.DOTALL)  # two letters or fewer are a drive
_LAYER_IN_FILE = re.compile(r"(.+?)\|layername=([^|]+)", re.IGNORECASE)
_SQLITE_ENDINGS = (".gpkg", ".sqlite")
_ONE_LAYER_ENDINGS = (".shp", ".csv", ".geojson", ".fgb", ".tab", ".mif")


@dataclass(frozen=True)
class Destination:
    """A scratch layer, a whole file, a table in a file, or a table that a database provider writes."""

    text: str  # as it was given
    provider: str
    path: Path | None = None
    table: str = ""
    geometry_column: str = ""
    append: bool = False
    name_given: str = ""  # the file's, before QGIS adds an extension

    @property
    def ending(self) -> str:
        """The file's extension in lower case, with its dot."""
        return self.path.suffix.lower() if self.path else ""

    @property
    def is_sqlite_table(self) -> bool:
        """Whether it changes one table of a file whose other tables stay."""
        return self.provider == "ogr" and self.ending in _SQLITE_ENDINGS and bool(self.table)

    @property
    def has_primary_key(self) -> bool:
        """Whether a field named `fid` would have to be unique, now or when a scratch layer is saved."""
        return self.provider != "ogr" or self.ending in _SQLITE_ENDINGS

    @property
    def places(self) -> list[Place]:
        """What writing it would replace or change."""
        if self.provider == "memory":
            return []
        if self.provider == "vsimem":
            return [Place(self.text)]
        if self.path is None:
            return [table_on_server(self.provider, self.text.partition(":")[2].lstrip("/"))]
        if self.is_sqlite_table or self.provider != "ogr":
            return [Place.table(str(self.path), self.table)]
        return [Place(file) for file in (str(self.path), *companions(str(self.path)))]


def table_destination(text: str, append: bool = False) -> Destination:
    """Follows QgsProcessingUtils::createFeatureSink, and takes `file|layername=table` too. Raises OSError."""
    if text.startswith("memory:"):
        return Destination(text, "memory")
    if text.startswith("/vsimem/"):
        return Destination(text, "vsimem", append=append)
    if prefixed := _PROVIDER.fullmatch(text):
        provider, uri = prefixed[1].replace("postgis", "postgres"), QgsDataSourceUri(prefixed[2])
        if provider not in QgsProviderRegistry.instance().providerList():
            raise OSError(f"it begins like a database, but QGIS has no provider '{provider}'")
        if provider == "spatialite":
            return Destination(text, provider, absolute(uri.database()), uri.table(), append=append)
        if provider != "ogr":
            return Destination(text, provider, append=append)
        if uri.database():
            return _in_file(text, uri.database(), uri.table(), uri.geometryColumn(), append)
        name, _, table = prefixed[2].partition("|layername=")
        return _in_file(text, name, table, "", append)
    if layered := _LAYER_IN_FILE.fullmatch(text):
        return _in_file(text, layered[1], layered[2], "", append)
    if append:
        return _in_file(text, text, "", "", append)
    return Destination(text, "ogr", absolute(_with_extension(text)), name_given=os.path.basename(text))


def _in_file(text: str, name: str, table: str, geometry_column: str, append: bool) -> Destination:
    path = absolute(_with_extension(name))
    if path.suffix.lower() in _SQLITE_ENDINGS:
        return Destination(text, "ogr", path, table or path.stem, geometry_column, append)
    if path.suffix.lower() not in _ONE_LAYER_ENDINGS:
        return Destination(text, "ogr", path, table, geometry_column, append)
    if path.exists() and not append and table.lower() not in ("", path.stem.lower()):
        raise OSError(f"the format holds one layer, and this file's is not '{table}'")
    return Destination(text, "ogr", path, append=append)


def absolute(name: str) -> Path:
    """A path on a disk. Its folder is the real one, so that two spellings of a folder are one."""
    if name.startswith("/vsi") or "|" in name:
        raise OSError("it is not a file on a disk, nor file.gpkg|layername=table")
    folder, file = os.path.split(name)
    return Path(os.path.realpath(folder), file)


def _with_extension(name: str) -> str:
    """QGIS makes a GeoPackage of an unknown extension, and adds a format's usual one to an unusual one."""
    driver = QgsVectorFileWriter.driverForExtension(os.path.splitext(name)[1][1:])
    if not driver:
        return f"{name}.gpkg"
    metadata = QgsVectorFileWriter.MetaData()
    usual = metadata.ext.split() if QgsVectorFileWriter.driverMetadata(driver, metadata) else []
    if usual and not name.lower().endswith(tuple(usual)):
        return f"{name}.{usual[0]}"
    return name
