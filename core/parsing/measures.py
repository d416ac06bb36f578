"""Numbers as people type them, with or without a unit, in a box or in a field."""

from __future__ import annotations

import math
import re

from ..errors import PlannerError
from .text import is_number, number, plain_text

_FOOT_M = 0.3048
# Each kind of quantity: its units as patterns, with their sizes.
_LENGTHS = {
    r"m|met(er|re)s?|mtrs?": 1.0, r"cm|centimet(er|re)s?": 0.01, "mm": 0.001, r"km|kilomet(er|re)s?": 1000.0,
    r"ft|feet|foot|'": _FOOT_M, r"us ?ft|ft ?us|us survey feet": 1200 / 3937, r"in|inch(es)?|\"": 0.0254,
    r"yds?|yards?": 3 * _FOOT_M, r"mi|miles?": 5280 * _FOOT_M,
}  # fmt: skip
_SPEEDS = {r"km/?h|kph|km/hr": 1.0, "mph": 1.609344, "m/s": 3.6, r"kn|kts?|knots?": 1.852}
_TIMES = {
    r"s|secs?|seconds?": 1.0, r"min|mins|minutes?|m": 60.0, r"h|hrs?|hours?|std": 3600.0, r"d|days?": 86_400.0,
    r"weeks?": 604_800.0,
}  # fmt: skip
_ANGLES = {r"°|deg|degrees?": 1.0, "gon": 0.9}
_FREQUENCIES = {r"MHz|mhz": 1.0, "ghz": 1000.0}
_KINDS = (_LENGTHS, _SPEEDS, _TIMES, _ANGLES, _FREQUENCIES, {r"%|per ?cent": 1.0}, {"": 1.0})
_FEET_AND_INCHES = re.compile(r"(\d+) ?(?:'|ft\.?|feet|foot)[ -]*(\d\d?(?:\.\d+)?) ?(?:\"|''|in\.?|inch(?:es)?)?")
_DIGITS_AND_UNIT = re.compile(r"([+-]?[\d.,' ]*\d(?:e[+-]?\d+)?)\.? ?(.*?)[.,]?")
_GROUPED = r"[+-]?[1-9]\d{0,2}(?:%s\d{3})+"


def measure(value: object, unit: str) -> float:
    """In a unit such as `m`, `h` or `°`, from a number or from text such as `12,5`, `180 cm` or `90 min`; or NaN.

    A separator that could mean two things is taken as decimal: see `separator_doubt`.
    """
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return float(value) if math.isfinite(value) else math.nan
    text = _plain(str(value))
    units = next(kind for kind in _KINDS if _size(unit, kind))
    if units is _LENGTHS and (both := _FEET_AND_INCHES.fullmatch(text)) and float(both[2]) < 12:
        text = f"{12 * int(both[1]) + float(both[2])} in"
    elif units is _LENGTHS:
        text = re.sub(r"^(\d+) ?m ?(\d\d)$", r"\1.\2 m", text)  # 1m80
    elif units is _TIMES:
        text = _in_one_unit_of_time(text, unit)
    match = _DIGITS_AND_UNIT.fullmatch(text)
    if not match or not (size := _size(match[2] or unit, units)):
        return math.nan
    try:
        return number(_ungrouped(match[1], _commas_group(match[2]))) * size / _size(unit, units)
    except ValueError:
        return math.nan


def typed_measure(name: str, text: str, unit: str, to_the_millimetre: bool = False) -> float:
    """As `measure`, but what is unreadable or could mean two things is an error that names it.

    People give some lengths `to_the_millimetre`, and the point of their `1.850 m` is in no doubt.
    """
    shown, value = f"{name} '{text.strip()[:40]}'", measure(text, unit)
    if not math.isfinite(value):
        with_unit = f" in {unit}, or its unit is unknown" if unit else ""
        raise PlannerError(f"{shown} is not a number{with_unit}.")
    if doubt := separator_doubt(text, "," if to_the_millimetre else ",."):
        raise PlannerError(f"{shown} {doubt}, since its separator may be decimal or for thousands. Write one of those.")
    return value


def length_m(value: object) -> float:
    """Metres from a number or from text such as `12,5`, `180 cm`, `1,200 ft` or `40'6"`; otherwise NaN."""
    return measure(value, "m")


def speed_kmh(value: object) -> float:
    """From a number or from text such as `50 km/h` or `30 mph`; otherwise NaN."""
    return measure(value, "km/h")


def separator_doubt(value: object, marks: str = ",.") -> str:
    """For text such as `30,000` or `30.000 m`, a clause that gives both readings; otherwise "".

    A bare `30.000` is in no doubt, since that is how QGIS and programs write 30.
    """
    match = (
        re.fullmatch(r"([+-]?[1-9]\d{0,2})([.,])(\d{3}) ?([^\d.,].*)?", _plain(value).rstrip(".,"))
        if isinstance(value, str)
        else None
    )
    if not match or match[2] not in marks:
        return ""
    whole, mark, fraction, unit = match.groups("")
    is_english = _is_imperial(unit)
    if _size(unit, _ANGLES) or (_commas_group(unit) if mark == "," else is_english or not unit):
        return ""
    return f"may be {float(f'{whole}.{fraction}'):g} or {whole}{fraction}{' ' * bool(unit)}{unit}"


def _plain(text: str) -> str:
    return plain_text(text[:80]).lower().translate(str.maketrans("′’″”º˚", "''\"\"°°")).strip()


def _size(unit: str, units: dict[str, float]) -> float:
    """0 if it is not among them."""
    return next((size for pattern, size in units.items() if re.fullmatch(pattern, unit)), 0.0)


def _is_imperial(unit: str) -> bool:
    return 0.3 < _size(unit, _LENGTHS) < 0.95  # feet and yards


def _commas_group(unit: str) -> bool:
    """Those who measure in feet write no decimal commas, and nobody gives thousandths of a millimetre."""
    return _is_imperial(unit) or unit == "mm"


def _ungrouped(digits: str, commas_group: bool) -> str:
    commas_group = commas_group or "." in digits or digits.count(",") > 1
    for mark, applies in (("[' ]", True), (",", commas_group), (r"\.", "," in digits or digits.count(".") > 1)):
        if applies and re.fullmatch(_GROUPED % mark + r"([.,]\d+)?", digits):
            return re.sub(mark, "", digits)
    return digits


def _in_one_unit_of_time(text: str, unit: str) -> str:
    """`1 h 30 min` or `1h30` in seconds. `1:30` is hours and minutes only where hours are asked for."""
    text = re.sub(r"^(\d+):([0-5]\d):([0-5]\d)$", r"\1h\2min\3s", text)
    text = re.sub(rf"^(\d+) ?(?:h{'|:' * (unit == 'h')}) ?([0-5]\d)(?: ?h)?$", r"\1h\2min", text)
    if not re.fullmatch(r"(\d+ ?[a-z]+ ?){2,4}", text) or is_number(text):
        return text
    parts = [(int(count), _size(word, _TIMES)) for count, word in re.findall(r"(\d+) ?([a-z]+)", text)]
    return f"{sum(count * size for count, size in parts)} s" if all(size for _, size in parts) else text
