"""The public interface of every algorithm. Ids, parameter names and enum positions are never changed.

Parameters that algorithms share are declared in request.py. QGIS loads only the declarations at start-up;
an algorithm's work is imported when it first runs.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ...core import limits
from .. import options as o
from ..options import Geometry, Option, Output, OutputKind, ValueKind
from ..request import OPTIONS, Section, options_in

GROUPS = {"reception": "Reception", "planning": "Survey planning", "orbits": "Orbits", "data": "Surroundings"}
POINTS, LINES, POLYGONS = Geometry.POINTS, Geometry.LINES, Geometry.POLYGONS


class Entry(NamedTuple):
    """One algorithm. Its work is `execute` in the module of algorithms/ that is named by its id."""

    id: str
    title: str
    group: str
    help: str
    options: list[Option]
    outputs: list[Output]


def _shared(*sections: Section) -> list[Option]:
    return list(options_in(*sections).values())


def _layer(geometry: Geometry) -> list[Option]:
    label = {POINTS: "Points", LINES: "Lines", POLYGONS: "Parcels"}[geometry]
    return [
        o.features("INPUT", label, "The features to plan for, in any CRS.", geometry, optional=False),
        o.field_of(
            "INPUT",
            "NAME_FIELD",
            "Name field",
            "Names each site in tables and charts. Without it, the feature id does.",
            reported=o.if_changed,
        ),
    ]


def _table(name: str, label: str, help_text: str, geometry: Geometry = Geometry.NONE, **more: Any) -> Output:
    return Output(name, OutputKind.TABLE, label, help_text, geometry, **more)


def _file(name: str, label: str, help_text: str, file_filter: str, **more: Any) -> Output:
    return Output(name, OutputKind.FILE, label, help_text, file_filter=file_filter, **more)


def _chart(name: str, label: str, help_text: str) -> Output:
    file_filter = "PNG files (*.png);;SVG files (*.svg);;PDF files (*.pdf)"
    return _file(name, label, help_text, file_filter, endings=("png", "svg", "pdf", "jpg", "jpeg"), has_charts=True)


def _document(name: str, help_text: str) -> Output:
    file_filter, endings = "HTML files (*.html);;PDF files (*.pdf)", ("html", "htm", "pdf")
    return _file(name, "Report", help_text, file_filter, endings=endings, has_charts=True, by_default=True)


def _raster(name: str, label: str, help_text: str, **more: Any) -> Output:
    return Output(name, OutputKind.RASTER, label, help_text, endings=("tif", "tiff"), **more)


def _sampling(merge: bool) -> list[Option]:
    spacing_help = "The length of a segment on the ground. Its sample lies in its middle."
    bridge_help = "An expression that is true for features whose deck runs straight between the ground at their ends."
    merge_help = "Joins pieces whose ends meet, in any order and direction. At a branch the straightest way continues."
    return [
        o.number("SPACING", "Spacing (m)", spacing_help, 100, _POSITIVE, unit="m"),
        o.expression(
            "TUNNEL", "Tunnels", "An expression that is true for features with no sky, such as: \"tunnel\" = 'yes'"
        ),
        o.expression("BRIDGE", "Bridges", bridge_help),
        o.flag("MERGE", "Join connected pieces", merge_help, merge),
    ]


def _leeway(**more: Any) -> list[Option]:
    reach_help = "How far from a point a total station may stand."
    pole_help = "Above the ground. A point that works with a pole up to this needs no station."
    avoid_help = "No station or backsight is put in these: roads, water, or land that is closed to you."
    return [
        o.number("REACH", "Reach (m)", reach_help, limits.DEFAULT_REACH_M, limits.REACH_M, unit="m", **more),
        o.number("MAX_HEIGHT", "Tallest pole (m)", pole_help, limits.DEFAULT_POLE_M, limits.POLE_M, unit="m", **more),
        o.features("AVOID", "Areas to avoid", avoid_help, POLYGONS, **more),
    ]


_POSITIVE, _FROM_ZERO = (0.01, 1e9), (0, 1e9)
_OBSTRUCTIONS = _shared(Section.TERRAIN, Section.TREES, Section.OBSTACLES)
# For sites that do not come from INPUT, which then cannot give each its own height or mask.
_OBSTRUCTIONS_ALONE = [option._replace(per_feature=False) for option in _OBSTRUCTIONS if option.parent != "INPUT"]
_SATELLITES = _shared(Section.ORBITS, Section.SATELLITES)
_PERIOD, _RECEIVER = _shared(Section.PERIOD), _shared(Section.RECEIVER)
_START, _ZONE, _DURATION = OPTIONS["start_s"], OPTIONS["zone"], OPTIONS["duration_h"]
_PLAN = [*_OBSTRUCTIONS, *_SATELLITES, *_PERIOD, *_RECEIVER]

# fmt: off
_WORK_HOURS = o.text(
    "WORK_HOURS", "Working hours",
    "In the chosen time zone, every day: 08:00-17:00, or 07:00-12:00, 13:00-18:00. Empty is any time.")
_MIN_LENGTH = o.number(
    "MIN_LENGTH", "Shortest window (minutes)", "Shorter windows are not listed.", 30, _FROM_ZERO, unit="min")
_RADIO = o.number(
    "RADIO_MHZ", "Radio frequency (MHz)", "Of the link from the base: often 450, 868, 915 or 2400.",
    limits.DEFAULT_RADIO_MHZ, limits.RADIO_MHZ, unit="MHz")
_SERIES = _table("SERIES", "DOP by epoch", "A row for each site and epoch.")
_SKYPLOTS = Output(
    "SKYPLOTS", OutputKind.FOLDER, "Skyplots", "A PNG for each site, which the layer shows as its map tip.",
    has_charts=True)
_STAKEOUT = _file(
    "STAKEOUT", "Stake-out file", "The places with their names, for a field controller or a handheld.",
    "CSV files (*.csv);;GPX files (*.gpx)", endings=("csv", "gpx"))

ENTRIES = (
    Entry(
        "doppoints", "DOP at points", "reception",
        "Tells how good satellite positioning will be at each point over a period: a grade, the chance of an RTK fix, "
        "the error, satellites, DOP and the best time. Only the points are required; add a DEM, trees and buildings "
        "so that they count. "
        "No fix is NULL, and counts as infinitely bad in medians and maxima.",
        [*_layer(POINTS), *_PLAN],
        [
            _table("OUTPUT", "GNSS at points", "Each point with its summary over the period.", POINTS),
            _SERIES,
            _table("SATELLITES", "Satellites by epoch", "A row for each site, epoch and satellite above 0°."),
            _SKYPLOTS,
        ],
    ),
    Entry(
        "doplines", "DOP along lines", "reception",
        "Cuts roads or other lines into segments and plans the middle of each, to show where positioning fails. "
        "Segments also end where tunnels and bridges do, and where a line passes under a deck.",
        [
            *_layer(LINES), *_PLAN, *_sampling(merge=False),
            o.number("OUTAGE_PCT", "Outage below (% available)", "A stretch available less of the time is an outage.",
                     95, (0, 100), unit="%"),
        ],
        [
            _table("OUTPUT", "GNSS along lines", "Segments with the summary of their sample.", LINES),
            _table("POINTS", "Samples", "The middle of each segment, with the same summary.", POINTS),
            _table("LINES", "Summary by line", "A row for each line, weighted by length.", LINES),
            _table("OUTAGES", "Outages", "Continuous stretches that an inertial unit must bridge.", LINES),
            _SERIES,
            _SKYPLOTS,
            _chart("PROFILE", "Profile chart", "PDOP over chainage and time for the three longest lines."),
        ],
    ),
    Entry(
        "dopraster", "DOP map", "reception",
        "Plans the centre of every cell of a grid, in the DEM's CRS or else the extent's. With no DEM and a world "
        "extent it gives the global picture. The grade band tells no fix (5) from no data.",
        [
            Option("EXTENT", ValueKind.EXTENT, "Extent", "The area to map. Empty is the whole DEM.", None),
            o.optional_number("CELL_SIZE", "Cell size (m)",
                              "On the ground. Empty gives about 250 cells along the longer side.", _POSITIVE, unit="m"),
            *_OBSTRUCTIONS_ALONE, *_SATELLITES, *_PERIOD, *_RECEIVER,
        ],
        [_raster("OUTPUT", "GNSS map", "A GeoTIFF whose bands are named as the summary's fields.")],
    ),
    Entry(
        "horizon", "Horizon at points", "reception",
        "Finds each point's skyline from terrain, surface, buildings and masks. It needs no orbits.",
        [
            *_layer(POINTS), *_shared(Section.TERRAIN, Section.OBSTACLES),
            o.choice("MASKS_FORMAT", "Format of the masks written", "RTKLIB takes no elevations below 0°.",
                     ("CSV", "RTKLIB", "Trimble")),
        ],
        [
            _table("OUTPUT", "Horizon", "A row for each site and degree, with the distance to what blocks."),
            _table("RIDGES", "Ridges", "The skyline drawn on the map: what is in the way.", LINES, by_default=True),
            Output("MASKS", OutputKind.FOLDER, "Masks", "A horizon file for each site."),
        ],
    ),
    Entry(
        "comparelog", "Compare with a receiver's log", "reception",
        "Was the plan right? Predicts for the places and times of a receiver's log, with those of the chosen systems "
        "that the receiver tracked, and writes both side by side.",
        [
            o.file("LOG", "Log", "NMEA, RINEX observations or Android's GnssLogger text, plain or compressed.",
                   optional=False),
            o.point("TRUTH", "True place", "Where the antenna stood. Without it, errors are from the log's median."),
            *_OBSTRUCTIONS_ALONE, *_SATELLITES,
            _START._replace(kind=ValueKind.UTC_TIME,
                            help="For NMEA with no date, or one 1,024 weeks early: the UTC day of its first epoch."),
            _ZONE, *_RECEIVER,
            o.number("INTERVAL", "Thin the log to (seconds)", "0 keeps every epoch.", 0, _FROM_ZERO, advanced=True,
                     unit="s"),
        ],
        [
            _table("OUTPUT", "Log and prediction", "A point for each epoch, with both figures.", POINTS),
            _document("REPORT", "The verdict, signal strengths on a skyplot, errors, and what the model lacks."),
            _file("OBSERVED_MASK", "Observed mask", "The horizon that a static log implies, for use as a mask.",
                  "CSV files (*.csv)"),
        ],
    ),
    Entry(
        "windows", "Observation windows", "planning",
        "Lists for each point the stretches in which every epoch is available, the lowest worst PDOP first; "
        "with a goal of RTK or of a small error, the longest first.",
        [*_layer(POINTS), *_PLAN, _MIN_LENGTH, _WORK_HOURS],
        [_table("OUTPUT", "Windows", "A row for each window; a point with none has a row that says why.", POINTS)],
    ),
    Entry(
        "drive", "Best time to drive a route", "planning",
        "Evaluates each sample of one connected route as the vehicle passes it, and ranks the departures by the "
        "share of the route that is available, then by the 95th percentile of PDOP.",
        [
            *_layer(LINES), *_OBSTRUCTIONS, *_SATELLITES, _START, _ZONE,
            _DURATION._replace(help="The period in which to depart. 0 evaluates the one departure at the start."),
            *_RECEIVER, *_sampling(merge=True),
            o.number("SPEED", "Speed (km/h)", "The vehicle's speed.", 60, _POSITIVE, per_feature=True, unit="km/h"),
            o.number("DEPARTURE_STEP", "Time between departures (minutes)", "How closely departures are tried.",
                     15, _POSITIVE, unit="min"),
            o.flag("REVERSE", "Drive the other way",
                   "The route runs the way that most of it was drawn, unless reversed."),
            o.point("FROM", "From",
                    "With TO, the route is the shortest way through the lines. One-way rules are ignored."),
            o.point("TO", "To", "Where the way through the lines ends."),
        ],
        [
            _table("OUTPUT", "Best run", "The samples as the best departure passes them, for the Temporal Controller.",
                   POINTS),
            _table("DEPARTURES", "Departures", "Every departure, ranked.", by_default=True),
            _chart("CHART", "Departures chart", "Availability and PDOP by departure."),
        ],
    ),
    Entry(
        "baselines", "Baselines", "planning",
        "Plans relative positioning from the satellites that both ends see: their DOP, the chance of RTK over that "
        "length and rise, whether the ends see each other, the radio's clearance and loss, a session length by rule of "
        "thumb, and the best time for it.",
        [
            *_layer(POINTS), *(option for option in _PLAN if not option.name.startswith("BASE")),
            o.features("BASES", "Bases", "Without bases, the points are paired with each other. A field 'systems', "
                       "such as GRE, says what each sends for RTK.", POINTS),
            o.field_of("BASES", "BASE_NAME_FIELD", "Base name field",
                       "Without it: a station's mountpoint, a field named like the name field, or the feature id."),
            o.choice("PAIRING", "Pair each rover with", "Applies when there are bases.",
                     ("Its nearest base", "Every base")),
            o.number("MAX_LENGTH", "Longest pair without bases (m)", "Applies when there are no bases.",
                     50_000, _FROM_ZERO, unit="m"),
            o.number("ACCURACY", "Accuracy wanted (cm)", "Sets the session length, by a rule of thumb.", 2, _POSITIVE,
                     unit="cm"),
            _RADIO,
            Option("BASE_ANTENNA", ValueKind.NUMBER, "Base antenna height (m)",
                   "For the base's sky, its sight and its radio. Empty is the rovers' antenna height.", None,
                   limits.ANTENNA_M, unit="m", to_the_millimetre=True),
        ],
        [_table("OUTPUT", "Baselines", "A line from base to rover for each pair.", LINES)],
    ),
    Entry(
        "schedule", "Schedule for a crew", "planning",
        "Orders the points so that each is occupied inside a good window, once or several times, with travel between. "
        "It fits as many as it can, then finishes as early as it can.",
        [
            *_layer(POINTS), *_PLAN,
            o.number("OCCUPATION", "Occupation (minutes)", "The time spent on each point.", 20, _FROM_ZERO, unit="min"),
            o.number("SPEED", "Travel speed (km/h)", "Along the straight line, so allow for detours and packing up.",
                     30, _POSITIVE, unit="km/h"),
            _WORK_HOURS,
            o.flag("FIT_ALL", "Fit every point that has a chance",
                   "A point that never meets the goal still gets a time near its best, and a note. The crew does not "
                   "wait long for a small gain. The dialog opens with this on.", in_dialog=True),
            o.whole("VISITS", "Visits to each point",
                    "A second visit, under a different sky, is the only guard against a wrong fix.", 1, limits.VISITS),
            o.number("SEPARATION", "Least time between visits (minutes)",
                     "From the end of one visit to a point to the start of its next. Other points fill the wait.",
                     20, (0, 1e6), unit="min"),
        ],
        [
            _table("OUTPUT", "Schedule", "The points in order; those that do not fit follow, with the reason.", POINTS),
            _chart("CHART", "Gantt chart", "Occupations against each point's windows."),
            _file("CALENDAR", "Calendar", "An event for each occupation.", "iCalendar files (*.ics)"),
        ],
    ),
    Entry(
        "findspots", "Nearest spot that works", "planning",
        "Says what to do about each point: measure it as it is, raise the pole, or set up a total station on the "
        "nearest ground that has good reception and sees it, with a backsight. Where nothing works it gives the best "
        "that there is. It never advises a roof or a cliff, but access is yours to judge.",
        [*_layer(POINTS), *_leeway(), *_PLAN],
        [
            _table("OUTPUT", "Spots", "For each point the place to measure at, and any backsight.", POINTS,
                   as_waypoints=True),
            _table("SIGHTS", "Sight lines", "From each station to its point and to its backsight.", LINES,
                   by_default=True),
            _STAKEOUT,
        ],
    ),
    Entry(
        "basesite", "Best place for a base", "planning",
        "Ranks up to five distinct places in each parcel for a base, a permanent station or a mower's antenna: "
        "a clear sky first, then the most rovers that its radio reaches, the most good signals in common with them, "
        "few reflections, and a low mast. Roofs are allowed.",
        [
            *_layer(POLYGONS),
            o.features("ROVERS", "Rovers", "Where the rovers will work, each with a 2 m pole.", POINTS),
            o.number("MAX_HEIGHT", "Tallest mast (m)",
                     "Above the ground or the roof. Masts are tried from the antenna height up to this, "
                     "for the sky and for the radio.",
                     limits.DEFAULT_MAST_M, limits.POLE_M, unit="m"),
            o.number("CLEAR_ABOVE", "Clear above (degrees)", "No hill, building or tree should rise higher.",
                     limits.DEFAULT_CLEAR_DEG, limits.CUTOFF_DEG, unit="°"),
            _RADIO,
            *_OBSTRUCTIONS_ALONE, *_SATELLITES, *_PERIOD, *_RECEIVER,
        ],
        [
            _table("OUTPUT", "Places for a base", "Best first in each parcel. Z is what the mast stands on.", POINTS,
                   as_waypoints=True),
            _STAKEOUT,
        ],
    ),
    Entry(
        "report", "Planning report", "planning",
        "Writes the verdicts and a map, then a page for each site with its skyplot and windows, and the settings. "
        "A site that does not work also gets a sketch of where to measure it from.",
        [
            *_layer(POINTS), *_PLAN, _MIN_LENGTH, _WORK_HOURS,
            o.text("TITLE", "Title", "The report's heading.", "GNSS survey plan", reported=o.if_changed),
            o.flag("COMPARE", "Compare systems", "Adds a table of GPS, GPS + GLONASS and all systems.",
                   reported=o.if_changed),
            o.flag("ALL_CHARTS", "All charts",
                   "Adds two pages a site: every DOP, satellite count, elevation, visibility.", reported=o.if_changed),
            *_leeway(advanced=True),
        ],
        [_document("OUTPUT", "One self-contained HTML file, or a PDF.")],
    ),
    Entry(
        "groundtracks", "Ground tracks", "orbits",
        "Draws the path of the point below each satellite, split at the antimeridian.",
        [*_SATELLITES, *_PERIOD],
        [_table("OUTPUT", "Ground tracks", "A line for each satellite.", LINES)],
    ),
    Entry(
        "downloadorbits", "Download orbits", "orbits",
        "Saves the orbits that a plan for this period would download, as one file for a laptop with no network.",
        [_START, _ZONE, _DURATION],
        [_file("OUTPUT", "Orbits", "A zip to give as the orbit file. It makes the same plan, with health and notices.",
               "Zip files (*.zip)")],
    ),
    Entry(
        "downloadsurroundings", "Download terrain, trees and buildings", "data",
        "Fetches free data for anywhere on Earth, ready for the other algorithms: terrain out to the search radius, "
        "and trees and buildings near the features. A download tells its service where you work.",
        [
            o.features("INPUT", "Features", "Points, lines or areas to download around.", Geometry.ANY),
            Option("EXTENT", ValueKind.EXTENT, "Extent", "An area to download, in place of features.", None),
            OPTIONS["radius_m"],
        ],
        [
            _raster("DEM", "Terrain", "Copernicus's 30 m model, less the trees and buildings near the features.",
                    by_default=True),
            _raster("CANOPY", "Tree heights", "Meta's and WRI's 1 m model, within 250 m.", by_default=True),
            _table("BUILDINGS", "Buildings", "OpenStreetMap's, within 600 m at least. Missing heights are estimated.",
                   POLYGONS, by_default=True),
        ],
    ),
    Entry(
        "stations", "Public base stations", "data",
        "Lists the public base stations near some features, nearest first, as a layer that serves as the bases of the "
        "other algorithms. It fetches only the casters' lists, and sends them no position or password.",
        [
            o.features("INPUT", "Features", "Points, lines or areas to search around.", Geometry.ANY, optional=False),
            Option("SOURCETABLES", ValueKind.FILES, "Sourcetable files",
                   "NTRIP casters' lists of streams. Leave it empty to download those of the casters in the options of "
                   "Processing.", ()),
            o.number("MAX_DISTANCE", "Greatest distance (km)", "From a station to the nearest feature.", 100,
                     (0, 20_100), unit="km"),
        ],
        [_table("OUTPUT", "Base stations", "A point for each stream of a real station.", POINTS)],
    ),
    Entry(
        "ionosphere", "Ionosphere map", "orbits",
        "Maps the ionosphere's electron content over a period, for the Temporal Controller. One TECU delays L1 by "
        "0.162 m; high values and steep slopes make RTK harder.",
        [
            o.file("IONEX", "IONEX file", "Plain or compressed. Leave it empty to download final or predicted maps."),
            _START._replace(help=f"{_START.help} For a file of another day, empty is its first map."), _ZONE, _DURATION,
        ],
        [_raster("OUTPUT", "Ionosphere (TECU)", "A band for each map, beginning with the one in force at the start.")],
    ),
)
# fmt: on
