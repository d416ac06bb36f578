"""Where data lies, and whether two such places are the same."""

from __future__ import annotations

import os
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from qgis.core import QgsDataSourceUri

from ...core.errors import PlannerError

# Files that belong to a dataset: with another ending in place of its own, or after its whole name.
_SIBLINGS = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx", ".idm", ".ind"),
    ".dbf": (".cpg",),
    ".tab": (".dat", ".id", ".map", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    ".csv": (".csvt",),
}
_APPENDED = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", "-wal", "-shm", "-journal")


class Place(NamedTuple):
    """A whole file, or some tables in a file or on a server."""

    path: str
    tables: frozenset[str] | None = None  # in lower case
    on_server: bool = False

    @classmethod
    def table(cls, path: str, name: str) -> Place:
        """One table of a file."""
        return cls(path, frozenset([name.lower()]))


def table_on_server(provider: str, uri: str) -> Place:
    """Host names have too many spellings to compare, so the database and the table decide."""
    parts = QgsDataSourceUri(uri)
    database = f"{provider}:{parts.database() or parts.service()}"
    return Place(database, frozenset([f"{parts.schema() or 'public'}.{parts.table()}".lower()]), on_server=True)


def companions(path: str) -> list[str]:
    """The files that describe or complete a dataset, whether or not they exist."""
    stem, ending = os.path.splitext(path)
    siblings = _SIBLINGS.get(ending.lower(), ())
    in_either_case = [stem + spelled for sibling in siblings for spelled in (sibling, sibling.upper())]
    return in_either_case + [path + appended for appended in _APPENDED]


def _identities(place: Place) -> list[Hashable]:
    """Keys that any two names of one file share, through links or on a disk that ignores letter case."""
    if place.on_server:
        return [place.path]
    real_path = os.path.realpath(place.path)
    name = unicodedata.normalize("NFC", real_path).casefold()
    try:
        state = os.stat(real_path)
    except OSError:
        return [name]
    # Some network drives give every file the number 0.
    return [name, (state.st_dev, state.st_ino)] if state.st_ino else [name]


class Claims:
    """The places that a run reads or writes, so that it writes to none of them twice or by mistake."""

    def __init__(self) -> None:
        self._owners: dict[Hashable, list[tuple[Place, str]]] = defaultdict(list)

    def reserve(self, places: Iterable[Place], owner: str) -> None:
        """Keeps the places for an owner, such as "an input (DEM)"."""
        for place in places:
            for identity in _identities(place):
                self._owners[identity].append((place, owner))

    def check(self, places: Iterable[Place], writer: str) -> None:
        """Raises if writing to one of the places would harm what is reserved."""
        for place in places:
            for identity in _identities(place):
                for other, owner in self._owners.get(identity, ()):
                    if place.tables is None or other.tables is None or place.tables & other.tables:
                        raise PlannerError(
                            f"{writer[0].upper()}{writer[1:]} would overwrite {owner}, '{other.path}'. "
                            "Choose another name or folder for it."
                        )
