"""Writes dist/gnss_planner-<version>.zip, with the pure-Python part of sgp4 inside: build_zip.py [FOLDER]."""

from __future__ import annotations

import configparser
import re
import sys
import zipfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from checkout import ROOT

_OWN = (
    "__init__.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "core/**/*.py",
    "core/**/*.txt",
    "plugin/**/*.py",
    "ui/*.py",
    "icons/*.svg",
    "models/*.model3",
)
# What `sgp4.api` needs. The rest of the package holds XML parsing and asserts, which the plugin repository refuses.
_SGP4 = ("alpha5", "api", "earth_gravity", "ext", "functions", "io", "model", "propagation")
_BUNDLE = "core/orbits/propagators/bundled_sgp4"


def version() -> str:
    parser = configparser.ConfigParser()
    parser.read(ROOT / "metadata.txt", encoding="utf-8")
    return parser["general"]["version"]


def _contents() -> Iterator[tuple[str, bytes]]:
    for path in sorted({path for pattern in _OWN for path in ROOT.glob(pattern)}):
        yield path.relative_to(ROOT).as_posix(), path.read_bytes()
    sgp4 = metadata.distribution("sgp4")
    yield f"{_BUNDLE}/__init__.py", f'"""sgp4 {sgp4.version} by Brandon Rhodes, with relative imports."""\n'.encode()
    yield f"{_BUNDLE}/LICENSE", next(f for f in sgp4.files or () if f.name == "LICENSE").read_binary()
    for name in _SGP4:
        source = Path(str(sgp4.locate_file(f"sgp4/{name}.py"))).read_text(encoding="utf-8")
        yield f"{_BUNDLE}/{name}.py", re.sub(r"(?m)^(\s*)from sgp4\.", r"\1from .", source).encode()


def build(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"gnss_planner-{version()}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in _contents():
            entry = zipfile.ZipInfo(f"gnss_planner/{name}", date_time=(2026, 1, 1, 0, 0, 0))
            entry.external_attr, entry.compress_type = 0o100644 << 16, zipfile.ZIP_DEFLATED
            archive.writestr(entry, content)
    return path


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
