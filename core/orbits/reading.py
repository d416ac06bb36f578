"""Orbit files, recognised by their content."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import replace

from ..errors import PlannerError
from ..parsing.archives import unpack
from ..parsing.text import PathLike, decode, read_bytes
from .formats import FORMATS, nagu, nanu, rinex, sp3, tle, yuma
from .orbit import OrbitFile

MAX_BYTES = 150_000_000  # as stored, and again when unpacked
MAX_LINES = 3_000_000
_HEAD = 20_000
_UNMISTAKABLE = (tle.read, yuma.read, rinex.read, sp3.read, nanu.read_nanu, nagu.read)  # also inside another format

ACCEPTED = (
    "Accepted are TLE, OMM (JSON, CSV, XML, KVN), YUMA, SEM, Trimble almanac, Galileo XML, GLONASS AGL, AGP, "
    "RINEX navigation 2 to 4, SP3, the IGS satellite metadata file, outage notices, IONEX and NOAA's Kp index, "
    "plain or as .gz, .Z or .zip."
)
_WEB_PAGE, _CELESTRAK_ERROR = r"(?i)<!doctype html|<html|<body", r"(?i)no GP data found|invalid query"
_STRANGERS = (
    (_WEB_PAGE, "a web page, perhaps an error or login page saved in place of the download"),
    (r"OBSERVATION DATA|COMPACT RINEX|(?m:^.{20}O.{39}RINEX VERSION)", "a RINEX observation file, with no orbits"),
    (r"RINEX VERSION", "a RINEX file of another kind than navigation"),
    (_CELESTRAK_ERROR, "an error message from CelesTrak"),
    (r"(?m)^\$G[A-Z]{4},", "an NMEA log"),
    (r"^%PDF", "a PDF document"),
    (r"[\x00-\x08]", "a binary file"),
)


def read_orbits(paths: Iterable[PathLike], near_s: float) -> list[OrbitFile]:
    """Reads orbit files. Short week numbers are resolved nearest the UTC time `near_s`."""
    return [
        file
        for path in paths
        for file in parse_orbits(os.path.basename(path), read_bytes(path, MAX_BYTES, "orbit file"), near_s)
    ]


def parse_orbits(name: str, data: bytes, near_s: float) -> list[OrbitFile]:
    """The orbit files in `data`: one, or each that an archive holds."""
    files, failures = [], []
    for member, content in unpack(name, data, MAX_BYTES):
        try:
            files.append(_parse(member, decode(content), near_s))
        except PlannerError as error:
            failures.append(str(error))
    if not files:
        raise PlannerError(f"{' '.join(failures[:3]) or f'The archive {name!r} is empty.'} {ACCEPTED}")
    files[0].remarks.extend(f"another file in the archive was skipped. {failure}" for failure in failures)
    return files


def is_celestrak_error(data: bytes) -> bool:
    """For data that holds no orbits. A web page is a proxy's or a hotel's; the service's own errors are plain text."""
    head = data[:_HEAD].decode("latin-1").strip()
    names_itself = "CelesTrak" in head.partition("\n")[0]
    return not re.search(_WEB_PAGE, head) and (names_itself or bool(re.search(_CELESTRAK_ERROR, head)))


def _parse(name: str, text: str, near_s: float) -> OrbitFile:
    if text.count("\n") > MAX_LINES:
        raise PlannerError(f"'{name}' has more than the limit of {MAX_LINES:,} lines.")
    if text[257:262] == "ustar":
        raise PlannerError(f"'{name}' is a tar archive. Unpack it first.")
    head = text.lstrip("\n")[:_HEAD]
    for label, signature, read in FORMATS:
        if re.search(signature, head, re.MULTILINE):
            file = OrbitFile(name, label, near_s)
            read(text, file)
            if not file.has_content:
                detail = "its records hold only zeros" if file.notes else "it is empty or cut off"
                detail = f"the first fault is at {file.damaged[0]}" if file.damaged else detail
                raise PlannerError(f"'{name}' seems to be {label}, but has no usable record: {detail}.")
            may_hold_others = len(text) < 5_000_000 and read is not nagu.read_feed
            for other, pattern, read_other in FORMATS if may_hold_others else ():
                if read_other is not read and read_other in _UNMISTAKABLE and re.search(pattern, text, re.MULTILINE):
                    file.remarks.append(
                        f"it is read as {label}, but also holds {other}, which is not read. Give that as its own file."
                    )
            file.orbits = [replace(orbit, source=name) for orbit in file.orbits]
            return file
    raise PlannerError(f"'{name}' {_guess(name, head)}.")


def _guess(name: str, head: str) -> str:
    if not head.strip():
        return "is empty"
    if name.lower().endswith(".ssf") or re.search(r"\bSSF\b", head[:200]):
        return "seems to be a Trimble SSF file, a closed binary format; export an almanac as text instead"
    for pattern, what in _STRANGERS:
        if re.search(pattern, head):
            return f"seems to be {what}"
    return f"is cut off or is not an orbit file; it begins {head.strip().splitlines()[0][:60]!r}"
