"""What to do about a point, as values and in words. The dock, the `advice` field and the report all say the same."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import count
from typing import NamedTuple

from ...classes import GRADES
from ...frames import bearing_and_distance, signed_deg
from ...reception.grades import GOOD, NO_FIX
from ...sites import Sites
from ...wording import compass_point

ACCESS = "Access is yours to judge: the search knows nothing of water, traffic, fences or who owns the land."
_WORTH_SAYING_M = 3.0  # of a sight under trees


def free_numbers(prefixes: Collection[str], names: Collection[str]) -> Iterator[int]:
    """1, 2, 3 and so on, less those with which a prefix would spell one of the names."""
    taken = {name.strip().upper() for name in names}
    return (number for number in count(1) if not any(f"{prefix}{number}" in taken for prefix in prefixes))


class Role(str, Enum):
    """What a place is for. The values are those of the field `role`."""

    HERE = "here"
    STATION = "station"
    BACKSIGHT = "backsight"
    NONE = "none"


class Hindrance(Enum):
    """Why a point has no station."""

    NO_PLACE = "no place within {0} m works and sees the point"
    INDOORS = "the point is indoors"
    EQUIPMENT = "not even an open field would work"
    MASK = "a mask spoils it, which does not say where its obstacles stand"


class Leg(NamedTuple):
    """From one place to another."""

    bearing_deg: float  # from true north
    length_m: float

    @classmethod
    def between(cls, start: Sites, end: Sites) -> Leg:
        """From one site to one site."""
        bearing_deg, length_m = bearing_and_distance(start.lon_deg, start.lat_deg, end.lon_deg, end.lat_deg)
        return cls(round(float(bearing_deg[0]), 6) % 360, round(float(length_m[0]), 6))

    @property
    def side(self) -> str:
        """Such as `north-east`."""
        return compass_point(self.bearing_deg)

    def __str__(self) -> str:
        return f"{self.length_m:.0f} m {self.side}"


class Spot(NamedTuple):
    """One advised place."""

    role: Role
    site: Sites  # with the pole that it needs
    leg: Leg  # from the point; for a backsight, from its station
    name: str = ""  # of a peg, such as ST1


class MarkerLook(NamedTuple):
    """The same on the map, in a layer and in a report."""

    label: str
    colour: str
    shape: str


class MarkKind(Enum):
    """What a map shows of some advice."""

    POINT = MarkerLook("Point", GRADES[3].colour, "circle")
    STATION = MarkerLook("Station", "#00a064", "triangle")
    BACKSIGHT = MarkerLook("Backsight", "#ffffff", "square")
    BEST = MarkerLook("Best in sight", GRADES[2].colour, "diamond")
    TRAVERSE = MarkerLook("Works, out of sight", GRADES[1].colour, "triangle")


class Mark(NamedTuple):
    """One place on such a map."""

    kind: MarkKind
    site: Sites
    name: str
    label: str


class SightLine(NamedTuple):
    """What the instrument looks at."""

    target: str
    leg: Leg
    end: Sites


@dataclass(frozen=True)
class Advice:
    """For one point. With a `hindrance`, `place` is only the best that there is."""

    point: Sites
    place: Sites  # the point itself, with the pole that it needs, or another place
    reach_m: float
    hindrance: Hindrance | None = None
    backsight: Sites | None = None
    set_up: int = 0  # the station's number, from 1. Points that share a station have the same.
    under_trees_m: float = 0.0  # of the sight from the station
    out_of_sight: Sites | None = None  # with no station, the nearest place that works
    other_station: Sites | None = None  # where the station has no backsight, a farther one that has
    grade: int = 0  # of `place`
    is_obstructed: bool = False  # a peg stands among walls or trees, where a fix can be wrong
    is_on_wall: bool = False  # the point lies just inside a building
    avoids: bool = False  # there are areas to avoid
    is_avoided: bool = False  # the point itself lies in one
    is_off_data: bool = False  # an advised place lies beyond the surface or the canopy

    @property
    def leg(self) -> Leg:
        """From the point to `place`."""
        return Leg.between(self.point, self.place)

    @property
    def role(self) -> Role:
        """That of `place`."""
        if self.hindrance:
            return Role.NONE
        return Role.STATION if self.leg.length_m else Role.HERE

    @property
    def needs_pole(self) -> bool:
        """Whether `place` has a taller one than the point was given."""
        return bool(self.place.antenna_m[0] > self.point.antenna_m[0])

    @property
    def sights(self) -> list[SightLine]:
        """From the station, if there is one."""
        ends = (("point", self.point), ("backsight", self.backsight)) if self.role is Role.STATION else ()
        return [SightLine(target, Leg.between(self.place, end), end) for target, end in ends if end]

    @property
    def marks(self) -> list[Mark]:
        """The point comes first, with the pole that it needs."""
        point = self.place if self.needs_pole else self.point
        marks = [Mark(MarkKind.POINT, point, "Point", f"{point.antenna_m[0]:g} m pole" if self.needs_pole else "Point")]
        if self.role is Role.STATION:
            kinds = MarkKind.STATION, MarkKind.BACKSIGHT
            return marks + [Mark(kind, spot.site, spot.name, spot.name) for kind, spot in zip(kinds, self.spots)]
        if self.leg.length_m:
            marks.append(Mark(MarkKind.BEST, self.place, "Best", "Best"))
        if self.out_of_sight:
            marks.append(Mark(MarkKind.TRAVERSE, self.out_of_sight, "Traverse", "Traverse"))
        return marks

    @property
    def why_none(self) -> str:
        """The hindrance, as a note."""
        return self.hindrance.value.format(f"{self.reach_m:g}") if self.hindrance else ""

    @property
    def spots(self) -> list[Spot]:
        """The place, and any backsight."""
        spots = [Spot(self.role, self.place, self.leg, f"ST{self.set_up}" if self.set_up else "")]
        if self.backsight:
            leg = Leg.between(self.place, self.backsight)
            spots.append(Spot(Role.BACKSIGHT, self.backsight, leg, f"BS{self.set_up}"))
        return spots

    @property
    def text(self) -> str:
        """What matters least comes last, where a Shapefile may cut it off."""
        sentences = {Role.HERE: self._here, Role.STATION: self._station, Role.NONE: self._nothing}[self.role]()
        if self.is_off_data:
            sentences.insert(1, "Check it: that lies beyond the heights of roofs or trees, which are taken as absent.")
        return " ".join(filter(None, sentences))

    def _here(self) -> list[str]:
        return [
            f"A {self.place.antenna_m[0]:g} m pole is enough." if self.needs_pole else "It works as it is.",
            "But it lies in an area to avoid." if self.is_avoided else "",
        ]

    def _station(self) -> list[str]:
        other = f", or set up {Leg.between(self.point, self.other_station)}, where one is" if self.other_station else ""
        sentences = [f"Set up {self.leg}. No backsight that works is in sight of it: orient on a known mark{other}."]
        if self.backsight:
            onward = Leg.between(self.place, self.backsight)
            leads_away = abs(signed_deg(onward.bearing_deg - self.leg.bearing_deg)) < 67.5
            way = f"further {onward.side}" if leads_away else f"{onward.side} of that"
            sentences = [f"Set up {self.leg}, backsight {onward.length_m:.0f} m {way}."]
        if self.is_obstructed:
            sentences.append("Occupy each peg twice, as a fix there can be wrong.")
        if self.is_on_wall:
            sentences.append("The point lies just inside a building, and is taken to mark its wall.")
        if self.under_trees_m >= _WORTH_SAYING_M:
            sentences.append(f"The sight runs {self.under_trees_m:.0f} m under trees, where trunks may be in the way.")
        if self.point.mask[0] is not None:
            sentences.append("The obstacles drawn or masked at the point are not counted elsewhere.")
        return sentences

    def _nothing(self) -> list[str]:
        if self.hindrance is Hindrance.EQUIPMENT:
            return [
                "No place would work, not even an open field.",
                "Use more systems or bands, or a base that is nearer or level with it.",
            ]
        if self.hindrance is Hindrance.MASK:
            return ["A mask or drawn obstacles spoil it, and do not say where they stand. Give buildings and trees."]
        within = f"within {self.reach_m:g} m{', outside the areas to avoid,' if self.avoids else ''}"
        first = f"No place {within} both works and sees the point." if self.out_of_sight else f"Nothing {within} works."
        if self.hindrance is Hindrance.INDOORS:
            first = "The point is inside a building or under a roof, where no station sees it."
        traverse = ""
        if self.out_of_sight:
            traverse = f"Traverse from {Leg.between(self.point, self.out_of_sight)}, the nearest place that works."
        return [first, traverse, self._best()]

    def _best(self) -> str:
        if self.hindrance is Hindrance.INDOORS or not self.grade:
            return ""
        if self.grade <= GOOD:
            return f"A patch {self.leg} is in sight and works, but is too small to rely on."
        pole = f" with a {self.place.antenna_m[0]:g} m pole" if self.needs_pole else ""
        where = self.leg if self.leg.length_m else f"the point itself{pole}"
        still = "still has no fix" if self.grade == NO_FIX else f"is still {GRADES[self.grade - 1].label.lower()}"
        return f"The best in sight is {where}, and {still}."
