"""How far from a point, and how high, a remedy may be sought."""

from __future__ import annotations

from dataclasses import dataclass

from ... import limits
from ...errors import check_range
from ...horizon.buildings.index import BuildingIndex

_LEAST_BACKSIGHT_REACH_M = 50.0
_SPARE_M = 10.0
_NODES_AT_ONCE = 3_000_000  # in all the searches that are under way


@dataclass(frozen=True)
class Leeway:
    """The defaults are those of the algorithms."""

    reach_m: float = limits.DEFAULT_REACH_M
    max_height_m: float = limits.DEFAULT_POLE_M
    avoid: BuildingIndex | None = None  # the outlines of the areas to avoid

    def __post_init__(self) -> None:
        check_range("The reach", self.reach_m, *limits.REACH_M, "m")
        check_range("The tallest pole", self.max_height_m, *limits.POLE_M, "m")

    @property
    def backsight_reach_m(self) -> float:
        """From the station. It leaves room beyond a point at the very end of the reach."""
        return max(self.reach_m + _SPARE_M, _LEAST_BACKSIGHT_REACH_M)

    @property
    def farthest_m(self) -> float:
        """No place is planned that lies farther from its point."""
        return self.reach_m + self.backsight_reach_m + _SPARE_M

    @property
    def searches_at_once(self) -> int:
        """As many as memory allows."""
        return max(int(_NODES_AT_ONCE / (2 * self.backsight_reach_m) ** 2), 1)
