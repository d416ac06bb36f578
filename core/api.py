"""Where the public names of core come from."""

# ruff: noqa: F401

from .dop import Dop, dop_from_angles
from .engine import Batch, Plan, plan, plan_batches
from .errors import Cancelled, Monitor, PlannerError
from .frames import ecef_m, look_angles
from .horizon.buildings import Buildings
from .horizon.mask_formats import MaskFormat
from .horizon.masks import mask_text, read_mask
from .horizon.outlook import Outlook
from .horizon.profile import Horizon
from .horizon.raster import ArrayRaster, Raster
from .horizon.scene import Obstructions
from .jobs import Workers, outlooks
from .orbits.constellation import Constellation
from .orbits.nominal import nominal_orbits
from .orbits.reading import read_orbits
from .pairs import dop_of_pairs
from .planning.windows import good_windows
from .satellite_tracks import State, Tracks, tracks
from .settings import Clocks, Goal, Receiver, Settings, SurfaceKind, Weighting
from .sites import Sites
from .sky import Sky
from .systems import System
from .timescales import Period
