"""Corrections for RTK: base stations, the lists of public ones, and the radio link."""
