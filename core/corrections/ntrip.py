"""Asking a caster for its sourcetable, in NTRIP 1 and 2: the addresses, the request and the reply. No network."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..errors import PlannerError
from .sourcetable import END

USUAL_PORT = 2101
_ADDRESS = re.compile(
    r"(?:(?P<scheme>https?|ntrips?)://)?(?:[^/]*@)?(?P<host>[a-z\d._-]{1,253}|\[[\da-f:.]+\])(?::(?P<port>\d{1,5}))?(?:/.*)?"
)
_STATUS = re.compile(rb"(SOURCETABLE|ICY|HTTP/\d(?:\.\d)?) +(\d{3})")
_RECORD = re.compile(rb"^(?:STR|CAS|NET);|^" + END.encode(), re.MULTILINE)
_LONGEST_HEAD = 65_536


class Caster(NamedTuple):
    """Where one listens."""

    host: str
    port: int = USUAL_PORT
    is_secure: bool = False

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    @property
    def url(self) -> str:
        """That of its table."""
        return f"http{'s' * self.is_secure}://{self}/"


class NtripRefusal(PlannerError):
    """A reply that is no sourcetable. `status` is 0 where it has none."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


def parse_casters(text: str) -> tuple[list[Caster], list[str]]:
    """Those of a list such as `a.example:2101, b.example`, and the items that are no address.

    A login or a mountpoint in an address is dropped here, so that neither can ever be sent or shown.
    """
    casters, strange = [], []
    # A password with a comma or a space in it would be torn into what look like addresses.
    if text.count("@") != len(re.findall(r"(?:^|[\s,;\"'])(?:\w+://)?[^\s,;:@/]+:[^\s,;@]*@", text)):
        raise PlannerError("An address among the casters seems to hold a login. Take it out: a list needs none.")
    for item in re.findall(r"[^\s,;\"']+", re.sub(r" *: *(?=\d)", ":", text.lower())):
        found = _ADDRESS.fullmatch(item)
        is_secure = bool(found and found["scheme"] in ("https", "ntrips"))
        port = int(found["port"] or (443 if is_secure else USUAL_PORT)) if found else 0
        if found and 0 < port < 65_536 and not found["host"].isdecimal():
            casters.append(Caster(found["host"], port, is_secure or (port == 443 and not found["scheme"])))
        else:
            strange.append(item.rpartition("@")[2][:60])
    return list(dict.fromkeys(casters)), strange


def table_request(caster: Caster, version: int = 2, to_proxy: bool = False, proxy_login: str = "") -> bytes:
    """It names no mountpoint and no position. Most casters of version 1 answer the request of version 2 too."""
    lines = [
        f"GET {caster.url if to_proxy else '/'} HTTP/1.{version - 1}",
        f"Host: {caster}",
        *(["Ntrip-Version: Ntrip/2.0"] if version == 2 else []),
        "User-Agent: NTRIP GNSSPlanner",  # without the first word, a caster may send a web page
        *([f"Proxy-Authorization: Basic {proxy_login}"] if proxy_login else []),
        "Connection: close",
    ]
    return "".join(f"{line}\r\n" for line in (*lines, "")).encode()


def table_in(reply: bytes, has_ended: bool) -> bytes | None:
    """The table in as much of a reply as has come, or None while more is awaited. Raises NtripRefusal."""
    status = _STATUS.match(reply.lstrip()[:40])
    if not status:
        if has_ended or len(reply) > 40:
            raise NtripRefusal("the reply is not NTRIP" if reply else "it closed the connection without a reply")
        return None
    if status[1] == b"ICY":
        raise NtripRefusal("it sends a stream in place of its table", 200)
    if status[2] != b"200":
        raise NtripRefusal(f"status {int(status[2])}", int(status[2]))
    # Some casters of version 1 leave out the empty line after the headers.
    gap = re.search(rb"\r?\n\r?\n|\n(?=(?:STR|CAS|NET);|" + END.encode() + rb")", reply[:_LONGEST_HEAD])
    if not gap:
        if has_ended or len(reply) > _LONGEST_HEAD:
            raise NtripRefusal("the reply was cut off", 200)
        return None
    return _whole_body(reply[: gap.start()].lower(), reply[gap.end() :], has_ended)


def _whole_body(head: bytes, body: bytes, has_ended: bool) -> bytes | None:
    if re.search(rb"content-type: *gnss/data", head):
        raise NtripRefusal("it sends a stream in place of its table", 200)
    if re.search(rb"transfer-encoding: *chunked", head):
        body, is_whole = _unchunked(body)
    else:
        length = re.search(rb"content-length: *(\d{1,12})", head)
        # A caster may count only its records, and not the last line, or may count wrongly.
        is_whole = has_ended and bool(length and len(body) >= int(length[1]))
    if is_whole or re.search(rb"(?:^|\n)" + END.encode() + rb"\s*$", body[-200:]) or f"\n{END}\r\n".encode() in body:
        if not _RECORD.search(body):
            raise NtripRefusal(
                "the reply is a web page" if body.lstrip()[:1] == b"<" else "the reply has no table", 200
            )
        return body
    if has_ended:
        is_page = body.lstrip()[:1] == b"<"
        raise NtripRefusal("the reply is a web page" if is_page else "the reply was cut off", 200)
    return None


def _unchunked(body: bytes) -> tuple[bytes, bool]:
    """What the chunks so far hold, and whether the last has come."""
    chunks, at, size_line = list[bytes](), 0, re.compile(rb"\s{0,4}([\da-fA-F]{1,8})[^\n]{0,200}\n")
    while size := size_line.match(body, at):
        if not int(size[1], 16):
            return b"".join(chunks), True
        at = size.end() + int(size[1], 16)
        chunks.append(body[size.end() : at])
    return b"".join(chunks), False
