"""The layout that the GLONASS centre's almanacs share: a heading, and below it a line of six elements."""

from __future__ import annotations

import re
from typing import Callable

from ...parsing.text import numbered_lines
from ..orbit import Orbit, OrbitFile

NUMBER = r"[-+]?\d?\.\d+[Ee][-+]\d\d"


def read_records(
    text: str, file: OrbitFile, heading: str, orbit: Callable[[str, str], Orbit], numbered_by: str
) -> None:
    """Appends `orbit` of each line that matches `heading` and the line after it."""
    lines = numbered_lines(text)
    for index, (line, content) in enumerate(lines):
        if re.match(heading, content):
            with file.record(line):
                file.orbits.append(orbit(content, lines[index + 1][1]))
        elif len(re.findall(NUMBER, content)) == 6 and not re.match(heading, lines[index - 1][1]):
            file.skip(lines[index - 1][0], f"its {numbered_by} and date cannot be read")
    file.cut_off = not text.endswith("\n") and len(re.findall(NUMBER, lines[-1][1])) != 6
