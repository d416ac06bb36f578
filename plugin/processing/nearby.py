"""The search for better spots, set up from a request. `findspots`, the report and the dock share it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.errors import Cancelled, PlannerError
from ...core.horizon.reader import ObstructionReader
from ...core.planning.spots.leeway import Leeway
from ...core.sites import Sites
from ..reading.buildings.scope import Scope
from ..reading.features import Points
from ..reading.obstructions import area_around, online_around, open_obstructions
from ..reading.polygons import read_avoided
from ..run import Run


def read_leeway(run: Run, points: Sites) -> Leeway:
    """From REACH, MAX_HEIGHT and AVOID."""
    leeway = Leeway(run.request.own["REACH"], run.request.own["MAX_HEIGHT"])
    area = area_around(points, leeway.farthest_m)
    return replace(leeway, avoid=read_avoided(run, area)) if area else leeway


def open_around(
    run: Run, points: Sites, reach_m: float | np.ndarray, whole_skyline: bool = False, all_between: bool = False
) -> ObstructionReader:
    """The obstructions for every place within one reach of all the points, or each one's own, with any downloads.

    With `all_between`, a layer's buildings between the points are read too.
    """
    online = online_around(run, points, reach_m=reach_m)
    between_m = np.inf if all_between else float(np.max(reach_m, initial=0))
    return open_obstructions(run, points, Scope(between_m, whole_skyline), online)


def on_own_poles(points: Points, reader: ObstructionReader) -> Sites:
    """The same antennas, with any Z above the ground taken out of their height, which is then a pole's."""
    sites, above_m = points.sites, points.layer.z.stands(points.owner, points.vertices[:, 2]).above_m
    raised = np.flatnonzero((above_m != 0) & (sites.fault == ""))
    ground_m = reader.dem.height_m(sites.lon_deg[raised], sites.lat_deg[raised]) if reader.dem else 0.0
    antenna_m, z_m, level_m = sites.antenna_m.copy(), sites.z_m.copy(), sites.ground_m.copy()
    antenna_m[raised] = np.round(antenna_m[raised] - above_m[raised], 6)
    z_m[raised], level_m[raised] = ground_m + above_m[raised], ground_m
    return replace(sites, antenna_m=antenna_m, z_m=z_m, ground_m=level_m)


def no_remedies(error: PlannerError) -> str:
    """A report's warning for a search that has failed, as for want of a download. Being cancelled is raised again."""
    if isinstance(error, Cancelled):
        raise error
    return f"This report lacks the advice on where else to measure. {error}"
