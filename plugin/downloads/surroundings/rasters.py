"""The two raster services: Copernicus's surface model, and Meta's tree heights."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsRectangle

from ....core.errors import Caution, Concern, PlannerError
from ....core.frames import Pair
from ....core.surroundings.area import HALF_WORLD_M, Area, from_mercator, to_mercator
from ...world_map import has_land
from ..addresses import CANOPY, TERRAIN, TERRAIN_COARSE
from .client import ASKED_AGAIN, Client, note_absent
from .cog import Cog
from .mosaic import Mosaic

# The licences ask for these very words.
_TERRAIN_CREDIT = (
    "Terrain produced using Copernicus {0} © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 "
    "provided under COPERNICUS by the European Union and ESA; all rights reserved. The organisations in charge of the "
    "Copernicus programme by law or by delegation do not incur any liability for any use of the Copernicus {0}."
)
_CANOPY_CREDIT = (
    "Tree heights by Meta and the World Resources Institute, CC BY 4.0. Source imagery for CHM © 2016 Vantor."
)
_CANOPY_ZOOM = 10


def _square(col: int, row: int) -> str:
    """A tile of one degree, by its south-west corner."""
    south = -row - 1
    return f"{'S' if south < 0 else 'N'}{abs(south):02d}_00_{'W' if col < 0 else 'E'}{abs(col):03d}_00"


class OnlineTerrain(Mosaic):
    """In degrees. The sea has no tiles and is at 0 m, and a few countries have tiles only at 90 m."""

    what, tile_size, tiles_around, usual_cell, absent_m = "terrain", 1.0, 360, 1 / 3600, 0.0

    def __init__(self, sites: Area, radius_m: float, client: Client) -> None:
        self._sites, self._products = sites, set[str]()
        super().__init__(sites.grown(radius_m + 100), client)

    @property
    def credit(self) -> str:
        """It names the products whose tiles were found."""
        return _TERRAIN_CREDIT.format(" and ".join(sorted(self._products)) or "WorldDEM-30")

    def boxes_of(self, area: Area) -> np.ndarray:
        return area.boxes.clip((-np.inf, -89.9999, -np.inf, -90), (np.inf, 90, np.inf, 89.9999))

    @staticmethod
    def _urls(col: int, row: int) -> list[str]:
        names = ((TERRAIN, 10), (TERRAIN_COARSE, 30))
        return [url for at, size in names if (url := at.url(name=f"Copernicus_DSM_COG_{size}_{_square(col, row)}_DEM"))]

    def open_tile(self, col: int, row: int) -> Cog | None:
        for place, url in enumerate(self._urls(col, row) if -90 <= row < 90 else ()):
            if tile := self.cog_at(url):
                for finer in self._urls(col, row)[:place]:
                    note_absent(finer, days=1)
                    self.warnings.append(f"The terrain of the square {_square(col, row)} is only at 90 m.")
                self._products.add("WorldDEM-90" if "_COG_30_" in url else "WorldDEM-30")
                return tile
        return None

    def judge_absent(self, absent: list[tuple[int, int]], wanted: int) -> None:
        """A server that has lost a tile says the same as it does of the sea, so QGIS's world map is asked too."""
        doubted = {}
        for col, row in absent:
            first, square = self.in_first_turn(col), QgsRectangle(col, -row - 1, col + 1, -row)
            doubted[first, row] = has_land(square)
            if doubted[first, row]:
                self.check_not_forbidden(self._urls(first, row))
            under = (QgsRectangle(*box).buffered(1e-6).intersect(square) for box in self._sites.boxes[:1000].tolist())
            if holds := [box for box in under if not box.isEmpty()]:
                if doubted[first, row] and any(map(has_land, holds[:20])):
                    raise PlannerError(
                        f"The terrain could not be downloaded: status 404 for the square {_square(first, row)}, which "
                        "is land. Check the address in the options of Processing, or give your own DEM."
                    )
                text = f"There is no terrain for the square {_square(first, row)}: it is taken as sea."
                self.warnings.append(Caution(text, Concern.OBSTRUCTIONS))
        for place, is_land in doubted.items():
            for url in self._urls(*place):
                note_absent(url, days=1 if is_land else 365)
        if land := [_square(*place) for place, is_land in doubted.items() if is_land]:
            text = (
                f"The service has no terrain for {', '.join(land[:4])}{' and more' if len(land) > 4 else ''}, though "
                f"the map shows land there. It is taken as sea, so any mountains there are missing. {ASKED_AGAIN}"
            )
            self.warnings.append(Caution(text, Concern.OBSTRUCTIONS))

    def project(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Pair:
        return lon_deg, lat_deg

    def unproject(self, x: np.ndarray, y: np.ndarray) -> Pair:
        return x, y


class OnlineCanopy(Mosaic):
    """In Web Mercator."""

    what, tiles_around, absent_m = "tree heights", 2**_CANOPY_ZOOM, math.nan
    tile_size = 2 * HALF_WORLD_M / tiles_around
    usual_cell = tile_size / 32_768
    credit = _CANOPY_CREDIT
    lacks_all_land = False  # the service has no tile at all, though there is land

    def boxes_of(self, area: Area) -> np.ndarray:
        return area.mercator_boxes()

    def _url(self, col: int, row: int) -> str:
        x, y = (place + self.tiles_around // 2 for place in (self.in_first_turn(col), row))
        return CANOPY.url(
            quadkey="".join(str((x >> bit & 1) + 2 * (y >> bit & 1)) for bit in reversed(range(_CANOPY_ZOOM)))
        )

    def _square_of(self, col: int, row: int) -> QgsRectangle:
        lon, lat = from_mercator(np.array([col, col + 1]) * self.tile_size, np.array([-row - 1, -row]) * self.tile_size)
        return QgsRectangle(lon[0], lat[0], lon[1], lat[1])

    def open_tile(self, col: int, row: int) -> Cog | None:
        url = self._url(col, row)
        return self.cog_at(url)

    def judge_absent(self, absent: list[tuple[int, int]], wanted: int) -> None:
        of_land = [self._url(*place) for place in absent if has_land(self._square_of(*place))]
        self.check_not_forbidden(of_land)
        self.lacks_all_land = bool(of_land) and len(absent) == wanted
        for place in absent:  # if all are, the address may be at fault, and soon mended
            note_absent(self._url(*place), days=0 if self.lacks_all_land else 1)
        if absent:
            where = "this area" if len(absent) == wanted else "a part of this area"
            self.warnings.append(
                f"The service has no tree heights for {where} (status 404). Any trees there are missing."
            )

    def project(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> Pair:
        return to_mercator(lon_deg, lat_deg)

    def unproject(self, x: np.ndarray, y: np.ndarray) -> Pair:
        return from_mercator(x, y)
