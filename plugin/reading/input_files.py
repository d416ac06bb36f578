"""Every file and table behind a request's inputs, so that no output can harm one."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Iterable, Iterator
from urllib.parse import unquote

from osgeo import gdal

from ...core.horizon.masks.files import mask_files
from ..datasets import is_sqlite, open_dataset, sqlite_schema
from ..layers import Origin
from ..options import Option, ValueKind
from ..request import OPTIONS
from ..run import Run
from ..writing.places import Claims, Place, companions, table_on_server
from .site_masks import every_mask_path

_SERVERS = ("postgres", "postgresraster", "mssql", "oracle", "hana")
_VRT_MEMBER = re.compile(r"<(?:SourceFilename|SourceDataset|SrcDataSource)\b[^>]*>([^<]+)<", re.IGNORECASE)
_WORLD_FILES = (".prj", ".tfw", ".wld", ".hdr", ".aux", ".rrd")


def reserve_inputs(run: Run, own_options: Iterable[Option] = ()) -> Claims:
    """Claims in which all that the run reads is reserved."""
    values = [(option, getattr(run.request, name)) for name, option in OPTIONS.items()]
    values += [(option, run.request.own[option.name]) for option in own_options if option.name in run.request.own]
    paths = {option.name: list(value) for option, value in values if option.kind is ValueKind.FILES}
    paths |= {option.name: [value] for option, value in values if option.kind is ValueKind.FILE and value}
    paths["MASK_FIELD"] = every_mask_path(run)
    for name in ("MASK", "MASK_FIELD"):
        paths[name] = [file for path in paths.get(name, ()) for file in mask_files(path)]

    claims = Claims()
    for name, files in paths.items():
        claims.reserve(map(Place, files), f"an input ({name})")
    for name, origins in run.layers.origins.items():
        for origin in origins:
            run.monitor.check()
            claims.reserve(places_behind(origin), f"an input ({name})")
    return claims


def places_behind(origin: Origin) -> Iterator[Place]:
    """The files of a layer: its own, its sidecars and the members of a mosaic. In a database, its tables."""
    if origin.provider in _SERVERS:
        yield table_on_server(origin.provider, origin.uri)
        return
    parts = origin.parts
    path = str(parts.get("path") or "")
    dataset = open_dataset(path, gdal.OF_VECTOR) if not origin.is_raster and os.path.isfile(path) else None
    if is_sqlite(dataset):
        yield Place(path, _tables_read(dataset, origin))
        yield from map(Place, companions(path))
        return
    for file in _files_behind([path, origin.uri.partition("|")[0]]):
        # A table can be added beside a raster in a GeoPackage; only writing the whole file would harm it.
        beside_raster = origin.is_raster and file.lower().endswith(".gpkg")
        yield Place(file, frozenset() if beside_raster else None)


def _tables_read(dataset: gdal.Dataset, origin: Origin) -> frozenset[str]:
    """The layer's table, and those that its query or its view mentions."""
    parts, schema = origin.parts, sqlite_schema(dataset)
    name = str(parts.get("layerName") or "")
    if not name and (layer := dataset.GetLayer(int(parts.get("layerId") or 0))) is not None:
        name = layer.GetName()
    tables, queries = {name.lower()}, [origin.uri.partition("|subset=")[2]]
    if schema.get(name.lower(), ("", ""))[0] == "view":
        queries.append(schema[name.lower()][1])
    while queries:
        query = queries.pop().lower()
        for table, (kind, definition) in schema.items():
            if table not in tables and re.search(rf"(?<!\w){re.escape(table)}(?!\w)", query):
                tables.add(table)
                queries += [definition] if kind == "view" else []
    return frozenset(tables)


def _files_behind(sources: list[str]) -> set[str]:
    """Only the sources themselves are opened, since a mosaic can have thousands of members."""
    waiting = [file for source in sources for file in _files_named(source)]
    for source in sources if waiting else ():
        if dataset := open_dataset(source):
            waiting += [file for listed in dataset.GetFileList() or () for file in _files_named(listed)]
    found: set[str] = set()
    while waiting:
        file = os.path.realpath(waiting.pop())
        if file not in found:
            found.add(file)
            waiting += _members(file)
            stem = os.path.splitext(file)[0]
            sidecars = companions(file)
            if file.lower().endswith((".tif", ".tiff", ".asc", ".bil", ".img", ".flt")):
                sidecars += [stem + ending for ending in _WORLD_FILES]
            found.update(filter(os.path.exists, sidecars))
    return found


def _members(path: str) -> list[str]:
    """The files that a raster or vector VRT names."""
    if not path.lower().endswith((".vrt", ".ovf")) or not os.path.isfile(path):
        return []
    with open(path, encoding="utf-8", errors="replace") as file:
        names = {html.unescape(name).strip() for name in _VRT_MEMBER.findall(file.read())}
    folders = os.path.dirname(path), ""
    return [member for name in names for folder in folders for member in _files_named(name, folder)]


def _files_named(source: str, folder: str = "") -> list[str]:
    """The files in a path, in a name such as GPKG:a.gpkg:dem, in an address, or around a path into an archive."""
    if not source:
        return []
    if os.path.exists(os.path.join(folder, source)):
        return [os.path.join(folder, source)]
    files = []
    bare = re.sub(r"/vsi\w+/|file://|vrt://", "", unquote(source))
    # A colon parts the pieces, unless it follows a drive's letter.
    for piece in re.split(r"""["'{}?&|=]|(?<!\b[A-Za-z]):""", bare):
        path = os.path.join(folder, piece)
        while piece and not os.path.exists(path) and os.path.dirname(path) != path:
            path = os.path.dirname(path)
        if os.path.isfile(path):
            files.append(path)
    return files
