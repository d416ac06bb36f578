"""Writing one file so that it is either whole or as it was."""

from __future__ import annotations

import os
import uuid
from pathlib import Path

from ...core.errors import PlannerError


def as_bytes(content: bytes | str) -> bytes:
    """Text goes to files as UTF-8."""
    return content.encode("utf-8", "replace") if isinstance(content, str) else content


def unwritable(path: object, error: OSError) -> PlannerError:
    """The error for a file that the system refuses."""
    return PlannerError(
        f"'{path}' cannot be written: {error.strerror or error}. "
        "Check the folder's rights and free space, and that no program has the file open."
    )


def write_file(path: Path, content: bytes | str) -> None:
    """Writes beside `path`, and takes its place only if all goes well."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(as_bytes(content))
        os.replace(partial, path)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        if os.path.isfile(partial):
            partial.unlink()
