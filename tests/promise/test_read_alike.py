"""What a release read is read alike today: the same inputs go through each released commit and through this code."""

from itertools import chain

import inputs
import pytest
from differences import DIFFERENCES
from releases import RELEASES, Code, Refused, alike, checked_out
from samples import EPOCH_S
from support import points_at, seconds

TODAY = Code("gnss_planner")
CASES = inputs.TESTS / "cases"
PINNED = sorted(inputs.TESTS.glob("release_*"))
LOG_DAY_S = seconds("2026-04-27T00:00:00")


@pytest.fixture(scope="module", params=RELEASES)
def check(request, tmp_path_factory):
    """Compares one release with today on inputs of a kind, each given as a label and the reader's arguments."""
    release = request.param
    old_code = checked_out(release, tmp_path_factory.mktemp("release"))

    def check(kind, given, at_least, shows_every_difference=True):
        listed = [row for row in DIFFERENCES if release in row.releases and row.kind == kind]
        taken, unexplained, seen = 0, [], set()
        for label, *arguments in given:
            if isinstance(old := old_code.read(kind, *arguments), Refused):
                continue
            taken += 1
            if not alike(old, new := TODAY.read(kind, *arguments)):
                seen.update(rows := [row for row in listed if row.covers(label, old, new)])
                unexplained += [] if rows else [f"{label!r}: {str(old)[:60]} is now {str(new)[:200]}"]
        assert not unexplained, f"{len(unexplained)} differ from release {release}:\n" + "\n".join(unexplained[:30])
        assert taken >= at_least
        assert not shows_every_difference or [row.why_wrong for row in listed if row not in seen] == []

    return check


def saved(folder, contents, *arguments):
    """Each label, with a file of its content."""
    for label, content in contents:
        (folder / "sample").write_bytes(content if isinstance(content, bytes) else content.encode("utf-8", "replace"))
        yield label, folder / "sample", *arguments


@pytest.mark.parametrize("kind", inputs.TYPED)
def test_typed_values(check, kind):
    check(kind, [(text, text) for text in inputs.typed(kind)], at_least=3)


def test_parameters(check, valley_dem, provider):
    scene = {"INPUT": points_at([(0, -1800), (0, 0)]), "DEM": valley_dem}
    given = [(f"{name}={value}", name, value, scene) for name, values in inputs.PARAMETERS.items() for value in values]
    check("parameter", given, at_least=18)


def test_masks(check, tmp_path):
    texts = (each for text, form in inputs.masks() for each in saved(tmp_path, [(text, text)], form))
    files = [
        (path.read_text("utf-8"), path) for path in (*CASES.glob("mask_*"), *(each / "mask.csv" for each in PINNED))
    ]
    check("mask", chain(texts, files), at_least=1000)


def test_orbits(check, tmp_path):
    files = [(path.name, path, EPOCH_S) for path in inputs.files_in(CASES, *PINNED)]
    check("orbits", chain(saved(tmp_path, inputs.orbit_samples().items(), EPOCH_S), files), at_least=150)


def test_logs(check, tmp_path):
    files = [(path.name, path, LOG_DAY_S) for path in inputs.files_in(CASES)]
    check("log", chain(saved(tmp_path, inputs.saved_logs().items(), LOG_DAY_S), files), at_least=16)


def test_the_shared_typed_values(check, shared):
    for kind in inputs.TYPED:
        given = [(text, text) for text in inputs.quoted_in(shared / "cases/README.md")]
        check(kind, given, at_least=kind in ("start", "hours", "place"), shows_every_difference=False)


def test_the_shared_masks_in_every_format(check, shared):
    files = [*inputs.files_in(shared / "data/masks"), *shared.glob("cases/mask_*")]
    given = [(path.read_text("utf-8"), path, form) for path in files for form in range(12)]
    check("mask", given, at_least=50, shows_every_difference=False)


def test_the_shared_orbits(check, shared):
    files = inputs.files_in(*(shared / name for name in ("data/orbits", "data/broadcast", "data/receivers", "cases")))
    check("orbits", [(path.name, path, EPOCH_S) for path in files], at_least=60, shows_every_difference=False)


def test_the_shared_logs(check, shared):
    files = inputs.files_in(*(shared / name for name in ("data/nmea", "data/receivers", "cases")))
    check("log", [(path.name, path, LOG_DAY_S) for path in files], at_least=12, shows_every_difference=False)
