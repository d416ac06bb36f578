"""Lengths and speeds as people type them, in a field or in a box."""

from __future__ import annotations

import math
import re

from ..text import is_number, number, plain_text

_FOOT_M = 0.3048
_METRES_IN = {
    r"m|met(er|re)s?|mtrs?|": 1.0, r"cm|centimet(er|re)s?": 0.01, "mm": 0.001, "km": 1000.0,
    r"ft|feet|foot|'": _FOOT_M, r"us ?ft|ft ?us|us survey feet": 1200 / 3937, r"in|inch(es)?|\"": 0.0254,
    r"yds?|yards?": 3 * _FOOT_M,
}  # fmt: skip
_KMH_IN = {r"km/?h|kph|km/hr|": 1.0, "mph": 1.609344, "m/s": 3.6, r"kn|kts?|knots?": 1.852}
_FEET_AND_INCHES = re.compile(r"(\d+) ?(?:'|ft\.?|feet|foot)[ -]*(\d+(?:\.\d+)?) ?(?:\"|''|in\.?|inch(?:es)?)?")
_GROUPED = r"[+-]?[1-9]\d{0,2}(?:%s\d{3})+"


def length_m(value: object) -> float:
    """Metres from a number or from text such as `12,5`, `180 cm`, `1,200 ft` or `40'6"`; otherwise NaN."""
    if isinstance(value, str) and (both := _FEET_AND_INCHES.fullmatch(_plain(value))):
        return (int(both[1]) + float(both[2]) / 12) * _FOOT_M if float(both[2]) < 12 else math.nan
    if isinstance(value, str) and (both := re.fullmatch(r"(\d+) ?m ?(\d\d)", _plain(value))):  # 1m80
        return float(f"{both[1]}.{both[2]}")
    return _measure(value, _METRES_IN)


def speed_kmh(value: object) -> float:
    """From a number or from text such as `50 km/h` or `30 mph`; otherwise NaN."""
    return _measure(value, _KMH_IN)


def comma_in_doubt(value: object) -> bool:
    """Whether text is such as `1,850 m`, which is read as 1.85 m but could be 1850 m."""
    return isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2},\d{3} ?(m|met\w+)?", _plain(value)) is not None


def _plain(text: str) -> str:
    return plain_text(text[:80]).lower().translate(str.maketrans("′’″”", "''\"\"")).strip()


def _measure(value: object, units: dict[str, float]) -> float:
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return float(value) if math.isfinite(value) else math.nan
    match = re.fullmatch(r"([+-]?[\d.,' ]*\d(?:e[+-]?\d+)?)\.? ?(.*?)\.?", _plain(str(value)))
    scale = next((scale for unit, scale in units.items() if match and re.fullmatch(unit, match[2])), None)
    if not match or scale is None:
        return math.nan
    digits = match[1]
    # Those who measure in feet write no decimal commas, and nobody gives thousandths of a millimetre.
    commas_group = 0.3 < scale < 0.95 or scale == 0.001 or "." in digits or digits.count(",") > 1
    for mark, applies in (("[' ]", True), (",", commas_group), (r"\.", "," in digits)):
        if applies and re.fullmatch(_GROUPED % mark + r"([.,]\d+)?", digits):
            digits = re.sub(mark, "", digits)
            break
    try:
        return number(digits) * scale if is_number(digits) else math.nan
    except ValueError:  # too large
        return math.nan
