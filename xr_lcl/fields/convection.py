"""Parcels lifted through their columns: profiles, CAPE and CIN."""

from typing import Literal, get_args

import xarray as xr

from ..air import Air, Column, Node, Parcel, Result, alongside, constant, exp, field, fields, log
from ..air.declare import HasRequest
from ..air.papers import DAVIES_JONES, ROMPS
from ..air.parcels import ascent, other_air, state_results
from ..engine.nodes import sources_of
from ..errors import InputError, check_option
from ..inputs.geometry.given import Value
from ..physics import cloud_levels, properties
from ..physics import convection as physics
from .cloud_levels import LCL_STANDARD_NAME
from .environment import MIXED_DEPTH

Kind = Literal["surface", "mixed_layer", "most_unstable"]
Start = Kind | xr.Dataset | HasRequest

_UNSTABLE_DEPTH = "300 hPa"
_LIFTED_INDEX_PRESSURE = 5e4
_ASCENT = f"{ROMPS}, (22); {DAVIES_JONES}, (3.8)"


@fields
def parcel(air: Air, *, kind: Kind = "surface", depth: Value | None = None) -> dict[str, Result]:
    """A column's parcel: its temperature in K, pressure in Pa and specific humidity in kg/kg.

    Parameters
    ----------
    kind
        "surface" is the lowest level above ground. "mixed_layer" has the mass-weighted θ and q
        of the lowest `depth`, and "most_unstable" its largest θE.
    depth
        A pressure or a height. By default 100 hPa and 300 hPa for those two.
    """
    check_option("kind", kind, get_args(Kind))
    if kind == "surface" and depth is not None:
        raise InputError(
            'A "surface" parcel has no depth. Choose "mixed_layer" or "most_unstable".'
        )
    start = _choose(Column(air, humid=True), kind, depth)
    return state_results(start.T, start.p, start.q, _ASCENT, f"{kind} parcel")


@field
def parcel_profile(air: Air, *, parcel: Start = "surface") -> Result:
    """Temperature of a lifted parcel at each level, in K. NaN below its start.

    It rises dry to its LCL, then along the pseudoadiabat. `parcel` is a `kind` of the method
    `parcel`, or a Dataset or MoistAir that holds the starting air.
    """
    column, start = column_and_parcel(air, parcel, humid=isinstance(parcel, str))
    T = air.call(physics.from_start, ascent(start, column.p_as_given).T, column.p_as_given, start.p)
    T = alongside(T, column.levels.T)
    return Result(T, "K", "temperature of the lifted parcel", _ASCENT, method=_method(parcel))


@field
def cape(air: Air, *, parcel: Start = "surface") -> Result:
    """Convective available potential energy, in J/kg. See `convection`."""
    column, start = column_and_parcel(air, parcel, humid=True)
    return _cape(_energy(column, start)[0], parcel)


@fields
def convection(air: Air, *, parcel: Start = "surface") -> dict[str, Result]:
    """CAPE and CIN in J/kg, the lifted index in K, and the LCL, LFC and EL in m and in Pa.

    Buoyancy is the difference of virtual temperatures. The largest buoyant layer above the LCL
    gives CAPE; its base is the LFC, and its top the EL, which is NaN if the data end first. CIN
    is the negative area below the LFC, as a positive number. With no buoyant layer, both are 0.
    The lifted index is the environment's temperature less the parcel's at 500 hPa. Heights are
    above the lowest level. `parcel` is as for `parcel_profile`.
    """
    column, start = column_and_parcel(air, parcel, humid=True)
    energy, inhibition, log_p_lfc, log_p_el = _energy(column, start)
    p_lcl, method = start.call(cloud_levels.level_pressure), _method(parcel)
    at_500 = air.call(
        physics.from_start,
        ascent(start, constant(_LIFTED_INDEX_PRESSURE)).T,
        _LIFTED_INDEX_PRESSURE,
        start.p,
    )
    around = column.at(column.T, log(_LIFTED_INDEX_PRESSURE))
    results = {
        "cape": _cape(energy, parcel),
        "cin": Result(
            inhibition,
            "J/kg",
            "convective inhibition",
            _ASCENT,
            "atmosphere_convective_inhibition",
            method,
        ),
        "lifted_index": Result(
            around - at_500, "K", "lifted index", _ASCENT, method=method, is_difference=True
        ),
    }
    for name, level, log_p, standard_name in (
        (
            "lcl",
            "lifting condensation level",
            log(p_lcl),
            LCL_STANDARD_NAME,
        ),
        ("lfc", "level of free convection", log_p_lfc, "atmosphere_level_of_free_convection"),
        ("el", "equilibrium level", log_p_el, None),
    ):
        p = p_lcl if name == "lcl" else exp(log_p)
        height = column.at(column.z, log_p)
        results[name] = Result(
            height, "m", f"{level} above the lowest level", _ASCENT, standard_name, method
        )
        results[f"{name}_pressure"] = Result(
            p, "Pa", f"pressure at the {level}", _ASCENT, method=method
        )
    return results


def _cape(node: Node, parcel: Start) -> Result:
    name = "convective available potential energy"
    return Result(
        node, "J/kg", name, _ASCENT, f"atmosphere_{name.replace(' ', '_')}", _method(parcel)
    )


def _method(parcel: Start) -> str:
    return f"pseudoadiabatic ascent of the {parcel if isinstance(parcel, str) else 'given'} parcel"


def _choose(column: Column, kind: str, depth: Value | None = None) -> Parcel:
    profiles = (column.T, column.p, column.q)
    if kind == "surface":
        return column.parcel(*map(column.lowest, profiles))
    if kind == "mixed_layer":
        return column.mixed_layer(MIXED_DEPTH if depth is None else depth)
    top = column.pressure_above(_UNSTABLE_DEPTH if depth is None else depth)
    return column.parcel(*(column.call(physics.most_unstable, top=top, x=x) for x in profiles))


def column_and_parcel(air: Air, parcel: Start, *, humid: bool) -> tuple[Column, Parcel]:
    column = Column(air, humid=humid)
    if isinstance(parcel, str):
        check_option("parcel", parcel, get_args(Kind))
        return column, _choose(column, parcel)
    given = other_air(air, "parcel", parcel)
    for source in sources_of(given.T, given.p, given.q):
        column.check_flat("parcel", source)
    return column, column.parcel(given.T, given.p, given.q)


def _energy(column: Column, start: Parcel) -> tuple[Node, ...]:
    def buoyancy(lifted: Parcel, around: Node) -> Node:
        return lifted.call(properties.virtual_temperature) - around

    at_lcl = Parcel(
        start,
        start.call(cloud_levels.level_temperature),
        start.call(cloud_levels.level_pressure),
        start.q_lifted,
    )
    nodes = [buoyancy(ascent(start, column.p), column.Tv)]
    for point in (Parcel(start, start.T, start.p, start.q_lifted), at_lcl):
        nodes += [point.log_p, buoyancy(point, column.at(column.Tv, point.log_p))]
    return column.call(physics.buoyant_energy, column.log_p, *nodes)
