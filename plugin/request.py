"""What the user asks for, as plain values, whether from a dialog, a script or the dock.

A field declared here is a parameter of every algorithm that takes its section, a row of the dock and of the report,
and a part of the saved project. One named like a field of core's `Settings` reaches core by that name. Projects store
these names.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import Enum, auto
from typing import Any

from ..core import limits
from ..core.horizon.masks.formats import MaskFormat
from ..core.settings import Clocks, Goal, Receiver, Settings, SurfaceKind, Weighting
from ..core.systems import System
from . import options as o
from .options import Geometry, Option, ValueKind


class Section(Enum):
    """Parameters that algorithms take together."""

    TERRAIN = auto()
    OBSTACLES = auto()
    ORBITS = auto()
    SATELLITES = auto()
    PERIOD = auto()
    RECEIVER = auto()
    TREES = auto()


def _in(section: Section, option: Option) -> Any:
    return field(default=option.default, metadata={"section": section, "option": option})


# fmt: off
@dataclass(frozen=True)
class Request:
    """The shared parameters as fields, in the order of the dialogs. Layers are held by their ids."""

    dem: str = _in(Section.TERRAIN, o.raster(
        "DEM", "DEM", "Ground heights, in any CRS. Without it the ground is level.", dock="DEM"))
    online: bool = _in(Section.TERRAIN, o.flag(
        "ONLINE", "Download missing terrain, trees, buildings",
        "Whichever is not given comes from free services, as the dock does, and with the project's corrected "
        "buildings. A download tells its service where you work."))
    antenna_m: float = _in(Section.TERRAIN, o.number(
        "ANTENNA_HEIGHT", "Antenna height (m)", "Above the ground, or above Z where Z is used.",
        limits.DEFAULT_ANTENNA_M, limits.ANTENNA_M, per_feature=True, dock="Antenna height", unit="m", decimals=2,
        to_the_millimetre=True))
    radius_m: float = _in(Section.TERRAIN, o.number(
        "RADIUS", "Search radius (m)", "How far from a site obstructions are searched.",
        limits.DEFAULT_RADIUS_M, limits.RADIUS_M, advanced=True, dock="Search radius", unit="m", decimals=0,
        reported=o.always))
    z_factor: float = _in(Section.TERRAIN, o.optional_number(
        "Z_FACTOR", "Z factor", "Turns raster heights into metres: 0.3048 for feet. Empty takes the band's unit, or 1.",
        (1e-6, 1e4), advanced=True, dock="Z factor", decimals=6, hint="from the band's unit"))
    use_z: bool = _in(Section.TERRAIN, o.flag(
        "USE_Z", "Stand on the geometry's Z",
        "For roofs, bridges and drones: the antenna stands on the geometry's Z, and lines are measured with their "
        "climbs. Z is in metres, or in the unit of the layer's vertical CRS.",
        parent="INPUT", advanced=True))
    z_mode: int = _in(Section.TERRAIN, o.choice(
        "Z_MODE", "Z is", "What Z is measured from. Any choice but the first also makes the antenna stand on Z.",
        ("In the DEM's datum, or as a KML says", "Above the ground", "Above the ground at the first vertex"),
        parent="INPUT", advanced=True))
    dem_band: int = _in(Section.TERRAIN, o.whole(
        "DEM_BAND", "DEM band", "The band that holds the heights.", 1, (1, 65_535), advanced=True, dock="DEM band"))

    canopy: str = _in(Section.TREES, o.raster(
        "CANOPY", "Tree heights", "Heights above the ground. Trees weaken signals, and do not block them.",
        dock="Tree heights"))
    canopy_factor: float = _in(Section.TREES, o.optional_number(
        "CANOPY_FACTOR", "Tree heights' factor",
        "Turns the tree heights into metres: 0.1 for decimetres. Empty takes their band's unit, or the Z factor.",
        (1e-6, 1e4), advanced=True, dock="Tree heights' factor", decimals=6, hint="from the band's unit"))
    surface: str = _in(Section.OBSTACLES, o.raster(
        "SURFACE", "Surface (roofs and trees)",
        "Such as lidar. What is solid in it blocks the sky and reflects, while the antenna stands on the DEM. "
        "It may have another grid and CRS.",
        advanced=True, dock="Surface"))
    surface_kind: int = _in(Section.OBSTACLES, o.choice(
        "SURFACE_KIND", "The surface holds",
        "Its trees weaken signals, and do not block them. Roofs are told from them by the building footprints, which "
        "then need no heights, or else by their shape.",
        (kind.label for kind in SurfaceKind), SurfaceKind.SOLID, advanced=True, dock="The surface holds"))
    surface_relative: bool = _in(Section.OBSTACLES, o.flag(
        "SURFACE_RELATIVE", "Surface heights are above ground",
        "Its heights are those of buildings or trees, and not levels in the DEM's datum.",
        advanced=True, dock="Surface heights are above ground"))
    clearing_m: float = _in(Section.OBSTACLES, o.number(
        "CLEARING", "Clearing (m)", "The surface is ignored this near a site, as for a parked vehicle or a branch.",
        0, limits.CLEARING_M, advanced=True, dock="Clearing", unit="m",
        reported=lambda request: bool(request.surface)))
    buildings: str = _in(Section.OBSTACLES, o.features(
        "BUILDINGS", "Building footprints",
        "Polygons or closed lines, extruded from the ground to flat roofs; or a 3D city model.", Geometry.OUTLINES,
        dock="Buildings"))
    building_height: str = _in(Section.OBSTACLES, o.field_of(
        "BUILDINGS", "BUILDING_HEIGHT", "Building height field",
        "Metres above ground, as numbers or as text such as 12,5 m. Without it, heights come from Z, from a field "
        "with an obvious name, or from OpenStreetMap's tags.", advanced=True, dock="Height field"))
    building_base: str = _in(Section.OBSTACLES, o.field_of(
        "BUILDINGS", "BUILDING_BASE", "Building underside field",
        "For viaducts and roofs on posts: the height of the underside, below which the sky is open.",
        advanced=True, dock="Underside field"))
    building_absolute: bool = _in(Section.OBSTACLES, o.flag(
        "BUILDING_ABSOLUTE", "Building heights are levels", "Roofs and undersides are in the DEM's datum.",
        advanced=True, dock="Building heights are levels"))
    building_default_m: float = _in(Section.OBSTACLES, o.optional_number(
        "BUILDING_DEFAULT", "Default building height (m)", "For buildings whose height is not known.",
        (0, limits.TALLEST_BUILDING_M), advanced=True, dock="Default height", unit="m", hint="none"))
    mask: str = _in(Section.OBSTACLES, o.file(
        "MASK", "Horizon mask file", "A measured horizon that applies to all sites.", advanced=True, dock="Mask file"))
    mask_field: str = _in(Section.OBSTACLES, o.field_of(
        "INPUT", "MASK_FIELD", "Horizon mask field",
        "A field with the path of each site's horizon file, absolute or relative to the layer's folder.",
        advanced=True))
    mask_format: int = _in(Section.OBSTACLES, o.choice(
        "MASK_FORMAT", "Horizon mask format", "Settles a file that does not reveal its convention.",
        (form.label for form in MaskFormat), MaskFormat.DETECT, advanced=True, dock="Mask format"))

    orbit_files: tuple[str, ...] = _in(Section.ORBITS, Option(
        "ORBITS", ValueKind.FILES, "Orbit files",
        "TLE, OMM, almanacs, RINEX navigation, SP3, IGS metadata, outage notices, IONEX or Kp, plain or compressed. "
        "Leave it empty to download current orbits.", ()))
    nominal: bool = _in(Section.ORBITS, o.choice(
        "ORBIT_SOURCE", "Orbit source",
        "The nominal constellation needs no file or network. It shows typical geometry, not the sky at that hour.",
        ("Real (files or download)", "Built-in nominal constellation"), False, dock="Source"))

    systems: tuple[int, ...] = _in(Section.SATELLITES, Option(
        "SYSTEMS", ValueKind.CHOICES, "Systems", "The systems that the receiver tracks.",
        tuple(map(int, Settings.systems)), choices=tuple(system.label for system in System), optional=False))
    exclude: tuple[str, ...] = _in(Section.SATELLITES, Option(
        "EXCLUDE", ValueKind.SATELLITES, "Satellites to exclude", "Such as: G13, E18", (), advanced=True))
    include_unhealthy: bool = _in(Section.SATELLITES, o.flag(
        "INCLUDE_UNHEALTHY", "Include unhealthy satellites",
        "Also count satellites that are unhealthy, retired, spare or not yet in their orbit.",
        advanced=True, dock="Include unhealthy satellites"))

    start_s: float | None = _in(Section.PERIOD, Option(
        "START", ValueKind.TIME, "Start",
        "Wall-clock time in the time zone below, unless it states an offset. Empty is now.", None))
    zone: str = _in(Section.PERIOD, o.text(
        "TIME_ZONE", "Time zone",
        "Such as Europe/Zurich or UTC+2. It reads the start and labels the charts; layers store UTC.", "UTC"))
    duration_h: float = _in(Section.PERIOD, o.number(
        "DURATION", "Duration (hours)", "How long to plan for. 0 is one epoch.", 24, (0, 1e9),
        dock="Duration", unit="h", decimals=2))
    step_s: float = _in(Section.PERIOD, o.number(
        "STEP", "Time step (seconds)", "The time between epochs. The last is at or before the end of the period.",
        300, (0.1, 1e9), advanced=True, unit="s", reported=o.always))

    receiver: int = _in(Section.RECEIVER, o.choice(
        "RECEIVER", "Receiver", "Sets the estimates of error and of RTK.",
        (receiver.label for receiver in Receiver), Settings.receiver, dock="Receiver"))
    goal: int = _in(Section.RECEIVER, o.choice(
        "GOAL", "Goal", "What an epoch needs to be available, beyond its PDOP and its number of satellites.",
        (goal.label for goal in Goal), Settings.goal, dock="Goal"))
    base_km: float = _in(Section.RECEIVER, o.number(
        "BASE_DISTANCE", "Distance to the base (km)", "For RTK: to your base, or to the nearest station of a network.",
        Settings.base_km, limits.BASE_KM, advanced=True, dock="Distance to the base", unit="km", reported=o.always))
    bases: str = _in(Section.RECEIVER, o.features(
        "BASES", "Bases",
        "For RTK, each site uses the nearest, in place of the distance to the base: with its height where the DEM has "
        "it, and with the systems in its field 'systems', such as GRE. 'Public base stations' makes such a layer.",
        Geometry.POINTS))
    base_name_field: str = _in(Section.RECEIVER, o.field_of(
        "BASES", "BASE_NAME_FIELD", "Base name field",
        "Without it: a station's mountpoint, a field named like the name field or 'name', or the feature id.",
        advanced=True))
    rtk_limit_pct: float = _in(Section.RECEIVER, o.number(
        "RTK_LIMIT", "RTK limit (%)", "The least chance of a fix that meets the goal of RTK.",
        Settings.rtk_limit_pct, limits.PER_CENT, advanced=True, dock="RTK limit", unit="%", decimals=0))
    h95_limit_m: float = _in(Section.RECEIVER, o.number(
        "H95_LIMIT", "Error limit (m)", "The largest h95 that meets the goal of a small error.",
        Settings.h95_limit_m, limits.H95_LIMIT_M, advanced=True, dock="Error limit", unit="m"))
    cutoff_deg: float = _in(Section.RECEIVER, o.number(
        "CUTOFF", "Elevation cut-off (degrees)", "Lower satellites are not used.",
        Settings.cutoff_deg, limits.CUTOFF_DEG, advanced=True, dock="Cut-off", unit="°", reported=o.always))
    pdop_limit: float = _in(Section.RECEIVER, o.number(
        "PDOP_LIMIT", "PDOP limit", "An epoch is available when its PDOP is at most this.",
        Settings.pdop_limit, limits.PDOP_LIMIT, advanced=True, dock="PDOP limit", decimals=2))
    gdop_limit: float = _in(Section.RECEIVER, o.optional_number(
        "GDOP_LIMIT", "GDOP limit", "A further limit for an available epoch.", (0, limits.PDOP_LIMIT[1]),
        advanced=True, dock="GDOP limit", hint="none"))
    min_sats: int = _in(Section.RECEIVER, o.whole(
        "MIN_SATS", "Least number of satellites", "An available epoch has at least this many.",
        Settings.min_sats, limits.MIN_SATS, advanced=True, dock="Least satellites"))
    clocks: int = _in(Section.RECEIVER, o.choice(
        "CLOCKS", "Receiver clocks",
        "Textbooks and other planners use one clock. Receivers that estimate one for each system "
        "need one more satellite for each further system.",
        (clocks.label for clocks in Clocks), Settings.clocks, advanced=True, dock="Clocks", reported=o.always))
    weighting: int = _in(Section.RECEIVER, o.choice(
        "WEIGHTING", "Weighting",
        "How ranges are weighted for the accuracy in metres; z is the zenith angle. DOP is never weighted.",
        (weighting.label for weighting in Weighting), Settings.weighting, advanced=True, dock="Weighting",
        reported=o.always))
    uere: str = _in(Section.RECEIVER, o.text(
        "UERE", "Range errors (UERE, m)",
        "Overrides such as: G=1.5, R=3. The defaults are G=1.9, R=2.8, E=1.8, C=1.7, and 1.9 for J, I and S.",
        advanced=True, dock="UERE (m)", hint="G=1.9, R=2.8, E=1.8, C=1.7", reported=o.always))
    single_frequency: bool = _in(Section.RECEIVER, o.flag(
        "SINGLE_FREQUENCY", "Single-frequency receiver",
        "Adds the ionosphere's residual to the error budget, and leaves RTK one band.",
        advanced=True, dock="Single-frequency receiver"))

    # By parameter name: the values of an algorithm's own parameters, and the expressions of data-defined ones.
    own: Mapping[str, Any] = field(default_factory=dict)
    expressions: Mapping[str, str] = field(default_factory=dict)

    @property
    def has_bases(self) -> bool:
        """Whether real bases take the place of `base_km`."""
        return bool(self.bases)
# fmt: on


def options_in(*sections: Section) -> dict[str, Option]:
    """The options of some sections, or of all, by the name of their field in a request."""
    wanted = sections or tuple(Section)
    return {each.name: each.metadata["option"] for each in fields(Request) if each.metadata.get("section") in wanted}


OPTIONS = options_in()
