"""Horizon files: recognising their conventions, reading and writing them."""

from __future__ import annotations

import json
import math
import os
import re
from dataclasses import dataclass

import numpy as np

from ...errors import PlannerError
from ...parsing.text import PathLike, decode, number, read_bytes
from ..profile import AZIMUTHS_DEG, Horizon
from .formats import MaskFormat
from .headings import TableError
from .points import MaskPoints, points_of
from .table import PVGIS_HEADING, MaskTable, read_table
from .titles import origin_doubts, stated_origin

MAX_BYTES = 5_000_000
_SOUTH_ZERO = (MaskFormat.PVGIS, MaskFormat.PVSOL)
_FROM_EAST = (MaskFormat.GRASS, MaskFormat.GRASS_DEGREES)
_RADIANS = (MaskFormat.GRASS, MaskFormat.GRASS_COMPASS)
_OWN_UNITS = (*_RADIANS, MaskFormat.STELLARIUM)
_STELLARIUM_UNITS = {"deg": 1.0, "rad": 180 / math.pi, "grad": 0.9}


@dataclass(frozen=True)
class Mask:
    """A horizon as one file has it."""

    horizon: Horizon
    format: MaskFormat
    description: str  # how the file was read, for a log
    warnings: tuple[str, ...] = ()  # each names another way in which the file could be meant


def read_mask(path: PathLike, mask_format: MaskFormat = MaskFormat.DETECT) -> Mask:
    """Reads a horizon file. One whose convention is in doubt is an error until `mask_format` settles it."""
    path = os.fspath(path)
    name, text = os.path.basename(path), _text(path)
    landscape = _landscape(text)
    if "polygonal_horizon_list" in landscape:
        text = _text(os.path.join(os.path.dirname(path), os.path.basename(landscape["polygonal_horizon_list"])))
    elif mask_format in (MaskFormat.DETECT, MaskFormat.STELLARIUM):
        landscape = _landscape_beside(path)
    try:
        form = MaskFormat(mask_format) or (MaskFormat.STELLARIUM if landscape else MaskFormat.DETECT)
        form, points, columns = _read_points(name, text, form, trusted=bool(mask_format))
        azimuth, elevation = _as_compass(points.azimuth, points.elevation, form, landscape)
    except ValueError as error:
        raise PlannerError(f"The mask file '{name}' cannot be read: {error}.") from error
    if np.abs(azimuth).max() > 720 or np.abs(elevation).max() > 90.001:
        raise PlannerError(
            f"Read as {form.label}, the mask file '{name}' has an azimuth beyond a circle or an elevation "
            "beyond 90°. Check the order and units of its columns, or set the mask format (MASK_FORMAT)."
        )
    horizon = _steps(azimuth, elevation) if form == MaskFormat.RTKLIB else Horizon.through(azimuth, elevation)
    read_as = "; ".join(
        (form.label.replace(", degrees)", ")") if points.understood else form.label, *points.understood)
    )
    description = f"The mask '{name}' has {points.rows} rows, read as: {read_as}.{columns}"
    return Mask(horizon, form, description, tuple(f"In the mask '{name}', {doubt}." for doubt in points.doubts))


def _read_points(name: str, text: str, form: MaskFormat, trusted: bool) -> tuple[MaskFormat, MaskPoints, str]:
    """The format, detected if need be; the angles as the file has them; and a sentence on which column is which."""
    if text.lstrip().startswith("{"):
        return form or MaskFormat.PVGIS, _pvgis_json(text), ""
    if not form and name.lower().endswith(".hor") and PVGIS_HEADING not in text:
        raise _unclear(name, "in .hor files 0 is south for PV*SOL, and north or east for other programs")
    table = read_table(text, padded=form == MaskFormat.PVGIS, own_units=form in _OWN_UNITS, trusted=trusted)
    points = points_of(table, own_units=form in _OWN_UNITS)
    if points.understood and form in _OWN_UNITS:
        raise TableError(f"it has {points.understood[0]}, which {form.label} has not. Read it as a plain table")
    if not form:
        form = _detect(name, text, table)
        doubts = [] if form in (MaskFormat.PVGIS, MaskFormat.ARCGIS) else list(origin_doubts(table.above))
        doubts += _azimuth_doubts(name, points.azimuth) if form == MaskFormat.TABLE else []
        points = points._replace(doubts=(*points.doubts, *doubts))
    return form, points, _columns_in_words(table)


def _columns_in_words(table: MaskTable) -> str:
    layout = table.layout
    if not layout.headings:
        return " The first column is the azimuth, and the second the elevation."
    across = (layout.azimuth, layout.sector_end) if layout.sector_end else (layout.azimuth,)
    named = " to ".join(f"'{layout.headings[column.place][:40]}'" for column in across)
    return f" The azimuth is {named}, and the elevation is from '{layout.headings[layout.vertical.place][:40]}'."


def mask_files(path: PathLike) -> list[str]:
    """The files that `read_mask` reads for a path: Stellarium keeps a horizon in two."""
    path = os.fspath(path)
    folder = os.path.dirname(path)
    files = [path, os.path.join(folder, "landscape.ini")]
    if path.lower().endswith(".ini") and os.path.isfile(path):
        listed = _landscape(_text(path)).get("polygonal_horizon_list", "")
        files.append(os.path.join(folder, os.path.basename(listed)))
    return list(filter(os.path.isfile, files))


def _text(path: str) -> str:
    return decode(read_bytes(path, MAX_BYTES, "mask file"))


def _landscape(text: str) -> dict[str, str]:
    pairs = re.findall(r"(?m)^[ \t]*(polygonal_\w+)[ \t]*=(.*)$", text)
    return {key: value.strip().strip('"') for key, value in pairs}


