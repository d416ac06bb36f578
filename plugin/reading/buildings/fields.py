"""A building's height and underside from its attributes: the chosen fields, or else those with an obvious name."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

from qgis.core import QgsExpression, QgsFeature, QgsWkbTypes

from ....core.limits import TALLEST_BUILDING_M
from ....core.parsing.measures import length_m
from ...compat import is_null
from ...layers import VectorSource
from ...request import Request

LEVEL_M = 3.0  # OpenStreetMap's convention for a storey
_FOOT_M = 0.3048
# In order of preference, with each mark between words as an underscore.
_HEIGHTS = (
    "height", "height_m", "building_height", "buildingheight", "bldg_height", "bldgheight", "bldg_ht", "building_h",
    "measuredheight", "measured_height", "render_height", "height_ft", "hgt", "hauteur", "hoehe", "höhe", "altura",
    "altezza", "hoogte", "höjd", "hojd",
)  # fmt: skip
_LEVELS = (
    "building_levels", "levels", "num_floors", "numfloors", "floors", "storeys", "stories", "storeysaboveground",
    "nb_etages", "etages", "geschosse",
)  # fmt: skip
_BASES, _BASE_LEVELS = ("min_height", "render_min_height"), ("building_min_level", "min_floor")
_ON_POSTS = ("roof", "carport")
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
Tags = dict[str, tuple[str, str]]  # by plain name: the name as written, and the value


class HeightAttributes(NamedTuple):
    """What one feature's attributes say. A figure that they lack is NaN."""

    height_m: float
    base_m: float
    source: str  # of the height, in the log's words
    from_levels: bool = False
    is_on_posts: bool = False  # a roof with no walls


def _plain(name: str) -> str:
    return re.sub(r"[\s:]+", "_", name.lower())


class _Attribute:
    """One attribute, under whichever of its names a layer's fields or a feature's tags have."""

    def __init__(self, names: list[str], keys: tuple[str, ...]) -> None:
        self._keys = keys
        self._fields = [
            (index, f"the field '{name}'{', in feet' if key.endswith('_ft') else ''}", key.endswith("_ft"))
            for key in keys
            for index, name in enumerate(names)
            if _plain(name) == key
        ]
        self.places = [index for index, *_ in self._fields]
        self.is_field = bool(self._fields)

    def figure(self, row: list[Any], tags: Tags) -> tuple[float, str]:
        """The first figure above 0, and where it came from; or NaN and ""."""
        for index, source, in_feet in self._fields:
            if (figure := length_m(row[index])) > 0:
                has_no_unit = in_feet and not re.search("[a-z']", str(row[index]).lower())
                return figure * _FOOT_M if has_no_unit else figure, source
        for key in self._keys if tags else ():
            if key in tags and (figure := length_m(tags[key][1])) > 0:
                return figure, f"the tag '{tags[key][0]}'"
        return math.nan, ""

    def says(self, row: list[Any], tags: Tags) -> str:
        """The first text that is not empty, in lower case."""
        if not (self._fields or tags):
            return ""
        values = [row[index] for index, *_ in self._fields] + [tags[key][1] for key in self._keys if key in tags]
        return next((str(value).lower() for value in values if not is_null(value) and value != ""), "")


