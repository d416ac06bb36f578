"""A report's page for a site that does not work: what to do, a sketch map, and the places to stake out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..charts.sketch import sketch_map
from ..horizon.buildings.index import BuildingIndex
from ..horizon.reader import ObstructionReader
from ..planning.spots.advice import ACCESS, Advice, Hindrance, Leg, MarkKind
from ..planning.spots.sight import INSTRUMENT_M
from .html import heading, paragraph, picture, table

_COLUMNS = ("Place", "Latitude", "Longitude", "From", "Distance (m)", "True bearing (°)", "Pole (m)")


@dataclass(frozen=True)
class Remedies:
    """The advice by each site's place in the report, and what the sketches are drawn from."""

    advice: Mapping[int, Advice]
    reader: ObstructionReader
    avoid: BuildingIndex | None = None

    def page(self, site: int, title: str) -> Iterator[str]:
        """Nothing for a site that needs no advice, or where no place on a map would help."""
        advice = self.advice.get(site)
        if advice is None or advice.hindrance in (Hindrance.EQUIPMENT, Hindrance.MASK):
            return
        yield heading(f"{title}: what to do", 3, new_page=True)
        yield paragraph(advice.text, "verdict")
        yield picture(sketch_map(advice, self.reader, self.avoid), "Sketch map")
        yield table(_COLUMNS, _rows(advice))
        if len(advice.marks) > 1:
            yield paragraph(
                f"Coordinates are in WGS 84. Sights are {INSTRUMENT_M:g} m above the ground. {ACCESS}", "small"
            )


def _rows(advice: Advice) -> Iterator[list[str]]:
    for mark in advice.marks:
        start = advice.marks[1 if mark.kind is MarkKind.BACKSIGHT else 0]
        leg, (lon_deg, lat_deg) = Leg.between(start.site, mark.site), mark.site.place
        way = [start.name, f"{leg.length_m:.1f}", f"{leg.bearing_deg:.1f}"] if leg.length_m else [""] * 3
        yield [mark.name, f"{lat_deg:.6f}", f"{lon_deg:.6f}", *way, f"{mark.site.antenna_m[0]:g}"]
