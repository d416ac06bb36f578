"""The user's corrections to downloaded buildings, which the project keeps for the dock and the algorithms alike."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import QgsProject

from ..core.errors import PlannerError
from ..core.limits import TALLEST_BUILDING_M

FORMAT_VERSION = 1
_SCOPE, _KEY = "gnss_planner", "buildings"


class Correction(NamedTuple):
    """It holds for whatever stands on its place, since footprints have no lasting ids."""

    lon_deg: float
    lat_deg: float
    height_m: float  # 0 removes the building


def corrections_text(project: QgsProject) -> str:
    """As stored; empty if there are none."""
    return str(project.readEntry(_SCOPE, _KEY, "")[0] or "")


def read_corrections(text: str) -> list[Correction]:
    """From the oldest to the newest. Damaged or newer ones are an error."""
    try:
        stored = json.loads(text) if text else {"version": FORMAT_VERSION, "corrections": []}
        if stored["version"] > FORMAT_VERSION:
            raise PlannerError("This project's corrected buildings come from a newer GNSS Planner. Update the plugin.")
        found = [Correction(*map(float, each)) for each in stored["corrections"]]
        if not all(
            abs(lon) <= 180 and abs(lat) <= 90 and 0 <= height <= TALLEST_BUILDING_M for lon, lat, height in found
        ):
            raise ValueError("a place or a height is impossible")
        return found
    except (ValueError, TypeError, KeyError) as error:
        raise PlannerError(
            f"This project's corrected buildings are damaged ({error}). Forget them under the dock's Obstacles."
        ) from error


def save_corrections(corrections: Sequence[Correction], project: QgsProject) -> None:
    """Replaces those of the project."""
    if corrections:
        project.writeEntry(_SCOPE, _KEY, json.dumps({"version": FORMAT_VERSION, "corrections": list(corrections)}))
    else:
        project.removeEntry(_SCOPE, _KEY)
