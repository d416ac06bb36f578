"""Troposphere, ionosphere and storms, with their files."""
