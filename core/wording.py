"""Text that we write: counts in sentences, and users' own text made harmless in cells and file names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from .parsing.text import is_number

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


def compass_point(bearing_deg: float) -> str:
    """The nearest of eight, such as `north-east`."""
    return _COMPASS[round(bearing_deg / 45) % 8]


def file_stems(names: Iterable[str]) -> list[str]:
    """A safe file name for each name, all distinct even where case and accents are folded."""
    stems, taken = [], set()
    repeats: dict[str, int] = {}
    for name in names:
        safe = re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFC", name))
        base = safe[:50].strip("_-") or "site"
        if _WINDOWS_DEVICES.fullmatch(base):
            base += "_"
        stem = base
        while _folded(stem) in taken:
            repeats[base] = repeats.get(base, 1) + 1
            stem = f"{base}_{repeats[base]}"
        taken.add(_folded(stem))
        stems.append(stem)
    return stems


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKD", name).casefold()


def spreadsheet_safe(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    risky = text.lstrip()[:1] in ("=", "+", "-", "@") and not is_number(text)
    return "'" + text if risky else text


def whole_sentences(text: str, most_bytes: int) -> str:
    """As many of a text's first sentences as fit in so many bytes of UTF-8; if not even one does, all of it."""
    if len(text.encode()) <= most_bytes:
        return text
    kept, stop, _ = text.encode()[: most_bytes + 1].rpartition(b". ")
    return f"{kept.decode()}." if stop else text


def counted(count: int | np.integer, noun: str) -> str:
    """Such as `1 site` or `1,200 sites`."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(words: Sequence[str], last: str = "and") -> str:
    """Such as `GPS, Galileo and BeiDou`."""
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
