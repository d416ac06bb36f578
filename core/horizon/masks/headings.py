"""What the headings of a mask table say: which column is which, and in what unit."""

from __future__ import annotations

import re
from typing import NamedTuple

from .angles import UNIT_WORDS, Unit

# The most specific first. Each is looked for at the start of a word.
_AZIMUTH = (
    r"hor_an_geo",
    r"a[zsct]+[iy]?m[uo]|a[zsc][iy]?m(?!e)|az\b|az_|azi\b|bearing|richtung|rumbo|compass|direction|dir\b|gisement|peilung",
    r"hz|h[._ ]?a\b|h[._ ]angle|horizontal(?!.?(dist|str|entf))|heading|азимут|方位",
    r"se[ck]tor|^a$",
)
_ELEVATION = (
    r"zen_an_inv",
    r"h_hor|el\b|el_|[eé]l[eé]v|alt|inclin|clino|h(ö|oe?)henw",
    r"horizon|mask|slope|neigung|steigung|pente|obstruction|cut-? ?off|^(angle|winkel)",
    r"height|h[oö]e?he|hauteur|(angle de )?site$",
)
_ZENITH = (r"z[eé]n(it|\b|_|.?ang)|c[eé]nit|vz\b|z[ad]\b",)
_VERTICAL = (r"vert|v\b|va\b",)  # from the horizon on a clinometer, from the zenith on a total station
_FROM = (r"(start|from|begin|von|left|d[eé]but|desde)|az\w*?[ _]?(1|min)\b|min[ _]?az",)
_TO = (r"(end|ende|to|stop|bis|right|fin|hasta)(\b|_|az)|az\w*?[ _]?(2|max)\b|max[ _]?az",)
_LENGTH = re.compile(r"[(\[_ ](m|ft|met(er|re)s?|feet)\b")
_NO_ANGLE = re.compile(r"(dist(ance|anz)?|lat(itude)?|easting|northing|chainage)\W*$|\w*\W*[(\[][kc]?m[)\]]")
_BRACKETS = r"[(\[](.*?)(?:[)\]]|$)"
_HARMLESS = r"true|from|to|north|n|clockwise|cw|decimal|dec|above|the|horizon|in|geo\w*|grad|zenith|mag\w*|[\d\W]+"
_PLAIN_WORDS = r"angles?|winkel|distance|true|in|id|n[or]|points?|notes?|remarks?|grad|" + "|".join(UNIT_WORDS.values())
_GERMAN = r"azimut\b|richtung|h[oö]e?he|winkel|neigung|zenit\b"


class TableError(ValueError):
    """Why text is no mask table, as a clause for a message that names the file."""


class Column(NamedTuple):
    """Its place, and the unit that its heading states."""

    place: int
    unit: Unit | None = None
    parts: int = 1  # 2 or 3 where minutes and seconds follow in columns of their own
    doubt: str = ""  # how else its heading could be meant


class Layout(NamedTuple):
    """The columns of a table."""

    azimuth: Column = Column(0)
    vertical: Column = Column(1)
    sector_end: Column | None = None
    headings: tuple[str, ...] = ()  # as written
    from_zenith: bool | None = False  # None where the heading does not say
    site: int | None = None
    commented: bool = False
    as_sectors: Layout | None = None  # the other reading, where `from` and `to` are taken for the names of points

    @property
    def width(self) -> int:
        """Of the header; 0 if there is none."""
        return len(self.headings)

    @property
    def headed(self) -> bool:
        """Whether the header is a line of the table itself."""
        return self.width > 0 and not self.commented

    @property
    def is_total_station(self) -> bool:
        """Whether the headings are those of its display, such as Hz and V, or have its unit."""
        names = (_bare(self.headings[column.place].lower()) for column in (self.azimuth, self.vertical))
        return self.vertical.unit is Unit.GON or bool(re.fullmatch(r"(hz|har?) va?", " ".join(names)))


def _bare(name: str) -> str:
    return re.sub(_BRACKETS, "", name).strip()


