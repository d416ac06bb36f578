"""NMEA's satellite numbers, which makers extend in their own ways, as RINEX ids."""

from __future__ import annotations

from functools import lru_cache

TALKERS = {"GL": "R", "GA": "E", "GB": "C", "BD": "C", "GQ": "J", "QZ": "J", "GI": "I"}
SYSTEM_IDS = {"1": "", "2": "R", "3": "E", "4": "C", "5": "J", "6": "I"}
# With no system named, 201 and 202 are BeiDou's for some makers and QZSS's for others. The mark asks for the angles.
DOUBTFUL = {"C01?": "J09", "C02?": "J10"}
# First number, last number, and what to subtract: by the system that is named, or by system where none is.
_NAMED = {
    "R": ((1, 32, 0), (65, 99, 64)),
    "E": ((1, 36, 0), (101, 136, 100), (211, 246, 210), (301, 336, 300)),
    "C": ((1, 63, 0), (101, 160, 100), (161, 200, 160), (201, 263, 200), (401, 463, 400)),
    "J": ((1, 10, 0), (193, 202, 192)),
    "I": ((1, 14, 0), (401, 414, 400)),
}
_SHARED = {
    "G": ((1, 32, 0),),
    "S": ((33, 64, 13), (120, 158, 100)),
    "R": ((65, 99, 64),),
    "C": ((161, 192, 160), (201, 263, 200), (401, 463, 400)),
    "J": ((193, 200, 192),),
    "E": ((301, 336, 300),),
}


@lru_cache(maxsize=4096)
def sat_of(letter: str, prn: int) -> str:
    """The id for a number under a system's letter, or under "" for none. It is empty if there is no such satellite."""
    for system, spans in {letter: _NAMED[letter]}.items() if letter else _SHARED.items():
        for first, last, offset in spans:
            if first <= prn <= last:
                return f"{system}{prn - offset:02d}{'?' if not letter and prn in (201, 202) else ''}"
    return ""


def labelled(lists: list[list[int]], tracked: set[str], used: set[str]) -> set[str]:
    """The satellites of GSA lists that name no system. Each gets the system that fits best, or the next in turn."""
    left, found = ["", "E", "C", "J", "I"], set[str]()
    for numbers in filter(None, lists):
        shared = min(numbers) > 64  # only the shared numbering goes this high
        readings = {
            letter: {sat_of(letter, prn) for prn in numbers} - {""} for letter in ([""] if shared or not left else left)
        }
        # No satellite is listed twice, so one that is already used outweighs all that are tracked.
        fits = {letter: len(sats & tracked) - 100 * len(sats & (used | found)) for letter, sats in readings.items()}
        letter = max(fits, key=fits.__getitem__)
        found |= readings[letter]
        if not shared:  # a full list may run on in the next
            left = [other for other in left if other != letter or len(numbers) == 12]
    return found
