"""Text and numbers as people save them, in any encoding."""

from __future__ import annotations

import codecs
import math
import os
import re
from typing import Union

from ..errors import PlannerError

PathLike = Union[str, "os.PathLike[str]"]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u202f": " ", "\u2212": "-"}


def read_bytes(path: PathLike, limit: int, what: str) -> bytes:
    """A file's content, refused if over `limit` bytes. `what` names its kind in messages."""
    name = os.fspath(path)
    try:
        if os.path.exists(name) and not os.path.isfile(name):
            raise PlannerError(f"The {what} '{name}' is a folder or a device. Choose a file.")
        size = os.path.getsize(name)
        if size > limit:
            raise PlannerError(
                f"The {what} '{name}' is {size / 1e6:,.1f} MB; the limit is {limit / 1e6:g} MB. "
                "Check that it is the right file, or split it."
            )
        with open(name, "rb") as file:
            return file.read(limit)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise PlannerError(f"The {what} '{name}' cannot be read: {cause}. Check the path.") from error


def decode(data: bytes) -> str:
    """Text with plain line feeds, from any Unicode encoding or a legacy code page."""
    return plain_text(_decoded(data))


def plain_text(text: str) -> str:
    """With plain line feeds, spaces and minus signs."""
    if not text.isascii() or "\x1a" in text:
        for odd, plain in _LOOKALIKES.items():
            text = text.replace(odd, plain)
    return text.rstrip("\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def wide_encoding(head: bytes) -> str:
    """The form of UTF-16 or UTF-32 that a file's first bytes show, or ""."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    # Without a mark, UTF-16 shows as a zero in every other byte.
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _decoded(data: bytes) -> str:
    if encoding := wide_encoding(data[:400]):
        return data.decode(encoding, "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Only names and comments can hold such bytes, so a wrong code page changes no number.
        return data.decode("cp1252", "replace")


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers in the file."""
    lines = enumerate(text.split("\n"), 1)
    return [(number, line.rstrip()) for number, line in lines if line.strip()]


def is_number(text: str) -> bool:
    """Whether text is written as `number` expects, with a decimal point or comma."""
    return len(text) < 80 and _NUMBER.fullmatch(text.strip()) is not None


def number(text: str) -> float:
    """A finite number, with a decimal point or comma and an E or D exponent."""
    if is_number(text):
        value = float(text.replace(",", ".").replace("D", "e").replace("d", "e"))
        if math.isfinite(value):
            return value
    raise ValueError(f"'{text.strip()[:40]}' is not a number")
