"""A reader per format. To add one, write `SIGNATURE` and `read(text, file)` and list them here."""

from __future__ import annotations

from typing import Callable

from ...atmosphere import ionex, kp
from ..orbit import OrbitFile
from . import agl, agp, galileo_xml, nagu, nanu, omm, omm_csv, rinex, sem, sinex, sp3, tle, trimble, yuma


def _read_ionex(text: str, file: OrbitFile) -> None:
    file.tec = ionex.read_ionex(text, file)


def _read_kp(text: str, file: OrbitFile) -> None:
    file.kp = kp.read_kp(text, file)


# The name, a pattern that finds the format near the top of a file, and the reader. The first match wins.
FORMATS: tuple[tuple[str, str, Callable[[str, OrbitFile], None]], ...] = (
    ("RINEX navigation", rinex.SIGNATURE, rinex.read),
    ("IONEX", ionex.SIGNATURE, _read_ionex),
    ("a GPS advisory", nanu.ADVISORY_SIGNATURE, nanu.read_advisory),
    ("a GPS outage file", nanu.SOF_SIGNATURE, nanu.read_sof),
    ("a feed of Galileo notices", nagu.FEED_SIGNATURE, nagu.read_feed),
    ("a GPS notice", nanu.NANU_SIGNATURE, nanu.read_nanu),
    ("a Galileo notice", nagu.SIGNATURE, nagu.read),
    ("the Kp index", kp.SIGNATURE, _read_kp),
    ("SP3", sp3.SIGNATURE, sp3.read),
    ("IGS satellite metadata", sinex.SIGNATURE, sinex.read),
    ("OMM XML", omm.XML_SIGNATURE, omm.read_xml),
    ("OMM JSON", omm.JSON_SIGNATURE, omm.read_json),
    ("OMM KVN", omm.KVN_SIGNATURE, omm.read_kvn),
    ("OMM CSV", omm_csv.SIGNATURE, omm_csv.read),
    ("Galileo XML almanac", galileo_xml.SIGNATURE, galileo_xml.read),
    ("TLE", tle.SIGNATURE, tle.read),
    ("YUMA almanac", yuma.SIGNATURE, yuma.read),
    ("GLONASS AGL almanac", agl.SIGNATURE, agl.read),
    ("GPS AGP almanac", agp.SIGNATURE, agp.read),
    ("SEM almanac", sem.SIGNATURE, sem.read),
    ("Trimble almanac", trimble.SIGNATURE, trimble.read),
)
