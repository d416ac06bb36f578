"""What the receiver uses, and what counts as good enough."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING

from . import limits
from .errors import PlannerError, check_range
from .systems import DEFAULT_UERE_M, System

if TYPE_CHECKING:
    from .corrections.bases import Bases


class Clocks(IntEnum):
    """How many receiver clocks are estimated."""

    ONE = 0
    PER_SYSTEM = 1

    @property
    def label(self) -> str:
        return ("One clock", "One per system")[self]


class Weighting(IntEnum):
    """How ranges are weighted for the accuracy in metres."""

    UERE = 0
    COS2 = 1
    COS2_SOFT = 2
    URA = 3
    BUDGET = 4

    @property
    def label(self) -> str:
        shaped = "UERE, weight × cos²z", "UERE, weight × (cos²z + 0.3 sin²z)"
        return ("UERE alone", *shaped, "Broadcast URA", "Error budget")[self]


class Receiver(IntEnum):
    """The kind of receiver and antenna."""

    SURVEY = 0
    LOW_COST = 1
    PHONE = 2

    @property
    def label(self) -> str:
        return ("Survey grade", "Low-cost multi-band", "Phone or handheld")[self]


class SurfaceKind(IntEnum):
    """What a surface model holds."""

    SOLID = 0
    TREES = 1
    BOTH = 2

    @property
    def label(self) -> str:
        """Its name as users see it."""
        return ("Roofs and rock: all is solid", "Trees", "Both roofs and trees, as in lidar")[self]


class Goal(IntEnum):
    """What an epoch needs, beyond its geometry, to be available."""

    GEOMETRY = 0
    RTK = 1
    ERROR = 2

    @property
    def label(self) -> str:
        return ("Good geometry", "An RTK fix", "A small stand-alone error")[self]


@dataclass(frozen=True)
class Settings:
    """The defaults are those of the algorithms."""

    systems: tuple[System, ...] = (System.GPS, System.GLONASS, System.GALILEO, System.BEIDOU)
    cutoff_deg: float = 10.0
    pdop_limit: float = 6.0
    min_sats: int = 4
    exclude: frozenset[str] = frozenset()
    include_unhealthy: bool = False
    clocks: Clocks = Clocks.ONE
    weighting: Weighting = Weighting.UERE
    uere_m: tuple[float, ...] = DEFAULT_UERE_M
    single_frequency: bool = False
    receiver: Receiver = Receiver.SURVEY
    goal: Goal = Goal.GEOMETRY
    rtk_limit_pct: float = 90.0
    h95_limit_m: float = 5.0
    gdop_limit: float = 0.0  # 0 for none
    base_km: float = 5.0  # to the base, or the nearest station of a network
    bases: Bases | None = None  # each site uses the nearest, in place of `base_km`

    def __post_init__(self) -> None:
        if not self.systems:
            raise PlannerError("No satellite system is chosen. Choose at least one.")
        check_range("The cut-off", self.cutoff_deg, *limits.CUTOFF_DEG, "degrees")
        check_range("The PDOP limit", self.pdop_limit, *limits.PDOP_LIMIT)
        check_range("The least number of satellites", self.min_sats, *limits.MIN_SATS)
        check_range("The RTK limit", self.rtk_limit_pct, *limits.PER_CENT, "%")
        check_range("The error limit", self.h95_limit_m, *limits.H95_LIMIT_M, "m")
        check_range("The GDOP limit", self.gdop_limit, 0, limits.PDOP_LIMIT[1])
        check_range("The distance to the base", self.base_km, *limits.BASE_KM, "km")
        for system in System:
            check_range(f"The UERE of {system.label}", self.uere_m[system], 0.001, 1000, "m")

    @property
    def limits_text(self) -> str:
        """What an available epoch has, in words."""
        text = f"PDOP ≤ {self.pdop_limit:g} with at least {self.min_sats} satellites"
        if self.gdop_limit:
            text += f", GDOP ≤ {self.gdop_limit:g}"
        if self.goal == Goal.RTK:
            text += f", and a chance of RTK of at least {self.rtk_limit_pct:g}%"
        elif self.goal == Goal.ERROR:
            text += f", and 95% of errors within {self.h95_limit_m:g} m"
        return text

    @property
    def by_error(self) -> bool:
        """Whether the stand-alone error matters more than RTK."""
        return self.receiver == Receiver.PHONE or self.goal == Goal.ERROR
