"""The one path from a request to what blocks the sky."""

from __future__ import annotations

import os
from collections.abc import Collection

import numpy as np

from ...core.engine.jobs import outlooks
from ...core.errors import Monitor, PlannerError
from ...core.horizon.masks.files import read_mask
from ...core.horizon.masks.formats import MaskFormat
from ...core.horizon.obstructions import Obstructions
from ...core.horizon.outlook import Outlook
from ...core.horizon.profile import Horizon
from ...core.horizon.reader import ObstructionReader
from ...core.planning.site_warnings import SiteWarnings
from ...core.settings import SurfaceKind
from ...core.sites import Sites
from ...core.surroundings.area import Area
from ..messages import SourceKind
from ..run import Run
from .buildings.footprints import read_buildings
from .buildings.scope import Scope
from .ground import has_ground
from .online import OnlineSurroundings, Patience
from .rasters import open_raster


def open_obstructions(
    run: Run, sites: Sites, scope: Scope, online: OnlineSurroundings | None = None
) -> ObstructionReader:
    """The request's obstructions, ready for these sites. Only the buildings that the scope needs are read.

    If the request asks for it, what it lacks is downloaded: around the sites, or as `online` has been set up.
    """
    request = run.request
    dem, surface = open_raster(run, SourceKind.DEM), open_raster(run, SourceKind.SURFACE)
    if surface and not has_ground(run) and not request.surface_relative and np.isnan(sites.z_m).all() and len(sites):
        raise PlannerError(
            "A surface needs ground for the antenna to stand on. Give a DEM too, give the surface as the DEM, "
            "or say that its heights are above ground (SURFACE_RELATIVE)."
        )
    obstructions = Obstructions(
        dem=dem,
        radius_m=request.radius_m,
        surface=surface,
        surface_relative=request.surface_relative,
        surface_kind=SurfaceKind(request.surface_kind),
        clearing_m=request.clearing_m,
        buildings=read_buildings(run, sites, scope),
        mask=_read_mask(run),
        canopy=open_raster(run, SourceKind.CANOPY),
    )
    if online := online or online_around(run, sites):
        obstructions = online.fill(obstructions)
    if not run.messages.sources and not request.mask_field:
        run.messages.say("No DEM or other obstruction is given: the sky is open.")
    if lacking := _lacking(run):
        run.messages.say(f"No {lacking} are given, so the answer assumes that there are none.")
    reader = ObstructionReader(obstructions, run.monitor)
    run.messages.warn_all(reader.warnings(sites))
    return reader


def area_around(sites: Sites, reach_m: float | np.ndarray = 0.0) -> Area | None:
    """Within one reach of all the usable sites, or each one's own; None if none is usable."""
    usable = sites.fault == ""
    area = Area.around(sites.lon_deg[usable], sites.lat_deg[usable])
    return area.grown(reach_m[usable] if isinstance(reach_m, np.ndarray) else reach_m) if area else None


def online_around(
    run: Run,
    sites: Sites,
    patience: Patience = Patience.ALL_OR_NOTHING,
    all_between: bool = False,
    reach_m: float | np.ndarray = 0.0,
) -> OnlineSurroundings | None:
    """What downloads for some sites, or for the whole box that they span; None if nothing is to be downloaded."""
    area = area_around(sites, reach_m) if run.request.online else None
    return OnlineSurroundings(run, area.spanned() if all_between else area, patience) if area else None


def _lacking(run: Run, besides: Collection[str] = ()) -> str:
    sources = run.messages.sources
    has_roofs = SourceKind.SURFACE in sources and run.request.surface_kind != SurfaceKind.TREES
    known = {
        "buildings": SourceKind.BUILDINGS in sources or has_roofs,
        "trees": SourceKind.CANOPY in sources or SourceKind.SURFACE in sources,
    }
    return " or ".join(kind for kind, is_known in known.items() if not is_known and kind not in besides)


def not_given(run: Run, besides: Collection[str] = ()) -> str:
    """After `open_obstructions`: what the verdict takes to be absent as nothing tells of it, as a sentence; or "".

    `besides` are the kinds, such as `trees`, of which the verdict speaks otherwise.
    """
    sources, request = run.messages.sources, run.request
    knows_hills = SourceKind.DEM in sources or SourceKind.SURFACE in sources or request.mask or request.mask_field
    if lacking := _lacking(run, besides):
        return f"No {lacking} were given{'' if knows_hills else ', and no terrain'}."
    return "" if knows_hills else "No terrain was given."


def trace_outlook(run: Run, sites: Sites, reader: ObstructionReader, monitor: Monitor) -> Outlook:
    """Each site's horizon, with a warning that counts the sites at which something is amiss."""
    outlook = outlooks(sites, reader, workers=run.workers, monitor=monitor)
    run.messages.warn_all(SiteWarnings().add(outlook).warnings())
    return outlook


def _read_mask(run: Run) -> Horizon | None:
    if not run.request.mask:
        return None
    mask = read_mask(run.request.mask, MaskFormat(run.request.mask_format))
    run.messages.say(mask.description)
    run.messages.warn_all(mask.warnings)
    run.messages.sources[SourceKind.MASK] = f"{os.path.basename(run.request.mask)} ({mask.format.label})"
    return mask.horizon
