"""Files written beside their destinations, and put in place all together or not at all."""

from __future__ import annotations

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...core.errors import PlannerError
from .files import replace_file, unwritable


def check_replaceable(path: Path) -> None:
    """Raises OSError now for what would stop a file from being replaced after the work."""
    if not os.path.lexists(path) or path.is_symlink():
        return
    # A file geodatabase is the one dataset that is a folder.
    if not path.is_file() and path.suffix.lower() != ".gdb":
        raise OSError(errno.EISDIR, "it is a folder or a device")
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    # Windows refuses to rename a file that is open, even to its own name. Elsewhere this does nothing.
    replace_file(path, path)


class Staging:
    """A hidden folder in each destination folder. New files wait in its `new`; those replaced go to its `old`."""

    def __init__(self) -> None:
        self._hidden: dict[Path, Path] = {}  # by destination folder
        self._outdated: list[Path] = []
        self._holds_only_copy = False

    def folder_for(self, destination: Path) -> Path:
        """Where to write what belongs in a folder, which need not exist yet. Raises OSError."""
        if destination not in self._hidden:
            existing = next(folder for folder in (destination, *destination.parents) if os.path.lexists(folder))
            # Not tempfile: on Windows it tries a refused folder again two thousand million times.
            hidden = existing / f".gnss-planner-{uuid.uuid4().hex[:8]}"
            hidden.mkdir()
            self._hidden[destination] = hidden
            for part in ("new", "old", "work"):
                (hidden / part).mkdir()
        return self._hidden[destination] / "new"

    def work_file(self, beside: Path, ending: str) -> Path:
        """A new name for a file that is never put in place. Raises OSError."""
        return self.folder_for(beside.parent).with_name("work") / f"{uuid.uuid4().hex[:8]}{ending}"

    def stage(self, path: Path, outdated: Iterable[str] = ()) -> Path:
        """Where to write a file. The `outdated` files describe the one that it replaces, and go with that."""
        present = [Path(file) for file in outdated if os.path.lexists(file)]
        for file in (path, *present):
            check_replaceable(file)
        self._outdated += present
        return self.folder_for(path.parent) / path.name

    def destinations(self) -> list[Path]:
        """Where the files written so far will go."""
        return [folder / file.name for folder in self._hidden for file in sorted(self.folder_for(folder).iterdir())]

    @contextmanager
    def put_in_place(self) -> Iterator[None]:
        """Moves every file to its destination. If that fails, or the block inside does, all is moved back."""
        moves: list[tuple[Path, Path]] = []
        made: list[Path] = []

        def move(source: Path, target: Path) -> None:
            replace_file(source, target)
            moves.append((source, target))

        path = None
        try:
            try:
                for path in self._hidden:
                    for missing in [folder for folder in (path, *path.parents) if not folder.exists()][::-1]:
                        missing.mkdir()
                        made.append(missing)
                arriving = self.destinations()
                for path in filter(os.path.isfile, arriving):
                    # On a share, others must keep their rights. Some drives have none to copy.
                    with suppress(OSError):
                        shutil.copymode(path, self.folder_for(path.parent) / path.name)
                for path in dict.fromkeys([*self._outdated, *arriving]):
                    if os.path.lexists(path):
                        move(path, self._hidden[path.parent] / "old" / path.name)
                for path in arriving:
                    move(self.folder_for(path.parent) / path.name, path)
            except OSError as error:
                raise unwritable(path, error) from error
            yield
        except BaseException:
            self._move_back(moves, made)
            raise

    def _move_back(self, moves: list[tuple[Path, Path]], made: list[Path]) -> None:
        stranded = []
        for source, target in reversed(moves):
            try:
                replace_file(target, source)
            except OSError:
                stranded.append(target)
        for folder in reversed(made):
            with suppress(OSError):
                folder.rmdir()
        if earlier := [path for path in stranded if path.parent.parent in self._hidden.values()]:
            self._holds_only_copy = True
            raise PlannerError(
                f"The outputs could not be put in place. The earlier files are in '{earlier[0].parent}'."
            )

    def remove(self) -> None:
        """Removes the hidden folders, with whatever was replaced or never put in place."""
        if not self._holds_only_copy:
            for hidden in self._hidden.values():
                shutil.rmtree(hidden, ignore_errors=True)
