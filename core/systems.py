"""The satellite systems, and satellite ids such as G05."""

from __future__ import annotations

from enum import IntEnum

LETTERS = "GRECJIS"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
SYSTEM_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#808080")
DEFAULT_UERE_M = (1.9, 2.8, 1.8, 1.7, 1.9, 1.9, 1.9)


class System(IntEnum):
    """A satellite system; its value is its place in LETTERS and in SYSTEM_COLOURS."""

    GPS = 0
    GLONASS = 1
    GALILEO = 2
    BEIDOU = 3
    QZSS = 4
    NAVIC = 5
    SBAS = 6

    @property
    def letter(self) -> str:
        """The letter that begins its satellites' RINEX ids."""
        return LETTERS[self]

    @property
    def label(self) -> str:
        """Its name as users see it."""
        return ("GPS", "GLONASS", "Galileo", "BeiDou", "QZSS", "NavIC", "SBAS")[self]


def system_of(sat: str) -> System:
    """The system that an id such as G05 belongs to, by its letter."""
    return System(LETTERS.index(sat[0]))


def satellite_id(letter: str, prn: int) -> str:
    """The RINEX id: QZSS's PRN 193 is J01, and SBAS's PRN 136 is S36. Raises ValueError."""
    if letter == "J" and prn > 192:
        prn -= 192
    elif letter == "S" and prn > 100:
        prn -= 100
    if len(letter) != 1 or letter not in LETTERS or not 1 <= prn <= 99:
        raise ValueError(f"{letter}{prn} is not a GNSS satellite")
    return f"{letter}{prn:02d}"


def sort_key(sat: str) -> tuple[int, int]:
    """Orders satellite ids by system, then by number."""
    return system_of(sat), int(sat[1:])