def _landscape_beside(path: str) -> dict[str, str]:
    """Stellarium keeps a horizon list's units and rotation in the landscape.ini that names it."""
    beside = os.path.join(os.path.dirname(path), "landscape.ini")
    landscape = _landscape(_text(beside)) if os.path.isfile(beside) else {}
    return landscape if landscape.get("polygonal_horizon_list") == os.path.basename(path) else {}


def _unclear(name: str, why: str) -> PlannerError:
    return PlannerError(
        f"The mask file '{name}' does not reveal its convention: {why}. Set the mask format (MASK_FORMAT)."
    )


def _detect(name: str, text: str, table: MaskTable) -> MaskFormat:
    """By the headings and by the mark of the comments, never by words in a remark."""
    headings = table.layout.headings
    if PVGIS_HEADING in headings:
        return MaskFormat.PVGIS
    if "HOR_AN_GEO" in map(str.upper, headings):
        return MaskFormat.ARCGIS
    if "horizon_height" in headings:
        raise _unclear(name, "r.horizon writes the same header whether from east or north, in radians or degrees")
    if stated := stated_origin(table.above):
        raise _unclear(name, f"it says '{stated}', where a plain table is from north and clockwise")
    if re.search(r"(?m)^[ \t]*%", text):
        return MaskFormat.RTKLIB
    return MaskFormat.TRIMBLE if re.search(r"(?m)^;[^;\n]*[A-Za-z][^;\n]*$", text) else MaskFormat.TABLE


def _azimuth_doubts(name: str, azimuth: np.ndarray) -> list[str]:
    """For a plain table. Azimuths that are no plausible degrees from north are an error."""
    if azimuth.min() < 0:
        raise _unclear(name, "it has negative azimuths, and in such files 0 is often south")
    if 370 < azimuth.max() <= 400:
        raise TableError("its azimuths end near 400. If they are gon, head the columns 'azimuth [gon];elevation [gon]'")
    if len(azimuth) > 3 and 4 < azimuth.max() < 6.3:
        raise _unclear(name, "its azimuths end near 2π, so they may be radians")
    if len(azimuth) == 4 and azimuth[0] == azimuth[1] < azimuth[2] - 180 == azimuth[3] - 180 < azimuth[0] + 180:
        return ["the one wall is taken to run the long way round. If it lies across north, add a row at azimuth 0"]
    return []


def _pvgis_json(text: str) -> MaskPoints:
    try:
        rows = json.loads(text)["outputs"]["horizon_profile"]
        azimuth, elevation = np.array([(number(str(row["A"])), number(str(row[PVGIS_HEADING]))) for row in rows]).T
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise TableError("it is not PVGIS's JSON, with A and H_hor in outputs.horizon_profile") from error
    return MaskPoints(azimuth, elevation, len(azimuth))


def _as_compass(
    azimuth: np.ndarray, elevation: np.ndarray, form: MaskFormat, landscape: dict[str, str]
) -> tuple[np.ndarray, np.ndarray]:
    if form == MaskFormat.STELLARIUM:
        stated = landscape.get("polygonal_horizon_list_mode", "azDeg_altDeg")
        mode = re.fullmatch(r"az(deg|rad|grad)_(alt|zd)(deg|rad|grad)", stated.lower())
        if not mode:
            raise TableError(f"its landscape.ini has the unknown mode '{stated[:40]}'")
        azimuth = azimuth * _STELLARIUM_UNITS[mode[1]] + number(landscape.get("polygonal_angle_rotatez", "0"))
        elevation = elevation * _STELLARIUM_UNITS[mode[3]]
        return azimuth, 90 - elevation if mode[2] == "zd" else elevation
    azimuth = azimuth + 180 if form in _SOUTH_ZERO else 90 - azimuth if form in _FROM_EAST else azimuth
    return azimuth, np.degrees(elevation) if form in _RADIANS else elevation


def _steps(azimuth: np.ndarray, elevation: np.ndarray) -> Horizon:
    """Each row holds until the next; before the first there is no mask."""
    order = np.argsort(azimuth, kind="stable")
    return Horizon.of(np.append(0, elevation[order])[np.searchsorted(azimuth[order], AZIMUTHS_DEG, side="right")])


_COMMENT_MARKS = {MaskFormat.RTKLIB: "%", MaskFormat.TRIMBLE: ";", MaskFormat.TABLE: "#"}


def mask_text(horizon: Horizon, mask_format: MaskFormat = MaskFormat.TABLE, remark: str = "") -> str:
    """A horizon as a CSV table, or for RTKLIB or Trimble. RTKLIB takes no negative values, so they become 0."""
    rows = list(enumerate(horizon.elevation_deg.tolist()))
    heading = "azimuth from true north and elevation, in degrees"
    if mask_format == MaskFormat.RTKLIB:
        lines = [f"% {heading}", *(f"{az} {max(el, 0):.3f}" for az, el in [*rows, (360, rows[0][1])])]
    elif mask_format == MaskFormat.TRIMBLE:
        lines = [f"; {heading}", *(f"{az} {el:.3f}" for az, el in rows)]
    elif mask_format == MaskFormat.TABLE:
        lines = ["azimuth,elevation", *(f"{az},{el:.3f}" for az, el in rows)]
    else:
        raise PlannerError("Masks can be written as a plain table, for RTKLIB or for Trimble.")
    if remark:
        lines.insert(1, f"{_COMMENT_MARKS[mask_format]} {remark}")
    return "\n".join(lines) + "\n"
