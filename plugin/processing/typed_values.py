"""Values that scripts and `qgis_process` give as text which QGIS itself would refuse."""

from __future__ import annotations

import re
from typing import Any

from ..options import Option, ValueKind


def is_typed_number(option: Option, given: Any) -> bool:
    """Whether a number is text in another form than QGIS's own, such as `180 cm` or `1,5`."""
    own_form = r"\s*([+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)?\s*"
    is_number = option.kind in (ValueKind.NUMBER, ValueKind.WHOLE)
    return is_number and isinstance(given, str) and not re.fullmatch(own_form, given)


def is_typed_place(option: Option, given: Any) -> bool:
    """Whether a point is text in another form than QGIS's own `x,y [EPSG:code]`."""
    own_form = r"\s*\(?\s*[\d.eE+-]+\s*,\s*[\d.eE+-]+\s*(\[.*\])?\s*\)?\s*|"
    return option.kind is ValueKind.POINT and isinstance(given, str) and not re.fullmatch(own_form, given)
