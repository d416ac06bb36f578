"""CCSDS orbit mean-elements messages as JSON, XML and KVN."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping

from ...parsing.text import number, numbered_lines
from ...parsing.times import parse_iso
from ...timescales import UTC
from ..orbit import Kind, Orbit, OrbitFile
from ..propagators.mean_elements import MeanElements
from .xml_records import read_records

JSON_SIGNATURE = r'"MEAN_MOTION"\s*:|"OBJECT_NAME"\s*:'
XML_SIGNATURE = r"<(\w+:)?(omm|ndm)\b|<!DOCTYPE (omm|ndm)"
KVN_SIGNATURE = r"^[ \t]*(CCSDS_OMM_VERS|MEAN_MOTION)[ \t]*="


def orbit_from_fields(fields: Mapping[str, str], epoch_s: float | None = None) -> Orbit:
    """One record's orbit, from its values by OMM keyword. `epoch_s` overrides its EPOCH.

    Raises KeyError for a missing value and ValueError for a bad one.
    """
    theory = fields.get("MEAN_ELEMENT_THEORY") or "SGP4"
    if not theory.upper().endswith(("SGP4", "SGP", "SDP4", "TLE")):
        raise ValueError(f"its elements are for {theory[:20]}, not SGP4")
    elements = MeanElements(
        epoch_s=_epoch_s(fields["EPOCH"]) if epoch_s is None else epoch_s,
        laps_per_day=number(fields["MEAN_MOTION"]),
        e=number(fields["ECCENTRICITY"]),
        inclination_deg=number(fields["INCLINATION"]),
        node_deg=number(fields["RA_OF_ASC_NODE"]),
        perigee_deg=number(fields["ARG_OF_PERICENTER"]),
        anomaly_deg=number(fields["MEAN_ANOMALY"]),
        drag=number(fields.get("BSTAR") or "0"),
    )
    # A spreadsheet may have grouped the digits.
    digits = re.sub(r"(?<=\d)[ ,.'](?=\d{3}$)", "", fields["NORAD_CAT_ID"])
    catalog = number(digits)
    if not (0 < catalog < 1e9 and catalog.is_integer()):
        raise ValueError("the catalogue number is impossible")
    name = " ".join(fields.get("OBJECT_NAME", "").split())
    return Orbit(elements, Kind.ELEMENTS, catalog=int(catalog), name=name)


def _epoch_s(text: str) -> float:
    ordinal = re.fullmatch(r"(\d{4})-(\d{3})(T.*)", text)
    when = parse_iso(f"{ordinal[1]}-01-01{ordinal[3]}" if ordinal else text)
    days = int(ordinal[2]) - 1 if ordinal else 0
    return when.replace(tzinfo=when.tzinfo or UTC).timestamp() + days * 86_400


def read_json(text: str, file: OrbitFile) -> None:
    """Appends an orbit to `file.orbits` for each innermost JSON object."""
    # Object by object, so that one fault or a cut-off end costs only that record.
    line, position = 1, 0
    for match in re.finditer(r"\{[^{}]*\}", text):
        line += text.count("\n", position, match.start())
        position = match.start()
        with file.record(line):
            if match[0].count("[") > 50:
                raise ValueError("it is nested too deeply")
            fields = json.loads(re.sub(r",\s*\}$", "}", match[0]))
            texts = {key: "" if value is None else str(value).strip() for key, value in fields.items()}
            file.orbits.append(orbit_from_fields(texts))
    if text.rfind("{") > text.rfind("}") or text.count("[") > text.count("]"):
        file.skip(text.rstrip().count("\n") + 1, "the JSON breaks off")
        file.cut_off = True


def read_xml(text: str, file: OrbitFile) -> None:
    """Appends an orbit to `file.orbits` for each `segment` element."""
    for line, fields in read_records(text, "segment", file)[0]:
        with file.record(line):
            file.orbits.append(orbit_from_fields(fields))


def read_kvn(text: str, file: OrbitFile) -> None:
    """Appends an orbit to `file.orbits` for each message of `KEYWORD = value` lines."""
    records: list[tuple[int, dict[str, str]]] = []
    for line, content in numbered_lines(text):
        key, equals, value = (part.strip() for part in content.partition("="))
        if equals and not key.startswith("COMMENT") and re.fullmatch(r"[A-Z_0-9]+", key):
            if not records or key in records[-1][1] or key == "CCSDS_OMM_VERS":
                records.append((line, {}))
            if key != "OBJECT_NAME":
                value = value.partition("[")[0].strip()  # without its unit
            records[-1][1][key] = value
    last_line = text.rpartition("\n")[2]
    last_value = last_line.partition("=")[2].strip()
    file.cut_off = bool(last_line.strip()) and not last_value and "COMMENT" not in last_line
    for line, fields in records:
        with file.record(line):
            ends_in_mid_line = fields is records[-1][1] and not text.endswith("\n")
            if ends_in_mid_line and next(reversed(fields)) == "NORAD_CAT_ID":
                raise ValueError("it is cut off")
            file.orbits.append(orbit_from_fields(fields))
