"""Runs a script inside a real QGIS window on a virtual screen, in a profile that asks no server for anything."""

from __future__ import annotations

import os
import re
import subprocess
from pathlib import Path

_SETTINGS = """[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
news-feed\\disabled=true
[qgis]
checkVersion=false
askToSaveProjectChanges=false
[plugin-manager]
automatically-check-for-updates=false
[Processing]
{addresses}
[proxy]
proxyEnabled=true
proxyType=HttpProxy
proxyHost=127.0.0.1
proxyPort=9
noProxyUrls=http://127.0.0.1:
[PythonPlugins]
processing=true
"""
# The script defines main(iface), called once the window is up. QGIS exits with 1 if it raises or hangs on a dialog.
_LAUNCHER = """
import faulthandler, os, runpy, sys, traceback
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface
import qgis.utils
def _fail(kind, error, trace, *_, **__):
    traceback.print_exception(kind, error, trace, file=sys.__stderr__)
    os._exit(1)
qgis.utils.showException = sys.excepthook = _fail
def _launch():
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    code = 0
    faulthandler.dump_traceback_later(int(os.environ.get('WINDOW_SECONDS', 400)), exit=True)
    try:
        runpy.run_path({script!r})["main"](iface)
    except BaseException:
        traceback.print_exc()
        code = 1
    sys.stdout.flush()
    os._exit(code)
QTimer.singleShot(200, _launch)
"""


def make_profile(folder: Path, plugin: str = "") -> Path:
    """Returns the profile's plugins folder. `plugin` is one to enable."""
    profile = folder / "profiles/default"
    (profile / "QGIS").mkdir(parents=True, exist_ok=True)
    declared = (Path(__file__).parents[1] / "plugin/downloads/addresses.py").read_text(encoding="utf-8")
    turned_off = "\n".join(f"Configuration\\{name}=" for name in re.findall(r"GNSSPLANNER_\w+_URL", declared))
    (profile / "QGIS/QGIS3.ini").write_text(
        _SETTINGS.format(addresses=turned_off) + (f"{plugin}=true\n" if plugin else "")
    )
    (profile / "python/plugins").mkdir(parents=True, exist_ok=True)
    return profile / "python/plugins"


def system_environment(**more: str) -> dict[str, str]:
    """This environment without the venv, as a user's QGIS would have it."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHONPATH", "VIRTUAL_ENV", "QGIS_", "QT_QPA"))}
    return {**kept, "PATH": "/usr/bin:/bin", **more}


def run_in_window(folder: Path, script: Path, **environment: str) -> subprocess.CompletedProcess[str]:
    (folder / "launch.py").write_text(_LAUNCHER.format(script=str(script)))
    command = ["xvfb-run", "-a", "-s", "-screen 0 2800x1600x24 -dpi 96", "qgis", "--nologo", "--noversioncheck"]
    command += ["--profiles-path", str(folder), "--code", str(folder / "launch.py")]
    return subprocess.run(command, env=system_environment(**environment), capture_output=True, text=True, timeout=600)
