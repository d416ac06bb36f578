"""Small orbit files in every format, written here from the formats' definitions, with orbits known in closed form."""

import gzip
import io
import json
import math
import zipfile

import numpy as np
from support import seconds

EPOCH = "2024-03-31T12:00:00"
EPOCH_S = seconds(EPOCH)
WEEK, TOA = 2308, 43218  # that instant in GPS time
GM, SPIN = 3.986005e14, 7.2921151467e-5
SQRT_A, INCLINATION = 5153.6, 55.0
# PRN: catalogue number on that date, and the node's longitude at the week's start and the mean anomaly in degrees.
GPS = {2: (28474, 10, 20), 3: (40294, 70, 80), 4: (43873, 130, 140), 5: (35752, -170, -160), 6: (39741, -110, -100)}


def true_position(prn, utc_s, sqrt_a=SQRT_A, inclination=INCLINATION):
    _, node, anomaly = GPS[prn]
    dt = utc_s - EPOCH_S
    u, i = math.radians(anomaly) + math.sqrt(GM / sqrt_a**6) * dt, math.radians(inclination)
    longitude = math.radians(node) - SPIN * (TOA + dt) + math.atan2(math.sin(u) * math.cos(i), math.cos(u))
    z = math.sin(u) * math.sin(i)
    level = math.sqrt(1 - z * z)
    return sqrt_a**2 * np.array([level * math.cos(longitude), level * math.sin(longitude), z])


def omm_records(**changes):
    greenwich = 9.35  # sidereal time at EPOCH, in degrees
    return [
        {
            "OBJECT_NAME": f"GPS TEST (PRN {prn:02d})",
            "EPOCH": f"{EPOCH}.000000" if prn != 6 else "2024-03-31T12:00:00.086400",
            "MEAN_MOTION": round(math.sqrt(GM / SQRT_A**6) * 86400 / math.tau, 8),
            "ECCENTRICITY": 0.0000001,
            "INCLINATION": INCLINATION,
            "RA_OF_ASC_NODE": round((node - math.degrees(SPIN * TOA) + greenwich) % 360, 4),
            "ARG_OF_PERICENTER": 0.0,
            "MEAN_ANOMALY": anomaly % 360,
            "NORAD_CAT_ID": catalog,
            "BSTAR": 0,
            **changes,
        }
        for prn, (catalog, node, anomaly) in GPS.items()
    ]


def omm_json(records=None):
    return json.dumps(records or omm_records(), indent=1) + "\n"


def omm_csv():
    records = omm_records()
    return "\n".join(",".join(map(str, row)) for row in [records[0], *(r.values() for r in records)]) + "\n"


def omm_kvn():
    return "".join("CCSDS_OMM_VERS = 2.0\n" + "".join(f"{k} = {v}\n" for k, v in r.items()) for r in omm_records())


def omm_xml():
    leaves = ("".join(f"<{k}>{v}</{k}>" for k, v in record.items()) for record in omm_records())
    body = "".join(f"<omm><body><segment>{text}</segment></body></omm>\n" for text in leaves)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm>\n{body}</ndm>\n'


def tle(number=lambda catalog: f"{catalog:05d}"):
    def closed(line):
        return line + str((sum(int(c) for c in line if c.isdigit()) + line.count("-")) % 10)

    lines = []
    for r in omm_records():
        n = number(r["NORAD_CAT_ID"])
        angles = f"{r['INCLINATION']:8.4f} {r['RA_OF_ASC_NODE']:8.4f} 0000001 {0:8.4f} {r['MEAN_ANOMALY']:8.4f}"
        lines += [
            r["OBJECT_NAME"],
            closed(f"1 {n}U 00000A   24091.50000000  .00000000  00000+0  00000+0 0  999"),
            closed(f"2 {n} {angles} {r['MEAN_MOTION']:11.8f}    1"),
        ]
    return "\n".join(lines) + "\n"


