"""NOAA's planetary K index as JSON: objects, or rows of strings under a header."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from ..parsing.records import RecordFile
from ..parsing.text import number
from ..parsing.times import parse_iso
from ..timescales import UTC
from .storms import KpIndex

SIGNATURE = r'(?i)"time_tag"[^{}\[\]]{0,200}"kp"|"kp"[^{}\[\]]{0,200}"time_tag"'


def read_kp(text: str, file: RecordFile) -> KpIndex | None:
    """The index, if any row has one. It goes row by row, so that a fault costs only that row."""
    file.cut_off = text.count("[") > text.count("]")
    header: list[str] = []
    values: dict[float, float] = {}
    line, position = 1, 0
    for match in re.finditer(r"[\[{][^\[\]{}]{0,1000}[\]}]", text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        with file.record(line):
            row: Any = json.loads(match[0].lower())
            if isinstance(row, list) and "time_tag" in row:
                header = [str(name) for name in row]
                continue
            fields = row if isinstance(row, dict) else dict(zip(header, row))
            kp = number(str(fields["kp"]))
            if not 0 <= kp <= 9:
                raise ValueError(f"a Kp of {kp:g} is impossible")
            when = parse_iso(str(fields["time_tag"]))
            values[when.replace(tzinfo=when.tzinfo or UTC).timestamp()] = kp
    if not values:
        return None
    return KpIndex(np.array(sorted(values)), np.array([values[start_s] for start_s in sorted(values)]))
