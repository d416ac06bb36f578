"""IONEX 1: maps of the ionosphere's electron content on one shell."""

from __future__ import annotations

import re

import numpy as np

from ..errors import PlannerError
from ..parsing.records import RecordFile
from ..parsing.text import number, numbered_lines
from ..timescales import calendar_s
from .tec_maps import TecMaps

SIGNATURE = r"IONEX VERSION / TYPE"
MAX_VALUES = 20_000_000
_MISSING = 9999
_WIDTH = 5
_HIGHEST_TECU = 3000
_Lines = list[tuple[int, str]]


def read_ionex(text: str, file: RecordFile) -> TecMaps | None:
    """The maps, if any. A damaged map is skipped whole; maps of errors and of heights are passed over."""
    lines = numbered_lines(text)
    end = next((i for i, (_, content) in enumerate(lines) if "END OF HEADER" in content), len(lines))
    header = {content[60:].strip(): content[:60] for _, content in lines[:end]}
    starts = [i for i in range(end, len(lines)) if "START OF" in lines[i][1]]
    try:
        if int(header.get("MAP DIMENSION", "2")) != 2:
            raise ValueError("its maps are three-dimensional, and only those on one shell are read")
        lat, lon = _nodes(header["LAT1 / LAT2 / DLAT"], 90), _nodes(header["LON1 / LON2 / DLON"], 360)
        radius_km, shell_km = number(header["BASE RADIUS"]), _columns(header["HGT1 / HGT2 / DHGT"], 1)[0]
        exponent, announced = int(header.get("EXPONENT", "-1")), int(header["# OF MAPS IN FILE"])
        if not (6000 < radius_km < 7000 and 50 <= shell_km <= 2000):
            raise ValueError("its radius or its shell's height is impossible")
        if len(lat) * len(lon) * len(starts) > MAX_VALUES:
            raise ValueError(f"it holds more than the limit of {MAX_VALUES:,} values")
    except (KeyError, ValueError) as error:
        cause = f"its header lacks {error}" if isinstance(error, KeyError) else error
        raise PlannerError(f"'{file.name}' seems to be IONEX, but {cause}.") from error

    maps = {}
    for start, stop in zip(starts, [*starts[1:], len(lines)]):
        if "START OF TEC MAP" in lines[start][1]:
            with file.record(lines[start][0]):
                utc_s, tecu = _map(lines[start + 1 : stop], lat, len(lon), exponent)
                maps[utc_s] = tecu
        # An exponent holds until another is given.
        stated = [content[:60].strip() for _, content in lines[start:stop] if "EXPONENT" in content]
        if stated and re.fullmatch(r"-?[0-9]", stated[-1]):
            exponent = int(stated[-1])
    file.cut_off = len(maps) + len(file.damaged) < announced or not any("END OF" in line for _, line in lines[-2:])
    if not maps:
        return None
    rows, cols = np.argsort(-lat), np.argsort(lon)
    tecu = np.array([maps[utc_s] for utc_s in sorted(maps)])[:, rows][:, :, cols]
    utc = np.array(sorted(maps))
    if lon.min() >= 180:
        lon -= 360
    return TecMaps(utc, lat[rows], lon[cols], tecu, radius_km * 1000, shell_km * 1000, file.name)


def _columns(content: str, count: int) -> list[float]:
    """Numbers of six characters, which can touch."""
    return [number(content[2 + 6 * place : 8 + 6 * place]) for place in range(count)]


def _nodes(content: str, limit_deg: float) -> np.ndarray:
    first, last, step = _columns(content, 3)
    steps = (last - first) / step if step else 0
    if max(abs(first), abs(last)) > limit_deg or not 1 <= steps <= 3600 or abs(steps - round(steps)) > 1e-6:
        raise ValueError(f"its grid '{content.strip()}' is impossible")
    return first + step * np.arange(round(steps) + 1)


def _map(lines: _Lines, lat_deg: np.ndarray, cols: int, exponent: int) -> tuple[float, np.ndarray]:
    utc_s = None
    rows: list[list[int]] = []
    exponents = []
    for _, content in lines:
        if "EPOCH OF CURRENT MAP" in content:
            year, month, day, hour, minute, second = (int(number(word)) for word in content[:60].split())
            if not (0 <= hour <= 24 and 0 <= minute < 60 and 0 <= second < 61):
                raise ValueError("its time is impossible")
            utc_s = calendar_s(year, month, day) + hour * 3600 + minute * 60 + second
        elif "EXPONENT" in content:
            exponent = int(content[:60])
        elif "LAT/LON1/LON2" in content:
            if abs(_columns(content, 1)[0] - lat_deg[len(rows)]) > 0.051:
                raise ValueError("a row of latitude is missing")
            rows.append([])
            exponents.append(exponent)
        elif "END OF" in content:
            break
        elif "COMMENT" not in content:
            if len(content) % _WIDTH:
                raise ValueError("its values are out of their columns")
            rows[-1] += [int(content[place : place + _WIDTH]) for place in range(0, len(content), _WIDTH)]
    if utc_s is None or len(rows) != len(lat_deg) or any(len(row) != cols for row in rows):
        raise ValueError("it is incomplete")
    if max(map(abs, exponents)) > 5:
        raise ValueError("its exponent is impossible")
    stored = np.array(rows, float)
    tecu = np.where(stored == _MISSING, np.nan, stored / 10.0 ** -np.array(exponents)[:, None])
    if (np.abs(tecu) > _HIGHEST_TECU).any():
        raise ValueError("its values are impossible")
    return utc_s, tecu
