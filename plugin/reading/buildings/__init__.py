"""A layer of footprints or solids as core's buildings."""
