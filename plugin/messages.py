"""What a run tells its user."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum
from typing import Callable

from ..core.errors import Caution, Concern


class SourceKind(Enum):
    """What a source of obstructions stands for. Each is named as its parameter, and its value is shown to the user."""

    DEM = "DEM"
    SURFACE = "Surface"
    CANOPY = "Canopy"
    BUILDINGS = "Buildings"
    MASK = "Horizon mask"


def _unheard(_text: str) -> None:
    """For a run whose messages are read when it has ended."""


class Messages:
    """Passes messages on as they come, and keeps the warnings and the names of the sources for reports."""

    def __init__(
        self,
        on_say: Callable[[str], None] = _unheard,
        on_warn: Callable[[str], None] = _unheard,
        on_stage: Callable[[str], None] = _unheard,
    ) -> None:
        self._on_say, self._on_warn, self._on_stage = on_say, on_warn, on_stage
        self.warnings: list[str] = []
        self.sources: dict[SourceKind, str] = {}  # the name of each that is in use
        self.credits: list[str] = []  # that the sources' licences ask for, on whatever is made from them

    def say(self, *texts: str) -> None:
        """Tells how the request was understood, or what was found."""
        for text in texts:
            self._on_say(text)

    def stage(self, text: str) -> None:
        """Tells what is being waited for."""
        self._on_stage(text)

    def warn(self, text: str, concern: Concern | None = None) -> None:
        """Tells of something that changes the answer, once. Without `concern`, it keeps any that it has."""
        if text not in self.warnings:
            self.warnings.append(Caution(text, concern) if concern else text)
            self._on_warn(text)

    def credit(self, *texts: str) -> None:
        """Notes each credit, once."""
        self.credits += [text for text in dict.fromkeys(texts) if text and text not in self.credits]

    def warn_all(self, texts: Iterable[str]) -> None:
        """As `warn`, for each."""
        for text in texts:
            self.warn(text)