class BuildingFields:
    """Reads the features of one layer."""

    def __init__(self, source: VectorSource, request: Request) -> None:
        names = source.fields.names()
        self._fields, self._default_m = source.fields, request.building_default_m
        self._may_hold_nan = not (source.origin.parts.get("path") or "").lower().endswith((".gpkg", ".sqlite"))
        self._height = source.field_index(request.building_height, "BUILDING_HEIGHT")
        self._base = source.field_index(request.building_base, "BUILDING_BASE")
        self.is_chosen = self._height >= 0  # the user named the height field, so nothing is guessed
        self._chosen = f"the field '{names[self._height]}'" if self.is_chosen else ""
        self._chosen_feet = _Attribute(names, (_plain(request.building_height),))
        self._is_in_feet = _plain(request.building_height).endswith("_ft")
        unused = [name for name in names if _plain(name) in _BASES] if self.is_chosen and self._base < 0 else []
        self.unused_base = unused[0] if unused else ""
        self._tags = source.fields.lookupField("other_tags")
        self._heights, self._levels = _Attribute(names, _HEIGHTS), _Attribute(names, _LEVELS)
        self._stated_levels = _Attribute(names, ("building_levels",))
        self._bases, self._base_levels = _Attribute(names, _BASES), _Attribute(names, _BASE_LEVELS)
        self._roof_levels, self._location = _Attribute(names, ("roof_levels",)), _Attribute(names, ("location",))
        self._cellars, self._layer = _Attribute(names, ("building_levels_underground",)), _Attribute(names, ("layer",))
        self._kind, self._hidden = _Attribute(names, ("building", "building_part")), _Attribute(names, ("hide_3d",))

    @property
    def may_give_heights(self) -> bool:
        """Whether a feature could get a height from an attribute or the default."""
        has_field = self.is_chosen or self._heights.is_field or self._levels.is_field or self._tags >= 0
        return has_field or self._default_m > 0

    def may_top(self, feature: QgsFeature, stated: HeightAttributes, height_m: float) -> bool:
        """Whether a building may be taller than that, for heights above the ground."""
        if not self.is_chosen and QgsWkbTypes.hasZ(feature.geometry().wkbType()):
            return True
        own_m = stated.height_m if 0 < stated.height_m <= TALLEST_BUILDING_M else self._default_m
        return own_m + (stated.base_m if stated.base_m > 0 else 0) > height_m

    def expression_for_taller(self, height_m: float) -> str:
        """One that holds for all that `may_top` a height, and is simple enough for a database; or "" for all."""
        heights = [self._height] if self.is_chosen else self._heights.places[:1]
        bases = [self._base] if self._base >= 0 else [] if self.is_chosen else self._bases.places
        has_other_bases = not self.is_chosen and self._base < 0 and (self._tags >= 0 or self._base_levels.is_field)
        if not (height_m and heights) or has_other_bases:
            return ""
        # An expression drops a feature whose height is NaN, which only matters if it would get one from elsewhere.
        has_others = not self.is_chosen and (len(self._heights.places) > 1 or self._levels.is_field or self._tags >= 0)
        if self._may_hold_nan and (has_others or bases or self._default_m > height_m):
            return ""
        if not all(self._fields.at(place).isNumeric() for place in heights + bases):
            return ""
        height, *undersides = (
            QgsExpression.quotedColumnRef(self._fields.at(place).name()) for place in heights + bases
        )
        not_low = f"{height} IS NULL OR NOT ({height} > 0 AND {height} <= {height_m})"
        return " OR ".join([not_low, *(f"{base} > 0" for base in undersides)])

    def read(self, feature: QgsFeature) -> HeightAttributes | None:
        """None for a feature that is no building."""
        row, tags = feature.attributes(), {}
        if self._tags >= 0 and isinstance(row[self._tags], str):
            tags = {_plain(key): (key, value) for key, value in _TAG.findall(row[self._tags])}
        if not (self.is_chosen or self._is_building(row, tags)):
            return None
        stated = self._heights_of(row, tags)
        if not stated.height_m > 0 and self._is_underground(row, tags):
            return None
        return stated._replace(is_on_posts=True) if self._kind.says(row, tags) in _ON_POSTS else stated

    def _heights_of(self, row: list[Any], tags: Tags) -> HeightAttributes:
        base_m = length_m(row[self._base]) if self._base >= 0 else math.nan
        if self._is_in_feet:
            height_m, source = self._chosen_feet.figure(row, {})
            return HeightAttributes(height_m, base_m, source)
        if self.is_chosen:
            return HeightAttributes(length_m(row[self._height]), base_m, self._chosen)
        if self._base < 0:
            base_m, source = self._bases.figure(row, tags)
            base_m = base_m if source else LEVEL_M * self._base_levels.figure(row, tags)[0]
        height_m, source = self._heights.figure(row, tags)
        if source:
            return HeightAttributes(height_m, base_m, source)
        levels, source = self._levels.figure(row, tags)
        in_roof, has_roof = self._roof_levels.figure(row, tags)
        if has_roof and (source or self._has_no_levels(row, tags)):
            levels, source = in_roof + (levels if source else 0), source or has_roof
        return HeightAttributes(levels * LEVEL_M, base_m, f"{source} at {LEVEL_M:g} m a level", from_levels=True)

    def _has_no_levels(self, row: list[Any], tags: Tags) -> bool:
        """OpenStreetMap's 0 means none. In other layers it is as often a number that nobody knew."""
        return length_m(self._stated_levels.says(row, tags)) == 0

    def _is_underground(self, row: list[Any], tags: Tags) -> bool:
        """For a feature with no height: whether its tags say that it has no level above the ground."""
        if self._kind.says(row, tags) in _ON_POSTS:
            return False
        has_cellars = bool(self._cellars.figure(row, tags)[1])
        return self._has_no_levels(row, tags) or (has_cellars and length_m(self._layer.says(row, tags)) < 0)

    def _is_building(self, row: list[Any], tags: Tags) -> bool:
        # Vector tiles hide an outline that its parts replace.
        if self._hidden.says(row, tags) in ("true", "1") or self._location.says(row, tags) == "underground":
            return False
        # OpenStreetMap's layer of polygons also holds parks and districts.
        return not (self._tags >= 0 and self._kind.is_field) or self._kind.says(row, tags) not in ("", "no")
