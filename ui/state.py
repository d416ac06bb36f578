"""Everything that the user has set in the dock, and how it is kept in the project."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field, fields, replace
from typing import Any, Callable

import numpy as np
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimeZone

from ..core.errors import PlannerError
from ..core.frames import bearing_and_distance
from ..core.horizon.profile import Horizon
from ..core.settings import Goal
from ..plugin.options import ValueKind
from ..plugin.request import OPTIONS, Request
from ..plugin.run import this_minute_s
from ..plugin.zones import read_zone

# Raise this with any change that an older release would misread, and migrate older versions in `load`.
FORMAT_VERSION = 3
SCOPE, KEY = "gnss_planner", "dock"
STEP_S = 60
LONGEST_H = 72
_SAME_SITE_M = 5.0
LAYER_FIELDS = tuple(name for name, option in OPTIONS.items() if option.kind in (ValueKind.RASTER, ValueKind.FEATURES))


def computer_zone() -> str:
    """The system's time zone, or UTC if it has no name that we know."""
    name = bytes(QTimeZone.systemTimeZoneId()).decode("ascii", "replace")
    try:
        read_zone(name)
    except PlannerError:
        return "UTC"
    return name or "UTC"


@dataclass(frozen=True)
class DockState(Request):
    """A request for one site. Unlike a script's it starts now, on the computer's clock, and aims at RTK."""

    start_s: float = field(default_factory=this_minute_s)
    zone: str = field(default_factory=computer_zone)
    step_s: float = STEP_S
    goal: int = Goal.RTK
    site: tuple[float, ...] = ()  # longitude and latitude, once chosen
    name: str = ""
    dem_chosen: bool = False  # until then, an obvious DEM is preselected
    declined: tuple[str, ...] = ()  # the ids of our own layers that the user does not want in their roles
    drawn: tuple[float, ...] = ()  # an elevation for each degree, or nothing
    drawn_elsewhere: tuple[tuple[float, ...], ...] = ()  # for each other site, its longitude, latitude and `drawn`
    work_hours: str = "07:00-18:00"
    base: tuple[float, ...] = ()  # longitude and latitude of a real one, in place of `base_km`
    base_name: str = ""
    base_systems: str = ""  # letters such as GRE; "" for all

    @property
    def has_bases(self) -> bool:
        return bool(self.base)

    def moved_to(self, site: tuple[float, ...]) -> DockState:
        """At another site, with the obstacles that were drawn there. Those drawn before any site go to the first."""
        if not self.site:
            return replace(self, site=site)
        kept = [*([(*self.site, *self.drawn)] if self.drawn else []), *self.drawn_elsewhere]
        away_m = [
            float(bearing_and_distance(each[0], each[1], site[0], site[1])[1]) if site else np.inf for each in kept
        ]
        own = kept.pop(int(np.argmin(away_m))) if kept and min(away_m) <= _SAME_SITE_M else ()
        return replace(self, site=site, drawn=own[2:], drawn_elsewhere=tuple(kept))

    @property
    def drawn_horizon(self) -> Horizon:
        """The drawn obstacles, 0° where there are none."""
        return Horizon.of(self.drawn or 0)

    @property
    def drawn_mask(self) -> Horizon | None:
        """The same as a site's mask, which hides nothing where nothing is drawn; None if nothing is at all."""
        return Horizon.of(np.where(np.array(self.drawn) > 0, self.drawn, -90)) if self.drawn else None


def as_drawn(horizon: Horizon) -> tuple[float, ...]:
    """A horizon in the form of `DockState.drawn`."""
    elevations = np.maximum(horizon.elevation_deg.astype(float), 0).round(3)
    return tuple(elevations.tolist()) if elevations.any() else ()


def _stored_names() -> list[str]:
    """All but what the dock never changes: its step, and what belongs to an algorithm or its INPUT."""
    fixed = {"step_s", "own", "expressions", "bases"}
    fixed.update(name for name, option in OPTIONS.items() if option.parent in ("INPUT", "BASES"))
    return [each.name for each in fields(DockState) if each.name not in fixed]


def _with_paths(state: DockState, convert: Callable[[str], str]) -> DockState:
    changes: dict[str, Any] = {}
    for name, option in OPTIONS.items():
        value = getattr(state, name)
        if option.kind is ValueKind.FILES:
            changes[name] = tuple(map(convert, value))
        elif option.kind is ValueKind.FILE and value:
            changes[name] = convert(value)
    return replace(state, **changes)


def save(state: DockState, project: QgsProject) -> None:
    """Writes the state into the project, with paths as relative as the project's own."""

    def stored(path: str) -> str:
        # By its folder: QGIS takes a path that ends in .zip or .gz for an archive's inside, and leaves it absolute.
        folder, name = os.path.split(project.writePath(os.path.join(os.path.dirname(path), "_")))
        return f"{folder}/{os.path.basename(path)}" if name == "_" and folder.startswith(".") else path

    state = _with_paths(state, stored)
    values = {name: getattr(state, name) for name in _stored_names()}
    # Version 3 adds only these. Without them a colleague's older release reads the project rightly.
    version = FORMAT_VERSION if state.surface_kind or state.canopy_factor or state.base else 2
    project.writeEntry(SCOPE, KEY, json.dumps({"version": version, **values}))


def _migrated(stored: dict[str, Any]) -> dict[str, Any]:
    """Version 1 knew only geometry and no working hours, and its projects keep their answers."""
    return {**stored, "goal": Goal.GEOMETRY, "work_hours": ""} if stored["version"] == 1 else stored


def load(project: QgsProject) -> DockState:
    """The project's state, or the defaults if it has none. Damaged or newer settings are an error."""
    text, found = project.readEntry(SCOPE, KEY, "")
    if not found or not text:
        return DockState()
    try:
        stored, defaults = json.loads(text), DockState()
        if stored["version"] > FORMAT_VERSION:
            raise PlannerError("This project's GNSS settings come from a newer GNSS Planner. Update the plugin.")
        stored = _migrated(stored)
        names = [name for name in _stored_names() if name in stored]
        state = DockState(**{name: type(getattr(defaults, name))(stored[name]) for name in names})
        if len(state.site) not in (0, 2) or len(state.drawn) not in (0, 360) or not 0 < state.start_s < 6e9:
            raise ValueError("the site, the time or the drawn obstacles are impossible")
        np.array([*state.site, *state.drawn], float)
        if len(np.array(state.base, float)) not in (0, 2) or (
            not state.base and (state.base_name or state.base_systems)
        ):
            raise ValueError("the base is impossible")
        elsewhere = np.array(state.drawn_elsewhere, float).reshape(len(state.drawn_elsewhere), 362).tolist()
        state = replace(state, drawn_elsewhere=tuple(map(tuple, elsewhere)))
        home = project.absolutePath()
        return _with_paths(state, lambda path: os.path.normpath(os.path.join(home, path)))
    except (ValueError, TypeError, KeyError) as error:
        raise PlannerError(f"This project's GNSS settings are damaged ({error}).") from error
