"""Where the air is, and any array at a level or over a layer."""

from collections.abc import Sequence
from typing import Literal, get_args

import xarray as xr

from ..air import Air, Column, Node, Result, alongside, field, if_over, log, masked, otherwise
from ..air.level_air import LevelAir, level_in
from ..engine import plausibility
from ..errors import InputError, check_option
from ..inputs.choice.sources import Source
from ..inputs.geometry.given import Value
from ..inputs.variables import attribute
from .environment import LINEAR

Datum = Literal["sea_level", "ground"]

_OWN = "xr_lcl, docs/inputs.md and docs/columns.md"
_AS_READ = "as read or derived"
_HYPSOMETRIC = "as read, or by the hypsometric equation"


@field
def temperature(air: Air) -> Result:
    """The temperature that was read or derived, in K."""
    return Result(air.T, "K", "air temperature", _OWN, "air_temperature", _AS_READ)


@field
def pressure(air: Air) -> Result:
    """The pressure that was read or derived, in Pa."""
    node = alongside(air.p, air.optional("temperature"))
    return Result(node, "Pa", "air pressure", _OWN, "air_pressure", _AS_READ)


@field
def height(air: Air, *, datum: Datum = "sea_level") -> Result:
    """The height that was read or derived, in m.

    Heights that the data lack come from the hypsometric equation, and above sea level they need
    `surface_height`. The "ground" is the lowest level with a temperature and a pressure.
    """
    check_option("datum", datum, get_args(Datum))
    if datum == "sea_level":
        node, name, standard_name = _checked_altitude(air), "sea level", "altitude"
    else:
        node, name, standard_name = _above_ground(air), "ground", "height"
    up = {"positive": "up"}
    return Result(node, "m", f"height above {name}", _OWN, standard_name, _HYPSOMETRIC, attrs=up)


def _above_ground(air: Air) -> Node:
    if isinstance(air, LevelAir):
        return air.of(air.column.z)
    if air.inputs.is_screen:
        return masked(0.0, air.T)
    column = Column(air, by_pressure=False)
    return column.scatter(column.z)


def altitude(air: Air) -> Node:
    """Height above sea level: as it is given, or else that of the column."""
    inputs = air.inputs
    if isinstance(air, LevelAir) or inputs.find("height") or inputs.vertical is None:
        return air.z
    if inputs.find("surface_height") is None or not (
        inputs.find("pressure") or inputs.height_above_ground()
    ):
        return air.z  # which says what is missing
    column = Column(air, by_pressure=False)
    return column.scatter(column.z) + column.z_ground


def _checked_altitude(air: Air) -> Node:
    if isinstance(air, LevelAir) or air.inputs.is_screen:
        return air.z
    aloft, _ = air.inputs.column()
    has_column = aloft.vertical is not None and aloft.find("temperature")
    if aloft.find("height") and not (has_column and aloft.inventory.kind(aloft.vertical)):
        return air.beside(aloft).z  # the rows of a table need not be a column
    if not has_column:
        return air.z
    column = Column(air, by_pressure=False)
    node = column.scatter(column.z) + column.z_ground
    return otherwise(node, column.levels.z) if aloft.find("height") else node


@field
def thickness(air: Air, bottom: Value, top: Value) -> Result:
    """Height between two pressures, in m. NaN where either is outside the column."""
    column = Column(air)
    below, above = (column.at(column.z, column.log_p_of(end)) for end in column.bounds(bottom, top))
    standard_name = "atmosphere_layer_thickness_expressed_as_geopotential_height_difference"
    return Result(above - below, "m", "thickness", _OWN, standard_name, _HYPSOMETRIC)


@field
def interpolate(air: Air, array: str | xr.DataArray, level: Value | Sequence[str]) -> Result:
    """An array on the air's levels, such as a wind, at a level, and in its own unit.

    `array` is a DataArray or a variable's name, and `level` is as for `at`.
    """
    column = Column(air, by_pressure=False)
    source, profile = _profile(column, array)
    log_p = column.log_p_of(level_in(column, level))
    return _like(source, column.at(profile, log_p), "", LINEAR)


@field
def layer_mean(air: Air, array: str | xr.DataArray, bottom: Value, top: Value) -> Result:
    """Mean by mass of any array on the air's levels, in its own unit.

    `bottom` and `top` are pressures or heights above ground. NaN unless the array spans them.
    """
    column = Column(air)
    source, profile = _profile(column, array)
    low, high = map(column.p_of, column.bounds(bottom, top))
    node = column.mean(profile, low, high)
    if column.screen:
        in_air = if_over(column.at(profile, log(high)), column.p_ground + 0.1, low)
        air.warn_if(
            air.bind(plausibility.lacks, in_air, node),
            f"{source.candidate.name!r} has no value in the 2 m air, so a mean from there is NaN. "
            "To start from the lowest level, use ds.moist.levels.",
        )
    return _like(source, node, "layer mean of ", "mean by mass")


def _profile(column: Column, array: object) -> tuple[Source, Node]:
    source = column.levels.inputs.array(array)
    if column.dim not in source.candidate.dims and source.level_unit is None:
        raise InputError(
            f"{source.candidate.name!r} does not lie on the air's levels, {column.dim!r}. Its "
            f"dimensions are {source.candidate.dims}. Rename or unstagger it."
        )
    return source, column.profile(column.levels.as_it_is(source))


def _like(source: Source, node: Node, prefix: str, method: str) -> Result:
    variable = source.candidate.variable
    name = prefix + (attribute(variable, "long_name") or source.candidate.name)
    kept = {
        key: attribute(variable, key)
        for key in ("units_metadata", "rh_over")
        if key in variable.attrs
    }
    standard_name = attribute(variable, "standard_name") or None
    return Result(node, source.candidate.unit or "", name, _OWN, standard_name, method, attrs=kept)
