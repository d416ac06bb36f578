"""The rows of a mask table as points of a skyline, in degrees above the horizon."""

from __future__ import annotations

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from .angles import Unit, in_degrees, is_angle, read_angle
from .dialect import MaskLine
from .headings import Layout, TableError
from .table import MaskTable, angle_texts
from .titles import ASK_FOR_HEADER, unit_doubts

_STEEP_DEG, _LIKE_ZENITH_DEG = 35, 65  # medians. Most of a skyline is low, so most of its zenith angles are near 90°.


class MaskPoints(NamedTuple):
    """Arrays [point] in degrees."""

    azimuth: np.ndarray
    elevation: np.ndarray
    rows: int
    understood: tuple[str, ...] = ()  # whatever was not plain degrees
    doubts: tuple[str, ...] = ()  # each names another reading, and how to have it


def points_of(table: MaskTable, own_units: bool = False) -> MaskPoints:
    """Raises TableError. Of a format with `own_units`, the titles are not searched for units."""
    rows, layout = table.rows, table.layout
    _check_shape(rows, layout)
    texts = [angle_texts(line.cells, layout) for line in rows]
    sectors = [len(each) == 3 for each in texts]
    if any(sectors) and not all(sectors):
        raise TableError("it mixes sectors with single azimuths")
    azimuth, across = _degrees([each[0] for each in texts], layout.azimuth.unit, "azimuths")
    vertical, upward = _degrees([each[1] for each in texts], layout.vertical.unit, "elevations")
    understood = _units_in_words(across, upward)
    doubts = [*table.doubts, layout.azimuth.doubt, layout.vertical.doubt, _sector_doubt(table, azimuth)]
    from_zenith = layout.from_zenith
    if from_zenith is None:
        from_zenith, doubt = _is_from_zenith(vertical, upward, layout)
        doubts.append(doubt)
    if from_zenith:
        vertical = 90 - vertical
        understood.append("angles from the zenith")
    if any(sectors):
        end_unit = (layout.sector_end.unit if layout.sector_end else None) or across
        azimuth, vertical = _sectors(azimuth, _degrees([each[2] for each in texts], end_unit, "azimuths")[0], vertical)
        understood.append("sectors, clockwise, with open sky between them")
    if not (understood or own_units or layout.vertical.unit):
        doubts += unit_doubts(table.above)
    return MaskPoints(azimuth, vertical, len(rows), tuple(understood), tuple(dict.fromkeys(filter(None, doubts))))


def _check_shape(rows: list[MaskLine], layout: Layout) -> None:
    width = max(layout.width, 2)
    for line in rows:
        before_remark = [*line.cells[:width], *takewhile(is_angle, line.cells[width:])]
        if sum(map(is_angle, before_remark)) > width:
            raise TableError(
                f"{line} has more numbers than known columns. {ASK_FOR_HEADER}. Between numbers with "
                "decimal commas, put semicolons"
            )
    if layout.site is not None and len(sites := {tuple(line.cells[layout.site :][:1]) for line in rows}) > 1:
        raise TableError(f"it holds {len(sites)} sites, and a mask is the horizon of one")


def _units_in_words(across: Unit | None, upward: Unit | None) -> list[str]:
    """Those that are not degrees. Raises TableError for a pair that makes no sense."""
    if across is Unit.PERCENT:
        raise TableError("its azimuths are in per cent")
    for one, other in ((across, upward), (upward, across)):
        if one in (Unit.GON, Unit.MILS, Unit.PACKED) and other is None:
            raise TableError(f"one column is in {one.value}, and the other has no unit. State both")
    units = {"azimuths": across, "vertical angles": upward}
    return [f"{what} in {unit.value}" for what, unit in units.items() if unit and unit is not Unit.DEGREES]


def _degrees(texts: list[str], stated: Unit | None, what: str) -> tuple[np.ndarray, Unit | None]:
    """A column in degrees, and the unit that its heading or its cells state."""
    angles = list(map(read_angle, texts))
    marked = {unit for _, unit in angles if unit}
    if not stated and marked - {Unit.DEGREES} and any(value and not unit for value, unit in angles):
        raise TableError(f"some of its {what} have a unit and others have none. State the unit in the heading")
    degrees = np.array([in_degrees(value, unit or stated or Unit.DEGREES) for value, unit in angles])
    return degrees, stated or max(marked, key=lambda unit: (unit is not Unit.DEGREES, unit.value), default=None)


def _is_from_zenith(vertical_deg: np.ndarray, unit: Unit | None, layout: Layout) -> tuple[bool, str]:
    """For a heading such as V or `Vertical angle`; with the doubt that remains."""
    middle_deg = np.median(vertical_deg)
    if unit is Unit.PERCENT or vertical_deg.min() <= 0 or middle_deg < _STEEP_DEG:
        return False, ""
    if vertical_deg.max() > 90 or (middle_deg > _LIKE_ZENITH_DEG and layout.is_total_station):
        return True, (
            "its vertical angles are taken from the zenith, as a total station gives them. "
            "To have them read from the horizon, head them 'elevation'"
        )
    return False, (
        "its steep vertical angles are taken from the horizon. To have them read from the zenith, head them 'zenith'"
    )


def _sector_doubt(table: MaskTable, azimuth: np.ndarray) -> str:
    """Columns `from` and `to` can be the ends of sectors or the numbers of points. The values may suggest the other."""
    layout = table.layout.as_sectors or table.layout
    if layout.sector_end is None:
        return ""
    try:
        ends = (layout.azimuth, layout.sector_end)
        start, end = np.array([[read_angle(row.cells[each.place])[0] for row in table.rows] for each in ends])
    except (ValueError, IndexError):
        return ""
    if table.layout.as_sectors and ((azimuth - start) % 360 <= (end - start) % 360).all():
        heading = table.layout.headings[table.layout.azimuth.place]
        return f"each row is taken as one point, at its '{heading}'. To have sectors, remove that column"
    look_numbered = len(start) > 2 and (np.ptp(start) == 0 or (np.diff(end) == 1).all())
    if not table.layout.as_sectors and look_numbered and layout.width > 3:
        return "'from' and 'to' are taken as the ends of sectors. If they number points, head the azimuths 'azimuth'"
    return ""


def _sectors(start: np.ndarray, end: np.ndarray, elevation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A point at each degree. Where sectors overlap, the higher holds."""
    if max(np.abs(start).max(), np.abs(end).max()) > 360.5:
        raise TableError("a sector lies beyond 360°. If its azimuths are in gon, say so in the headings")
    azimuth, profile = np.arange(360.0), np.full(360, -np.inf)
    for first, last, height in zip(start, end, elevation):
        span = 360 if last - first == 360 else (last - first) % 360
        if span > 180 and first > last and not ((start >= last) & (end <= first) & (start < end)).any():
            raise TableError(
                f"the sector from {first:g}° to {last:g}° may be {span:g}° or {360 - span:g}° wide. Write it "
                "clockwise, and split it at north if it is the wider"
            )
        inside = (azimuth - first + 0.499) % 360 <= span + 0.998
        profile[inside] = np.maximum(profile[inside], height)
    return azimuth, np.where(np.isinf(profile), 0, profile)
