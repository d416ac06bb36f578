"""Notices, a Kp forecast and ionosphere maps, written here from the formats' definitions."""

import html
import json
from datetime import datetime, timedelta

import numpy as np

DAY = datetime(2024, 3, 31)


def at(hours):
    return DAY + timedelta(hours=hours)


def nanu(number, kind, prn, start=None, stop=None, reference="N/A"):
    """Times are hours from the sample day's midnight."""
    lines = [f"NOTICE ADVISORY TO NAVSTAR USERS (NANU) {number}", f"1.     NANU TYPE: {kind}", f"NANU NUMBER: {number}"]
    lines += [f"REFERENCE NANU: {reference}", "SVN: 99", f"PRN: {prn:02d}"]
    for edge, hours in (("START", start), ("STOP", stop)):
        values = ("UFN", "N/A", "N/A") if hours is None else f"{at(hours):%j|%H%M|%d %b %Y}".upper().split("|")
        lines += [f"{edge} {label}: {value}" for label, value in zip(("JDAY", "TIME ZULU", "CALENDAR DATE"), values)]
    return "\n       ".join(lines) + "\n\n2.  CONDITION: AS ABOVE.\n"


def advisory(*rows):
    def time(hours):
        return "/" if hours is None else f"{at(hours):%j/%H%M}"

    listed = (f"{n}   281200Z MAR 2024   {prn:02d}   {kind}   {time(a)}-{time(b)}\n" for n, kind, prn, a, b in rows)
    return f"GPS OPERATIONAL ADVISORY  091.OA1\nSUBJ: GPS STATUS  31 MAR 2024\n{''.join(listed)}C. GENERAL:\n"


def sof(*rows):
    def time(edge, hours):
        values = zip(("YEAR", "DOY", "HR", "MIN", "SEC"), f"{at(hours or 0):%Y %j %H %M %S}".split())
        return "" if hours is None else " ".join(f'{edge}_{name}="{value}"' for name, value in values)

    listed = (
        f'<PREDICTED SVID="{prn}" NAME="NANU" TYPE="{kind}" REFERENCE="{n}" {time("START", a)} {time("END", b)} />\n'
        for n, kind, prn, a, b in rows
    )
    return f'<?xml version="1.0"?>\n<GPSISFILE FILEID="SOF">\n{"".join(listed)}</GPSISFILE>\n'


def nagu(number, kind, prn, start=None, end=None, reference="N/A", signals="ALL"):
    start, end = ("N/A" if hours is None else f"{at(hours):%Y-%m-%d %H:%M}" for hours in (start, end))
    return (
        f"NOTICE ADVISORY TO GALILEO USERS (NAGU) {number}\nNAGU TYPE: {kind}\nNAGU NUMBER: {number}\n"
        f"NAGU REFERENCED TO: {reference}\nSTART DATE EVENT (UTC): {start}\nEND DATE EVENT (UTC): {end}\n"
        f"SPACE VEHICLE ID: {prn}\nSIGNAL(S) AFFECTED: {signals}\n"
    )


def feed(*notices):
    marked_up = (
        html.escape("<p>" + text.replace("\n", "<br>").replace(": 2", ": <b>2</b>") + "</p>") for text in notices
    )
    items = "".join(f"<item><title>A notice</title><description>{text}</description></item>\n" for text in marked_up)
    return f'<?xml version="1.0"?>\n<rss version="2.0"><channel><title>Galileo</title>\n{items}</channel></rss>\n'


def kp(values=(2, 2, 3, 4.33, 4.67, 6.33, 3, 2), as_rows=False):
    rows = [{"time_tag": f"{at(3 * place):%Y-%m-%dT%H:%M:%S}", "kp": value} for place, value in enumerate(values)]
    if as_rows:
        rows = [["time_tag", "kp"], *([row["time_tag"].replace("T", " "), str(row["kp"])] for row in rows)]
    return json.dumps(rows)


LATITUDES, LONGITUDES = np.arange(80, -81, -20), np.arange(-180, 181, 20)


def tecu(hours, lon, lat):
    """A bulge that follows the Sun, in whole tenths at the nodes."""
    return np.round(30 + 20 * np.cos(np.radians(lon + 15 * hours - 180)) + lat / 10, 1)


def ionex(content=tecu, hours=(0, 4, 8, 12, 16, 20, 24)):
    def row(text, label):
        return f"{text:60}{label}"

    lines = [
        row("     1.0            IONOSPHERE MAPS     GPS", "IONEX VERSION / TYPE"),
        row(f"{len(hours):6d}", "# OF MAPS IN FILE"),
        row("  6371.0", "BASE RADIUS"),
        row("   450.0 450.0   0.0", "HGT1 / HGT2 / DHGT"),
        row("    80.0 -80.0 -20.0", "LAT1 / LAT2 / DLAT"),
        row("  -180.0 180.0  20.0", "LON1 / LON2 / DLON"),
        row("", "END OF HEADER"),
    ]
    for number, hour in enumerate(hours, 1):
        epoch = "".join(f"{part:6d}" for part in at(hour).timetuple()[:6])
        lines += [row(f"{number:6d}", "START OF TEC MAP"), row(epoch, "EPOCH OF CURRENT MAP")]
        for lat in LATITUDES:
            cells = [f"{round(10 * content(hour, lon, lat)):5d}" for lon in LONGITUDES]
            lines += [row(f"  {lat:6.1f}-180.0 180.0  20.0 450.0", "LAT/LON1/LON2/DLON/H")]
            lines += ["".join(cells[:16]), "".join(cells[16:])]
        lines.append(row(f"{number:6d}", "END OF TEC MAP"))
    return "\n".join([*lines, row("", "END OF FILE")]) + "\n"


FORECAST = (2024010, "FCSTDV", 2, 13, 15)
ALL = {
    "nanu": nanu(*FORECAST),
    "advisory": advisory(FORECAST),
    "sof": sof(FORECAST),
    "nagu": nagu(2024010, "PLN_MANV", 2, 13, 15),
    "feed": feed(nagu(2024010, "PLN_MANV", 2, 13, 15)),
    "kp": kp(),
    "ionex": ionex(),
}
