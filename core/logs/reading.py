"""A log of any format, told by its content and read as a stream, plain or compressed."""

from __future__ import annotations

import codecs
import gzip
import io
import itertools
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Any

from ..archives import MAX_LZW_BYTES, members_of, unpack
from ..errors import UNWATCHED, Monitor, PlannerError
from ..text import PathLike, plain_text, read_bytes, wide_encoding
from .android import read_android
from .log import Log, LogBuilder
from .nmea import read_nmea
from .rinex_observations import NEXT_FILE, read_rinex

MAX_BYTES = 2_000_000_000
_MAX_LZW_UNPACKED = 200_000_000
_CHUNK, _HEAD_LINES = 1 << 18, 400
_LONGEST_LINE = 4000
# The names of RINEX files in a zip.
_NAVIGATION = re.compile(r"(?i)(\.(nav|\d\d[nglpq])|N\.rnx)(\.gz)?$")
_OBSERVATIONS = re.compile(r"(?i)(\.(obs|\d\do)|O\.rnx)(\.gz)?$")


def read_log(path: PathLike, start_s: float | None = None, interval_s: float = 0, monitor: Monitor = UNWATCHED) -> Log:
    """`start_s` dates an NMEA log that has no date, or a wrong one. `interval_s` thins the log."""
    name = os.path.basename(path)
    builder = LogBuilder(name, interval_s)
    if not os.path.isfile(path):
        raise PlannerError(f"The log '{path}' is not a file. Check the path.")
    with ExitStack() as stack:
        try:
            file = stack.enter_context(open(path, "rb"))
        except OSError as error:
            raise PlannerError(f"The log '{path}' cannot be read: {error.strerror}. Check its name.") from error
        size = max(os.fstat(file.fileno()).st_size, 1)
        _check_size(name, size)
        lines = _lines(_streams(file, path, stack), builder, lambda: monitor.report(file.tell() / size))
        head = list(itertools.islice(lines, _HEAD_LINES))
        text, lines = "\n".join(head), itertools.chain(head, lines)
        if "COMPACT RINEX FORMAT" in text:
            raise PlannerError(f"'{name}' is in Hatanaka's compact RINEX. Unpack it first with CRX2RNX or GFZRNX.")
        if version := re.search(r"^ *\d(?:\.\d+)? +(\w).*RINEX VERSION / TYPE", text, re.MULTILINE):
            if version[1] != "O":
                raise PlannerError(f"'{name}' is RINEX, but holds no observations. A navigation file goes into ORBITS.")
            return read_rinex(lines, builder)
        if re.search(r"^(Raw|Fix|Status),", text, re.MULTILINE) or ("# Raw," in text and "NMEA,$" not in text):
            return read_android(lines, builder)
        return read_nmea(lines, builder, start_s)


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise PlannerError(f"The log '{name}' is past the limit of {MAX_BYTES / 1e9:g} GB, unpacked. Split it.")


def _streams(file: io.BufferedReader, path: PathLike, stack: ExitStack) -> Iterator[IO[bytes]]:
    """The plain contents: one, or one for each file of a zip."""
    name, start = os.path.basename(path), file.peek(4)[:4]
    if start == b"PK\x03\x04":
        archive = stack.enter_context(zipfile.ZipFile(file))
        members = [each for each in members_of(archive, name, MAX_BYTES) if not _NAVIGATION.search(each.filename)]
        if sum(bool(_OBSERVATIONS.search(each.filename)) for each in members) > 1:
            raise PlannerError(f"'{name}' holds several RINEX logs, which may be of several receivers. Unpack one.")
        streams: Any = (stack.enter_context(archive.open(member)) for member in members)
    elif start.startswith(b"\x1f\x9d"):  # Unix compress, which only old and small files have
        packed = read_bytes(path, MAX_LZW_BYTES, "log in .Z")
        streams = (io.BufferedReader(io.BytesIO(data)) for _, data in unpack(name, packed, _MAX_LZW_UNPACKED))
    else:
        streams = [file]
    for stream in streams:
        yield gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == b"\x1f\x8b" else stream  # type: ignore[misc]


def _lines(streams: Iterator[IO[bytes]], builder: LogBuilder, report: Any) -> Iterator[str]:
    """Without their ends. Receivers mix binary messages in, so runs with no line end are cut."""
    total = 0
    try:
        for number, stream in enumerate(streams):
            if number:
                yield NEXT_FILE
            chunk, rest = stream.read1(_CHUNK), ""  # type: ignore[attr-defined]
            decoder = codecs.getincrementaldecoder(wide_encoding(chunk) or "utf-8")("replace")
            while chunk:
                total += len(chunk)
                _check_size(builder.name, total)
                report()
                text = rest + decoder.decode(chunk)
                whole_text = text.rstrip("\r")  # a line's end may be split between two chunks
                *whole, rest = plain_text(whole_text).split("\n")
                rest += text[len(whole_text) :][:2]
                if len(rest) > _LONGEST_LINE:
                    cut = max(rest.rfind("$"), len(rest) - _LONGEST_LINE)
                    whole, rest = [*whole, rest[:cut]], rest[cut:]
                yield from whole
                chunk = stream.read1(_CHUNK)  # type: ignore[attr-defined]
            yield rest.rstrip("\r")
    except EOFError:
        builder.cut_off = True  # what came before the cut is sound
    except (OSError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise PlannerError(f"The log '{builder.name}' is damaged or locked ({error}). Get it again.") from error
