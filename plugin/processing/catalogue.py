"""The public interface of every algorithm. Ids, parameter names and enum positions are never changed.

This is all that QGIS loads at start-up; an algorithm's work is imported when it first runs.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

from qgis.core import QgsProcessingParameterExtent, QgsProcessingParameterFile, QgsProcessingParameterRasterDestination

from . import parameters as p

GROUPS = {"reception": "Reception", "planning": "Survey planning", "orbits": "Orbits"}


class Entry(NamedTuple):
    id: str
    title: str
    group: str
    help: str
    parameters: Callable[[], list[p.Parameter]]


def _doppoints() -> list[p.Parameter]:
    series, skyplots = p.site_details()
    return [
        *p.planning(p.POINTS),
        p.sink("OUTPUT", "GNSS at points", "Each point with its summary over the period.", p.POINTS),
        series,
        p.sink("SATELLITES", "Satellites by epoch", "A row for each site, epoch and satellite above 0°.", p.TABLE),
        skyplots,
    ]


def _doplines() -> list[p.Parameter]:
    return [
        *p.planning(p.LINES),
        *p.sampling(merge=False),
        p.number(
            "OUTAGE_PCT", "Outage below (% available)", "A stretch available less of the time is an outage.", 95, 0, 100
        ),
        p.sink("OUTPUT", "GNSS along lines", "Segments with the summary of their sample.", p.LINES),
        p.sink("POINTS", "Samples", "The middle of each segment, with the same summary.", p.POINTS),
        p.sink("LINES", "Summary by line", "A row for each line, weighted by length.", p.LINES),
        p.sink("OUTAGES", "Outages", "Continuous stretches that an inertial unit must bridge.", p.LINES),
        *p.site_details(),
        p.file("PROFILE", "Profile chart", "PDOP over chainage and time for the three longest lines.", p.PICTURES),
    ]


def _drive() -> list[p.Parameter]:
    return [
        *p.layer(p.LINES),
        *p.terrain(),
        *p.orbits(),
        *p.start(),
        p.duration("The period in which to depart. 0 evaluates the one departure at the start."),
        *p.receiver(),
        *p.sampling(merge=True),
        p.per_feature(p.number("SPEED", "Speed (km/h)", "The vehicle's speed.", 60, 0.01)),
        p.number("DEPARTURE_STEP", "Time between departures (minutes)", "How closely departures are tried.", 15, 0.01),
        p.flag("REVERSE", "Drive the other way", "The route runs the way that most of it was drawn, unless reversed."),
        p.sink(
            "OUTPUT",
            "Best run",
            "The samples as the best departure passes them, for the Temporal Controller.",
            p.POINTS,
        ),
        p.sink("DEPARTURES", "Departures", "Every departure, ranked.", p.TABLE, by_default=True),
        p.file("CHART", "Departures chart", "Availability and PDOP by departure.", p.PICTURES),
    ]


def _dopraster() -> list[p.Parameter]:
    bands_help = "A GeoTIFF whose bands are named as the summary's fields."
    return [
        p.described(
            QgsProcessingParameterExtent, "EXTENT", "Extent", "The area to map. Empty is the whole DEM.", optional=True
        ),
        p.number(
            "CELL_SIZE",
            "Cell size (m)",
            "On the ground. Empty gives about 250 cells along the longer side.",
            None,
            0.01,
        ),
        *p.terrain(layered=False),
        *p.orbits(),
        *p.period(),
        *p.receiver(),
        p.described(QgsProcessingParameterRasterDestination, "OUTPUT", "GNSS map", bands_help),
    ]


def _horizon() -> list[p.Parameter]:
    formats = ["CSV", "RTKLIB", "Trimble"]
    return [
        *p.layer(p.POINTS),
        *p.terrain(),
        p.choice("MASKS_FORMAT", "Format of the masks written", "RTKLIB takes no elevations below 0°.", formats),
        p.sink("OUTPUT", "Horizon", "A row for each site and degree, with the distance to what blocks.", p.TABLE),
        p.sink("RIDGES", "Ridges", "The skyline drawn on the map: what is in the way.", p.LINES, by_default=True),
        p.folder("MASKS", "Masks", "A horizon file for each site."),
    ]


def _windows() -> list[p.Parameter]:
    return [
        *p.planning(p.POINTS),
        *p.window_rules(),
        p.sink("OUTPUT", "Windows", "A row for each window; a point with none has a row that says why.", p.POINTS),
    ]


def _baselines() -> list[p.Parameter]:
    return [
        *p.planning(p.POINTS),
        p.features("BASES", "Bases", "Without bases, the points are paired with each other.", p.POINTS, True),
        p.field(
            "BASE_NAME_FIELD",
            "Base name field",
            "Without it: a field named like the name field, or the feature id.",
            "BASES",
        ),
        p.choice(
            "PAIRING", "Pair each rover with", "Applies when there are bases.", ["Its nearest base", "Every base"]
        ),
        p.number("MAX_LENGTH", "Longest pair without bases (m)", "Applies when there are no bases.", 50_000, 0),
        p.number("ACCURACY", "Accuracy wanted (cm)", "Sets the session length, by a rule of thumb.", 2, 0.01),
        p.sink("OUTPUT", "Baselines", "A line from base to rover for each pair.", p.LINES),
    ]


def _schedule() -> list[p.Parameter]:
    return [
        *p.planning(p.POINTS),
        p.number("OCCUPATION", "Occupation (minutes)", "The time spent on each point.", 20, 0),
        p.number(
            "SPEED", "Travel speed (km/h)", "Along the straight line, so allow for detours and packing up.", 30, 0.01
        ),
        p.working_hours(),
        p.sink("OUTPUT", "Schedule", "The points in order; those that do not fit follow, with the reason.", p.POINTS),
        p.file("CHART", "Gantt chart", "Occupations against each point's windows.", p.PICTURES),
        p.file("CALENDAR", "Calendar", "An event for each occupation.", "iCalendar files (*.ics)"),
    ]


def _report() -> list[p.Parameter]:
    return [
        *p.planning(p.POINTS),
        *p.window_rules(),
        p.text("TITLE", "Title", "The report's heading.", "GNSS survey plan"),
        p.flag("COMPARE", "Compare systems", "Adds a table of GPS, GPS + GLONASS and all systems."),
        p.file("OUTPUT", "Report", "One self-contained HTML file, or a PDF.", p.DOCUMENTS),
    ]


def _comparelog() -> list[p.Parameter]:
    return [
        p.described(QgsProcessingParameterFile, "LOG", "NMEA log", "With GGA or RMC, and GSA and GSV for satellites."),
        *p.terrain(layered=False),
        *p.orbits(),
        *p.start("Needed only for a log with no date: any time on the UTC day of its first epoch."),
        *p.receiver(),
        *p.advanced(p.number("INTERVAL", "Thin the log to (seconds)", "0 keeps every epoch.", 0, 0)),
        p.sink("OUTPUT", "Log and prediction", "A point for each epoch, with both figures.", p.POINTS),
        p.file("REPORT", "Report", "With tracked and missing satellites on a skyplot.", p.DOCUMENTS, by_default=True),
        p.file(
            "OBSERVED_MASK",
            "Observed mask",
            "The horizon that a static log implies, for use as a mask.",
            "CSV files (*.csv)",
        ),
    ]


def _groundtracks() -> list[p.Parameter]:
    return [*p.orbits(), *p.period(), p.sink("OUTPUT", "Ground tracks", "A line for each satellite.", p.LINES)]


def _downloadorbits() -> list[p.Parameter]:
    output_help = "A zip to give as the orbit file. It makes the same plan, with names and health."
    return [*p.start(), p.duration(), p.file("OUTPUT", "Orbits", output_help, "Zip files (*.zip)")]


ENTRIES = (
    Entry(
        "doppoints",
        "DOP at points",
        "reception",
        "Tells how good satellite positioning will be at each point over a period: visible satellites, DOP, expected "
        "accuracy and the best time. Only the points are required; add a DEM so that terrain counts. "
        "No fix is NULL, and counts as infinitely bad in medians and maxima.",
        _doppoints,
    ),
    Entry(
        "doplines",
        "DOP along lines",
        "reception",
        "Cuts roads or other lines into segments and plans the middle of each, to show where positioning fails. "
        "Segments also end at tunnel portals.",
        _doplines,
    ),
    Entry(
        "dopraster",
        "DOP map",
        "reception",
        "Plans the centre of every cell of a grid, in the DEM's CRS or else the extent's. With no DEM and a world "
        "extent it gives the global picture. The pdop_class band tells no fix (5) from no data.",
        _dopraster,
    ),
    Entry(
        "horizon",
        "Horizon at points",
        "reception",
        "Finds each point's skyline from terrain, surface, buildings and masks. It needs no orbits.",
        _horizon,
    ),
    Entry(
        "comparelog",
        "Compare with a receiver's log",
        "reception",
        "Was the plan right? Predicts for the places and times of an NMEA log, with those of the chosen systems "
        "that the receiver tracked, and writes both side by side.",
        _comparelog,
    ),
    Entry(
        "windows",
        "Observation windows",
        "planning",
        "Lists for each point the stretches in which every epoch is available, the lowest worst PDOP first.",
        _windows,
    ),
    Entry(
        "drive",
        "Best time to drive a route",
        "planning",
        "Evaluates each sample of one connected route as the vehicle passes it, and ranks the departures by the "
        "share of the route that is available, then by the 95th percentile of PDOP.",
        _drive,
    ),
    Entry(
        "baselines",
        "Baselines",
        "planning",
        "Plans relative positioning from the satellites that both ends see: their DOP, whether the ends see each "
        "other, a session length by rule of thumb, and the best time for it.",
        _baselines,
    ),
    Entry(
        "schedule",
        "Schedule for a crew",
        "planning",
        "Orders the points so that each is occupied inside a good window, with travel between them. "
        "It fits as many as it can, then finishes as early as it can.",
        _schedule,
    ),
    Entry(
        "report",
        "Planning report",
        "planning",
        "Writes settings, orbits, a summary, and each site's skyplot, charts and windows into one document.",
        _report,
    ),
    Entry(
        "groundtracks",
        "Ground tracks",
        "orbits",
        "Draws the path of the point below each satellite, split at the antimeridian.",
        _groundtracks,
    ),
    Entry(
        "downloadorbits",
        "Download orbits",
        "orbits",
        "Saves the orbits that a plan for this period would download, as one file for a laptop with no network.",
        _downloadorbits,
    ),
)
