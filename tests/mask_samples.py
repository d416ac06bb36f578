"""Horizon files. Each describes the same skyline: 10.5° north, 30° east, 20° south and 5° west."""

import json
import math
import random

from gnss_planner.core import MaskFormat

ROWS = [(0, 10.5), (90, 30), (180, 20), (270, 5)]
SOUTH = [(az - 180, el) for az, el in ROWS]


def table(pattern, rows=ROWS, head=""):
    return head + "".join(pattern.format(*row) + "\n" for row in rows)


def commas(text):
    return text.replace(".", ",")


GRASS = "azimuth,horizon_height\n"
FILES = {
    "spaces": table("  {}   {}"),
    "csv": table("{},{}", head="azimuth,elevation\n"),
    "csv with spaces": table("{}, {}", head="Azimuth (deg), Elevation (deg)\n"),
    "semicolons": commas(table("{};{}", head="Azimut;Höhe\n")),
    "decimal commas and spaces": commas(table("{:.1f} {:.1f}")),
    "quoted decimal commas": commas(table('"{}"|"{}"')).replace("|", ","),
    "tabs, unsorted, closed": table("{}\t{}", [*ROWS[::-1], (360, 10.5)]),
    "columns swapped": table("{1},{0}", head="el,az\n"),
    "more columns": table("7,{},250,{}", head="id,bearing,distance,inclination\n"),
    "zenith angles": table("{} {}", [(az, 90 - el) for az, el in ROWS], "azimuth zenith\n"),
    "title, signs and notes": "Site 12, by clinometer\n\n" + table("{}° {}° tree"),
    "empty cells": table("1\t\t{}\t{}\t60", head="id\tnote\tazimuth\televation\tdist\n"),
    "empty quoted cells": table('"a, b",,{},{},30', head='"name","note","azimuth","elevation","dist"\n'),
    "aligned with tabs": table("{}\t\t{}", head="azimuth\televation\n"),
    "heights beside angles": table("{},900,{}", head="Azimuth,Elevation (m),Horizon angle (deg)\n"),
    "german degrees": table("{};{}", head="Azimut [Grad];Höhe [Grad]\n"),
    "units apart": table("{} {}", head="azimuth (deg) elevation (deg)\n"),
    "a title like a header": table("{},{}", head="Compass and clinometer survey\nElevation mask, azimuth from north\n"),
    "compass words": "North,10.5\nEast,30\nSouth,20\nWest,5\n",
    "compass points": "N 10.5\nE 30\nS 20\nW 5\n",
    "errors in other cells": table("#N/A,{},{},#REF!", head="id,azimuth,elevation,dist\n"),
    "numbered with #": table("#1 mast,{},{},pole #3", head="#,azimuth,elevation,note\n"),
    "commented header": table("{1} {0}", head="# el az\n"),
    "a row of units": table("{};{}", [(a / 0.9, h / 0.9) for a, h in ROWS], "Azimuth;Elevation\n[gon];[gon]\n"),
    "total station": table("P;{};{}", [(a / 0.9, 100 - h / 0.9) for a, h in ROWS], "Pt;Hz [gon];V [gon]\n"),
    "minutes apart": table("{},{},{}", [(a, int(h), h % 1 * 60) for a, h in ROWS], "azimuth,elev deg,elev min\n"),
    "packed": "Az (ddd.mmss),El (ddd.mmss)\n0,10.3000\n90,30\n180,20\n270,5\n",
    "quadrants": "bearing,elevation\nN0E,10° 30'\nN 90 E,30°\nS0W,20°\nN90°W,5°\n",
    "a row commented out": table("{},{},wall", head="az,el,note\n#45,80,gone\n"),
    "french": table("{};{}", head="Gisement;Site\n"),
    "dashes": "Dir,El\n0-00-00,10-30-00\n90 00 00,30 00 00\n180,20\n270,5\n",
    "trimble": table("{} {}", head="; obstacles\n"),
    "pvgis": table("{:.1f}\t\t{}\t\t-3.0\t\t0.0", SOUTH, "Latitude (deg.):\t45.0\nA\t\tH_hor\t\tA_sun(w)\tH_sun(w)\n")
    + "\nA: Azimuth (0 = S)\n(c) 2001-2024\n",
    "pvgis json": json.dumps({"outputs": {"horizon_profile": [{"A": a, "H_hor": h} for a, h in SOUTH]}}),
    "arcgis": commas(table("1.5;80.5;{};{}", head="\ufeffHORIZ_ANG;ZENITH_ANG;HOR_AN_GEO;ZEN_AN_INV\n")),
}
UNCLEAR = [
    ("a.hor", table("{} {}", SOUTH), MaskFormat.PVSOL),
    ("a.csv", table("{}, {}", SOUTH), MaskFormat.PVSOL),
    ("a.csv", table("{},{}", [((90 - a) % 360, math.radians(h)) for a, h in ROWS], GRASS), MaskFormat.GRASS),
    ("a.csv", table("{},{}", [((90 - a) % 360, h) for a, h in ROWS], GRASS), MaskFormat.GRASS_DEGREES),
    ("a.csv", table("{},{}", [(a, math.radians(h)) for a, h in ROWS], GRASS), MaskFormat.GRASS_COMPASS),
    ("a.csv", table("{},{}", ROWS, GRASS), MaskFormat.GRASS_COMPASS_DEGREES),
]


