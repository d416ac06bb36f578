"""How a parameter is declared. Dialogs, scripts, the dock, reports and the manual take it from its one `Option`."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto
from typing import Any, Callable, NamedTuple

from ..core.parsing.measures import typed_measure


class ValueKind(Enum):
    """What an option takes, and the plain value that stands for it in a request."""

    NUMBER = auto()  # float; 0 where an optional one is empty
    WHOLE = auto()  # int
    FLAG = auto()  # bool
    CHOICE = auto()  # the chosen position, in the type of the default
    CHOICES = auto()  # a tuple of positions
    TEXT = auto()
    SATELLITES = auto()  # a tuple of ids such as G05
    TIME = auto()  # UTC seconds or None; typed on the wall clock of TIME_ZONE
    UTC_TIME = auto()  # the same, but typed in UTC
    FILE = auto()  # a path
    FILES = auto()  # a tuple of paths
    RASTER = auto()  # a layer's id
    FEATURES = auto()  # a layer's id
    FIELD = auto()  # the name of a field of the `parent` layer
    EXPRESSION = auto()  # text, on the `parent` layer
    POINT = auto()  # a MapPoint or None
    EXTENT = auto()  # an Extent or None


class Geometry(Enum):
    """The features that a layer parameter takes or an output holds."""

    NONE = auto()
    POINTS = auto()
    LINES = auto()
    POLYGONS = auto()
    ANY = auto()
    OUTLINES = auto()  # polygons, or lines around them


class Extent(NamedTuple):
    """A rectangle in a CRS, which is given as WKT."""

    x_min: float
    y_min: float
    x_max: float
    y_max: float
    crs: str


class MapPoint(NamedTuple):
    """A place in a CRS, which is given as WKT, or is empty where nothing names one."""

    x: float
    y: float
    crs: str


class Option(NamedTuple):
    """One input parameter. Its name, its default and the order of its choices are public."""

    name: str
    kind: ValueKind
    label: str
    help: str
    default: Any = ""
    limits: tuple[float, float] = (0, 1e9)
    choices: tuple[str, ...] = ()
    geometry: Geometry = Geometry.NONE
    parent: str = ""  # the layer parameter that it makes sense only with
    optional: bool = True
    advanced: bool = False
    per_feature: bool = False  # it can be data-defined from INPUT
    dock: str = ""  # its short label in the dock's forms; with none it has no row there
    unit: str = ""  # of a number, as core's `measure` knows it
    to_the_millimetre: bool = False  # people give it with three decimals, so the point of 1.850 m is in no doubt
    decimals: int = 1  # in the dock
    in_dialog: Any = None  # what a dialog opens with, if not the default that scripts get
    hint: str = ""  # what the dock shows while it is empty
    # For a request, whether a report lists it even at its default. Without this, it does unless it is advanced.
    reported: Callable[[Any], bool] | None = None

    def typed_number(self, text: str) -> float:
        """In the option's own unit, from text that may state another. Raises PlannerError."""
        return typed_measure(self.name, text, self.unit, self.to_the_millimetre)


def always(_request: Any) -> bool:
    """`reported`, for an advanced option without which the results cannot be read."""
    return True


def if_changed(_request: Any) -> bool:
    """`reported`, for a basic option on which no result rests."""
    return False


class OutputKind(Enum):
    """What an output is written as."""

    TABLE = auto()
    RASTER = auto()
    FILE = auto()
    FOLDER = auto()


class Output(NamedTuple):
    """One output parameter. The one named OUTPUT is always made."""

    name: str
    kind: OutputKind
    label: str
    help: str
    geometry: Geometry = Geometry.NONE
    by_default: bool = False
    file_filter: str = ""
    endings: tuple[str, ...] = ()  # that a file's name may have; any, if there are none
    has_charts: bool = False
    as_waypoints: bool = False  # a table that is a plain file when it is named .gpx, which has no room for its fields

    @property
    def required(self) -> bool:
        """Whether it may not be skipped."""
        return self.name == "OUTPUT"


def number(name: str, label: str, help_text: str, default: float, limits: tuple[float, float], **more: Any) -> Option:
    """A number that always has a value."""
    return Option(name, ValueKind.NUMBER, label, help_text, float(default), limits, optional=False, **more)


def optional_number(name: str, label: str, help_text: str, limits: tuple[float, float], **more: Any) -> Option:
    """A number above 0 that may be left empty."""
    return Option(name, ValueKind.NUMBER, label, help_text, 0.0, limits, **more)


def whole(name: str, label: str, help_text: str, default: int, limits: tuple[float, float], **more: Any) -> Option:
    """A whole number."""
    return Option(name, ValueKind.WHOLE, label, help_text, default, limits, optional=False, **more)


def flag(name: str, label: str, help_text: str, default: bool = False, **more: Any) -> Option:
    """A check box."""
    return Option(name, ValueKind.FLAG, label, help_text, default, optional=False, **more)


def choice(name: str, label: str, help_text: str, choices: Iterable[str], default: int = 0, **more: Any) -> Option:
    """One of a list, to which choices are only ever appended."""
    return Option(name, ValueKind.CHOICE, label, help_text, default, choices=tuple(choices), optional=False, **more)


def text(name: str, label: str, help_text: str, default: str = "", **more: Any) -> Option:
    """A line of text."""
    return Option(name, ValueKind.TEXT, label, help_text, default, **more)


def file(name: str, label: str, help_text: str, **more: Any) -> Option:
    """A file to read. No output may overwrite it."""
    return Option(name, ValueKind.FILE, label, help_text, **more)


def raster(name: str, label: str, help_text: str, **more: Any) -> Option:
    """A raster layer."""
    return Option(name, ValueKind.RASTER, label, help_text, **more)


def features(name: str, label: str, help_text: str, geometry: Geometry, **more: Any) -> Option:
    """A vector layer."""
    return Option(name, ValueKind.FEATURES, label, help_text, geometry=geometry, **more)


def field_of(parent: str, name: str, label: str, help_text: str, **more: Any) -> Option:
    """A field of the layer parameter `parent`."""
    return Option(name, ValueKind.FIELD, label, help_text, parent=parent, **more)


def expression(name: str, label: str, help_text: str) -> Option:
    """An expression on the features of INPUT."""
    return Option(name, ValueKind.EXPRESSION, label, help_text, parent="INPUT")


def point(name: str, label: str, help_text: str, **more: Any) -> Option:
    """A place, typed or clicked on the map."""
    return Option(name, ValueKind.POINT, label, help_text, None, **more)
