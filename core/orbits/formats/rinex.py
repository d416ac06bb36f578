"""RINEX navigation files, versions 2 to 4: the header, and the division into records."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from ...errors import PlannerError
from ...parsing.text import number, numbered_lines
from ...timescales import moment, utc_from_gps
from ...wording import counted
from ..ephemeris import Ephemeris
from ..orbit import OrbitFile
from ..propagators.state_vector import ImpossibleState
from ..silence import with_stale_marked
from .rinex_records import Record, orbit_from_ephemerides, read_ephemeris
from .rinex_strays import strays

SIGNATURE = r"^ *\d(\.\d+)? +[NGHEJL](?!.*OBSERVATION).*RINEX VERSION / TYPE"
_Lines = list[tuple[int, str]]


def read(text: str, file: OrbitFile) -> None:
    """Appends an orbit for each satellite, and keeps the Klobuchar coefficients."""
    lines = numbered_lines(text)
    top = next((i for i, (_, content) in enumerate(lines) if re.match(SIGNATURE, content)), 0)
    end = next((i for i, (_, content) in enumerate(lines) if "END OF HEADER" in content), len(lines))
    first = lines[top][1]
    version = int(first.lstrip()[0]) if first.lstrip()[0].isdecimal() else 0
    if not 2 <= version <= 4:
        raise PlannerError(f"'{file.name}' is RINEX version {first.split()[0]}; versions 2 to 4 are read.")
    letter = _default_letter(first)
    _read_ionosphere(lines[top:end], file, is_gps=letter in "GJ")

    body = lines[end + 1 :]
    by_sat = _ephemerides(_records_4(body, file) if version == 4 else _records(body, version, letter), file)
    _drop_strays(by_sat, file)
    file.ephemerides += [record for records in by_sat.values() for record in records]
    file.orbits += with_stale_marked([orbit_from_ephemerides(records) for records in by_sat.values() if records])
    # A whole last line ends where a 19-character field does.
    last_line = text.rpartition("\n")[2]
    whole_lengths = (*range(22 if version == 2 else 23, 81, 19), 80)
    # One space after a field is the sign of the next, and more are padding.
    length = len(last_line.rstrip() if last_line.endswith("  ") else last_line)
    file.cut_off = length not in (0, *whole_lengths)


def _ephemerides(records: Iterator[Record], file: OrbitFile) -> dict[str, list[Ephemeris]]:
    by_sat = defaultdict(list)
    bad_sbas_lines, fillers = [], 0
    for record in records:
        if record.is_filler:
            fillers += 1
            continue
        with file.record(record.line):
            try:
                ephemeris = read_ephemeris(record)
            except ImpossibleState:
                # SBAS repeats its record every few minutes, and merged files hold thousands of bad ones.
                if not record.rows[0].startswith("S"):
                    raise
                bad_sbas_lines.append(record.line)
            else:
                by_sat[ephemeris.sat].append(ephemeris)
    if fillers:
        file.notes.append(f"passed over {counted(fillers, 'record')} of zeros, which hold no orbit.")
    if bad_sbas_lines:
        count = counted(len(bad_sbas_lines), "SBAS record")
        file.system_remarks[f"skipped {count} with an impossible orbit, the first at line {bad_sbas_lines[0]}."] = "S"
    return by_sat


def _drop_strays(by_sat: dict[str, list[Ephemeris]], file: OrbitFile) -> None:
    for letter in dict.fromkeys(sat[0] for sat in by_sat):
        dropped = strays([record for sat, records in by_sat.items() if sat[0] == letter for record in records])
        if not dropped:
            continue
        lines = {stray.line for stray in dropped}
        for sat in {stray.sat for stray in dropped}:
            by_sat[sat] = [record for record in by_sat[sat] if record.line not in lines]
        listed = ", ".join(
            f"{stray.sat} at {moment(float(utc_from_gps(stray.gps_s))):%H:%M} UTC (line {stray.line})"
            for stray in dropped[:5]
        )
        more = f" and {len(dropped) - 5} more" if len(dropped) > 5 else ""
        count = counted(len(dropped), "record")
        text = f"dropped {count} off the satellite's orbit, corrupt or filed under a wrong number: {listed}{more}."
        file.system_remarks[text] = letter


def _default_letter(first_line: str) -> str:
    """Version 2 has one system a file, and names it only in the header."""
    kind = first_line.split()[1][0]
    stated = first_line[40:42].strip(" :")
    return {"G": "R", "H": "S", "E": "E", "L": "E", "J": "J"}.get(kind, stated if stated in ("J", "E", "C") else "G")


def _read_ionosphere(header: _Lines, file: OrbitFile, is_gps: bool) -> None:
    """In a version 2 file of Galileo, ION ALPHA holds another model's three coefficients."""
    old_labels = {"ION ALPHA": "GPSA", "ION BETA": "GPSB"} if is_gps else {}
    halves = {}
    for line, content in header:
        label = content[60:].strip()
        key = content[:4] if label == "IONOSPHERIC CORR" else old_labels.get(label)
        if key in ("GPSA", "GPSB"):
            start = 5 if label == "IONOSPHERIC CORR" else 2
            with file.record(line):
                halves[key] = [number(content[i : i + 12]) for i in range(start, start + 48, 12)]
    if len(halves) == 2:
        _keep_klobuchar(halves["GPSA"] + halves["GPSB"], file)


def _keep_klobuchar(values: list[float], file: OrbitFile) -> None:
    if any(values[:4]) and max(map(abs, values[:4])) < 1e-4 and max(map(abs, values[4:])) < 1e8:
        file.klobuchar = tuple(values)


def _split(lines: _Lines, is_start: re.Pattern[str]) -> Iterator[_Lines]:
    starts = [i for i, (_, content) in enumerate(lines) if i == 0 or is_start.match(content)]
    for start, end in zip(starts, [*starts[1:], len(lines)]):
        yield lines[start:end]


def _records(body: _Lines, version: int, letter: str) -> Iterator[Record]:
    for block in _split(body, re.compile(r" ?\S")):
        first, *rest = (content for _, content in block)
        if version == 2 and not first[0].isalpha():
            # One column more at the left gives version 2 the layout of version 3.
            yield Record(block[0][0], [letter + first, *(" " + content for content in rest)])
        else:
            yield Record(block[0][0], [first, *rest])


def _records_4(body: _Lines, file: OrbitFile) -> Iterator[Record]:
    for (line, heading), *rest in _split(body, re.compile(">")):
        words = heading[1:].split()
        record = Record(line, [content for _, content in rest], words[2] if len(words) > 2 else "")
        if words[:1] == ["EPH"]:
            yield record
        elif words[:1] == ["ION"] and record.message == "LNAV" and words[1].startswith("G"):
            with file.record(line):
                _keep_klobuchar([record.value(*divmod(place, 4)) for place in range(1, 9)], file)
        elif words[:1] not in (["ION"], ["STO"], ["EOP"]):
            file.skip(line, "it is of no known type")
