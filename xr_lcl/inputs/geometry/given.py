"""What the user passed for a role, as a Candidate."""

import dataclasses
import re
from typing import Any

import numpy as np
import xarray as xr

from ...errors import InputError, UnitError
from .. import units
from ..meaning.describe import GIVEN, describe_as
from ..meaning.names import ANY
from ..variables import Quantity
from .inventory import EVERYWHERE, Candidate, Inventory, Place
from .locate import place_of

# What an input may be: a variable's name, a string such as "850 hPa", or an array with a unit.
Value = str | xr.DataArray | Quantity[Any]

_VALUE = re.compile(rf"\s*({units.NUMBER}|[-+]?(?:nan|inf)\b)\s*(\S.*)", re.I | re.S)


def given(keyword: str, value: object, role: str, example: str, inventory: Inventory) -> Candidate:
    """What the user passed for a role or an argument."""
    if isinstance(value, str):
        return _from_text(keyword, value, role, example, inventory)
    if isinstance(value, xr.DataArray):
        name = keyword if value.name is None else str(value.name)
        unit = inventory.catalogue.corrected(name, keyword, default=value.variable)
        meaning = describe_as(name, value.variable, role)
        place, _ = place_of(Inventory.around(value), value.variable, meaning)
        known = [c.place for c in inventory.candidates if c.name == name and c.dims == value.dims]
        place = known[0] if known else place if value.ndim else Place(EVERYWHERE)
        return Candidate(
            role, name, place, GIVEN, "given", value.dims, unit, value.variable, lambda: value
        )
    if isinstance(value, Quantity):
        values = value.magnitude
        if isinstance(values, xr.DataArray):
            values = values.data
        dims = [f"dim_{k}" for k in range(np.ndim(values))]
        array = xr.DataArray(values, dims=dims)
        # The stub only carries the registry: a Quantity of a masked array would lose its mask.
        stub = xr.Variable("stub", type(value)(np.empty(0, array.dtype), value.units))
        name = (
            f"{float(array):g} {value.units:~}".strip()
            if not dims and array.dtype.kind in "fiu" and array.chunks is None
            else keyword
        )
        unit = inventory.catalogue.corrected(keyword, default=stub)
        return Candidate(
            role, name, Place(EVERYWHERE), GIVEN, "given", array.dims, unit, stub, lambda: array
        )
    raise UnitError(
        f"{keyword} is a bare {type(value).__name__}, which has no unit. Give a string such as "
        f'"{example}", a pint Quantity, a DataArray with a units attribute, or a variable\'s name.'
    )


def _from_text(keyword: str, text: str, role: str, example: str, inventory: Inventory) -> Candidate:
    known = [c for c in inventory.candidates if c.role == role and text in (c.name, *c.aliases)]
    if known:
        return dataclasses.replace(known[0], rank=GIVEN, why="given")
    if text in inventory.dataset.variables:
        variable = inventory.dataset.variables[text]
        found = inventory.catalogue.descriptions.get(text)
        meaning = describe_as(text, variable, role, found.where if found else ANY)
        place, select = place_of(inventory, variable, meaning)
        return inventory.candidate(text, role, place, GIVEN, "given", select)
    match = _VALUE.fullmatch(text)
    if match is None or re.fullmatch(rf"\s*{units.NUMBER}\s*", text):
        names = ", ".join(map(str, list(inventory.dataset.data_vars)[:30]))
        raise (UnitError if re.match(r"\s*[-+.\d]", text) else InputError)(
            f"{keyword}={text[:60]!r} is neither a variable nor a value with a unit, "
            f'such as "{example}".' + (f" The Dataset has: {names}." if names else "")
        )
    array = xr.DataArray(float(match[1]))
    place, label = Place(EVERYWHERE), text.strip()[:60]
    unit = inventory.catalogue.corrected(
        label, default=xr.Variable((), 0, {"units": match[2].strip()})
    )
    return Candidate(role, label, place, GIVEN, "given", (), unit, array.variable, lambda: array)
