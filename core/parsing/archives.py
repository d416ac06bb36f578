"""Files inside gzip, Unix compress and zip wrappers, unpacked within a limit."""

from __future__ import annotations

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator

from ..errors import PlannerError

MAX_MEMBERS = 200
MAX_LZW_BYTES = 10_000_000  # decoded in pure Python, at a few megabytes a second
_MAX_DEPTH = 3
GZIP, _COMPRESS, ZIP = b"\x1f\x8b", b"\x1f\x9d", b"PK\x03\x04"  # how each wrapper begins
_CLEAR_CODE = 256


def is_packed(head: bytes) -> bool:
    """Whether a file's first four bytes are those of a wrapper."""
    return head.startswith((GZIP, _COMPRESS, ZIP))


def unpack(name: str, data: bytes, limit: int) -> list[tuple[str, bytes]]:
    """The names and contents of the plain files in `data`, at most `limit` bytes in all."""
    room = limit

    def take(content: bytes) -> bytes:
        nonlocal room
        room -= len(content)
        if room < 0:
            raise _too_large(name, limit)
        return content

    def walk(label: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if not is_packed(content):
            yield label, content
        elif depth == _MAX_DEPTH:
            raise PlannerError(f"'{name}' is packed more than {_MAX_DEPTH} times over. Unpack it first.")
        elif content.startswith(GZIP):
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
                yield from walk(label, take(stream.read(room + 1)), depth + 1)
        elif content.startswith(_COMPRESS):
            if len(content) > MAX_LZW_BYTES:
                most = f"{MAX_LZW_BYTES / 1e6:g} MB"
                raise PlannerError(f"'{name}' is past the limit of {most} for .Z. Unpack it first.")
            yield from walk(label, take(_uncompress(content, room + 1)), depth + 1)
        else:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                for member in members_of(archive, name, limit, limit - room):
                    with archive.open(member) as file:
                        inner = take(file.read(room + 1))
                    yield from walk(member.filename.rsplit("/", 1)[-1], inner, depth + 1)

    try:
        return list(walk(name, data, 0))
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, ValueError, RuntimeError) as error:
        raise PlannerError(
            f"'{name}' is a compressed file that is cut off, damaged or locked ({error}). Get it again."
        ) from error


def _too_large(name: str, limit: int) -> PlannerError:
    remedy = "Check that it is the right file."
    return PlannerError(f"'{name}' unpacks to more than the limit of {limit / 1e6:g} MB. {remedy}")


def members_of(archive: zipfile.ZipFile, name: str, limit: int, taken: int = 0) -> list[zipfile.ZipInfo]:
    """The files of a zip, if they fit into what is not yet taken of a limit in bytes."""
    files = [member for member in archive.infolist() if not member.is_dir()]
    members = [file for file in files if not file.filename.startswith(("__MACOSX/", "._"))]
    if len(members) > MAX_MEMBERS:
        fault = f"'{name}' holds {len(members):,} files; the limit is {MAX_MEMBERS}"
        raise PlannerError(f"{fault}. Unpack those you need.")
    if sum(member.file_size for member in members) > limit - taken:
        raise _too_large(name, limit)
    usual_methods = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
    if any(member.compress_type not in usual_methods for member in members):
        # The other methods cannot be stopped at the limit while they unpack.
        raise PlannerError(f"'{name}' is a zip made with an unusual method. Unpack it first.")
    return members


def _uncompress(data: bytes, enough: int) -> bytes:
    """Unix compress: LZW codes that grow from 9 bits, written in groups of eight."""
    if len(data) < 3 or not 9 <= data[2] & 0x1F <= 16:
        raise ValueError("bad header")
    widest, can_clear = data[2] & 0x1F, bool(data[2] & 0x80)
    fresh = [bytes([value]) for value in range(256)]
    if can_clear:
        fresh.append(b"")  # holds the place of the clear code
    table, previous, width, position = list(fresh), b"", 9, 3
    out = bytearray()
    while position < len(data) and len(out) < enough:
        group = data[position : position + width]
        position += width
        bits = int.from_bytes(group, "little")
        # A change of width discards what is left of the group.
        for shift in range(0, len(group) * 8 - width + 1, width):
            code = (bits >> shift) & ((1 << width) - 1)
            if can_clear and code == _CLEAR_CODE:
                table, previous, width = list(fresh), b"", 9
                break
            if code > len(table) or (code == len(table) and not previous):
                raise ValueError("bad code")
            entry = table[code] if code < len(table) else previous + previous[:1]
            out += entry
            if previous and len(table) < 1 << widest:
                table.append(previous + entry[:1])
            previous = entry
            if len(table) >= 1 << width and width < widest:
                width += 1
                break
    return bytes(out)
