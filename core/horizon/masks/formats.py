"""The conventions in which horizon files come."""

from __future__ import annotations

from enum import IntEnum


class MaskFormat(IntEnum):
    """Whose convention a horizon file follows: where azimuth starts, its sense and its unit."""

    DETECT = 0
    TABLE = 1
    RTKLIB = 2
    TRIMBLE = 3
    STELLARIUM = 4
    PVGIS = 5
    PVSOL = 6
    GRASS = 7
    GRASS_DEGREES = 8
    GRASS_COMPASS = 9
    GRASS_COMPASS_DEGREES = 10
    ARCGIS = 11

    @property
    def label(self) -> str:
        """Its name as users see it, with the convention."""
        return _LABELS[self]


_LABELS = (
    "Detect",
    "Plain table (from north, clockwise, degrees)",
    "RTKLIB (from north, in steps)",
    "Trimble obstacles (from north)",
    "Stellarium (from north)",
    "PVGIS (0 is south, -90 is east)",
    "PV*SOL .hor (0 is south, -90 is east)",
    "GRASS r.horizon (from east, anticlockwise, radians)",
    "GRASS r.horizon -d (from east, anticlockwise, degrees)",
    "GRASS r.horizon -c (from north, clockwise, radians)",
    "GRASS r.horizon -c -d (from north, clockwise, degrees)",
    "ArcGIS Skyline Graph",
)
# What can be written, with the file's extension, in the order of the MASKS_FORMAT parameter.
WRITABLE = {MaskFormat.TABLE: "csv", MaskFormat.RTKLIB: "txt", MaskFormat.TRIMBLE: "txt"}
