"""How much each satellite's range is trusted: W = 1/σ²."""

from __future__ import annotations

import numpy as np

from ..atmosphere.klobuchar import TYPICAL_VERTICAL_IONOSPHERE_M, obliquity
from ..atmosphere.tec_maps import TecMaps
from ..atmosphere.troposphere import troposphere_m
from ..errors import Caution, Concern
from ..horizon.outlook import Outlook
from ..orbits.sky import Sky
from ..settings import Settings, Weighting
from ..sites import Sites
from ..systems import System
from ..timescales import span_text
from .sightlines import Sightlines

RECEIVER_NOISE_M = 0.3
TROPOSPHERE_RESIDUAL = 0.05
IONOSPHERE_RESIDUAL = 0.5  # Klobuchar's model removes about half of the delay
_USES_URA = (Weighting.URA, Weighting.BUDGET)


def weights(lines: Sightlines, outlook: Outlook, sky: Sky, settings: Settings) -> np.ndarray:
    """The weight of each sightline, in 1/m²."""
    sigma_m = np.array(settings.uere_m)[sky.systems]
    if settings.weighting in _USES_URA and sky.ura_m is not None:
        sigma_m = np.where(sky.ura_m > 0, sky.ura_m, sigma_m)
    weight = (sigma_m**-2).take(lines.sat)
    # The cosine of the zenith angle is the sightline's upward part.
    if settings.weighting == Weighting.COS2:
        return weight * lines.up**2
    if settings.weighting == Weighting.COS2_SOFT:
        return weight * (0.3 + 0.7 * lines.up**2)
    if settings.weighting == Weighting.BUDGET:
        return 1 / (1 / weight + _path_variance_m2(lines, outlook, sky, settings.single_frequency))
    return weight


def _path_variance_m2(lines: Sightlines, outlook: Outlook, sky: Sky, single_frequency: bool) -> np.ndarray:
    site, elevation = lines.site, lines.elevation_deg()
    lat = outlook.sites.lat_deg[site]
    variance = RECEIVER_NOISE_M**2 * (1 + 1 / np.maximum(lines.up, 0.05) ** 2)
    variance += (TROPOSPHERE_RESIDUAL * troposphere_m(lat, outlook.height_m[site], elevation)) ** 2
    if not single_frequency:
        return variance
    lon, utc_s = outlook.sites.lon_deg[site], sky.utc_s[lines.epoch]
    delay_m = sky.ionosphere_m(lon, lat, utc_s, lines.azimuth_deg(), elevation)
    delay_m = np.where(np.isnan(delay_m), TYPICAL_VERTICAL_IONOSPHERE_M * obliquity(elevation), delay_m)
    return variance + (IONOSPHERE_RESIDUAL * delay_m) ** 2


def substitutions(sky: Sky, settings: Settings, sites: Sites | None = None) -> list[str]:
    """What stands in for anything that the weighting needs and the orbits lack."""
    said: list[str] = []
    if settings.weighting in _USES_URA:
        lacking = sky.systems if sky.ura_m is None else sky.systems[~(sky.ura_m > 0)]
        if len(lacking):
            names = ", ".join(System(system).label for system in np.unique(lacking))
            said.append(
                Caution(
                    f"The orbits have no broadcast URA for {len(lacking)} satellites ({names}); "
                    "their system's UERE is used instead.",
                    Concern.ORBITS,
                )
            )
    if settings.weighting == Weighting.BUDGET and settings.single_frequency:
        typical = f"a vertical ionospheric delay of {TYPICAL_VERTICAL_IONOSPHERE_M:g} m"
        if sky.tec and not sky.tec.covers(sky.utc_s).all():
            text = (
                f"The ionosphere maps span {span_text(sky.tec.utc_s[0], sky.tec.utc_s[-1])}, which leaves out part or "
                f"all of the period. There {'the Klobuchar model' if sky.klobuchar else typical} is used instead."
            )
            said.append(Caution(text, Concern.CONDITIONS))
        elif sky.tec and sites is not None and not _maps_reach(sky.tec, sites, sky.utc_s[0]):
            instead = "the Klobuchar model" if sky.klobuchar else typical
            said.append(
                Caution(
                    f"The ionosphere maps do not cover every site. Beyond them {instead} is used instead.",
                    Concern.CONDITIONS,
                )
            )
        elif not sky.tec and not sky.klobuchar:
            said.append(
                Caution(
                    f"The orbits have no Klobuchar coefficients and no ionosphere maps; {typical} is used instead.",
                    Concern.CONDITIONS,
                )
            )
    return said


def _maps_reach(maps: TecMaps, sites: Sites, utc_s: float) -> bool:
    some = sites[sites.fault == ""][:: len(sites) // 1000 + 1]
    return bool(np.isfinite(maps.vertical_tecu(some.lon_deg, some.lat_deg, utc_s)).all())
