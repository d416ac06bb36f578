"""Everything that can block the sky, as it is given."""

from __future__ import annotations

from dataclasses import dataclass

from .. import limits
from ..errors import check_range
from ..settings import SurfaceKind
from .buildings.footprints import Buildings
from .profile import Horizon
from .terrain.raster import Raster


@dataclass(frozen=True)
class Obstructions:
    """With none of them the sky is open down to 0°."""

    dem: Raster | None = None
    radius_m: float = limits.DEFAULT_RADIUS_M
    surface: Raster | None = None
    surface_relative: bool = False
    clearing_m: float = 0.0
    buildings: Buildings | None = None
    mask: Horizon | None = None
    canopy: Raster | None = None  # tree heights above the ground
    surface_kind: SurfaceKind = SurfaceKind.SOLID

    def __post_init__(self) -> None:
        check_range("The search radius", self.radius_m, *limits.RADIUS_M, "m")
        check_range("The clearing", self.clearing_m, *limits.CLEARING_M, "m")


OPEN_SKY = Obstructions()
