"""The direction of imports, and the checks and pages that must follow the code."""

import ast
import re
import subprocess
import sys
from collections import Counter, defaultdict
from graphlib import TopologicalSorter

import algorithm_docs
import build_zip
import check_qt6
import pytest
from checkout import ROOT

LAYERS = ["core", "plugin", "ui"]
NOT_IN_CORE = re.compile(r"qgis|PyQt|osgeo|processing|socket|urllib|http|requests|matplotlib\.pyplot")


def imports(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = [*package[: len(package) - node.level + 1]] if node.level else []
            for alias in node.names:
                yield bool(node.level), ".".join(filter(None, [*base, node.module, alias.name]))


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_are_relative_and_go_one_way(layer):
    paths = list((ROOT / layer).rglob("*.py"))
    assert len(paths) > 10
    for path in paths:
        for relative, name in imports(path):
            if relative:
                assert LAYERS.index(name.split(".")[0]) <= LAYERS.index(layer), (path, name)
            else:
                assert not re.match(r"gnss_planner|matplotlib\.pyplot|distributed|dask", name), (path, name)
                assert layer != "core" or not NOT_IN_CORE.match(name), (path, name)


def source_files():
    return [path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")]


@pytest.mark.parametrize("depth", [2, 9], ids=["packages", "modules"])
def test_no_imports_go_in_a_circle(depth):
    """Those made late, or only for types, count too."""
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in source_files()}
    needs = defaultdict(set)
    for module, path in modules.items():
        for name in (name for relative, name in imports(path) if relative):
            while name and name not in modules:
                name = name.rpartition(".")[0]
            user, used = (".".join(each.split(".")[:depth]) for each in (module, name))
            if used and used != user:
                needs[user].add(used)
    assert len(list(TopologicalSorter(needs).static_order())) > 30


def test_a_folder_is_short_enough_to_be_its_table_of_contents():
    folders = Counter(str(path.parent.relative_to(ROOT)) for path in (ROOT / "core").rglob("*.py"))
    assert folders["core"] <= 14
    assert [name for name, count in folders.items() if count > 16] == ["core/orbits/formats"]


def test_the_wheel_lists_every_package_of_core():
    listed = set(re.findall(r'"gnss_planner\.([\w.]+)",', (ROOT / "pyproject.toml").read_text()))
    assert listed == {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "core").rglob("*.py")}


def test_a_class_name_has_one_meaning():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in source_files()]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []


def test_starting_the_plugin_imports_none_of_the_engine():
    code = (
        "import sys, headless_qgis\n"
        "with headless_qgis.qgis_session():\n"
        "    print([m for m in sys.modules if m in ('matplotlib', 'sgp4', 'pyproj', 'gnss_planner.core.dop')])"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT / "scripts", capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr


def test_the_page_of_algorithms_is_current(provider):
    assert algorithm_docs.PAGE.read_text(encoding="utf-8") == algorithm_docs.page(), "run: make docs"


def test_the_files_that_the_manual_names_exist():
    known = ["/" + path.relative_to(ROOT).as_posix() for path in ROOT.glob("[!.b]*/**/*.py")]
    known += ["/" + path.relative_to(ROOT).as_posix() for path in ROOT.glob("benchmarks/*.py")]
    pages = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("docs/*.md"))
    named = set(re.findall(r"`([a-z_/]+\.py)", pages))
    assert len(named) > 20
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in known)] == []


def test_every_parameter_has_help(provider):
    for algorithm in provider.provider.algorithms():
        assert algorithm.shortHelpString()
        assert algorithm.group() == "Example models" or all(p.help() for p in algorithm.parameterDefinitions())


def test_the_qt6_check_finds_what_it_should():
    source = "import PyQt5.QtCore\nQt.AlignLeft\nQt.AlignmentFlag.AlignLeft\ndialog.exec_()\n"
    assert sorted(line for line, _ in check_qt6.faults(source)) == [1, 2, 4]


def test_the_zip_and_the_wheel_have_one_version():
    assert f'version = "{build_zip.version()}"' in (ROOT / "pyproject.toml").read_text()
