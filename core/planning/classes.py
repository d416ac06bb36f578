"""The classes in which PDOP is shown, the same on every map and chart."""

from __future__ import annotations

from typing import NamedTuple


class PdopClass(NamedTuple):
    """How one range of PDOP appears in a legend."""

    label: str
    colour: str


BREAKS = (2.0, 5.0, 10.0)
# Light to dark as well as blue to red, so the order survives colour blindness and grey print.
CLASSES = (
    PdopClass("below 2", "#4a9fd4"),
    PdopClass("2 to 5", "#ffe066"),
    PdopClass("5 to 10", "#f08a24"),
    PdopClass("above 10", "#b2182b"),
    PdopClass("no fix", "#1a1a1a"),
)
UNPLANNED = PdopClass("not computed (see note)", "#c8c8c8")
