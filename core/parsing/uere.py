"""Range errors for each system as people type them."""

from __future__ import annotations

import re

from ..errors import PlannerError
from ..systems import DEFAULT_UERE_M, System
from .text import is_number, number


def parse_uere(text: str) -> tuple[float, ...]:
    """Metres for each system, from overrides such as `G=1.5, R=3`."""
    names = {name.upper(): system for system in System for name in (system.letter, system.label)}
    uere = list(DEFAULT_UERE_M)
    for item in re.split(r"[,;\s]+(?=[A-Za-z]+\s*[=:])", text.strip(" ,;\t\n")):
        match = re.fullmatch(r"(\w+)\s*[=:]\s*(\S+?)\s*m?", item)
        if match and match[1].upper() in names and is_number(match[2]):
            uere[names[match[1].upper()]] = number(match[2])
        elif item:
            raise PlannerError(f"The UERE '{item}' cannot be read. Write a system's letter and metres: G=1.5, R=3.")
    return tuple(uere)
