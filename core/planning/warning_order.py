"""Warnings in the order of how much they change the answer."""

from __future__ import annotations

import re
from collections.abc import Iterable

# What each kind of warning says, the weightiest first. None stands for all others.
_KINDS = (
    r"could not be planned|No sky at|inside a building",
    r"[Nn]ominal",
    r"taken as open sky|taken as sea|no height|feet|CANOPY_FACTOR|SURFACE_KIND",
    None,
    r"[Oo]rbits|PRN|storm",
    r"Health is unknown|notices|Kp|[Ii]onosphere",
)


def by_weight(warnings: Iterable[str]) -> list[str]:
    """Each once: no answer at a site, then missing obstacles, and last what moves a satellite or two."""

    def rank(text: str) -> int:
        fitting = [place for place, kind in enumerate(_KINDS) if kind and re.search(kind, text)]
        other = _KINDS.index(None)
        return other if not fitting else fitting[0] if fitting[0] < other else fitting[-1]

    return sorted(dict.fromkeys(warnings), key=rank)
