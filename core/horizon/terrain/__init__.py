"""Horizons from rasters of heights."""
