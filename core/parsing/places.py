"""Coordinates as people type them."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..errors import PlannerError
from .text import plain_text
from .utm import in_hemisphere, utm_in_degrees

_DECIMAL = r"([+-]?\d+(?:\.\d+)?)"
# Latitude and then longitude, as maps on the web and geo: addresses hold them. A pin goes before the middle of the map.
_ADDRESSES = (
    rf"!3D{_DECIMAL}!4D{_DECIMAL}",
    rf"MLAT={_DECIMAL}&MLON={_DECIMAL}",
    rf"[?&](?:Q|QUERY|LL|CP|DESTINATION)={_DECIMAL}[,~][+ ]?{_DECIMAL}",
    rf"(?:@|^GEO:|/PLACE/){_DECIMAL}, ?{_DECIMAL}",
    rf"MAP=[\d.]+/{_DECIMAL}/{_DECIMAL}",
)
_UTM = re.compile(
    r"(?:UTM|ZONE| )*(\d\d?) ?(NORTH|SOUTH|[A-Z])[ ,:]+(\d{6}(?:\.\d+)?) ?M? ?E?[ ,]+(\d{4,8}(?:\.\d+)?) ?M? ?N?"
)


class TypedPlace(NamedTuple):
    """A place that a user has typed, with x or longitude first."""

    x: float
    y: float
    in_degrees: bool  # longitude and latitude; otherwise the map's own coordinates


def parse_coordinates(text: str) -> TypedPlace:
    """The place in typed text: latitude then longitude, unless letters say otherwise.

    Numbers too large for that are a map's x and y.
    """
    plain = " ".join(plain_text(text[:2000]).upper().replace("%2C", ",").replace("%20", " ").split())
    found = _parse_tagged(plain) or _parse(_unpacked(_ungrouped(_unlabelled(plain))))
    if found and not found.in_degrees and re.fullmatch(r"([XYEN =:]*[1-9]\d{0,2}\.\d{3}[EN ,;/]*){2}", plain):
        raise PlannerError(
            f"The points in '{text.strip()[:60]}' may be decimal or for thousands. Write the place without them, or "
            "with another number of decimals."
        )
    if found is None:
        raise PlannerError(
            f"'{text.strip()[:60]}' cannot be read as a place. Type latitude and longitude, such as 45.063, 7.661 "
            "or 45°3'48\"N 7°39'41\"E, or x and y in the project's CRS, or paste the link of a web map."
        )
    return found


def _parse_tagged(text: str) -> TypedPlace | None:
    """The forms that say what they are: addresses, WKT and UTM."""
    for pattern in _ADDRESSES:
        if (found := re.search(pattern, text)) and abs(float(found[1])) <= 90 and abs(float(found[2])) <= 360:
            return TypedPlace(float(found[2]), float(found[1]), True)
    if found := re.fullmatch(rf"(?:SRID=4326;)?POINT ?Z?M? ?\( ?{_DECIMAL} {_DECIMAL}[ \d.-]*\)", text):
        x, y = float(found[1]), float(found[2])
        return TypedPlace(x, y, abs(x) <= 360 and abs(y) <= 90)
    if found := _UTM.fullmatch(text):
        zone, grid = int(found[1]), (float(found[3]), float(found[4]))
        if len(found[2]) > 1:
            return TypedPlace(*in_hemisphere(zone, found[2] == "SOUTH", *grid), True)
        return TypedPlace(*utm_in_degrees(zone, found[2], *grid), True)
    return None


def _unlabelled(text: str) -> str:
    """Words as the letters that `_parse` knows."""
    text = re.sub(r"\b(NORTH|SOUTH|EAST|WEST)(ING)?\b", lambda word: word[0][0], text)
    text = re.sub(r"(?<=\d) ?DEG(REES)?\b", "°", text)
    text = re.sub(r"(\d+) ?D ?(\d+) ?M ?([\d.]+) ?S(?= ?[NSEW])", r"\1°\2'\3", text)
    has_sides = len(re.findall(r"(?<![A-Z])[NSEW](?![A-Z])", text)) == 2
    for label, letter in ((r"LAT(ITUDE)?|Y", "N"), (r"LONG?(ITUDE)?|LNG|X", "E")):
        text = re.sub(rf"\b({label})\.? ?[:=]?(?![A-Z])", "" if has_sides else f"{letter} ", text)
    return text.replace("=", " ")


def _ungrouped(text: str) -> str:
    """A map's x and y without the marks between their thousands."""
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?[,;]? [1-9]\d{0,2}(,\d{3})+(\.\d+)?", text):
        if re.fullmatch(r"([1-8]?\d),\d{3}[,;]? (1[0-7]\d|\d\d?),\d{3}", text):
            return text  # degrees with decimal commas, such as 45,063 7,661
        return re.sub(r",(?=\d)", "", text)
    if re.search(r"\b\d(\.\d{3}){2}\b", text):  # 2.600.000
        text = re.sub(r"\b(\d(\.\d{3}){2}|\d{3}\.\d{3})\b", lambda number: number[0].replace(".", ""), text)
    text = re.sub(r"\b\d{1,3}(,\d{3})+\.\d+", lambda number: number[0].replace(",", ""), text)
    text = re.sub(r"^(-?\d+\.\d+, ?-?\d+\.\d+), ?-?[\d.]+ ?M?$", r"\1", text)  # with a height
    grouped = r"(\d{3}(?: \d{3})(?:[.,]\d+)?|\d\d?(?: \d{3}){2}(?:[.,]\d+)?)"
    if pair := re.fullmatch(rf"{grouped} ?[,;/]? {grouped}", text):
        return " ".join(part.replace(" ", "") for part in pair.groups())
    return text


