"""What each system's health word means. Zero is not the only good value."""

from __future__ import annotations


def is_healthy(letter: str, word: int) -> bool:
    """Whether the main civil signal is usable, by the word in a legacy message or an almanac."""
    if letter == "J":
        # Bits 4 and 0 stand for L1C/A and L1C/B. A satellite sends one of them and flags the other.
        return word < 32 and word & 0b10001 != 0b10001
    if letter == "E":
        # Three bits each for E1-B, E5a and E5b. An F/NAV message reports on E5a alone, I/NAV on the others.
        return word & 0b111 == 0
    if letter == "S":
        # Bit 0 is "ranging off", unless bit 4 says that the status was not received; bit 5 is "do not use".
        return word & 0b100000 == 0 and word & 0b10001 != 0b00001
    return word == 0


def is_healthy_fnav(word: int) -> bool:
    """Whether a Galileo F/NAV health word flags neither E1-B nor E5a."""
    return word & 0b111111 == 0


def is_healthy_cnav(word: int) -> bool:
    """Whether L1 is usable, by the word in a GPS or QZSS CNAV message.

    CNAV flags L1, L2 and L5 apart, and L5 is often flagged on a working satellite.
    """
    return word & 0b100 == 0
