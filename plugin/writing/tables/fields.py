"""The output fields: their types and aliases, and which table has which."""

from __future__ import annotations

from ....core.dop import RECEPTION_FIELDS
from ....core.engine.statistics import GEOMETRY_SUMMARY, RECEPTION_SUMMARY

FIELDS = {
    "site": ("text", "Site"),
    "nsat_min": ("int", "Satellites, least"),
    "nsat_mean": ("float", "Satellites, mean"),
    "nsat_max": ("int", "Satellites, most"),
    "pdop_min": ("float", "PDOP, best"),
    "pdop_med": ("float", "PDOP, median"),
    "pdop_p95": ("float", "PDOP, 95th percentile"),
    "pdop_max": ("float", "PDOP, worst"),
    "gdop_med": ("float", "GDOP, median"),
    "gdop_max": ("float", "GDOP, worst"),
    "hdop_med": ("float", "HDOP, median"),
    "hdop_max": ("float", "HDOP, worst"),
    "vdop_med": ("float", "VDOP, median"),
    "vdop_max": ("float", "VDOP, worst"),
    "tdop_med": ("float", "TDOP, median"),
    "wgdop_med": ("float", "Weighted GDOP, median (m)"),
    "herr_med": ("float", "Horizontal error, median (m)"),
    "verr_med": ("float", "Vertical error, median (m)"),
    "fix_pct": ("float", "Time with a fix (%)"),
    "avail_pct": ("float", "Available (%)"),
    "best_time": ("time", "Best time (UTC)"),
    "sky_pct": ("float", "Open sky above the cut-off (%)"),
    "dem_pct": ("float", "Search circle covered by the DEM (%)"),
    "pdop_class": ("int", "Class of the median PDOP (1 best, 5 no fix)"),
    "good_min": ("float", "Good signals, least"),
    "good_mean": ("float", "Good signals, mean"),
    "h95_med": ("float", "95% of stand-alone errors within, median (m)"),
    "rtk_pct": ("float", "Chance of an RTK fix, mean (%)"),
    "mp_risk": ("float", "Risk from reflections (0 to 1)"),
    "grade": ("int", "Grade (1 open field, 5 no fix)"),
    "limit_by": ("cause", "Limited most by"),
    "verdict": ("text", "Verdict"),
    "rtk_h_cm": ("float", "Error of a right RTK fix, horizontal, estimated (cm)"),
    "rtk_v_cm": ("float", "Error of a right RTK fix, in height, estimated (cm)"),
    "base_km": ("float", "Distance to the base (km)"),
    "rise_m": ("float", "Height above the base (m)"),
    "good": ("float", "Good signals"),
    "h95": ("float", "95% of stand-alone errors within (m)"),
    "rtk": ("float", "Chance of an RTK fix (%)"),
    "p_good": ("float", "Chance of a good signal (0 to 1)"),
    "orbits": ("text", "Orbit source"),
    "skyplot": ("text", "Skyplot file"),
    "note": ("text", "Note"),
    "time": ("time", "Time (UTC)"),
    "nsat": ("int", "Visible satellites"),
    "gdop": ("float", "GDOP"),
    "pdop": ("float", "PDOP"),
    "hdop": ("float", "HDOP"),
    "vdop": ("float", "VDOP"),
    "tdop": ("float", "TDOP"),
    "wgdop": ("float", "Weighted GDOP (m)"),
    "herr": ("float", "Horizontal error (m)"),
    "verr": ("float", "Vertical error (m)"),
    "sat": ("text", "Satellite"),
    "system": ("text", "System"),
    "name": ("text", "Name"),
    "health": ("text", "Health"),
    "azimuth": ("float", "Azimuth from true north (°)"),
    "elevation": ("float", "Elevation (°)"),
    "range_m": ("float", "Range (m)"),
    "state": ("text", "Visible, blocked or low"),
    "distance": ("float", "Distance to what blocks (m)"),
    "over_from": ("float", "Lower edge of what is overhead (°)"),
    "over_to": ("float", "Upper edge of what is overhead (°)"),
    "elev_max": ("float", "Highest elevation (°)"),
    "line": ("text", "Line"),
    "from_m": ("float", "From chainage (m)"),
    "to_m": ("float", "To chainage (m)"),
    "chain_m": ("float", "Chainage (m)"),
    "length_m": ("float", "Length (m)"),
    "outage_m": ("float", "Longest outage (m)"),
    "lost_m": ("float", "All outages (m)"),
    "available": ("int", "Available (1 or 0)"),
    "departure": ("time", "Departure (UTC)"),
    "rank": ("int", "Rank"),
    "start": ("time", "Start (UTC)"),
    "end": ("time", "End (UTC)"),
    "start_loc": ("text", "Start (local)"),
    "end_loc": ("text", "End (local)"),
    "depart_loc": ("text", "Departure (local)"),
    "minutes": ("float", "Minutes"),
    "base": ("text", "Base"),
    "rover": ("text", "Rover"),
    "intervis": ("int", "Ends see each other (1 or 0)"),
    "sigma_cm": ("float", "Accuracy by rule of thumb (cm)"),
    "radio_db": ("float", "Radio's loss by diffraction (dB)"),
    "fresnel": ("float", "Least clearance, in radii of the first Fresnel zone"),
    "repeat": ("int", "Visit to this point (1 is the first)"),
    "visit": ("int", "Place in the order"),
    "height": ("float", "Height (m)"),
    "min_height": ("float", "Underside (m)"),
    "estimated": ("int", "Height is estimated (1 or 0)"),
    "credit": ("text", "Credit"),
    "nsat_obs": ("int", "Satellites used by the receiver"),
    "nsat_pred": ("int", "Satellites predicted"),
    "nsat_trk": ("int", "Satellites tracked by the receiver"),
    "good_obs": ("int", "Good signals of the receiver"),
    "good_pred": ("float", "Good signals predicted"),
    "err_obs": ("float", "Horizontal error of the receiver (m)"),
    "h95_pred": ("float", "95% of errors predicted within (m)"),
    "fix_obs": ("int", "The receiver had an RTK fix (1 or 0)"),
    "rtk_pred": ("float", "Chance of an RTK fix predicted (%)"),
    "status": ("text", "Kind of position: single, differential, float, fixed or estimated"),
    "pdop_obs": ("float", "PDOP of the receiver"),
    "pdop_pred": ("float", "PDOP predicted"),
    "pdop_used": ("float", "PDOP from the satellites it used"),
    "role": ("text", "Role: here, station, backsight or none"),
    "dist_m": ("float", "Distance from the point, or for a backsight from its station (m)"),
    "bearing": ("float", "Bearing from true north (°)"),
    "pole_m": ("float", "Pole or mast (m)"),
    "peg": ("text", "Name of the peg"),
    "advice": ("text", "Advice"),
    "lat": ("float", "Latitude (WGS 84)"),
    "lon": ("float", "Longitude (WGS 84)"),
    "target": ("text", "Looks at: point or backsight"),
    "is_clear": ("int", "Clear above the elevation asked for (1 or 0)"),
    "shared_pct": ("float", "Rovers' good signals that it has too (%)"),
    "on_roof": ("int", "Stands on a roof (1 or 0)"),
    "radio_pct": ("float", "Rovers that its radio reaches with under 10 dB of diffraction (%)"),
    "mount": ("text", "Mountpoint"),
    "caster": ("text", "Caster"),
    "systems": ("text", "Systems sent (G GPS, R GLONASS, E Galileo, C BeiDou, J QZSS)"),
    "dist_km": ("float", "Distance from the nearest feature (km)"),
    "fee": ("int", "Charges a fee (1 or 0)"),
}

