"""Horizons that were measured or drawn, and their files."""
