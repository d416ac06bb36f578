"""The input's fields, as an output keeps them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsField, QgsFields

from ....core.wording import spreadsheet_safe
from ...compat import is_null, make_field, tr
from ...zoned_times import is_zoned

SOURCE_KEY = "src_fid"
_RESERVED = {".sqlite": ("geom", "geometry", "ogc_fid")}


class KeptLayer(Protocol):
    """An input whose fields an output keeps."""

    crs: QgsCoordinateReferenceSystem
    fields: QgsFields
    features: list[QgsFeature]


class KeptFields:
    """A GeoPackage takes a field named `fid` for its key, and drops or refuses rows in which that repeats.

    Where it would repeat, or is no whole number, the input's value moves to `src_fid` and `fid` counts the rows.
    Such a file also sorts its rows by the key, so they keep their `fid` only if that leaves them in order. It always
    gets `src_fid`.
    """

    def __init__(
        self, fields: QgsFields, features: Sequence[QgsFeature], rows_repeat: bool, reordered: bool = False
    ) -> None:
        self._fields = fields
        self._key = key = next((place for place, name in enumerate(fields.names()) if name.lower() == "fid"), -1)
        keys = [feature[key] for feature in features] if key >= 0 else []
        self._moves_key = key >= 0 and (rows_repeat or not _is_key(keys))
        self.keeps_key = key >= 0 and not (self._moves_key or reordered) and [0, *keys] == sorted([0, *keys])
        times = (place for place, field in enumerate(fields) if field.isDateOrTime())
        # The fields whose times all know their instant.
        self.zoned = [place for place in times if _all_zoned([feature[place] for feature in features])]

    def leading(self, renumber: bool, ending: str = "", times_as_text: bool = False) -> QgsFields:
        """The fields that come before ours. `renumber` is for a destination that has a key."""
        copied = QgsFields()
        for place, field in enumerate(self._fields):
            counts_rows = renumber and self._moves_key and place == self._key
            copy = make_field(field.name(), "int") if counts_rows else _unconstrained(field)
            if times_as_text and place in self.zoned:
                copy = make_field(field.name(), "text")
            name = spreadsheet_safe(field.name()) if ending == ".csv" else field.name()
            # A database ignores the case of names, and has its own for the geometry and the key.
            while renumber and name.lower() in (*_RESERVED.get(ending, ("geom",)), *map(str.lower, copied.names())):
                name = f"src_{name}"
            copy.setName(name)
            copied.append(copy)
        return copied

    def has_source_key(self, in_file_with_key: bool) -> bool:
        """Whether the input's `fid` is repeated as `src_fid`."""
        return self._moves_key or (self._key >= 0 and in_file_with_key)

    def trailing(self, has_source_key: bool) -> QgsFields:
        """The field that comes after ours, if there is one."""
        fields = QgsFields()
        if has_source_key:
            source_key = _unconstrained(self._fields.at(self._key))
            source_key.setName(SOURCE_KEY)
            source_key.setAlias(tr("The input's fid"))
            fields.append(source_key)
        return fields

    def around(self, attributes: Sequence[Any], own: list[Any], number: int | None, has_source_key: bool) -> list[Any]:
        """A whole row from the input's attributes and ours. `number` is the row's, where keys are renumbered."""
        row = [*attributes, *own]
        if has_source_key:
            row.append(attributes[self._key])
        if self._moves_key and number is not None:
            row[self._key] = number
        return row


NOTHING_KEPT = KeptFields(QgsFields(), (), rows_repeat=False)


def _all_zoned(values: list[Any]) -> bool:
    return any(map(is_zoned, values)) and all(is_zoned(value) or is_null(value) for value in values)


def _is_key(values: list[Any]) -> bool:
    return all(isinstance(value, int) and not is_null(value) for value in values) and len(set(values)) == len(values)


def _unconstrained(field: QgsField) -> QgsField:
    """Values repeat in an output, and a constraint would reject the repeats."""
    copy = QgsField(field)
    copy.setConstraints(type(field.constraints())())
    return copy