def yuma(unhealthy=()):
    return "".join(
        f"******** Week {WEEK % 1024} almanac for PRN-{prn:02d} ********\nID: {prn:02d}\n"
        f"Health: {63 * (prn in unhealthy):03d}\nEccentricity: 0.0E-000\nTime of Applicability(s): {TOA}.0000\n"
        f"Orbital Inclination(rad): {math.radians(INCLINATION):.10f}\nRate of Right Ascen(r/s): 0.0E+000\n"
        f"SQRT(A)  (m 1/2): {SQRT_A}\nRight Ascen at Week(rad): {math.radians(node):.10E}\n"
        f"Argument of Perigee(rad): 0.0\nMean Anom(rad): {math.radians(anomaly):.10E}\n"
        f"Af0(s): 0.0\nAf1(s/s): 0.0\nweek: {WEEK % 1024}\n\n"
        for prn, (_, node, anomaly) in GPS.items()
    )


def sem():
    def row(*values):
        return " ".join(f"{value: .14E}" for value in values)

    return f"{len(GPS)} TEST.ALM\n {WEEK % 1024} {TOA}\n" + "".join(
        f"\n{prn}\n60\n1\n{row(0, INCLINATION / 180 - 0.3, 0)}\n{row(SQRT_A, node / 180, 0)}\n"
        f"{row(anomaly / 180, 0, 0)}\n0\n11\n"
        for prn, (_, node, anomaly) in GPS.items()
    )


def trimble():
    columns = [
        [
            prn,
            0,
            "0.000000",
            SQRT_A,
            f"{node:.3f}",
            "0.000",
            f"{anomaly:.3f}",
            TOA,
            "1.0000",
            "0.0000000",
            0.0,
            0.0,
            WEEK,
        ]
        for prn, (_, node, anomaly) in GPS.items()
    ]
    return "".join("".join(f"{value:>10}" for value in row) + "\n" for row in zip(*columns))


def galileo_xml():
    body = "".join(
        f"<svAlmanac><SVID>{prn:02d}</SVID><almanac><aSqRoot>0</aSqRoot><ecc>0</ecc><deltai>0</deltai>"
        f"<omega0>{node / 180}</omega0><omegaDot>0</omegaDot><w>0</w><m0>{anomaly / 180}</m0><t0a>{TOA}</t0a>"
        f"<wna>{WEEK % 4}</wna></almanac><statusE1B>0</statusE1B></svAlmanac>\n"
        for prn, (_, node, anomaly) in GPS.items()
    )
    return f"<signalData><issueDate>2024-03-29T09:00:00.0Z</issueDate>\n{body}</signalData>\n"


def agl():
    """Each crosses the equator northward at EPOCH, over the longitude given as its node."""
    return "".join(
        f"31 03 2024   50000\n{slot:2d}   1  1  31 03 2024  0.540000000E+05  0.0E+00  0.0E+00  0.0E+00\n"
        + "".join(f"{value: .7E} " for value in (node / 180, 0.01, 0, 0, -2656, 0))
        + "\n"
        for slot, (_, node, _) in GPS.items()
    )


