"""Density, heat capacity and energy."""

from ..air import Air, Result, field
from ..air.papers import ROMPS, TSONIS
from ..physics import properties as physics
from .levels import altitude


@field
def density(air: Air) -> Result:
    """Density of the moist air, in kg/m³."""
    return Result(
        air.call(physics.density), "kg/m^3", "air density", f"{TSONIS}, (7.8)", "air_density"
    )


@field
def absolute_humidity(air: Air) -> Result:
    """Density of the vapour, in kg/m³."""
    node, standard_name = (
        air.call(physics.absolute_humidity),
        "mass_concentration_of_water_vapor_in_air",
    )
    return Result(node, "kg/m^3", "absolute humidity", f"{TSONIS}, section 7.1.1", standard_name)


@field
def gas_constant(air: Air) -> Result:
    """Specific gas constant of the moist air, in J/(kg K)."""
    return Result(
        air.call(physics.gas_constant), "J/kg/K", "gas constant of moist air", f"{ROMPS}, (16)"
    )


@field
def heat_capacity(air: Air) -> Result:
    """Specific heat capacity of the moist air at constant pressure, in J/(kg K)."""
    return Result(
        air.call(physics.heat_capacity), "J/kg/K", "heat capacity of moist air", f"{ROMPS}, (17)"
    )


@field
def dry_static_energy(air: Air) -> Result:
    """cpd T + g z, in J/kg. z is the `height` above sea level."""
    return Result(
        air.call(physics.dry_static_energy, z=altitude(air)),
        "J/kg",
        "dry static energy",
        f"{ROMPS}, section 3",
    )


@field
def moist_static_energy(air: Air) -> Result:
    """cpd T + g z + L(T) q, in J/kg. z is the `height` above sea level."""
    return Result(
        air.call(physics.moist_static_energy, z=altitude(air)),
        "J/kg",
        "moist static energy",
        f"{TSONIS}, (7.20)",
    )
