"""Builders for the parameters, so that each has one name, default and help text in every algorithm.

The long lists are built once, to keep QGIS's start short; an algorithm takes clones.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsPropertyDefinition,
)

from ...core.horizon.mask_formats import MaskFormat
from ...core.settings import Clocks, Weighting
from ...core.systems import System
from ..compat import tr

Parameter = Any  # a QgsProcessingParameterDefinition; the bindings have no types
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
PICTURES = "PNG files (*.png);;SVG files (*.svg);;PDF files (*.pdf)"
DOCUMENTS = "HTML files (*.html);;PDF files (*.pdf)"
ORBIT_SOURCE_OPTIONS = ("Real (files or download)", "Built-in nominal constellation")
CLOCK_OPTIONS = tuple(clocks.label for clocks in Clocks)
WEIGHTING_OPTIONS = tuple(weighting.label for weighting in Weighting)


def described(kind: type, name: str, label: str, help_text: str, **options: Any) -> Parameter:
    parameter = kind(name, tr(label), **options)
    parameter.setHelp(tr(help_text))
    return parameter


def advanced(*parameters: Parameter) -> list[Parameter]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return list(parameters)


def number(
    name: str, label: str, help_text: str, default: float | None, low: float, high: float = 1e9, *, whole: bool = False
) -> Parameter:
    kind = QgsProcessingParameterNumber.Type.Integer if whole else QgsProcessingParameterNumber.Type.Double
    limits = {"type": kind, "defaultValue": default, "optional": default is None, "minValue": low, "maxValue": high}
    parameter = described(QgsProcessingParameterNumber, name, label, help_text, **limits)
    if not whole and default is not None:
        parameter.setMetadata({"widget_wrapper": {"decimals": 3 if low and low < 0.01 else 2}})
    return parameter


def per_feature(parameter: Parameter) -> Parameter:
    """Lets a number be data-defined from the input layer."""
    parameter.setIsDynamic(True)
    parameter.setDynamicLayerParameterName("INPUT")
    template = QgsPropertyDefinition.StandardPropertyTemplate.DoublePositive
    parameter.setDynamicPropertyDefinition(QgsPropertyDefinition(parameter.name(), parameter.description(), template))
    return parameter


def flag(name: str, label: str, help_text: str, default: bool = False) -> Parameter:
    return described(QgsProcessingParameterBoolean, name, label, help_text, defaultValue=default)


def choice(name: str, label: str, help_text: str, options: Sequence[str]) -> Parameter:
    return described(QgsProcessingParameterEnum, name, label, help_text, options=list(map(tr, options)), defaultValue=0)


def text(name: str, label: str, help_text: str, default: str | None = None) -> Parameter:
    return described(QgsProcessingParameterString, name, label, help_text, defaultValue=default, optional=True)


def features(name: str, label: str, help_text: str, kind: Any, optional: bool = False) -> Parameter:
    return described(QgsProcessingParameterFeatureSource, name, label, help_text, types=[kind], optional=optional)


def field(name: str, label: str, help_text: str, parent: str = "INPUT") -> Parameter:
    return described(
        QgsProcessingParameterField, name, label, help_text, parentLayerParameterName=parent, optional=True
    )


def _wanted(name: str, by_default: bool) -> dict[str, bool]:
    return {"optional": name != "OUTPUT", "createByDefault": name == "OUTPUT" or by_default}


def sink(name: str, label: str, help_text: str, kind: Any, by_default: bool = False) -> Parameter:
    return described(QgsProcessingParameterFeatureSink, name, label, help_text, type=kind, **_wanted(name, by_default))


def file(name: str, label: str, help_text: str, kinds: str, by_default: bool = False) -> Parameter:
    options = {"fileFilter": kinds, **_wanted(name, by_default)}
    return described(QgsProcessingParameterFileDestination, name, label, help_text, **options)


def folder(name: str, label: str, help_text: str) -> Parameter:
    return described(QgsProcessingParameterFolderDestination, name, label, help_text, **_wanted(name, False))


def layer(kind: Any) -> list[Parameter]:
    return [
        features("INPUT", "Points" if kind == POINTS else "Lines", "The features to plan for, in any CRS.", kind),
        field("NAME_FIELD", "Name field", "Names each site in tables and charts. Without it, the feature id does."),
    ]


def start(
    help_text: str = "Wall-clock time in the time zone below, unless it states an offset. Empty is now.",
) -> list[Parameter]:
    zone_help = "An IANA name such as Europe/Zurich. It reads the start and labels the charts; layers store UTC."
    return [
        described(QgsProcessingParameterDateTime, "START", "Start", help_text, optional=True),
        text("TIME_ZONE", "Time zone", zone_help, "UTC"),
    ]


def duration(help_text: str = "How long to plan for. 0 is one epoch.") -> Parameter:
    return number("DURATION", "Duration (hours)", help_text, 24, 0)


@cache
def period() -> list[Parameter]:
    step_help = "The time between epochs. The last is at or before the end of the period."
    return [*start(), duration(), number("STEP", "Time step (seconds)", step_help, 300, 0.1)]


@cache
def orbits() -> list[Parameter]:
    files = described(
        QgsProcessingParameterMultipleLayers,
        "ORBITS",
        "Orbit files",
        "TLE, OMM, almanacs, RINEX navigation, SP3 or IGS metadata, plain or compressed. "
        "Leave it empty to download current orbits.",
        layerType=QgsProcessing.SourceType.TypeFile,
        optional=True,
    )
    files.setMetadata(
        {"widget_wrapper": {"class": f"{__package__.rpartition(chr(46))[0]}.orbit_files_widget.OrbitFilesWidget"}}
    )
    return [
        files,
        choice(
            "ORBIT_SOURCE",
            "Orbit source",
            "The nominal constellation needs no file or network. It shows typical geometry, not the sky at that hour.",
            ORBIT_SOURCE_OPTIONS,
        ),
        described(
            QgsProcessingParameterEnum,
            "SYSTEMS",
            "Systems",
            "The systems that the receiver tracks.",
            options=[system.label for system in System],
            allowMultiple=True,
            defaultValue=[0, 1, 2, 3],
        ),
        *advanced(
            text("EXCLUDE", "Satellites to exclude", "Such as: G13, E18"),
            flag(
                "INCLUDE_UNHEALTHY",
                "Include unhealthy satellites",
                "Also count satellites that are unhealthy, retired, spare or not yet in their orbit.",
            ),
        ),
    ]


@cache
def receiver() -> list[Parameter]:
    return [
        number("CUTOFF", "Elevation cut-off (degrees)", "Lower satellites are not used.", 10, 0, 89),
        number("PDOP_LIMIT", "PDOP limit", "An epoch is available when its PDOP is at most this.", 6, 0.01),
        *advanced(
            number(
                "MIN_SATS",
                "Least number of satellites",
                "An available epoch has at least this many.",
                4,
                0,
                200,
                whole=True,
            ),
            choice(
                "CLOCKS",
                "Receiver clocks",
                "Textbooks and other planners use one clock. Receivers that estimate one for each system "
                "need one more satellite for each further system.",
                CLOCK_OPTIONS,
            ),
            choice(
                "WEIGHTING",
                "Weighting",
                "How ranges are weighted for the accuracy in metres; z is the zenith angle. DOP is never weighted.",
                WEIGHTING_OPTIONS,
            ),
            text(
                "UERE",
                "Range errors (UERE, m)",
                "Overrides such as: G=1.5, R=3. The defaults are G=1.9, R=2.8, E=1.8, C=1.7, and 1.9 for J, I and S.",
            ),
            flag(
                "SINGLE_FREQUENCY", "Single-frequency receiver", "Adds the ionosphere's residual to the error budget."
            ),
        ),
    ]


@cache
def terrain(layered: bool = True) -> list[Parameter]:
    """With `layered`, sites come from INPUT, which can then give each its own height and mask."""
    antenna = number(
        "ANTENNA_HEIGHT", "Antenna height (m)", "Above the ground, or above Z where Z is used.", 2, 0, 20_000
    )
    z_help = "For roofs, bridges and drones: the antenna stands on the geometry's Z, in metres in the DEM's datum."
    mask_help = "A field with the path of each site's horizon file, absolute or relative to the layer's folder."
    return [
        described(
            QgsProcessingParameterRasterLayer,
            "DEM",
            "DEM",
            "Ground heights, in any CRS. Without it the ground is level.",
            optional=True,
        ),
        per_feature(antenna) if layered else antenna,
        *advanced(
            number("RADIUS", "Search radius (m)", "How far from a site obstructions are searched.", 30_000, 1, 300_000),
            number(
                "Z_FACTOR",
                "Z factor",
                "Turns raster heights into metres: 0.3048 for feet. Empty takes the band's unit, or 1.",
                None,
                1e-6,
                1e4,
            ),
            *([flag("USE_Z", "Stand on the geometry's Z", z_help)] if layered else []),
            described(
                QgsProcessingParameterRasterLayer,
                "SURFACE",
                "Surface (roofs and trees)",
                "It blocks the sky while the antenna stands on the DEM. It may have another grid and CRS.",
                optional=True,
            ),
            flag("SURFACE_RELATIVE", "Surface heights are above ground", "For canopy and building height models."),
            number(
                "CLEARING",
                "Clearing (m)",
                "The surface is ignored this near a site, as for a parked vehicle or a branch.",
                0,
                0,
                300_000,
            ),
            features(
                "BUILDINGS", "Building footprints", "Polygons, extruded from the ground to flat roofs.", POLYGONS, True
            ),
            field(
                "BUILDING_HEIGHT",
                "Building height field",
                "Metres above ground, as numbers or as text such as 12,5 m.",
                "BUILDINGS",
            ),
            described(
                QgsProcessingParameterFile,
                "MASK",
                "Horizon mask file",
                "A measured horizon that applies to all sites.",
                optional=True,
            ),
            *([field("MASK_FIELD", "Horizon mask field", mask_help)] if layered else []),
            choice(
                "MASK_FORMAT",
                "Horizon mask format",
                "Settles a file that does not reveal its convention.",
                [form.label for form in MaskFormat],
            ),
        ),
    ]


def planning(kind: Any) -> list[Parameter]:
    """Everything that a plan for a layer takes."""
    return [*layer(kind), *terrain(), *orbits(), *period(), *receiver()]


def sampling(merge: bool) -> list[Parameter]:
    return [
        number(
            "SPACING", "Spacing (m)", "The length of a segment on the ground. Its sample lies in its middle.", 100, 0.01
        ),
        described(
            QgsProcessingParameterExpression,
            "TUNNEL",
            "Tunnels",
            "An expression that is true for features with no sky, such as: \"tunnel\" = 'yes'",
            parentLayerParameterName="INPUT",
            optional=True,
        ),
        flag(
            "MERGE",
            "Join connected pieces",
            "Joins pieces whose ends meet, in any order and direction. At a branch the straightest way continues.",
            merge,
        ),
    ]


def working_hours() -> Parameter:
    help_text = "In the chosen time zone, every day: 08:00-17:00, or 07:00-12:00, 13:00-18:00. Empty is any time."
    return text("WORK_HOURS", "Working hours", help_text)


def window_rules() -> list[Parameter]:
    return [
        number("MIN_LENGTH", "Shortest window (minutes)", "Shorter windows are not listed.", 30, 0),
        working_hours(),
    ]


def site_details() -> tuple[Parameter, Parameter]:
    return (
        sink("SERIES", "DOP by epoch", "A row for each site and epoch.", TABLE),
        folder("SKYPLOTS", "Skyplots", "A PNG for each site, which the layer shows as its map tip."),
    )
