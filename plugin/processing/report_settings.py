"""The report's table of settings, from the declarations of its parameters."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import Any

from ...core.planning.detail import SiteDetail
from ...core.systems import System
from ...core.timescales import span_text
from ..messages import SourceKind
from ..options import Option, ValueKind
from ..request import OPTIONS, Request
from .catalogue import ENTRIES

_MOST_FILES = 5
_NONE = "none"


def settings_rows(
    request: Request, detail: SiteDetail, layer_names: Mapping[str, str], sources: Mapping[SourceKind, str]
) -> list[tuple[str, str]]:
    """Label and value of each basic parameter, and of each advanced one that was changed or is declared `reported`.

    `detail` is of any of the sites. `layer_names` are by parameter, and `sources` are those of the run's messages.
    """
    in_words = {**layer_names, **_as_understood(request, detail)}
    in_words.update({kind.name: name for kind, name in sources.items()})
    return [
        (option.label, in_words.get(option.name) or _text(option, value))
        for option, value in _values(request)
        if _is_listed(option, value, request)
    ]


def _values(request: Request) -> Iterator[tuple[Option, Any]]:
    """The dock has only some of the report's own parameters."""
    values = {**request.own, **{option.name: getattr(request, name) for name, option in OPTIONS.items()}}
    report = next(entry for entry in ENTRIES if entry.id == "report")
    return ((option, values[option.name]) for option in report.options if option.name in values)


def _is_listed(option: Option, value: Any, request: Request) -> bool:
    if value != option.default or option.name in request.expressions:
        return True
    return option.reported(request) if option.reported else not option.advanced


def _as_understood(request: Request, detail: SiteDetail) -> dict[str, str]:
    """By parameter, where what was made of a value says more than the value does."""
    start_s, settings = detail.utc_s[0], detail.settings
    return {
        "START": span_text(start_s, start_s, detail.zone),
        "DURATION": f"{request.duration_h:g} (one epoch)" if len(detail.utc_s) == 1 else "",
        "BASE_DISTANCE": "that of each site's own base" if request.has_bases else "",
        "UERE": ", ".join(f"{System(system).label} {settings.uere_m[system]:g}" for system in settings.systems),
        "WORK_HOURS": str(detail.hours),
        **{name: f"for each site: {expression}" for name, expression in request.expressions.items()},
    }


def _text(option: Option, value: Any) -> str:
    """A number's unit is in its label."""
    kind = option.kind
    if kind is ValueKind.FLAG:
        return "yes" if value else "no"
    if kind is ValueKind.CHOICE:
        return option.choices[value]
    if kind is ValueKind.CHOICES:
        return ", ".join(option.choices[place] for place in sorted(set(value)))
    if kind in (ValueKind.RASTER, ValueKind.FEATURES) or (option.optional and not value):
        return _NONE  # a layer that is in use has a name
    if kind in (ValueKind.NUMBER, ValueKind.WHOLE):
        return f"{value:.10g}"
    if kind is ValueKind.SATELLITES:
        return ", ".join(value)
    if kind is ValueKind.FILE:
        return _file_names((value,))
    if kind is ValueKind.FILES:
        return _file_names(value)
    return str(value)


def _file_names(paths: tuple[str, ...]) -> str:
    more = f" and {len(paths) - _MOST_FILES} more" if len(paths) > _MOST_FILES else ""
    return ", ".join(map(os.path.basename, paths[:_MOST_FILES])) + more
