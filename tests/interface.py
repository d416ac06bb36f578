"""The public interface as plain data."""

import dataclasses
import enum
import inspect

from gnss_planner import core
from gnss_planner.plugin.writing.tables.fields import FIELDS, TABLES


def _parameter(parameter):
    optional = bool(parameter.flags() & parameter.FlagOptional)
    options = parameter.options() if parameter.type() == "enum" else []
    return {"type": parameter.type(), "default": parameter.defaultValue(), "optional": optional, "options": options}


def _arguments(function):
    return list(inspect.signature(function).parameters)


def _name(thing):
    if inspect.isfunction(thing):
        return {"arguments": _arguments(thing)}
    if issubclass(thing, enum.Enum):
        return {"members": [member.name for member in thing]}
    methods = {name: getattr(thing, name) for name in vars(thing) if not name.startswith("_")}
    return {
        "fields": [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else [],
        **{name: _arguments(method) for name, method in methods.items() if callable(method)},
    }


def current(provider):
    return {
        "algorithms": {
            a.name(): {p.name(): _parameter(p) for p in a.parameterDefinitions()} for a in provider.algorithms()
        },
        "tables": {
            f"{algorithm} {output}": [f"{name} {FIELDS[name][0]}" for name in names]
            for algorithm, outputs in TABLES.items()
            for output, names in outputs.items()
        },
        "core": {name: _name(getattr(core, name)) for name in core.__all__},
    }
