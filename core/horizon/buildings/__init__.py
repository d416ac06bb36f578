"""Horizons from footprints."""
