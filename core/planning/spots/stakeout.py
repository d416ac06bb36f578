"""Advised places as files for a field controller or a handheld: GPX 1.1 waypoints, or CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from ...frames import signed_deg
from ...wording import spreadsheet_safe
from .advice import Advice, Role, free_numbers

_NOT_XML = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]+")


class Peg(NamedTuple):
    """A place to stake out, in WGS 84."""

    name: str
    code: str
    description: str
    lon_deg: float
    lat_deg: float


class MapCoordinates(NamedTuple):
    """The pegs in a projected CRS."""

    crs: str
    easting: np.ndarray  # [peg]
    northing: np.ndarray


def pegs_of(names: Sequence[str], advice: Sequence[Advice]) -> list[Peg]:
    """Each point, with any place to traverse from; then each station with its backsight, once however shared."""
    pegs, served, traverses = [], dict[int, list[int]](), free_numbers(["TR"], names)
    for number, (name, each) in enumerate(zip(names, advice)):
        pegs.append(Peg(name, "POINT", each.text, *each.point.place))
        if each.out_of_sight:
            pegs.append(
                Peg(f"TR{next(traverses)}", "TRAVERSE", f"Start of a traverse to {name}", *each.out_of_sight.place)
            )
        if each.role is Role.STATION:
            served.setdefault(each.set_up, []).append(number)
    for numbers in served.values():
        station, *backsight = advice[numbers[0]].spots
        purposes = f"Station for {', '.join(names[number] for number in numbers)}", f"Backsight of {station.name}"
        for spot, purpose in zip((station, *backsight), purposes):
            pegs.append(Peg(spot.name, spot.role.name, purpose, *spot.site.place))
    return pegs


def _one_line(text: str) -> str:
    return _NOT_XML.sub(" ", text)


def gpx_text(pegs: Sequence[Peg]) -> str:
    """A waypoint for each peg."""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gpx version="1.1" creator="GNSS Planner" xmlns="http://www.topografix.com/GPX/1/1">',
    ]
    for peg in pegs:
        texts = {"name": peg.name, "desc": peg.description, "type": peg.code}
        inside = "".join(f"<{tag}>{escape(_one_line(text), quote=False)}</{tag}>" for tag, text in texts.items())
        lines.append(f'  <wpt lat="{peg.lat_deg:.8f}" lon="{signed_deg(peg.lon_deg):.8f}">{inside}</wpt>')
    return "\n".join([*lines, "</gpx>", ""])


def csv_text(pegs: Sequence[Peg], on_map: MapCoordinates | None = None) -> str:
    """Name, two coordinates, height and code come first, as controllers expect.

    The height is left empty: a terrain model's is no height to stake out.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    on_grid, beside = (
        (["easting", "northing"], ["latitude", "longitude"]) if on_map else (["latitude", "longitude"], [])
    )
    writer.writerow(["name", *on_grid, "height", "code", *beside, "crs", "description"])
    for number, peg in enumerate(pegs):
        name, description = (spreadsheet_safe(_one_line(each)) for each in (peg.name, peg.description))
        degrees = f"{peg.lat_deg:.8f}", f"{peg.lon_deg:.8f}"
        if on_map:
            place = f"{on_map.easting[number]:.3f}", f"{on_map.northing[number]:.3f}"
            writer.writerow([name, *place, "", peg.code, *degrees, on_map.crs, description])
        else:
            writer.writerow([name, *degrees, "", peg.code, "EPSG:4326", description])
    return text.getvalue()