def _unpacked(text: str) -> str:
    """Degrees, minutes and seconds apart, from NMEA's 4700.000,N, from 470000N and from 47-00-00N."""
    if re.search("[NSEW]", text):
        text = re.sub(r"(?<=\d)-(?=\d)", " ", text)
    lat, lon = r"([0-8]\d)([0-5]\d)([0-5]\d)?(\.\d+)?", r"([01]\d\d|\d\d?(?=\d\d\.))([0-5]\d)([0-5]\d)?(\.\d+)?"
    found = re.fullmatch(rf"{lat}[, ]*([NS])[, /]*{lon}[, ]*([EW])", text) or re.fullmatch(
        rf"(?=([NS])).{lat}[, /]*(?=([EW])).{lon}", text
    )
    if not found or bool(found[3 + text[0].isalpha()]) != bool(found[8 + text[0].isalpha()]):
        return text
    return " ".join(filter(None, found.groups())).replace(" .", ".")


def _parse(text: str) -> TypedPlace | None:
    text = text.upper().replace("\u2212", "-").strip(" ()[]")
    if "°" not in text:
        text = re.sub(r"(?<=\d)['’](?=\d{3}\b)", "", text)  # 2'600'000
    if re.fullmatch(r"-?\d+,\d+,-?\d+,\d+", text):
        text = re.sub(r"(,\d+),", r"\1 ", text)
    if "." not in text and not re.fullmatch(r"-?\d+,-?\d+", text):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    if re.search(r"[^\dNSEW\s.,;:/°º˚'\"′″’”+-]", text):
        return None
    tokens = re.findall(r"[NSEW]|[+-]?(?:\d+\.?\d*|\.\d+)", text)
    letters = [index for index, token in enumerate(tokens) if token.isalpha()]
    if len(letters) not in (0, 2) or not 2 <= len(tokens) <= 8 or re.search(r"\.\d*\.", text):
        return None
    if not letters and len(tokens) % 2:
        return None
    if not letters:
        cut = len(tokens) // 2
    elif letters[0] == 0:  # N 45 E 7
        cut = letters[1]
    else:  # 45 N 7 E
        cut = letters[0] + 1
    first, second = _value(tokens[:cut]), _value(tokens[cut:])
    if first is None or second is None:
        return None
    if letters:
        first_is_x, second_is_x = (tokens[index] in "EW" for index in letters)
        if first_is_x == second_is_x:
            return None
        x, y = (first, second) if first_is_x else (second, first)
        if 90 < abs(y) <= 360:  # too large for a latitude, too small for a northing
            return None
        return TypedPlace(x, y, in_degrees=abs(x) <= 360 and abs(y) <= 90)
    if max(abs(first), abs(second)) > 360:
        if any(re.match(r"0\d{3}", token) for token in tokens):  # NMEA's degrees and minutes, without their sides
            return None
        return TypedPlace(first, second, False)
    return TypedPlace(second, first, True) if abs(first) <= 90 else None


def _value(tokens: list[str]) -> float | None:
    """Degrees, minutes and seconds with at most one letter."""
    parts = [token for token in tokens if not token.isalpha()]
    letter_count = len(tokens) - len(parts)
    if not 1 <= len(parts) <= 3 or letter_count > 1 or any("." in part for part in parts[:-1]):
        return None
    if any(part[0] in "+-" or float(part) >= 60 for part in parts[1:]):
        return None
    size = sum(abs(float(part)) / 60**place for place, part in enumerate(parts))
    return -size if parts[0][0] == "-" or "S" in tokens or "W" in tokens else size
