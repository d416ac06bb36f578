"""The one path from a request to what blocks the sky."""

from __future__ import annotations

import os
from collections.abc import Collection
from typing import Callable

import numpy as np

from ...core.errors import Monitor, PlannerError
from ...core.horizon.mask_formats import MaskFormat
from ...core.horizon.masks import read_mask
from ...core.horizon.outlook import Outlook
from ...core.horizon.profile import Horizon
from ...core.horizon.scene import Obstructions, Scene
from ...core.jobs import outlooks
from ...core.planning.site_warnings import SiteWarnings
from ...core.sites import Sites
from ..run import Run
from .footprints import read_buildings
from .rasters import open_raster


def read_scene(run: Run, sites: Sites, fill: Callable[[Obstructions], Obstructions] | None = None) -> Scene:
    """The request's obstructions, ready for these sites. Buildings are read only around them.

    `fill` may add to them what the request lacks.
    """
    request = run.request
    dem, surface = open_raster(run, "DEM", "DEM"), open_raster(run, "SURFACE", "Surface")
    if surface and not (dem or fill) and not request.surface_relative and np.isnan(sites.z_m).all() and len(sites):
        raise PlannerError(
            "A surface needs ground for the antenna to stand on. Give a DEM too, give the surface as the DEM, "
            "or say that its heights are above ground (SURFACE_RELATIVE)."
        )
    obstructions = Obstructions(
        dem=dem,
        radius_m=request.radius_m,
        surface=surface,
        surface_relative=request.surface_relative,
        clearing_m=request.clearing_m,
        buildings=read_buildings(run, sites),
        mask=_read_mask(run),
        canopy=open_raster(run, "CANOPY", "Canopy"),
    )
    obstructions = fill(obstructions) if fill else obstructions
    if not run.messages.sources and not request.mask_field:
        run.messages.say("No DEM or other obstruction is given: the sky is open.")
    if lacking := _lacking(run.messages.sources):
        run.messages.say(f"No {lacking} are given, so the answer assumes that there are none.")
    scene = Scene(obstructions, run.monitor)
    run.messages.warn_all(scene.warnings(sites))
    return scene


def _lacking(sources: Collection[str]) -> str:
    kinds = {"buildings": "Buildings", "trees": "Canopy"}
    return " or ".join(kind for kind, label in kinds.items() if label not in sources and "Surface" not in sources)


def not_given(run: Run) -> str:
    """Once the scene is read: what the verdict takes to be absent because nothing tells of it, as a sentence; or ""."""
    sources, request = run.messages.sources, run.request
    knows_hills = "DEM" in sources or "Surface" in sources or request.mask or request.mask_field
    if lacking := _lacking(sources):
        return f"No {lacking} were given{'' if knows_hills else ', and no terrain'}."
    return "" if knows_hills else "No terrain was given."


def trace_outlook(run: Run, sites: Sites, scene: Scene, monitor: Monitor, noun: str = "site") -> Outlook:
    """Each site's horizon, with a warning that counts the sites at which something is amiss."""
    outlook = outlooks(sites, scene, workers=run.workers, monitor=monitor)
    run.messages.warn_all(SiteWarnings(noun).add(outlook).warnings())
    return outlook


def _read_mask(run: Run) -> Horizon | None:
    if not run.request.mask:
        return None
    mask = read_mask(run.request.mask, MaskFormat(run.request.mask_format))
    run.messages.say(mask.description)
    run.messages.warn_all(mask.warnings)
    run.messages.sources["Horizon mask"] = f"{os.path.basename(run.request.mask)} ({mask.format.label})"
    return mask.horizon
