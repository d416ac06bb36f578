"""Where the public names of core come from."""

# ruff: noqa: F401

from .corrections.bases import Bases
from .dop import Dop, dop_from_angles
from .engine.batches import Batch, Plan, plan, plan_batches
from .engine.jobs import Workers, outlooks
from .engine.pairs import dop_of_pairs
from .engine.tracks import State, Tracks, tracks
from .errors import Cancelled, Monitor, PlannerError
from .frames import ecef_m, look_angles
from .horizon.buildings.footprints import Buildings
from .horizon.masks.files import mask_text, read_mask
from .horizon.masks.formats import MaskFormat
from .horizon.obstructions import Obstructions
from .horizon.outlook import Outlook
from .horizon.profile import Horizon
from .horizon.terrain.raster import ArrayRaster, Raster
from .orbits.constellation import Constellation
from .orbits.nominal import nominal_orbits
from .orbits.reading import read_orbits
from .orbits.sky import Sky
from .planning.windows import good_windows
from .settings import Clocks, Goal, Receiver, Settings, SurfaceKind, Weighting
from .sites import Sites
from .systems import System
from .timescales import Period
