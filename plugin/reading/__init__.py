"""Layers, rasters and files into the arrays of core."""
