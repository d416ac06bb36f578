"""The science of GNSS Planner, on numpy arrays and without QGIS.

The public names load on first use, so that QGIS can list the algorithms without importing the engine.
"""

from typing import Any

__all__ = [
    "ArrayRaster", "Bases", "Batch", "Buildings", "Cancelled", "Clocks", "Constellation", "Dop", "Goal", "Horizon",
    "MaskFormat", "Monitor", "Obstructions", "Outlook", "Period", "Plan", "PlannerError", "Raster", "Receiver",
    "Settings", "Sites", "Sky", "State", "SurfaceKind", "System", "Tracks", "Weighting", "Workers", "dop_from_angles",
    "dop_of_pairs", "ecef_m", "good_windows", "look_angles", "mask_text", "nominal_orbits", "outlooks", "plan",
    "plan_batches", "read_mask", "read_orbits", "tracks",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import api

    return getattr(api, name)
