"""Where things are downloaded from. Each address is a setting, under Options > Processing > Providers."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsSettings


class Address(NamedTuple):
    """One source, with what its service needs of a client."""

    setting: str
    label: str
    default: str
    strict: bool = False  # it blocks those who go on asking after an error
    redirects: bool = False  # it answers with a redirect as a matter of course

    @property
    def key(self) -> str:
        """Where QGIS's settings keep it."""
        return f"Processing/Configuration/{self.setting}"

    def url(self, **parts: object) -> str:
        """With its {parts} filled in. Empty where the user has cleared it, which turns the source off."""
        url = str(QgsSettings().value(self.key, self.default) or "").strip()
        for name, value in parts.items():
            url = url.replace(f"{{{name}}}", str(value))
        return url


_NAVCEN = "https://navcen.uscg.gov/sites/default/files/gps"
_DAY_OF_MAPS = "{year}{day}0000_01D_01H_GIM.INX.gz"

ELEMENTS = Address(
    "GNSSPLANNER_ELEMENTS_URL",
    "Address of the orbital elements",
    "https://celestrak.org/NORAD/elements/gp.php?GROUP=gnss&FORMAT=json",
    strict=True,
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
GPS_OUTAGES = Address("GNSSPLANNER_SOF_URL", "Address of the GPS outage file", f"{_NAVCEN}/sof/current_sof.sof")
GPS_ADVISORY = Address(
    "GNSSPLANNER_ADVISORY_URL", "Address of the GPS advisory", f"{_NAVCEN}/opsadvisory/current_opsadvisory.oa1"
)
GPS_NOTICE = Address("GNSSPLANNER_NANU_URL", "Address of the newest GPS notice", f"{_NAVCEN}/nanu/current_nanu.nnu")
GALILEO_NOTICES = Address("GNSSPLANNER_NAGU_URL", "Address of Galileo's notices", "https://www.gsc-europa.eu/rss.xml")
KP = Address(
    "GNSSPLANNER_KP_URL",
    "Address of the Kp forecast",
    "https://services.swpc.noaa.gov/products/noaa-planetary-k-index-forecast.json",
)
IONEX_FINAL = Address(
    "GNSSPLANNER_IONEX_URL",
    "Address of a day's final ionosphere maps ({year}, {day} of the year)",
    f"https://download.aiub.unibe.ch/CODE/{{year}}/COD0OPSFIN_{_DAY_OF_MAPS}",
    redirects=True,
)
IONEX_RAPID = Address(
    "GNSSPLANNER_IONEX_RAPID_URL",
    "Address of a day's rapid ionosphere maps ({year}, {day})",
    f"https://download.aiub.unibe.ch/CODE/COD0OPSRAP_{_DAY_OF_MAPS}",
    redirects=True,
)
IONEX_PREDICTED = Address(
    "GNSSPLANNER_IONEX_PREDICTED_URL",
    "Address of a day's predicted ionosphere maps ({year}, {day}, days {ahead})",
    f"https://www.aiub.unibe.ch/download/CODE/IONO/PRD/COD0OPSP{{ahead}}D_{_DAY_OF_MAPS}",
    redirects=True,
)
TERRAIN = Address(
    "GNSSPLANNER_TERRAIN_URL",
    "Address of a tile of terrain at 30 m ({name})",
    "https://copernicus-dem-30m.s3.amazonaws.com/{name}/{name}.tif",
)
TERRAIN_COARSE = Address(
    "GNSSPLANNER_TERRAIN_COARSE_URL",
    "Address of a tile of terrain at 90 m ({name})",
    "https://copernicus-dem-90m.s3.amazonaws.com/{name}/{name}.tif",
)
CANOPY = Address(
    "GNSSPLANNER_CANOPY_URL",
    "Address of a tile of tree heights ({quadkey})",
    "https://dataforgood-fb-data.s3.amazonaws.com/forests/v2/global/dinov3_global_chm_v2_ml3/chm/{quadkey}.tif",
)
BUILDINGS = Address(
    "GNSSPLANNER_BUILDINGS_URL", "Address of the buildings' TileJSON", "https://tiles.openfreemap.org/planet"
)
BASE_MAP = Address(
    "GNSSPLANNER_BASEMAP_URL",
    "Address of a tile of the base map ({z}, {x}, {y})",
    "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
)
CASTERS = Address(
    "GNSSPLANNER_CASTERS_URL",
    "NTRIP casters whose stations are listed (host:port, with commas between)",
    "rtk2go.com:2101, crtk.net:2101, www.igs-ip.net:2101, ntrip.data.gnss.ga.gov.au:2101",
)
CACHE_MB, DEFAULT_CACHE_MB = "GNSSPLANNER_CACHE_MB", 2000
CACHE_MB_KEY = f"Processing/Configuration/{CACHE_MB}"
ADDRESSES = (
    ELEMENTS, METADATA, BROADCAST, GPS_OUTAGES, GPS_ADVISORY, GPS_NOTICE, GALILEO_NOTICES, KP,
    IONEX_FINAL, IONEX_RAPID, IONEX_PREDICTED, TERRAIN, TERRAIN_COARSE, CANOPY, BUILDINGS, BASE_MAP, CASTERS,
)  # fmt: skip
