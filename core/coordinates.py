"""Coordinates as people type them."""

from __future__ import annotations

import re
from typing import NamedTuple

from .errors import PlannerError


class Typed(NamedTuple):
    """A place that a user has typed, with x or longitude first."""

    x: float
    y: float
    in_degrees: bool  # longitude and latitude; otherwise the map's own coordinates


def parse_coordinates(text: str) -> Typed:
    """The place in typed text: latitude then longitude, unless letters say otherwise.

    Numbers too large for that are a map's x and y.
    """
    found = _parse(text)
    if found is None:
        raise PlannerError(
            f"'{text.strip()[:60]}' cannot be read as a place. Type latitude and longitude, such as 45.063, 7.661 "
            "or 45°3'48\"N 7°39'41\"E, or x and y in the project's CRS."
        )
    return found


def _parse(text: str) -> Typed | None:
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
        return Typed(x, y, in_degrees=abs(x) <= 360 and abs(y) <= 90)
    if max(abs(first), abs(second)) > 360:
        return Typed(first, second, False)
    return Typed(second, first, True) if abs(first) <= 90 else None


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
