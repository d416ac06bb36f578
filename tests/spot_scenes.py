"""Made-up places in which to seek better spots, and the check of what is advised there."""

import math

import numpy as np
from qgis.core import (
    QgsGeometry,
    QgsPointXY,
)
from support import (
    EAST,
    NOMINAL,
    NORTH,
    box_layer,
    box_wkt,
    points_at,
)

DAY = {**NOMINAL, "DURATION": 12, "STEP": 1800, "RADIUS": 400}
# A street runs east from a dead end at x = -30 into open country at x = 30.
STREET = [(-60, 5, 30, 40, 25), (-60, -40, 30, -5, 25), (-60, -5, -30, 5, 25)]
YARD = [(-25, 8, 25, 25, 25), (-25, -25, 25, -8, 25), (-25, -8, -8, 8, 25), (8, -8, 25, 8, 25)]
PIT = [(*box, 4.2) for box in [(-9, 1, 9, 9), (-9, -9, 9, -1), (-9, -1, -1, 1), (1, -1, 9, 1)]]
AROUND = [(0, 0), *((2 * math.sin(turn), 2 * math.cos(turn)) for turn in np.radians(range(0, 360, 45)))]


def town(boxes):
    return {"BUILDINGS": box_layer(boxes), "BUILDING_HEIGHT": "height", **DAY}


def xy(row):
    place = row["geometry"].asPoint()
    return np.array([place.x() - EAST, place.y() - NORTH])


def grades(run, places, given, pole_m=2):
    return run("doppoints", INPUT=points_at(places), ANTENNA_HEIGHT=pole_m, **given).column("grade")


def advised(run, given, places=((0, 0),), **more):
    """The rows, once each station and backsight has been found to work, with the ground around it."""
    found = run("findspots", INPUT=points_at(places), NAME_FIELD="name", **given, **more)
    pegs = [xy(row) + step for row in found.rows() if row["role"] in ("station", "backsight") for step in AROUND]
    assert not pegs or grades(run, pegs, given).max() <= 2
    return found.rows()


def crosses(start, end, boxes):
    line = QgsGeometry.fromPolylineXY([QgsPointXY(EAST + x, NORTH + y) for x, y in (start, end)])
    return any(line.crosses(QgsGeometry.fromWkt(box_wkt(*box[:4]))) for box in boxes)
