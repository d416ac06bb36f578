"""The classes in which grades and PDOP are shown, the same on every map and chart."""

from __future__ import annotations

from typing import NamedTuple


class LegendClass(NamedTuple):
    """How one class appears in a legend."""

    label: str
    colour: str


BREAKS = (2.0, 5.0, 10.0)
# Light to dark as well as blue to red, so the order survives colour blindness and grey print.
CLASSES = (
    LegendClass("below 2", "#4a9fd4"),
    LegendClass("2 to 5", "#ffe066"),
    LegendClass("5 to 10", "#f08a24"),
    LegendClass("above 10", "#b2182b"),
    LegendClass("no fix", "#1a1a1a"),
)
GRADES = (
    LegendClass("As good as an open field", "#2b7bba"),
    LegendClass("Good", "#9fd0e8"),
    LegendClass("Patchy", "#fdc456"),
    LegendClass("Poor", "#c9302c"),
    LegendClass("No fix", "#1a1a1a"),
)
UNPLANNED = LegendClass("not computed (see note)", "#c8c8c8")
SIGHT_COLOUR = "#005c3a"
BASE_COLOUR = "#0072B2"
