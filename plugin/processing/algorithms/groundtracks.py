"""Ground tracks."""

from __future__ import annotations

from qgis.core import QgsWkbTypes

from ....core.errors import UNWATCHED, Monitor
from ....core.orbits.constellation import Constellation
from ....core.orbits.sky import Sky
from ....core.planning.ground_tracks import ground_track
from ...geometry import multi_line, wgs84
from ...reading.satellites import read_sky
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.results import by_system
from ...writing.tables.rows import Table


def execute(run: Run, outputs: Outputs) -> None:
    """Writes a line for each chosen satellite."""
    constellation, sky = read_sky(run, run.period.utc_s, None, at_least=1)
    write_tracks(
        outputs.table("OUTPUT", QgsWkbTypes.Type.MultiLineString, wgs84(), style=by_system),
        constellation,
        sky,
        run.monitor,
    )


def write_tracks(table: Table, constellation: Constellation, sky: Sky, monitor: Monitor = UNWATCHED) -> None:
    """Adds the path below each satellite to a table of the ground tracks' fields."""
    for index, s in enumerate(constellation.satellites):
        monitor.report(index / len(sky.sats))
        row = s.sat, s.system.label, s.name, s.status, sky.utc_s[0], sky.utc_s[-1], s.orbit.source
        table.add(row, multi_line(ground_track(sky.positions_m[:, index])))
