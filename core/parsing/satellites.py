"""Lists of satellites as people type them."""

from __future__ import annotations

import re

from ..errors import PlannerError
from ..systems import LETTERS, satellite_id
from .systems import LETTER_OF_SYSTEM

_ITEM = re.compile(r"(?:([A-Z]+?)[ -]?)??(PRN ?)?(\d+)(?: ?(?:-|–|\.\.|TO) ?([A-Z]*) ?(\d+))?(?:[ ,;/|&+]+(?:AND )?|$)")


def parse_satellites(text: str) -> frozenset[str]:
    """The ids in text such as `G13, e18 R4`, `GPS 13, 14`, `PRN 13` or `G1-G5`."""
    found, letter = set[str](), ""
    rest = " ".join(text.upper().replace(":", " ").split()).strip(" ,;[]")
    for name, own in LETTER_OF_SYSTEM.items():
        rest = re.sub(rf"\b{name} (?={own}\d)", "", rest)  # Galileo E18
    spelt_out = False
    while rest:
        item = _ITEM.match(rest)
        try:
            if not item:
                raise ValueError(rest)
            first, last = int(item[3]), int(item[5] or item[3])
            if item[1]:
                letter, spelt_out = LETTER_OF_SYSTEM[item[1]], len(item[1]) > 1
            elif item[2] and not spelt_out:  # PRNs with no system are those of GPS's own list
                letter = "G" if first <= 32 else "S" if 120 <= first <= 158 else "J" if 193 <= first <= 202 else ""
            if (
                not letter
                or not first <= last < first + 99
                or (item[4] not in (None, "", "PRN") and LETTER_OF_SYSTEM[item[4]] != letter)
            ):
                raise ValueError(rest)
            # A satellite with no PRN yet goes by its catalogue number.
            found |= {f"{letter}{prn}" if prn > 999 else satellite_id(letter, prn) for prn in range(first, last + 1)}
        except (ValueError, KeyError):
            word = item[0].strip(" ,;") if item else re.split("[,;]", rest)[0]
            raise PlannerError(
                f"'{word[:40]}' in the satellites to exclude is not a satellite. "
                f"Write a system's letter ({', '.join(LETTERS)}) and a number, as in G13, E18 or G1-G5."
            ) from None
        rest = rest[item.end() :]
    return frozenset(found)
