"""One stream of a caster: whether it is a real base, and which systems it sends."""

from __future__ import annotations

import math
import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from ..parsing.systems import system_letters

RTK_LETTERS = "GRECJ"
# RTCM 3's messages with carrier phases. Of the MSM, x1 has only code. 1019, 1020 and the like are only orbits.
_PHASES = {
    "G": {*range(1001, 1005), *range(1072, 1078)},
    "R": {*range(1009, 1013), *range(1082, 1088)},
    "E": {*range(1092, 1098)},
    "C": {*range(1122, 1128)},
    "J": {*range(1112, 1118)},
}
_RTCM2_PHASES, _RTCM2_CODE = {18, 20}, {1, 9, 31, 34}
_CODE_ALONE = {1071, 1081, 1091, 1111, 1121}
_ORBITS = {1019, 1020, *range(1041, 1047)}
_STATE_SPACE = {*range(1057, 1069), *range(1240, 1271), 4076}  # corrections to orbits, clocks and the atmosphere
_PRODUCT_FORMAT = re.compile(r"SSR|SPARTN|SP3|RTCA", re.IGNORECASE)
# A word of a mountpoint that marks a relay to the nearest base, or a base made for the rover. Some casters list these
# as single stations.
_NETWORK_WORD = re.compile(r"(?<![A-Za-z])(NEAR|^[Nn]ear|(?i:NEAREST|VRS|VIRS|I-?MAX|FKP))(?![A-Za-z])|^VRS")


class StreamKind(Enum):
    """Only the first is a base."""

    STATION = auto()
    NETWORK = auto()  # made for wherever the rover is; its place in the table is a dummy
    PRODUCT = auto()  # orbits, clocks or code corrections, with no phases to fix on


class Stream(NamedTuple):
    """A sourcetable's STR line. Its texts are the caster's own."""

    caster: str
    mount: str
    name: str
    format: str
    messages: str
    carrier: str  # 0 none, 1 L1, 2 or 3 several bands
    stated_systems: str
    network: str
    lat_deg: float  # NaN where it has no place
    lon_deg: float
    wants_position: bool
    is_network_solution: bool
    needs_login: bool
    fee: bool | None

    @property
    def has_place(self) -> bool:
        """Whether the table gives a possible one."""
        return not math.isnan(self.lat_deg)

    @property
    def kind(self) -> StreamKind:
        """Many real bases ask for the rover's position too, so that tells nothing by itself."""
        numbers = _numbers(self.messages)
        has_phases = _letters_with_phases(numbers) or numbers & _RTCM2_PHASES or "MSM" in self.messages.upper()
        if _PRODUCT_FORMAT.search(self.format) or (numbers & (_STATE_SPACE | _ORBITS) and not has_phases):
            return StreamKind.PRODUCT
        if self.is_network_solution or (self.wants_position and _NETWORK_WORD.search(self.mount)):
            return StreamKind.NETWORK
        is_code = numbers & _CODE_ALONE or (numbers & _RTCM2_CODE and self._is_rtcm2)
        return StreamKind.PRODUCT if is_code and not has_phases else StreamKind.STATION

    @property
    def systems(self) -> str:
        """Those that serve RTK, as letters: from its messages, or else as the table states; "" if neither tells."""
        stated = "".join(letter for letter in system_letters(self.stated_systems)[0] if letter in RTK_LETTERS)
        return _letters_with_phases(_numbers(self.messages)) or stated

    @property
    def _is_rtcm2(self) -> bool:
        return self.format.upper().replace(" ", "").startswith("RTCM2")

    @property
    def note(self) -> str:
        """What to know before relying on a station."""
        is_rtcm3 = self.format.upper().replace(" ", "").startswith("RTCM3")
        numbers = () if "MSM" in self.messages.upper() else _numbers(self.messages)
        remarks = (
            (is_rtcm3 and numbers and not _letters_with_phases(numbers), "it lists no observations"),
            (not self.systems, "its systems are not stated"),
            (not is_rtcm3 and self.format, f"it sends {self.format}, not RTCM 3"),
            (self.carrier == "1", "it has one band"),
            (self.carrier == "0" and self._is_rtcm2, "it may send no phases"),
            (self.needs_login, "it needs a login"),
            (round(self.lat_deg, 2) == self.lat_deg and round(self.lon_deg, 2) == self.lon_deg, "placed only to 1 km"),
        )
        return "; ".join(text for holds, text in remarks if holds)


@lru_cache(maxsize=4096)
def _numbers(messages: str) -> frozenset[int]:
    """From text such as `1004(1), 1005/1006, 1074-1077`, where the brackets hold intervals."""
    found = set[int]()
    for first, last in re.findall(r"(?<![A-Za-z\d])(\d{1,4})(?:-(\d{4}))?(?!\d)", re.sub(r"\([^)]*\)", " ", messages)):
        is_range = last and 0 < int(last) - int(first) < 10
        found.update(range(int(first), int(last) + 1) if is_range else map(int, filter(None, (first, last))))
    return frozenset(found)


@lru_cache(maxsize=4096)
def _letters_with_phases(numbers: frozenset[int]) -> str:
    return "".join(letter for letter in RTK_LETTERS if numbers & _PHASES[letter])
