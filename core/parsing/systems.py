"""Lists of satellite systems, as casters and people write them."""

from __future__ import annotations

import re

from ..systems import LETTERS, System

LETTER_OF_SYSTEM = {
    **{system.label.upper(): system.letter for system in System},
    **{letter: letter for letter in LETTERS},
    "GLO": "R", "GAL": "E", "BDS": "C", "QZS": "J", "IRNSS": "I",
}  # fmt: skip
_ALSO_SEEN = {
    "GLN": "R",
    "BDU": "C",
    "BEI": "C",
    "BD": "C",
    "CMP": "C",
    "COMPASS": "C",
    "IRS": "I",
    "IRN": "I",
    "SBS": "S",
}


_IDLE_WORD = re.compile(r"AND|ONLY|ALL|GNSS|[LEBG]\d[A-Z]?")  # the last is a band


def system_letters(text: str) -> tuple[str, list[str]]:
    """The letters for text such as `GRE` or `GPS+GLO+GAL`, in their usual order; and the words that name no system."""
    found, strange = set[str](), []
    for word in re.findall(r"[^\W_]+", text.upper()):
        if letter := LETTER_OF_SYSTEM.get(word) or _ALSO_SEEN.get(word):
            found.add(letter)
        elif set(word) <= set(LETTERS) and len(set(word)) == len(word):
            found.update(word)
        elif not _IDLE_WORD.fullmatch(word):
            strange.append(word)
    return "".join(letter for letter in LETTERS if letter in found), strange
