"""Pegs written for a field controller."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.planning.spots.stakeout import MapCoordinates, Peg, csv_text, gpx_text
from ..geometry import Degrees
from .outputs import Outputs

_MAPS_ONLY = ("merc", "eqc")  # projections in which nobody surveys


def stakeout_text(pegs: Sequence[Peg], degrees: Degrees, ending: str) -> str:
    """A GPX file, or else a CSV file. That is in the CRS of `degrees` too, if it is one to survey in."""
    if ending.lower() == ".gpx":
        return gpx_text(pegs)
    crs = degrees.crs
    x, y = degrees.from_degrees(np.array([peg.lon_deg for peg in pegs]), np.array([peg.lat_deg for peg in pegs]))
    is_grid = not crs.isGeographic() and crs.projectionAcronym() not in _MAPS_ONLY and np.isfinite([x, y]).all()
    return csv_text(pegs, MapCoordinates(crs.authid() or crs.description(), x, y) if is_grid else None)


def write_stakeout(outputs: Outputs, pegs: Sequence[Peg], degrees: Degrees) -> None:
    """To STAKEOUT, and to an OUTPUT that is a GPX file."""
    for file in map(outputs.file, filter(outputs.is_file, ("OUTPUT", "STAKEOUT"))):
        file.write(stakeout_text(pegs, degrees, file.path.suffix))