def _names(cells: list[str]) -> list[str]:
    return [re.sub("[º˚]", "°", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", cell)).lower() for cell in cells]


def _find(patterns: tuple[str, ...], names: list[str], *taken: int | None) -> int | None:
    for pattern in patterns:
        for place, name in enumerate(names):
            is_free = place not in taken and not _LENGTH.search(name)
            if is_free and re.search(rf"(?<![^\W\d_])(?:{pattern})", _bare(name)):
                return place
    return None


def layout_of(line: int, cells: list[str]) -> Layout | None:
    """None for a line of prose, even one that speaks of azimuth and elevation. Raises TableError."""
    names = _names(cells)
    start = _find(_FROM, [name if not re.search(r"from (n|s|true|zen|hor)", name) else "" for name in names])
    end = _find(_TO, names, start)
    if start is None or end is None or re.search("time|date|zeit", names[end]):
        return _layout(line, cells, _find(_AZIMUTH, names))
    sectors, own = _layout(line, cells, start, end), _find(_AZIMUTH[:-1], names, start, end)
    if own is None or _find(_AZIMUTH, [names[start], names[end]]) is not None:
        return sectors
    points = _layout(line, cells, own)
    return points._replace(as_sectors=sectors) if points else sectors


def is_only_headings(cells: list[str]) -> bool:
    """Whether every word outside brackets is one that we know from headings, as no remark's are."""
    known = *_AZIMUTH, *_ELEVATION, *_ZENITH, *_VERTICAL, *_FROM, *_TO
    words = re.findall(r"[^\s:]+", _bare(" ".join(_names(cells))))
    return all(re.fullmatch(_PLAIN_WORDS, word) or _find(known, [word]) == 0 for word in words)


def _layout(line: int, cells: list[str], start: int | None, end: int | None = None) -> Layout | None:
    """With the azimuths, or the ends of sectors, in these columns."""
    names = _names(cells)
    if start is None:
        return None
    place, from_zenith = _vertical_place(names, start, end)
    if re.search(r"\b(and|of|by|at)\b", _bare(" ".join(names[each] for each in (start, place or 0)))):
        return None
    if place is None and any(_LENGTH.search(name) and not _is_wordy(name) for name in names):
        raise TableError(f"line {line} names heights, but a mask needs the angle of elevation")
    if place is None or _is_wordy(names[start]) or _is_wordy(names[place]):
        return None
    if re.search(r"(\b|_)(min|low|bottom)", names[place]) and _find(_ELEVATION, names, start, end, place) is not None:
        raise TableError(f"line {line} names two elevations. Keep only the top of each obstacle")
    if names.count(names[start]) > 1:
        raise TableError(f"line {line} names several pairs of columns. Put them below each other")
    if _find((*_TO, r"(width|breite|span|extent|largeur)$"), names) not in (None, _find(_TO, names)):
        raise TableError(f"line {line} names widths. Give each obstacle as a sector, in the columns from and to")
    return Layout(
        _column(line, names, start),
        _column(line, names, place),
        None if end is None else _column(line, names, end),
        tuple(cells),
        from_zenith,
        _find((r"^site$",), names, place),
    )


def layout_of_pair(line: int, cells: list[str], second_exceeds_90: bool) -> Layout:
    """For two headings that `layout_of` does not know: azimuth and then elevation, unless they say otherwise.

    They may as well be a title, so a word counts only if its whole heading is known. Raises TableError.
    """
    names = _names(cells)
    if any(map(_is_wordy, names)):
        return Layout()
    if named := next((cell for cell, name in zip(cells, names) if _NO_ANGLE.match(name)), None):
        raise TableError(f"line {line} names '{named[:40]}', but a mask needs the angles of azimuth and elevation")
    known = [name if is_only_headings([name]) and len(name) > 2 else "" for name in names]
    swapped = _find(_AZIMUTH[:-1], known) == 1 or (second_exceeds_90 and _vertical_place(known)[0] == 0)
    azimuth, vertical = (1, 0) if swapped else (0, 1)
    place, from_zenith = _vertical_place(known, azimuth)
    # Of an unknown heading, only a unit in brackets or joined to it, as in x_gon.
    units = [name if each or len(_bare(name).split()) == 1 else "" for name, each in zip(names, known)]
    columns = _column(line, units, azimuth), _column(line, units, vertical)
    return Layout(*columns, headings=tuple(cells), from_zenith=place is not None and from_zenith)


def _vertical_place(names: list[str], *taken: int | None) -> tuple[int | None, bool | None]:
    """The column of vertical angles, and whether they are from the zenith; None if its heading does not say."""
    kinds = (_ELEVATION[:2], False), (_ZENITH, True), (_VERTICAL, None), (_ELEVATION[2:], False)
    for patterns, from_zenith in kinds:
        if (place := _find(patterns, names, *taken)) is not None:
            if said := re.search(r"(?:from|above) (?:the )?(zenith|horizon)", names[place]):
                return place, said[1] == "zenith"
            return place, from_zenith
    return None, False


def _is_wordy(name: str) -> bool:
    """Whether a name, without its unit, is too long for a column's heading."""
    return len(re.sub(r"[(\[].*| in \S+$", "", name).split()) > 3


def _column(line: int, names: list[str], place: int) -> Column:
    unit, doubt = _unit(line, names[place], is_german=bool(re.search(_GERMAN, " ".join(names))))
    if re.search(r"\bmag(n\w*)?\b", names[place].replace("_", " ")):
        doubt = "its magnetic azimuths are taken as true. Add the declination to them"
    following = [re.sub(r"[\W_]+", " ", each.replace("'", " min").replace('"', " sec")) for each in names[place + 1 :]]
    parts = 1
    for part, heading in zip((r"\b(min|minutes?|minuten|m)\b", r"\b(sec|sek|seconds?|sekunden|s)\b"), following):
        if unit is not Unit.DEGREES or _LENGTH.search(names[place + parts]) or not re.search(part, heading):
            break
        parts += 1
    return Column(place, unit, parts, doubt)


def _unit(line: int, name: str, is_german: bool) -> tuple[Unit | None, str]:
    """The unit that a heading states, and any doubt about it."""
    if re.search(r"‰|per ?mille|promille|mrad|mgon|\bratio|arc ?(min|sec)", name):
        raise TableError(f"the unit of '{name[:40]}' in line {line} is unknown. Use deg, gon, %, rad or mil")
    if re.search(r"[(\[]g[)\]]", name):
        return Unit.GON, ""
    for unit, words in UNIT_WORDS.items():
        if re.search(rf"(?<![a-z])({words})(?![a-z])", name):
            return unit, ""
    if re.search(r"(?<![a-z])grad(?![a-z])", name):
        return Unit.DEGREES, "" if is_german else "'grad' is taken as degrees, as in German. If it is gon, write gon"
    stated = " ".join(re.findall(_BRACKETS, name) + re.findall(r" in (\S+)$", name))
    if any(not re.fullmatch(_HARMLESS, word) for word in re.findall(r"\w+", stated)):
        return None, f"'{name[:40]}' is taken to be in degrees. Other units are gon, %, rad and mil"
    return None, ""
