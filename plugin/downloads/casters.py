"""The sourcetables of the casters in the options. They are asked side by side, and each table is kept for a day."""

from __future__ import annotations

import hashlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ...core.corrections.ntrip import Caster, parse_casters
from ...core.corrections.sourcetable import Sourcetable, parse_sourcetable
from ...core.errors import Cancelled, Monitor, PlannerError, check_count
from ...core.timescales import DAY_S, moment
from ..messages import Messages
from ..writing.files import write_file
from . import addresses, cache
from .caster_socket import fetch_table, proxy_for
from .ledger import changing_ledger, locked, reading_ledger

MAX_CASTERS = 100
_AT_ONCE = 16
_WHERE = "under Options > Processing > Providers > GNSS Planner"


class _Outcome(NamedTuple):
    table: Sourcetable | None
    fetched_s: float = 0.0
    failure: str = ""  # why it is not up to date


def download_tables(messages: Messages, monitor: Monitor, insist: bool = False) -> list[Sourcetable]:
    """A caster that fails costs only its own stations. A silent one rests for some minutes, unless we `insist`."""
    casters, strange = parse_casters(addresses.CASTERS.url())
    check_count(len(casters), MAX_CASTERS, "casters", f"List fewer {_WHERE}.")
    unread = [f"'{item}' is no caster's address, such as caster.example.org:2101" for item in strange]
    if not casters:
        cause = "; ".join(unread) or "The list of casters is empty"
        raise PlannerError(f"{cause}. Give casters {_WHERE}, or give sourcetable files.")
    messages.stage("Downloading the lists of stations…")
    proxies, quiet = list(map(proxy_for, casters)), Monitor(cancelled=monitor.cancelled)
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        outcomes = list(pool.map(lambda caster, proxy: _obtain(caster, proxy, quiet, insist), casters, proxies))
    if not any(each.table for each in outcomes):
        causes = "; ".join(f"{caster}: {each.failure}" for caster, each in zip(casters, outcomes))
        raise PlannerError(
            f"No caster gave its list of stations ({causes}). Try again later, or give sourcetable files."
        )
    messages.warn_all(f"{text}." for text in unread)
    for caster, (table, fetched_s, failure) in zip(casters, outcomes):
        if failure:
            then = f"Its list of {moment(fetched_s):%Y-%m-%d} is used" if table else "Its stations are missing"
            messages.warn(f"The caster {caster} gave no list: {failure}. {then}.")
    return [each.table for each in outcomes if each.table]


def _folder() -> Path:
    return cache.profile_folder() / "gnss_planner" / "casters"


def _obtain(caster: Caster, proxy: Any, monitor: Monitor, insist: bool) -> _Outcome:
    name = hashlib.sha256(caster.url.encode()).hexdigest()[:24] + ".txt"
    with locked(_folder() / f".{name}.lock", monitor):
        with reading_ledger(_folder()) as ledger:
            held, rest = _held(caster, name, ledger.get(name, {})), ledger.get(caster.url, {})
        if held.table and 0 <= cache.now() - held.fetched_s < DAY_S:
            return held
        if not insist and 0 < rest.get("at", 0) - cache.now() <= cache.PAUSE_S:
            return held._replace(
                failure=f"{rest.get('why')}, and it is left alone until {moment(rest['at']):%H:%M} UTC"
            )
        try:
            data = fetch_table(caster, proxy, monitor)
            table = parse_sourcetable(str(caster), data)
        except Cancelled:
            raise
        except PlannerError as error:
            if getattr(error, "timed_out", False):
                with changing_ledger(_folder(), cache.now()) as ledger:
                    ledger[caster.url] = {"at": cache.now() + cache.PAUSE_S, "why": str(error)}
            return held._replace(failure=str(error).rstrip("."))
        with changing_ledger(_folder(), cache.now()) as ledger:
            write_file(_folder() / name, data)
            ledger.pop(caster.url, None)
            ledger[name] = {"at": cache.now(), "sha256": hashlib.sha256(data).hexdigest()}
        return _Outcome(table, cache.now())


def _held(caster: Caster, name: str, entry: dict[str, Any]) -> _Outcome:
    """The copy at hand, however old, if it is still as it came."""
    with suppress(OSError, PlannerError):
        data = (_folder() / name).read_bytes()
        if entry.get("sha256") == hashlib.sha256(data).hexdigest():
            return _Outcome(parse_sourcetable(str(caster), data), entry["at"])
    return _Outcome(None)
