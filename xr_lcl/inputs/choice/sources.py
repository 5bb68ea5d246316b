"""An input that has been chosen, with the conversion of its unit."""

import dataclasses
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from ...errors import InputError, UnitError
from ...physics.atmosphere import STANDARD_GRAVITY, Atmosphere, is_earth
from .. import units
from ..advice.explain import curable
from ..geometry.axes import ISOBARIC
from ..geometry.locate import EVERYWHERE, Candidate, Place, Survey
from ..meaning.describe import GIVEN, identify
from ..meaning.names import Meaning
from ..roles import HUMIDITIES
from ..units import Measure
from ..variables import Quantity, attribute, quantity_of

# What an input may be: a variable's name, a string such as "850 hPa", or an array with a unit.
Value = str | xr.DataArray | Quantity[Any]

_VALUE = re.compile(rf"\s*({units.NUMBER}|[-+]?(?:nan|inf)\b)\s*(\S.*)", re.I | re.S)


@dataclasses.dataclass(frozen=True, eq=False)
class Source:
    role: str  # or the name of a method's argument
    candidate: Candidate
    measure: Measure
    scale: float
    offset: float
    grid_mapping: tuple[str, dict[Hashable, xr.Variable]] | None = None
    level_unit: str | None = None  # of its vertical dimension, if that is a pressure
    is_argument: bool = False  # of a method: it never leads, and its scalar labels do not count
    adds_dimensions: bool = False

    @property
    def quantity(self) -> Any:
        """The class of Quantity of the input's pint registry, or None."""
        quantity = quantity_of(self.candidate.variable)
        return None if quantity is None else type(quantity)

    def precedence(self) -> tuple[bool, int]:
        order = 0 if self.role == "temperature" else 1 if self.role in HUMIDITIES else 2
        return self.is_argument, order


def convert(name: str, unit: str | None, measure: Measure, role: str) -> tuple[float, float]:
    """Scale and offset to SI, or the error that says how to supply the unit."""
    try:
        if unit is not None:
            return units.conversion(unit, measure)
        cause = "it has no units attribute"
    except ValueError as error:
        cause = str(error)
    message = (
        f"Cannot read {name!r} as {role.replace('_', ' ')}: {cause}. "
        f"Give its true unit with units=; {measure.usual!r} is only the usual one."
    )
    raise curable(UnitError(message), units={name: measure.usual})


def make_source(
    role: str, candidate: Candidate, measure: Measure, survey: Survey, atmosphere: Atmosphere
) -> Source:
    if candidate.variable.dtype.kind not in "fiu":
        raise InputError(
            f"{candidate.name!r} has dtype {candidate.variable.dtype}, and {role} needs real "
            "numbers. Convert it with astype(float), or choose another variable."
        )
    unit, quantity = candidate.unit, quantity_of(candidate.variable)
    if measure == units.HEIGHT and units.fits(unit, units.GEOPOTENTIAL):
        gravity = STANDARD_GRAVITY if is_earth(atmosphere) else atmosphere.g
        scale, offset = units.conversion(unit or "", units.GEOPOTENTIAL)[0] / gravity, 0.0
    elif quantity is not None and _only_its_registry_knows(quantity, unit, measure):
        zero, one = (type(quantity)(x, quantity.units).to(measure.si).magnitude for x in (0.0, 1.0))
        scale, offset = float(one - zero), float(zero) if measure == units.TEMPERATURE else 0.0
    else:
        scale, offset = convert(candidate.name, unit, measure, role)
    mapping = _grid_mapping(candidate, survey.dataset)
    return Source(role, candidate, measure, scale, offset, mapping, _level_unit(candidate, survey))


def _level_unit(candidate: Candidate, survey: Survey) -> str | None:
    dim = candidate.place.key
    if dim not in candidate.dims:
        return None
    if dim not in survey.dataset.variables:  # of a DataArray that the user gave
        survey = Survey(candidate.load().coords.to_dataset(), {})
    return survey.unit(dim) if survey.kind(dim) == ISOBARIC else None


def _only_its_registry_knows(quantity: Any, unit: str | None, measure: Measure) -> bool:
    return (
        unit == units.unit_text(quantity.units)
        and not units.fits(unit, measure)
        and not quantity.dimensionless
        and "delta" not in (unit or "")
        and quantity.is_compatible_with(measure.si)
    )


def _grid_mapping(candidate: Candidate, dataset: xr.Dataset) -> Any:
    text = attribute(candidate.variable, "grid_mapping")
    names = re.findall(r"(\S+):", text) or [text]  # CF's long form is "crs: x y"
    found = {name: dataset.variables[name] for name in names if name in dataset.variables}
    return (text, found) if text else None


def given(keyword: str, value: object, role: str, example: str, survey: Survey) -> Candidate:
    """What the user passed for a role or an argument."""
    if isinstance(value, str):
        return _from_text(keyword, value, role, example, survey)
    if isinstance(value, xr.DataArray):
        name = keyword if value.name is None else str(value.name)
        unit = survey.corrected(name, keyword, default=value.variable)
        coords = Survey(value.coords.to_dataset(), {})
        place = coords.places(name, value.variable, Meaning(role))[-1][0]
        known = [c.place for c in survey.candidates if c.name == name and c.dims == value.dims]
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
        unit = survey.corrected(keyword, default=stub)
        return Candidate(
            role, name, Place(EVERYWHERE), GIVEN, "given", array.dims, unit, stub, lambda: array
        )
    raise UnitError(
        f"{keyword} is a bare {type(value).__name__}, which has no unit. Give a string such as "
        f'"{example}", a pint Quantity, a DataArray with a units attribute, or a variable\'s name.'
    )


def _from_text(keyword: str, text: str, role: str, example: str, survey: Survey) -> Candidate:
    known = [c for c in survey.candidates if c.role == role and text in (c.name, *c.aliases)]
    if known:
        return dataclasses.replace(known[0], rank=GIVEN, why="given")
    if text in survey.dataset.variables:
        variable = survey.dataset.variables[text]
        found = identify(text, variable, survey.unit(text))
        meaning = Meaning(role, found.meaning.where) if found else Meaning(role)
        place, select = survey.places(text, variable, meaning)[0]
        return survey.candidate(text, role, place, GIVEN, "given", select)
    match = _VALUE.fullmatch(text)
    if match is None or re.fullmatch(rf"\s*{units.NUMBER}\s*", text):
        names = ", ".join(map(str, list(survey.dataset.data_vars)[:30]))
        raise (UnitError if re.match(r"\s*[-+.\d]", text) else InputError)(
            f"{keyword}={text[:60]!r} is neither a variable nor a value with a unit, "
            f'such as "{example}".' + (f" The Dataset has: {names}." if names else "")
        )
    array = xr.DataArray(float(match[1]))
    place, label = Place(EVERYWHERE), text.strip()[:60]
    unit = survey.corrected(label, default=xr.Variable((), 0, {"units": match[2].strip()}))
    return Candidate(role, label, place, GIVEN, "given", (), unit, array.variable, lambda: array)
