"""Downloaded orbits as one file."""

from __future__ import annotations

import io
import math
import zipfile

from ....core.orbits.constellation import Constellation
from ....core.orbits.reading import parse_orbits
from ....core.settings import Settings
from ....core.systems import System
from ...downloads.cache import end_rests
from ...downloads.orbits import download
from ...run import Run
from ...writing.outputs import Outputs


def execute(run: Run, outputs: Outputs) -> None:
    """Saves the files that a plan for the period would use, with the notices and the Kp forecast."""
    output, start_s = outputs.file("OUTPUT"), run.start_s
    end_s = start_s + run.request.duration_h * 3600
    end_rests(asked_for_too=False)
    downloads = download(start_s, end_s, run.monitor, patience_s=math.inf)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in downloads.paths:
            archive.writestr(file.name, file.read_bytes())
    # Read back as the field laptop will read it, which also tells the user what it holds.
    found = Constellation.of(parse_orbits(output.path.name, buffer.getvalue(), start_s), start_s, end_s)
    chosen = found.choose(Settings(systems=tuple(s for s in System if any(x.system == s for x in found.satellites))), 1)
    run.messages.say(*chosen.notes(), *chosen.file_notes)
    run.messages.warn_all([*downloads.warnings, *downloads.remarks, *chosen.warnings])
    if chosen.kp:
        run.messages.warn_all(chosen.kp.storm_warnings(start_s, end_s, run.zone))
    output.write(buffer.getvalue())
