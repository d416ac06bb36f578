"""The ranges that core accepts. Dialogs and the dock offer the same, without loading the engine."""

CUTOFF_DEG = (0, 89)
PDOP_LIMIT = (0.01, 1e9)
MIN_SATS = (0, 200)
PER_CENT = (0, 100)
H95_LIMIT_M = (0.01, 10_000)
BASE_KM = (0, 2000)
ANTENNA_M = (0, 20_000)
RADIUS_M = (1, 300_000)
CLEARING_M = (0, 300_000)
TALLEST_BUILDING_M = 2000.0

DEFAULT_ANTENNA_M = 2.0
DEFAULT_RADIUS_M = 30_000.0
