"""XML read as flat records, with entities refused."""

from __future__ import annotations

import re
from xml.parsers import expat

from ...errors import PlannerError
from ..orbit import OrbitFile

Record = dict[str, str]


def refuse_entities(text: str, file: OrbitFile, document_type_too: bool = True) -> None:
    """Raises for XML that could swell when it is parsed, or reach for other files."""
    if "<!ENTITY" in text or (document_type_too and "<!DOCTYPE" in text):
        raise PlannerError(f"'{file.name}' declares an XML document type or entities, which are never expanded.")


def read_records(text: str, record_tag: str, file: OrbitFile) -> tuple[list[tuple[int, Record]], Record]:
    """Each `record_tag` element's line and its leaves' text by tag; then the other leaves."""
    refuse_entities(text, file)
    records: list[tuple[int, Record]] = []
    outside: Record = {}
    current, start_line = outside, 0
    pieces: list[str] = []
    parser = expat.ParserCreate("utf-8")

    def start(tag: str, _attributes: object) -> None:
        nonlocal current, start_line
        pieces.clear()
        if tag.rpartition(":")[2] == record_tag:
            current, start_line = {}, parser.CurrentLineNumber

    def end(tag: str) -> None:
        nonlocal current
        tag = tag.rpartition(":")[2]
        if tag == record_tag:
            records.append((start_line, current))
            current = outside
        else:
            current[tag] = "".join(pieces).strip()
        pieces.clear()

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = pieces.append
    # Whatever precedes the root goes, the declared encoding with it, but lines keep their numbers.
    root = re.search(r"<[A-Za-z]|<!--", text)
    offset = root.start() if root else 0
    blank_lines = "\n" * text.count("\n", 0, offset)
    try:
        parser.Parse((blank_lines + text[offset:]).encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        after_root = error.code == expat.errors.codes[expat.errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT]
        unread = text.split("\n", error.lineno - 1)[-1]
        if not after_root or record_tag in unread:
            file.skip(error.lineno, f"the XML breaks off ({expat.ErrorString(error.code)})")
            file.cut_off = True
    return records, outside