_FIRST = (*GEOMETRY_SUMMARY, "orbits", "skyplot", "note")
_RTK = ("rtk_h_cm", "rtk_v_cm", "base", "base_km", "rise_m")
_RECEPTION, _JUDGED = (*RECEPTION_SUMMARY, "verdict", *_RTK), ("grade", "limit_by", "verdict")
SUMMARY = (*_FIRST, *_RECEPTION)
DOP = ("nsat", "gdop", "pdop", "hdop", "vdop", "tdop", "wgdop", "herr", "verr")
EPOCH = (*DOP, *RECEPTION_FIELDS)
SERIES = ("site", "time", *EPOCH)
_LOCAL = ("start_loc", "end_loc")
_SEGMENTS = (*_FIRST, "from_m", "to_m", "chain_m", "line", "site", *_RECEPTION)

# By algorithm and output. Fields are only ever added, at the end.
TABLES: dict[str, dict[str, tuple[str, ...]]] = {
    "doppoints": {
        "OUTPUT": (*_FIRST, "site", *_RECEPTION),
        "SERIES": SERIES,
        "SATELLITES": ("site", "time", "sat", "azimuth", "elevation", "range_m", "state", "p_good"),
    },
    "doplines": {
        "OUTPUT": _SEGMENTS,
        "POINTS": _SEGMENTS,
        "LINES": (*GEOMETRY_SUMMARY, "orbits", "note", "length_m", "outage_m", "lost_m", "line", *_RECEPTION),
        "OUTAGES": ("from_m", "to_m", "length_m", "avail_pct", "line"),
        "SERIES": SERIES,
    },
    "drive": {
        "OUTPUT": (
            "time", "chain_m", "from_m", "to_m", *DOP, "available", "orbits", "note", *RECEPTION_FIELDS, *_JUDGED,
            *_RTK,
        ),
        "DEPARTURES": ("departure", "rank", "avail_pct", "pdop_p95", "outage_m", "lost_m", "note", "depart_loc"),
    },
    "horizon": {
        "OUTPUT": ("site", "azimuth", "elevation", "distance", "note", "over_from", "over_to"),
        "RIDGES": ("site", "elev_max", "dem_pct", "note"),
    },
    "windows": {
        "OUTPUT": ("site", "rank", "start", "end", "minutes", "pdop_max", "nsat_min", "orbits", "note", *_LOCAL)
    },
    "baselines": {
        "OUTPUT": (
            "base", "rover", "length_m", "nsat_min", "pdop_med", "avail_pct", "intervis", "start", "minutes",
            "sigma_cm", "orbits", "note", "good_min", "good_mean", "rtk_pct", *_JUDGED,
            "rise_m", "radio_db", "fresnel", "rtk_h_cm", "rtk_v_cm",
        )
    },
    "schedule": {
        "OUTPUT": ("site", "visit", "start", "end", "pdop_max", "orbits", "note", *_LOCAL, "rtk_pct", "repeat")
    },
    "findspots": {
        "OUTPUT": ("site", "role", "peg", "dist_m", "bearing", "pole_m", "advice", "lat", "lon", *SUMMARY),
        "SIGHTS": ("site", "peg", "target", "length_m", "bearing"),
    },
    "basesite": {
        "OUTPUT": (
            "site", "rank", "pole_m", "elev_max", "is_clear", "shared_pct", "radio_pct", "on_roof", "advice", "lat",
            "lon", *SUMMARY,
        )
    },
    "comparelog": {
        "OUTPUT": (
            "time", "nsat_obs", "nsat_pred", "pdop_obs", "pdop_pred", "nsat_trk", "pdop_used", "orbits", "note",
            "good_obs", "good_pred", "err_obs", "h95_pred", "fix_obs", "rtk_pred", "status",
        )
    },
    "downloadsurroundings": {"BUILDINGS": ("height", "min_height", "estimated", "credit")},
    "stations": {"OUTPUT": ("mount", "caster", "name", "systems", "dist_km", "fee", "note")},
    "groundtracks": {"OUTPUT": ("sat", "system", "name", "health", "start", "end", "orbits")},
}  # fmt: skip
