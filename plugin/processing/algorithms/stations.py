"""The public base stations near some features."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.corrections.sourcetable import Sourcetable, read_sourcetables
from ....core.corrections.stations import Station, StreamList
from ....core.wording import counted
from ...downloads.casters import download_tables
from ...geometry import point, wgs84
from ...reading.shapes import Shapes
from ...run import Run
from ...writing.outputs import Outputs
from ...writing.styles.spots import named_stations


def execute(run: Run, outputs: Outputs) -> None:
    """Writes a point for each stream of a real station within the distance, the nearest first."""
    shapes, most_km = Shapes(run), run.request.own["MAX_DISTANCE"]
    streams = StreamList(_tables(run))
    km = streams.distances_km(shapes.lon_deg, shapes.lat_deg)
    km[shapes.contain(streams.lon_deg, streams.lat_deg)] = 0
    stations = streams.nearest_first(km)
    near = [station for station in stations if station.km <= most_km]

    table = outputs.table("OUTPUT", QgsWkbTypes.Type.Point, wgs84(), named_stations)
    for place in run.counting(len(near), 0.9):
        stream, dist_km = near[place]
        values = {
            "mount": stream.mount,
            "caster": stream.caster,
            "name": stream.name,
            "systems": stream.systems,
            "dist_km": dist_km,
            "fee": stream.fee,
            "note": stream.note,
        }
        table.add_named(values, point(np.array([stream.lon_deg, stream.lat_deg])))
    run.messages.say(*streams.remarks())
    _tell_of_nearest(run, stations, len(near), most_km)


def _tables(run: Run) -> list[Sourcetable]:
    paths = dict.fromkeys(run.request.own["SOURCETABLES"])
    tables = [table for path in paths for table in read_sourcetables(path)]
    tables = tables if paths else download_tables(run.messages, run.monitor)
    for table in tables:
        run.messages.say(f"{table.caster} lists {counted(len(table.streams), 'stream')}.")
        if table.unreadable:
            lines = f"{counted(len(table.unreadable), 'line')}, of which the first is line {table.unreadable[0]}"
            run.messages.warn(f"Left out of {table.caster}, as unreadable: {lines}.")
        if table.is_cut_off:
            run.messages.warn(f"{table.caster} is cut off before its last line, so stations may be missing.")
    return tables


def _tell_of_nearest(run: Run, stations: list[Station], near: int, most_km: float) -> None:
    if not stations:
        run.messages.warn("The lists hold no single base station with a place.")
        return
    nearest = f"The nearest is {stations[0].stream.mount}, at {stations[0].km:,.1f} km."
    if near:
        run.messages.say(f"Within {most_km:g} km: {counted(near, 'stream')} of base stations. {nearest}")
    else:
        run.messages.warn(f"No base station lies within {most_km:g} km. {nearest}")
