"""Prints the table of core/atmosphere/scintillation.py. It needs `pip install ppigrf`, which carries the IGRF."""

from __future__ import annotations

from datetime import datetime

import numpy as np
import ppigrf

DIP_LATITUDE_DEG, HEIGHT_KM, EPOCH = 25.0, 350.0, datetime(2025, 1, 1)


def main() -> None:
    """The belt's southern and northern edge at every 15° of longitude, from -180°."""
    lat_deg, lon_deg = np.arange(-50, 50.1, 0.25), np.arange(-180, 180, 15)
    east, north, up = (each[0] for each in ppigrf.igrf(*np.meshgrid(lon_deg, lat_deg), HEIGHT_KM, EPOCH))
    dip_latitude_deg = np.degrees(np.arctan(-up / np.hypot(east, north) / 2))
    for edge_deg in (-DIP_LATITUDE_DEG, DIP_LATITUDE_DEG):
        print(tuple(round(float(np.interp(edge_deg, meridian, lat_deg))) for meridian in dip_latitude_deg.T))


if __name__ == "__main__":
    main()
