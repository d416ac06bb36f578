"""Values that scripts and `qgis_process` give as text which QGIS itself would refuse."""

from __future__ import annotations

import math
import re
from typing import Any

from ..options import Option, ValueKind


def typed_number(option: Option, given: Any) -> float | None:
    """A length or speed with its unit, such as `180 cm`; None for anything else."""
    if option.kind is not ValueKind.NUMBER or not isinstance(given, str) or re.fullmatch(r"[\d.eE+ -]*", given):
        return None
    from ...core.typed.measures import length_m, speed_kmh

    number = math.nan
    if option.label.endswith("(m)"):
        number = length_m(given)
    elif option.label.endswith("(km/h)"):
        number = speed_kmh(given)
    return number if math.isfinite(number) else None


def is_typed_place(option: Option, given: Any) -> bool:
    """Whether a point is text in another form than QGIS's own `x,y [EPSG:code]`."""
    own_form = r"\s*\(?\s*[\d.eE+-]+\s*,\s*[\d.eE+-]+\s*(\[.*\])?\s*\)?\s*|"
    return option.kind is ValueKind.POINT and isinstance(given, str) and not re.fullmatch(own_form, given)
