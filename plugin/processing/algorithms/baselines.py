"""Baselines between rovers and bases."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.errors import PlannerError, check_count
from ....core.frames import bearing_and_distance
from ....core.horizon.scene import Outlook, Scene
from ....core.jobs import outlooks
from ....core.planning.baselines import MAX_BASELINES, bases_for, common_dop, pairs_within, session_for, session_start
from ....core.planning.site_warnings import SiteWarnings
from ....core.planning.statistics import summarise
from ....core.sites import Sites
from ....core.sky import Sky
from ...geometry import line
from ...inputs import Inputs
from ...reading.features import Points
from ...writing.styles import by_pdop
from ..outputs import Outputs


def run(inputs: Inputs, outputs: Outputs) -> None:
    rovers = Points.read(inputs)
    bases = Points.read(inputs, "BASES", "BASE_NAME_FIELD") if inputs.has("BASES") else None
    sites, names = (
        (rovers.sites + bases.sites, rovers.names + bases.names) if bases is not None else (rovers.sites, rovers.names)
    )
    pairs = _pairs(inputs, sites, len(rovers), bases is not None)
    scene = inputs.scene(sites)
    constellation, sky = inputs.orbits(inputs.period.utc_s)
    outlook = outlooks(sites, scene, workers=inputs.workers, monitor=inputs.monitor.part(0.03, 0.3))
    inputs.warn(*SiteWarnings().add(outlook).warnings())
    inputs.say("Session lengths and sigma_cm come from a rule of thumb, not from the satellites' geometry.")

    layer, source = rovers.layer, constellation.source
    table = outputs.table(
        "OUTPUT", QgsWkbTypes.Type.LineString, layer.crs, layer.fields, by_pdop("pdop_med", "avail_pct")
    )
    xy = np.column_stack(layer.degrees.from_degrees(sites.lon_deg, sites.lat_deg))
    xy[: len(rovers)] = rovers.vertices[:, :2]
    for place in inputs.counting(len(pairs), 0.3):
        base, rover = pairs[place]
        values = _baseline(inputs, outlook[[base, rover]], sky, scene)
        shape = line(xy[[base, rover]]) if np.isfinite(xy[[base, rover]]).all() else None
        table.add_named(
            {"base": names[base], "rover": names[rover], "orbits": source, **values}, shape, rovers.row(rover)["kept"]
        )
    paired = {site for pair in pairs for site in pair}
    for rover in (site for site in range(len(rovers)) if site not in paired):
        note = sites.fault[rover] or (
            "it stands on the only base" if bases else "no other point within the length limit"
        )
        table.add_named({"rover": names[rover], "note": note}, kept=rovers.row(rover)["kept"])


def _pairs(inputs: Inputs, sites: Sites, rover_count: int, with_bases: bool) -> list[tuple[int, int]]:
    """Base and rover, as places in `sites`, where the bases follow the rovers."""
    located = np.flatnonzero(sites.fault == "")
    rovers, bases = located[located < rover_count], located[located >= rover_count]
    if not with_bases:
        return pairs_within(sites, rovers, inputs.number("MAX_LENGTH"))
    if not len(bases):
        raise PlannerError("The layer of bases has no usable point. Choose another, or leave BASES empty.")
    every_base = inputs.choice("PAIRING") == 1
    check_count(len(rovers) * (len(bases) if every_base else 1), MAX_BASELINES, "baselines", "Use fewer points.")
    return [(base, rover) for rover in rovers.tolist() for base in bases_for(sites, rover, bases, every_base)]


def _baseline(inputs: Inputs, ends: Outlook, sky: Sky, scene: Scene) -> dict[str, Any]:
    base, rover = zip(ends.sites.lon_deg, ends.sites.lat_deg, ends.height_m)
    length_m = float(bearing_and_distance(*base[:2], *rover[:2])[1])
    notes = [f"{end}: {note}" for end, note in zip(("base", "rover"), ends.note) if note]
    if not ends.valid.all():
        return {"length_m": length_m, "note": "; ".join(notes)}
    dop = common_dop(ends, sky, inputs.settings)
    summary = summarise(dop[None], ends[1], sky.utc_s, inputs.settings)
    session = session_for(length_m, inputs.number("ACCURACY"))
    start_s, why_not = (
        session_start(dop, sky.utc_s, session.minutes, inputs.settings) if session.minutes >= 0 else (None, "")
    )
    intervisible = scene.intervisible(base, rover)
    notes += [session.note, why_not, "the DEM has a gap between the ends" if intervisible is None else ""]
    return {
        **{name: values[0] for name, values in summary.items()},
        "length_m": length_m,
        "intervis": intervisible,
        "start": start_s,
        "minutes": session.minutes,
        "sigma_cm": session.sigma_cm,
        "note": "; ".join(filter(None, notes)),
    }
