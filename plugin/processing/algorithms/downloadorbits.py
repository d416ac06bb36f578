"""Downloaded orbits as one file."""

from __future__ import annotations

import io
import zipfile

from ....core.errors import PlannerError
from ....core.orbits.constellation import Constellation
from ....core.orbits.reading import parse_orbits
from ....core.settings import Settings
from ....core.systems import System
from ...downloads.orbits import download
from ...inputs import Inputs
from ..outputs import Outputs


def run(inputs: Inputs, outputs: Outputs) -> None:
    path = outputs.path("OUTPUT")
    if path is None:
        raise PlannerError("The output OUTPUT is empty. Name a zip file.")
    start_s = inputs.start.timestamp()
    end_s = start_s + inputs.number("DURATION") * 3600
    downloads = download(start_s, end_s, inputs.monitor)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in downloads.paths:
            archive.writestr(file.name, file.read_bytes())
    # Read back as the field laptop will read it, which also tells the user what it holds.
    found = Constellation.of(parse_orbits(path.name, buffer.getvalue(), start_s), start_s, end_s)
    chosen = found.choose(Settings(systems=tuple(s for s in System if any(x.system == s for x in found.satellites))), 1)
    for note in chosen.notes():
        inputs.say(note)
    inputs.warn(*downloads.warnings, *chosen.warnings)
    outputs.write(path, buffer.getvalue())
