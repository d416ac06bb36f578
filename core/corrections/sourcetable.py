"""An NTRIP caster's list of its streams, as it is sent or as people save it."""

from __future__ import annotations

import html
import math
import os
import re
from typing import NamedTuple

from ..errors import PlannerError
from ..frames import signed_deg
from ..parsing.archives import unpack
from ..parsing.text import PathLike, decode, is_number, number, read_bytes, wide_encoding
from .streams import Stream

MAX_TABLE_BYTES = 20_000_000  # some 100,000 streams
END = "ENDSOURCETABLE"
_LONGEST_TEXT = 200
_QUOTED_SEMICOLON = "\x1f"  # stands for one while a line is split
_CONTROLS = re.compile("[\x00-\x1e\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_FORMAT = re.compile(r"RTCM|CMR|RAW|BINEX|ATOM|SBF|UBX|RT\d\d|LB2|LEICA|SPARTN|IGS", re.IGNORECASE)
_YES = ("1", "1.0")
_LATITUDE = 9  # the place of that field, counted from 0


class Sourcetable(NamedTuple):
    """What one file or caster lists."""

    caster: str
    streams: list[Stream]
    unreadable: list[int]  # the numbers of the STR lines that are left out
    is_cut_off: bool  # it begins as a caster's reply does, but lacks the last line


def read_sourcetables(path: PathLike) -> list[Sourcetable]:
    """Those of a file, plain or compressed. Each is known by its file's name."""
    name = os.path.basename(path)
    data = read_bytes(path, MAX_TABLE_BYTES, "sourcetable")
    return [parse_sourcetable(*file) for file in unpack(name, data, MAX_TABLE_BYTES)]


def parse_sourcetable(caster: str, data: bytes) -> Sourcetable:
    """Any headers and comments are passed over, and a damaged line costs only itself."""
    streams, unreadable, kinds = [], [], set[str]()
    for line_number, line in enumerate(_lines(data), 1):
        fields = _fields(line)
        kinds.add("reply" if fields[0].startswith(("SOURCETABLE 200", "HTTP/")) else fields[0].upper())
        if fields[0].upper() == "STR":
            stream = _stream(caster, fields)
            streams += [stream] if stream else []
            unreadable += [] if stream else [line_number]
    if unreadable and not streams:
        raise PlannerError(
            f"No stream of the sourcetable '{caster}' can be read. Line {unreadable[0]} should have a mountpoint, and "
            "latitude and longitude as its 10th and 11th fields, with semicolons between."
        )
    if not kinds & {"STR", "CAS", "NET", END}:
        raise PlannerError(
            f"'{caster}' is no NTRIP sourcetable: no line begins with 'STR;'. Save the caster's list as plain text."
        )
    return Sourcetable(caster, streams, unreadable, "reply" in kinds and END not in kinds)


def _lines(data: bytes) -> list[str]:
    """Each station's owner types its line, so one table can mix UTF-8 with Latin-1."""
    has_one_encoding = data.isascii() or wide_encoding(data[:400])
    text = decode(data) if has_one_encoding else "\n".join(map(decode, data.splitlines()))
    if text.lstrip()[:1] == "<":  # a browser has saved it as a page
        text = html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"(?i)<br ?/?>\n?|<pre[^<>]*>", "\n", text)))
    return text.split("\n")


def _fields(line: str) -> list[str]:
    """A semicolon within a field is written ";". A spreadsheet may have put tabs between, or added quotes."""
    line = line.replace(";", '";"').replace("\t", ";") if line.startswith("STR\t") else line
    line = _CONTROLS.sub(" ", line.replace(_QUOTED_SEMICOLON, " ")).strip()
    if line.startswith('"STR";'):
        line = re.sub(r'"((?:[^"]|"")*)"', lambda cell: cell[1].replace(";", _QUOTED_SEMICOLON), line).replace(
            '""', '"'
        )
    elif '"' in line:
        line = line.strip('",').replace('";"', _QUOTED_SEMICOLON)
    return [field.strip().replace(_QUOTED_SEMICOLON, ";") for field in line.split(";")]


def _stream(caster: str, fields: list[str]) -> Stream | None:
    """None if it is not recognised."""
    fields = _without_strays(fields)
    if len(fields) <= _LATITUDE + 1 or not fields[1]:
        return None
    lat, lon, wants_position, solution, *rest = *fields[_LATITUDE:], "", ""
    try:
        lat_deg, lon_deg = (number(text) if text else math.nan for text in (lat, lon))
    except ValueError:
        return None
    if max(len(wants_position), len(solution)) > 3:  # a field is missing, and what seems a longitude is none
        return None
    if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 360) or lat_deg == lon_deg == 0:
        lat_deg = lon_deg = math.nan
    # They follow the generator and the compression, in which there may be a stray semicolon too.
    pairs = zip(rest[2:], rest[3:])
    login, fee = next((pair for pair in pairs if re.fullmatch(r"[NBD, ]*;[NY]", ";".join(pair).upper())), ("", ""))
    mount, name, form, messages, carrier, systems, network = fields[1:8]
    return Stream(
        caster,
        mount[:_LONGEST_TEXT],
        name[:_LONGEST_TEXT],
        form[:_LONGEST_TEXT],
        messages,
        carrier,
        systems,
        network[:_LONGEST_TEXT],
        lat_deg,
        round(float(signed_deg(lon_deg)), 9),
        wants_position in _YES,
        solution in _YES,
        needs_login=login.upper() not in ("", "N"),
        fee=fee.upper() == "Y" if fee else None,
    )


def _without_strays(fields: list[str]) -> list[str]:
    """Joins again what stray semicolons have split, in the name or else in the messages."""

    def is_place(at: int) -> bool:
        lat, lon, *flags = *fields[at : at + 4], "", ""
        is_blank = at == _LATITUDE and len(fields) > at + 1 and not (lat or lon)
        return (is_blank or (is_number(lat) and is_number(lon))) and set(flags) <= {*_YES, "0", "0.0", ""}

    extra = next((extra for extra in range(30) if is_place(_LATITUDE + extra)), 0)
    if not extra:
        return fields
    form = next((at for at in range(3, 4 + extra) if _FORMAT.match(fields[at])), 3 + extra)
    rest = 5 + extra
    return [*fields[:2], "; ".join(fields[2:form]), fields[form], ",".join(fields[form + 1 : rest]), *fields[rest:]]