HEADINGS = """
    azimuth|elevation az|el AZ|ALT heading|elevation Heading|Angle x|y X|Y a|e A|H phi|theta direction|angle
    bearing|inclination Compass|Clino azimuth|obstruction angle|height sector|mask col1|col2 field_1|field_2 V1|V2
    Azimut|Elevation Azimut|Höhe Richtung|Höhenwinkel Horizontalwinkel|Vertikalwinkel azimut|élévation Gisement|Hauteur
    Azimute|Elevação Acimut|Elevación Rumbo|Altura Azimut|Elevazione Azymut|Wysokość Richting|Hoogte Riktning|Höjd
    Atsimuutti|Korkeus Азимут|Угол 方位角|仰角 Αζιμούθιο|Ύψος Yön|Yükseklik azimuth_deg|elevation_deg Azi|Ele
    True_azimuth|Horizon_elevation azimuth|value index|angle Hz|Vertical Azimuth|Pitch yaw|pitch Course|Tilt
"""
UNITS = (
    *[""] * 8, " (°)", " [°]", "(º)", " (˚)", " (deg)", " [degrees]", " (graus)", " (grados)", " (degrés)", " [Grad]",
    " (gradi)", " (градусы)", " (度)", " (true)", " (0-360)", " (corrected)", " in degrees", " (-)",
    " (decimal degrees)",
)  # fmt: skip
TITLES = (
    *[""] * 12, "Pillar 7, 2026-04-27", "2026-04-27", "27.04.2026 Pillar 7", "27 April 2026", "Site 12 height 1.8",
    "Horizon mask", "Site survey, north yard", "P7; 12:30", "Station: 47.37, 8.54", "Lat 47.37 Lon 8.54", "BM 104",
    "Antenna height (m): 1.8", "Measured 27/04/2026, 14:30, by clinometer", "Zentrum, Punkt A", "Obstacles (2026)",
    "# canopy cover in %", "# cover 80%", "# wall from east corner", "# seen from the south gate",
    "# slope in % converted", "Johannesburg, ZA", "Mask,Zeneggen", "Horizon, cover in %", "Long,Island",
    "# Compass survey, slope 5%", "# compass, Zenith tower", "# Suunto clinometer, Silva compass",
    "# compass, height (m)", "# Elevation mask, azimuth first",
    "// 2026-04-27 10:30", "# converted from PVGIS H_hor", "# like horizon_height, but from north", "; 12 points",
    "Point A-1, 2 m pole", "Mask for 7 Main Street, 8001 Zurich", "# distances in metres (m)", "Tree cover (%) 60",
)  # fmt: skip
REMARKS = (
    "wall from east corner",
    "oak 80% cover",
    "barn",
    "pole #3",
    "runs anticlockwise",
    "door 0 is south",
    "H_hor",
)
ENDINGS = (*[""] * 8, "# end", "End of survey", "Measured by clinometer on 27 April", "Checked: 2026-04-28")


def heading_variants():
    """Tables that all mean that skyline, under all sorts of headings, titles and remarks."""
    dice, texts = random.Random("headings"), []
    for _ in range(2500):
        mark, unit = dice.choice((",", ",", ", ", ";", "\t", " ")), dice.choice(UNITS)
        rows = [[str(azimuth), str(elevation)] for azimuth, elevation in ROWS]
        if dice.random() < 0.8:
            rows.insert(0, [f"{name}{unit}" for name in dice.choice(HEADINGS.split()).split("|")])
        if dice.random() < 0.2:
            rows[-2].append(dice.choice(REMARKS))
            rows[0] += ["note"] * (len(rows) > len(ROWS))
        texts.append("\n".join(filter(None, (dice.choice(TITLES), *map(mark.join, rows), dice.choice(ENDINGS)))) + "\n")
    return texts
