"""Exact, lazy, unit-checked moist thermodynamics for xarray. Importing it registers `ds.moist`.

The names in `__all__` are the public API; the modules are private.
"""

from . import interrupts  # noqa: F401  # first, since the rest take a second

# isort: split
from .accessor import MoistAir
from .errors import InputError, SuspectDataWarning, UnitError
from .fields.standard import normal_gravity, standard_atmosphere
from .io import open_dataset
from .physics.atmosphere import EARTH, Atmosphere
from .sample import sample
from .version import __version__ as __version__

__all__ = [
    "EARTH",
    "Atmosphere",
    "InputError",
    "MoistAir",
    "SuspectDataWarning",
    "UnitError",
    "normal_gravity",
    "open_dataset",
    "sample",
    "standard_atmosphere",
]
