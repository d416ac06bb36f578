"""Which satellite, by catalogue number, sends which PRN on which dates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from ..parsing.times import parse_iso
from ..timescales import UTC


class Assignment(NamedTuple):
    """A PRN from one time until another, which may be infinite."""

    sat: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class PrnTable:
    """The PRNs of every navigation satellite, as known on the date of issue."""

    issued_s: float
    letters: dict[int, str]  # the system of every satellite launched, even one that never had a PRN
    assignments: dict[int, list[Assignment]]

    def sat(self, catalog: int, utc_s: float) -> str:
        """A satellite's id at a time, or "" if it has none then."""
        return next((a.sat for a in self.assignments.get(catalog, ()) if a.start_s <= utc_s < a.end_s), "")

    def catalog(self, sat: str, utc_s: float) -> int:
        """The catalogue number of the satellite that has an id at a time, or 0."""
        return next((number for number in self._holders.get(sat, ()) if self.sat(number, utc_s) == sat), 0)

    def assignment(self, sat: str, utc_s: float) -> Assignment | None:
        """The spell during which whichever satellite has a PRN at a time has it."""
        spells = self.assignments.get(self.catalog(sat, utc_s), ())
        return next((spell for spell in spells if spell.start_s <= utc_s < spell.end_s), None)

    def retired(self, catalog: int, utc_s: float) -> bool:
        """Whether it had a PRN before this date and has none at it."""
        return not self.sat(catalog, utc_s) and any(a.end_s <= utc_s for a in self.assignments.get(catalog, ()))

    def merged(self, other: PrnTable) -> PrnTable:
        """The later table, completed with satellites that only the earlier one has."""
        old, new = (other, self) if other.issued_s < self.issued_s else (self, other)
        return PrnTable(new.issued_s, {**old.letters, **new.letters}, {**old.assignments, **new.assignments})

    @cached_property
    def newest_catalog(self) -> int:
        """A higher number was launched after the table was issued."""
        return max(self.letters, default=0)

    @cached_property
    def _holders(self) -> dict[str, list[int]]:
        holders: dict[str, list[int]] = {}
        for catalog, assignments in self.assignments.items():
            for assignment in assignments:
                holders.setdefault(assignment.sat, []).append(catalog)
        return holders


def _seconds(text: str) -> float:
    return parse_iso(text).replace(tzinfo=UTC).timestamp() if text else math.inf


@cache
def built_in_table() -> PrnTable:
    """The table in prn_table.txt, which scripts/make_prn_table.py writes."""
    text = Path(__file__).with_suffix(".txt").read_text(encoding="ascii")
    issued, *rows = (line.split() for line in text.splitlines() if not line.startswith("#"))
    letters, assignments = {}, {}
    for catalog, letter, *spells in rows:
        letters[int(catalog)] = letter
        assignments[int(catalog)] = [
            Assignment(letter + prn, _seconds(start), _seconds(end))
            for prn, start, end in (spell.split("/") for spell in spells)
        ]
    return PrnTable(_seconds(issued[0]), letters, assignments)
