"""What may be asked of the services: how far around the sites, and how much at once."""

from __future__ import annotations

from ....core.errors import PlannerError
from ....core.horizon.trees import REACH_M
from ....core.surroundings.area import Area
from ..addresses import BUILDINGS, CANOPY, TERRAIN, TERRAIN_COARSE

PRIVACY = "A download tells its service (Amazon for terrain and trees, OpenFreeMap for buildings) where you work."
CANOPY_REACH_M, BUILDINGS_REACH_M = REACH_M + 50, 600.0  # at 600 m a tower of 100 m sinks to 10°
# In square kilometres, by the name of the parameter.
LIMITS_KM2 = {"DEM": 150_000, "CANOPY": 1000, "BUILDINGS": 1000}
_WIDEST_KM = {"DEM": 5000, "CANOPY": 500, "BUILDINGS": 20_000}
WORDS = {"DEM": "terrain", "CANOPY": "trees", "BUILDINGS": "buildings"}


def is_on(name: str) -> bool:
    """An empty address turns its source off."""
    return any(
        at.url() for at in {"DEM": (TERRAIN, TERRAIN_COARSE), "CANOPY": (CANOPY,), "BUILDINGS": (BUILDINGS,)}[name]
    )


def reach_m(name: str, radius_m: float) -> float:
    """How far from the sites a source matters."""
    return {"DEM": radius_m, "CANOPY": CANOPY_REACH_M, "BUILDINGS": min(BUILDINGS_REACH_M, radius_m)}[name]


def check_size(name: str, sites: Area, radius_m: float, otherwise: str = "") -> None:
    """Refuses, before any request, an area that is too large. `otherwise` is a remedy in place of skipping it."""
    area = sites.grown(reach_m(name, radius_m))
    otherwise = "a smaller radius" if name == "DEM" else otherwise or f"skip {name}"
    remedy = f"Select fewer features or a smaller extent, or {otherwise}."
    if (size_km2 := area.size_km2()) > LIMITS_KM2[name]:
        raise PlannerError(
            f"The {WORDS[name]} would cover {size_km2:,.0f} km²; the limit is {LIMITS_KM2[name]:,} km². {remedy}"
        )
    if (span_km := area.span_km()) > _WIDEST_KM[name]:
        raise PlannerError(
            f"The {WORDS[name]} would span {span_km:,.0f} km; the limit is {_WIDEST_KM[name]:,} km. {remedy}"
        )
