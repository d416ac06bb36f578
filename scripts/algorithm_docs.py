"""Writes docs/algorithms.md from the provider. A test fails when the page has drifted."""

from __future__ import annotations

from collections import Counter
from typing import Any

from checkout import ROOT
from qgis.core import QgsApplication, QgsProcessingParameterDefinition

PAGE = ROOT / "docs/algorithms.md"
_HEADER = "| name | meaning | default |\n| --- | --- | --- |"


def _row(parameter: Any) -> str:
    advanced = "*" if parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced else ""
    options = parameter.options() if parameter.type() == "enum" else []
    listed = " ".join(f"{index} {option};" for index, option in enumerate(options)).rstrip(";")
    meaning = f"{parameter.description()}. {parameter.help()} {listed}".strip().replace("*", r"\*")
    default = parameter.defaultValue()
    shown = f"{default:g}" if isinstance(default, float) else "" if default is None else str(default)
    return f"| `{parameter.name()}`{advanced} | {meaning} | {shown} |"


def page() -> str:
    from gnss_planner.plugin.processing.catalogue import ENTRIES
    from gnss_planner.plugin.writing.tables.fields import FIELDS, TABLES

    provider = QgsApplication.processingRegistry().providerById("gnssplanner")
    parameters = {entry.id: provider.algorithm(entry.id).parameterDefinitions() for entry in ENTRIES}
    uses = Counter(_row(p) for found in parameters.values() for p in found if not p.isDestination())
    common = [row for row, count in uses.items() if count >= 6]
    lines = [
        "# Algorithms",
        "",
        "Written by `make docs` from the provider. Ids begin with `gnssplanner:`; a star marks advanced parameters.",
        "",
        "## Common parameters",
        "",
        _HEADER,
        *common,
    ]
    names = {row.split("`")[1] for row in common}
    for entry in ENTRIES:
        own = [p for p in parameters[entry.id] if _row(p) not in common]
        lacking = sorted(names - {p.name() for p in parameters[entry.id]})
        shared = [p.name() for p in parameters[entry.id] if _row(p) in common]
        short = "Common parameters: " + ", ".join(f"`{name}`" for name in shared)
        long = "All common parameters" + (" but " + ", ".join(f"`{name}`" for name in lacking) if lacking else "")
        lines += [
            "",
            f"## {entry.title}: `{entry.id}`",
            "",
            entry.help,
            "",
            f"{min(short, long, key=len)}.",
            "",
            _HEADER,
        ]
        lines += map(_row, own)
        for output, fields in TABLES.get(entry.id, {}).items():
            lines += ["", f"`{output}` has " + " ".join(f"`{name}`" for name in fields) + "."]
    lines += [
        "",
        "## Fields",
        "",
        "Layers made from input features keep their fields; a clash gets a suffix such as `_2`.",
        "",
    ]
    lines += ["| name | type | meaning |", "| --- | --- | --- |"]
    lines += [f"| `{name}` | {kind} | {alias} |" for name, (kind, alias) in FIELDS.items()]
    lines += [
        "",
        "## Example models",
        "",
        "They are in the toolbox, and in `models/` to open in the model designer.",
        "",
    ]
    models = sorted((a for a in provider.algorithms() if a.name() not in parameters), key=lambda model: model.name())
    lines += [f"- **{model.name()}**: {model.helpContent()['ALG_DESC']}" for model in models]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    from headless_qgis import qgis_session

    with qgis_session():
        PAGE.write_text(page(), encoding="utf-8")
