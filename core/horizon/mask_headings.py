"""What the headings of a mask table say: which column is which, and in what unit."""

from __future__ import annotations

import re
from typing import NamedTuple

from .mask_angles import UNIT_WORDS, Unit

# The most specific first. Each is looked for at the start of a word.
_AZIMUTH = (
    r"hor_an_geo",
    r"a[zsc][iy]?m|az\b|az_|azi\b|bearing|richtung|rumbo|compass|direction|dir\b|gisement|peilung|se[ck]tor",
    r"hz|h[._ ]?a\b|h[._ ]angle|horizontal",
    r"^a$",
)
_ELEVATION = (
    r"zen_an_inv",
    r"h_hor|el\b|el_|[eé]l[eé]v|alt|inclin|clino|h(ö|oe?)henw",
    r"horizon|mask|slope|neigung|steigung|pente|obstruction|cut-? ?off|^(angle|winkel)",
    r"height|h[oö]e?he|hauteur|(angle de )?site$",
)
_ZENITH = (r"z[eé]n|c[eé]nit|vz\b|z[ad]\b",)
_VERTICAL = (r"vert|v\b|va\b",)  # from the horizon on a clinometer, from the zenith on a total station
_FROM = (r"(start|from|begin|von|left|d[eé]but|desde)|az\w*?[ _]?(1|min)\b|min[ _]?az",)
_TO = (r"(end|ende|to|stop|bis|right|fin|hasta)(\b|_|az)|az\w*?[ _]?(2|max)\b|max[ _]?az",)
_LENGTH = re.compile(r"[(\[_ ](m|ft|met(er|re)s?|feet)\b")
_BRACKETS = r"[(\[](.*?)(?:[)\]]|$)"
_HARMLESS = r"true|from|north|n|clockwise|cw|decimal|dec|above|the|horizon|in|geo\w*|grad|[\d\W]+"


class TableError(ValueError):
    """Why text is no mask table, as a clause for a message that names the file."""


class Column(NamedTuple):
    """Its place, and the unit that its heading states."""

    place: int
    unit: Unit | None = None
    parts: int = 1  # 2 or 3 where minutes and seconds follow in columns of their own


class Layout(NamedTuple):
    """The columns of a table."""

    azimuth: Column = Column(0)
    vertical: Column = Column(1)
    sector_end: Column | None = None
    width: int = 0  # of the header; 0 if there is none
    from_zenith: bool | None = False  # None where the heading does not say
    site: int | None = None
    commented: bool = False

    @property
    def headed(self) -> bool:
        """Whether the header is a line of the table itself."""
        return self.width > 0 and not self.commented


def _find(patterns: tuple[str, ...], names: list[str], *taken: int | None) -> int | None:
    for pattern in patterns:
        for place, name in enumerate(names):
            bare = re.sub(_BRACKETS, "", name).strip()
            if place not in taken and not _LENGTH.search(name) and re.search(rf"(?<![^\W\d_])(?:{pattern})", bare):
                return place
    return None


def names_azimuth(cells: list[str]) -> bool:
    """Whether one of some headings is known as an azimuth's."""
    return _find(_AZIMUTH, [cell.lower() for cell in cells]) is not None


def layout_of(line: int, cells: list[str]) -> Layout | None:
    """None for a line of prose, even one that speaks of azimuth and elevation. Raises TableError."""
    names = [re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", cell).lower() for cell in cells]
    start = _find(_FROM, [name if not re.search(r"from (n|s|true|zen|hor)", name) else "" for name in names])
    end = _find(_TO, names, start)
    if start is None or end is None or re.search("time|date|zeit", names[end]):
        start, end = _find(_AZIMUTH, names), None
    if start is None:
        return None
    elevation = _find(_ELEVATION[:2], names, start, end)
    zenith, unsaid = _find(_ZENITH, names, start, end), _find(_VERTICAL, names, start, end)
    other = _find(_ELEVATION[2:], names, start, end)
    place = next((each for each in (elevation, zenith, unsaid, other) if each is not None), None)
    if re.search(r"\b(and|of|by|at)\b", re.sub(_BRACKETS, "", " ".join(names[each] for each in (start, place or 0)))):
        return None
    if place is None and any(map(_LENGTH.search, names)):
        raise TableError(f"line {line} names heights, but a mask needs the angle of elevation")
    if place is None or _is_wordy(names[start]) or _is_wordy(names[place]):
        return None
    if re.search(r"\bmag", names[start].replace("_", " ")):
        raise TableError(f"line {line} names magnetic azimuths. Add the declination, so that they are from true north")
    if re.search(r"(\b|_)(min|low|bottom)", names[place]) and _find(_ELEVATION, names, start, end, place) is not None:
        raise TableError(f"line {line} names two elevations. Keep only the top of each obstacle")
    if names.count(names[start]) > 1:
        raise TableError(f"line {line} names several pairs of columns. Put them below each other")
    if end is None and _find((r"(width|breite|span|extent|largeur)$",), names) is not None:
        raise TableError(f"line {line} names widths. Give each obstacle as a sector, in the columns from and to")
    from_zenith = place == zenith != elevation or bool(re.search(r"from zenith", names[place]))
    return Layout(
        _column(line, names, start),
        _column(line, names, place),
        None if end is None else _column(line, names, end),
        len(names),
        None if place == unsaid != elevation and not from_zenith else from_zenith,
        _find((r"^site$",), names, place),
    )


def _is_wordy(name: str) -> bool:
    """Whether a name, without its unit, is too long for a column's heading."""
    return len(re.sub(r"[(\[].*| in \S+$", "", name).split()) > 3


def _column(line: int, names: list[str], place: int) -> Column:
    name = names[place]
    unit = next((unit for unit, words in UNIT_WORDS.items() if re.search(rf"(?<![a-z])({words})(?![a-z])", name)), None)
    if re.search(r"[(\[]g[)\]]", name):
        unit = Unit.GON
    elif unit is None and re.search(r"(?<![a-z])grad(?![a-z])", name):
        if not re.search(r"azimut\b|richtung|h[oö]e?he|winkel|neigung|zenit\b", " ".join(names)):
            raise TableError(
                f"line {line} says 'grad', which is degrees in German and gon in English. Write deg or gon"
            )
        unit = Unit.DEGREES
    stated = " ".join(re.findall(_BRACKETS, name) + re.findall(r" in (\S+)$", name)).replace("zenith", "")
    unknown = [word for word in re.findall(r"\w+|‰", stated) if word == "‰" or not re.fullmatch(_HARMLESS, word)]
    if (unknown and unit is None) or re.search(r"‰|per ?mille|promille|mrad|mgon|ratio|arc ?(min|sec)", name):
        raise TableError(f"the unit of '{name[:40]}' in line {line} is unknown. Use deg, gon, %, rad or mil")
    following = [re.sub(r"[\W_]+", " ", each.replace("'", " min").replace('"', " sec")) for each in names[place + 1 :]]
    parts = 1
    for part, heading in zip((r"\b(min|minutes?|minuten|m)\b", r"\b(sec|sek|seconds?|sekunden|s)\b"), following):
        if unit is not Unit.DEGREES or _LENGTH.search(names[place + parts]) or not re.search(part, heading):
            break
        parts += 1
    return Column(place, unit, parts)
