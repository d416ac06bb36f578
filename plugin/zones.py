"""Time zones, with the names that only Qt knows."""

from __future__ import annotations

import re
from datetime import tzinfo

from qgis.PyQt.QtCore import QTimeZone

from ..core.parsing.zones import UnknownZone, time_zone


def read_zone(name: str) -> tzinfo:
    """As core reads it, or by its name on Windows, such as `Mountain Standard Time`."""
    try:
        return time_zone(name)
    except UnknownZone:
        # Qt finds a zone only by its exact name, so the names are taken from the zones.
        wanted = " ".join(re.sub(r"\(.*?\)", "", name).lower().replace("daylight", "standard").split())
        if titled := bytes(QTimeZone.windowsIdToDefaultIanaId(wanted.title().encode())):
            return time_zone(titled.decode().replace("Calcutta", "Kolkata"))
        for known in map(QTimeZone.ianaIdToWindowsId, QTimeZone.availableTimeZoneIds()):
            if bytes(known).decode().lower() in (wanted, wanted.replace(" time", " standard time")):
                return time_zone(bytes(QTimeZone.windowsIdToDefaultIanaId(known)).decode())
        raise
