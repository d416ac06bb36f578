"""The European GNSS Service Centre's almanac: semicircles, and offsets from the design orbit."""

from __future__ import annotations

from math import pi, radians, sqrt

from ...parsing.text import number
from ...parsing.times import parse_iso
from ...systems import satellite_id
from ...timescales import UTC
from ..orbit import OrbitFile
from ..propagators.kepler import GM, Elements
from .almanac import almanac_orbit, gps_seconds
from .xml_records import read_records

SIGNATURE = r"<(\w+:)?(svAlmanac|signalData)\b"


def read(text: str, file: OrbitFile) -> None:
    """Appends an almanac orbit to `file.orbits` for each Galileo satellite, with E1-B's health."""
    records, header = read_records(text, "svAlmanac", file)
    for line, fields in records:
        with file.record(line):
            issued_s = parse_iso(header["issueDate"]).replace(tzinfo=UTC).timestamp()
            toa = number(fields["t0a"])
            elements = Elements(
                gps_seconds(number(fields["wna"]) % 4, toa, issued_s, cycle=4),
                toa,
                sqrt(29_600_000) + number(fields["aSqRoot"]),
                number(fields["ecc"]),
                radians(56) + pi * number(fields["deltai"]),
                *(pi * number(fields[tag]) for tag in ("omega0", "w", "m0", "omegaDot")),
            )._replace(gm=GM)
            sat = satellite_id("E", int(fields["SVID"]))
            file.orbits.append(almanac_orbit(sat, elements, number(fields["statusE1B"]) == 0))
