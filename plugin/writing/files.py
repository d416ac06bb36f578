"""Writing one file so that it is either whole or as it was."""

from __future__ import annotations

import os
import time
import uuid
from pathlib import Path

from ...core.errors import PlannerError

_PATIENCE_S, _PAUSE_S = 2.0, 0.02


def as_bytes(content: bytes | str) -> bytes:
    """Text goes to files as UTF-8."""
    return content.encode("utf-8", "replace") if isinstance(content, str) else content


def unwritable(path: object, error: OSError) -> PlannerError:
    """The error for a file that the system refuses."""
    return PlannerError(
        f"'{path}' cannot be written: {error.strerror or error}. "
        "Check the folder's rights and free space, and that no program has the file open."
    )


def replace_file(source: Path, target: Path) -> None:
    """As `os.replace`. Windows refuses that while a thread or a virus scanner reads either file, so this waits."""
    deadline_s = time.monotonic() + _PATIENCE_S
    while True:
        try:
            return os.replace(source, target)
        except PermissionError:
            if time.monotonic() > deadline_s:
                raise
            time.sleep(_PAUSE_S)


def write_file(path: Path, content: bytes | str) -> None:
    """Writes beside `path`, and takes its place only if all goes well."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(as_bytes(content))
        replace_file(partial, path)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        if os.path.isfile(partial):
            partial.unlink()
