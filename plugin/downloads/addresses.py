"""Where orbits are downloaded from. Each address is a setting, under Options > Processing > Providers."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsSettings


class Address(NamedTuple):
    setting: str
    label: str
    default: str

    @property
    def key(self) -> str:
        return f"Processing/Configuration/{self.setting}"

    def url(self) -> str:
        """Empty where the user has cleared it, which turns the source off."""
        return str(QgsSettings().value(self.key, self.default) or "").strip()


ELEMENTS = Address(
    "GNSSPLANNER_ELEMENTS_URL",
    "Address of the orbital elements",
    "https://celestrak.org/NORAD/elements/gp.php?GROUP=gnss&FORMAT=json",
)
METADATA = Address(
    "GNSSPLANNER_METADATA_URL",
    "Address of the IGS satellite metadata",
    "https://files.igs.org/pub/station/general/igs_satellite_metadata.snx",
)
BROADCAST = Address(
    "GNSSPLANNER_BROADCAST_URL",
    "Address of a day's broadcast orbits ({year}, {day} of the year)",
    "https://igs.bkg.bund.de/root_ftp/IGS/BRDC/{year}/{day}/BRDC00WRD_R_{year}{day}0000_01D_MN.rnx.gz",
)
ADDRESSES = (ELEMENTS, METADATA, BROADCAST)
