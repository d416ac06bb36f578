"""A point parameter as a place on Earth."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.errors import PlannerError
from ...core.frames import signed_deg
from ..run import Run


def place_in_degrees(run: Run, parameter: str, usual_crs: QgsCoordinateReferenceSystem) -> tuple[float, float] | None:
    """Its longitude and latitude, or None if it is empty. `usual_crs` serves where neither it nor a project has one."""
    given = run.request.own[parameter]
    if given is None:
        return None
    crs = QgsCoordinateReferenceSystem.fromWkt(given.crs) if given.crs else usual_crs
    lon, lat = run.layers.degrees(crs, parameter).checked_degrees(np.array([given.x]), np.array([given.y]))
    if not (abs(lat[0]) <= 90 and abs(lon[0]) <= 360):
        raise PlannerError(
            f"{parameter} is no place on Earth in {crs.authid() or 'its CRS'}. Write it as x,y [EPSG:code]."
        )
    run.messages.say(f"{parameter} is at latitude {lat[0]:.7f}, longitude {lon[0]:.7f}.")
    return float(signed_deg(lon[0])), float(lat[0])
