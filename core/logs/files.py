"""The text of a log's files, read as streams: one file, or those of a zip, plain or compressed."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Callable

from ..errors import Monitor, PlannerError
from ..parsing.archives import GZIP, ZIP, is_packed, members_of, unpack
from ..parsing.text import PathLike, plain_text, wide_encoding

MAX_BYTES = 2_000_000_000
_MAX_IN_MEMORY = 200_000_000  # for what cannot be streamed: Unix compress, and archives within archives
_CHUNK = 1 << 18
_LONGEST_LINE = 4000
_DOCUMENT = re.compile(r"(?i)\.(docx|xlsx|pptx|od[tsp]|kmz|qgz)$")  # these are zips too, but hold no log
_DAMAGE = (OSError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError)


@dataclass
class LogFile:
    """One plain file, which can be read more than once."""

    name: str
    open: Callable[[], Any]  # its bytes from the start, which may still be in gzip
    size: int  # of those
    cut_off: bool = False
    bytes_read: int = 0  # unpacked

    def passages(self, monitor: Monitor, bytes_before: int = 0) -> Iterator[str]:
        """The text in runs of whole lines. Receivers mix binary messages in, so runs with no line end are cut."""
        self.bytes_read, rest = 0, ""
        with _damage_explained(self.name), self.open() as stored:
            stream = _unzipped(stored)
            try:
                chunk = stream.read1(_CHUNK)
                decoder = codecs.getincrementaldecoder(wide_encoding(chunk) or "utf-8")("replace")
                while chunk:
                    self.bytes_read += len(chunk)
                    _check_size(self.name, bytes_before + self.bytes_read)
                    monitor.report(stored.tell() / max(self.size, 1))
                    text = rest + decoder.decode(chunk)
                    whole_text = text.rstrip("\r")  # a line's end may be split between two chunks
                    passage, line_end, rest = plain_text(whole_text).rpartition("\n")
                    rest += text[len(whole_text) :][:2]
                    if line_end:
                        yield passage
                    if len(rest) > _LONGEST_LINE:
                        cut = max(rest.rfind("$"), len(rest) - _LONGEST_LINE)
                        yield rest[:cut]
                        rest = rest[cut:]
                    chunk = stream.read1(_CHUNK)
                yield rest.rstrip("\r")
            except EOFError:
                self.cut_off = True  # what came before the cut is sound

    def lines(self, monitor: Monitor, bytes_before: int = 0) -> Iterator[str]:
        """Without their ends. `bytes_before` of the same log count towards the limit."""
        for passage in self.passages(monitor, bytes_before):
            yield from passage.split("\n")


def log_files(path: PathLike, stack: ExitStack) -> list[LogFile]:
    """In the order of their archive, which `stack` will close."""
    name = os.path.basename(path)
    if not os.path.isfile(path):
        raise PlannerError(f"The log '{path}' is not a file. Check the path.")
    try:
        file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
    except OSError as error:
        raise PlannerError(f"The log '{path}' cannot be read: {error.strerror}. Check its name.") from error
    size = os.fstat(file.fileno()).st_size
    _check_size(name, size)
    with _damage_explained(name):
        stored = [LogFile(name, partial(open, path, "rb"), size)]
        if file.read(4) == ZIP:
            archive = stack.enter_context(zipfile.ZipFile(file))
            members = members_of(archive, name, MAX_BYTES)
            stored = [LogFile(each.filename, partial(archive.open, each), each.file_size) for each in members]
        plain: list[LogFile] = []
        room = _MAX_IN_MEMORY
        for each in stored:
            is_document = len(stored) > 1 and _DOCUMENT.search(each.name)
            inner = [] if is_document else _unpacked(each, room)
            room -= sum(file.size for file in inner)
            plain += inner or [each]
        return plain


def _unpacked(file: LogFile, room: int) -> list[LogFile]:
    """What a file holds if it is packed with more than one gzip; otherwise nothing."""
    with file.open() as stored:
        try:
            if not is_packed(_unzipped(stored).read(4)):
                return []
        except EOFError:
            return []
    with file.open() as stored:
        contents = unpack(file.name, stored.read(_MAX_IN_MEMORY), room)
    return [LogFile(name, partial(_in_memory, data), len(data)) for name, data in contents]


def _in_memory(data: bytes) -> io.BufferedReader:
    return io.BufferedReader(io.BytesIO(data))  # type: ignore[arg-type]


def _unzipped(stored: Any) -> Any:
    return gzip.GzipFile(fileobj=stored) if stored.peek(2)[:2] == GZIP else stored


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise PlannerError(f"The log '{name}' is past the limit of {MAX_BYTES / 1e9:g} GB, unpacked. Split it.")


@contextmanager
def _damage_explained(name: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, EOFError) as error:
        raise PlannerError(f"The log '{name}' is damaged or locked ({error}). Get it again.") from error
