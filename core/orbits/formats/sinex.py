"""The IGS satellite metadata file, for catalogue numbers and their PRNs."""

from __future__ import annotations

import math
import re

from ...parsing.text import numbered_lines
from ...systems import LETTERS, satellite_id
from ...timescales import DAY_S, calendar_s
from ..orbit import OrbitFile
from ..prn_table import Assignment, PrnTable

SIGNATURE = r"^%=SNX|^\+SATELLITE/(IDENTIFIER|PRN)"


def read(text: str, file: OrbitFile) -> None:
    """Sets `file.prn_table` if the file holds the whole table. It appends no orbits."""
    catalogs: dict[str, int] = {}
    spells: list[tuple[str, Assignment]] = []
    block, closed, issued_s = "", set(), 0.0
    for line, content in numbered_lines(text):
        words = content.split()
        with file.record(line):
            if words[0] == "%=SNX":
                issued_s = _seconds(words[3])
            elif content[0] == "+":
                block = words[0][1:]
            elif content[0] == "-":
                closed.add(block)
                block = ""
            elif content[0] == "*" or words[0][0] not in LETTERS:
                continue
            elif block == "SATELLITE/IDENTIFIER":
                catalogs[words[0]] = int(words[2])
            elif block == "SATELLITE/PRN":
                sat = satellite_id(words[3][0], int(words[3][1:]))
                spells.append((words[0], Assignment(sat, _seconds(words[1]), _seconds(words[2]))))
    # Half a table would retire working satellites, so only a whole one counts.
    if {"SATELLITE/IDENTIFIER", "SATELLITE/PRN"} <= closed and spells:
        assignments: dict[int, list[Assignment]] = {}
        for svn, assignment in spells:
            if catalogs.get(svn):
                assignments.setdefault(catalogs[svn], []).append(assignment)
        latest_s = max((a.start_s for _, a in spells if a.start_s < math.inf), default=0.0)
        letters = {number: svn[0] for svn, number in catalogs.items() if number}
        dated_s = issued_s if 0 < issued_s < math.inf else latest_s
        file.prn_table = PrnTable(dated_s, letters, assignments)


def _seconds(text: str) -> float:
    """A SINEX time; zeros mean no end."""
    match = re.fullmatch(r"(\d\d|\d{4}):(\d{3}):(\d{5})", text)
    if not match:
        raise ValueError(f"'{text[:20]}' is not a SINEX time")
    year, day, second = map(int, match.groups())
    if year == day == 0:
        return math.inf
    if year <= 50:
        year += 2000
    elif year <= 99:
        year += 1900
    return calendar_s(year, 1, 1) + (day - 1) * DAY_S + second