def rinex(version=3, unhealthy=(), rename=None):
    def numbers(*values):
        return "".join(f"{value: .12E}" for value in values).replace("E", "D" if version == 2 else "e")

    lines = [f"{version + 0.02:9.2f}{'':11}{'N: GNSS NAV DATA':20}{'G' if version > 2 else '':20}RINEX VERSION / TYPE"]
    alpha, beta = (1.1e-8, 1.5e-8, -6e-8, -1.2e-7), (1.2e5, 1.6e4, -2.6e5, 6.6e4)
    for half, old, values in (("GPSA", "ION ALPHA", alpha), ("GPSB", "ION BETA", beta)):
        cells = "".join(f"{value:12.4E}" for value in values)
        lines += {2: [f"  {cells:58}{old}"], 3: [f"{half} {cells:55}IONOSPHERIC CORR"], 4: []}[version]
    lines.append(f"{'':60}END OF HEADER")
    if version == 4:
        lines += ["> ION G02 LNAV", "    2024 03 31 12 00 18" + numbers(*alpha[:3])]
        lines += ["    " + numbers(alpha[3], *beta[:3]), "    " + numbers(beta[3])]
        lines += ["> STO G02 LNAV", "    2024 03 31 12 00 18 GPUT", "    " + numbers(0, 0, 0, 0)]
    for prn, (_, node, anomaly) in GPS.items():
        sent = (rename or {}).get(prn, prn)
        lines += [f"> EPH G{sent:02d} LNAV"] * (version == 4)
        lines.append(
            (f"{sent:2d} 24  3 31 12  0 18.0" if version == 2 else f"G{sent:02d} 2024 03 31 12 00 18")
            + numbers(0, 0, 0)
        )
        rows = [
            (1, 0, 0, math.radians(anomaly)),
            (0, 0, 0, SQRT_A),
            (TOA, 0, math.radians(node), 0),
            (math.radians(INCLINATION), 0, 0, 0),
            (0, 1, WEEK, 0),
            (2.8, 63 * (prn in unhealthy), 0, 1),
            (TOA, 4),
        ]
        lines += [" " * (3 if version == 2 else 4) + numbers(*row) for row in rows]
    return "\n".join(lines) + "\n"


def sp3(first=-12, last=12, scale="GPS", missing=()):
    """Epochs every 15 minutes of GPS time about noon."""
    lines = ["#dP2024  3 31  9  0  0.00000000      25 ORBIT IGS20 FIT  TST", f"%c G  cc {scale} ccc"]
    for step in range(first, last + 1):
        hour, minute = divmod(720 + 15 * step, 60)
        lines.append(f"*  2024  3 31 {hour:2d} {minute:2d}  0.00000000")
        for prn in GPS:
            km = true_position(prn, EPOCH_S + 900 * step - 18 * (scale == "GPS")) / 1000 * ((prn, step) not in missing)
            lines.append(f"PG{prn:02d}" + "".join(f"{value:14.6f}" for value in km + 0.0) + " 999999.999999")
    return "\n".join([*lines, "EOF"]) + "\n"


def sinex(prns=None, issued="30:001:00000"):
    prns = prns or {catalog: prn for prn, (catalog, _, _) in GPS.items()}
    return "\n".join(
        [
            f"%=SNX 2.02 TST {issued} TST 78:053:00000 00:000:00000 P 00000 0",
            "+SATELLITE/IDENTIFIER",
            *(f" G{900 + prn} 2000-001A {catalog} GPS-TEST" for catalog, prn in prns.items()),
            "-SATELLITE/IDENTIFIER",
            "+SATELLITE/PRN",
            *(f" G{900 + prn} 2020:001:00000 0000:000:00000 G{prn:02d}" for prn in prns.values()),
            "-SATELLITE/PRN",
            "%ENDSNX\n",
        ]
    )


EXACT = {"yuma": yuma, "sem": sem, "trimble": trimble, "sp3": sp3, "rinex3": rinex}
EXACT |= {"rinex2": lambda: rinex(2), "rinex4": lambda: rinex(4)}
ELEMENTS = {"tle": tle, "json": omm_json, "csv": omm_csv, "kvn": omm_kvn, "xml": omm_xml}
ALL = {**EXACT, **ELEMENTS, "galileo": galileo_xml, "agl": agl, "sinex": sinex}


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


# The ways in which people save a text.
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n\n" + text.replace("\n", "\n\n"),
    "title": lambda text: ("Bahnen für Zürich\n" + text).encode("cp1252"),
    "no last newline": str.rstrip,
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: zipped(inner=gzip.compress(text.encode()), readme="Downloaded on Monday"),
}
