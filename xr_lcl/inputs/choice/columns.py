"""Whether some air forms columns, and along which dimension."""

import re
from collections.abc import Hashable, Iterable
from typing import NoReturn

from ...errors import InputError
from ..advice.explain import curable
from ..geometry import axes as vertical
from ..geometry.locate import FIXED, Candidate, Survey
from ..meaning.names import ANY, LEVELS, SONDE_NAMES, SURFACE, Z
from ..variables import attribute
from .pairing import AirSet


def find_vertical(air: AirSet, survey: Survey, given: Iterable[Candidate]) -> Hashable | None:
    if air.side in (SURFACE, FIXED) or air.anchor.place.key is not None:
        return air.anchor.place.key if air.side == LEVELS else None
    if not air.pressures:
        return None
    pressure, dataset = air.pressures[0], survey.dataset
    if pressure.place.key in air.anchor.dims:
        return pressure.place.key
    # Nothing marks a dimension as vertical, but the pressure may vary along just one.
    along = [dim for dim in pressure.dims if dataset.sizes.get(dim) != 1]
    if len(along) != 1 or along[0] not in air.anchor.dims or vertical.is_horizontal(along[0]):
        return None
    if not vertical.is_time(along[0], dataset):
        return along[0]
    # A station's pressure also varies in time; a balloon's height does too.
    unplaced = [c for c in survey.candidates if c.place.kind == ANY]
    rises = any(c.role == Z and along[0] in c.dims for c in (*unplaced, *given))
    about = " ".join(
        attribute(dataset, k) for k in ("featureType", "title", "datastream", "source")
    )
    is_sonde = air.anchor.name.lower() in SONDE_NAMES or re.search(
        "sonde|sounding|profile", about, re.I
    )
    return along[0] if rises or is_sonde else None


def no_vertical(air: AirSet, survey: Survey) -> NoReturn:
    message = (
        f"Column methods need a vertical dimension, and {air.anchor.name!r} has none that is "
        f"known as one: its dimensions are {air.anchor.dims}. Use data on levels"
    )
    along = [dim for pressure in air.pressures for dim in pressure.dims if dim in air.anchor.dims]
    along = [dim for dim in along if not vertical.is_horizontal(dim)]
    if air.side == SURFACE or not along:
        raise InputError(f"{message}.")
    likeliest = min(along, key=lambda dim: vertical.is_time(dim, survey.dataset))
    error = InputError(f"{message}, or name the dimension if it is one of these:")
    raise curable(error, vertical=str(likeliest))
