"""What becomes of air that is lifted, mixed, cooled or frozen.

Each process gives a Dataset on which `.moist` works again, and which carries the condensate on
to the next process.
"""

import dataclasses
from collections.abc import Sequence
from numbers import Real
from typing import Literal, get_args

import numpy as np
import xarray as xr

from ..air import Air, Node, Operand, Result, field, fields, masked, positive_part
from ..air.declare import HasRequest
from ..air.papers import DAVIES_JONES, TSONIS
from ..air.parcels import ascent, other_air, state_results
from ..air.suspects import HUGE
from ..errors import InputError, check_option
from ..inputs import units
from ..inputs.geometry.given import Value
from ..inputs.variables import Quantity, magnitude, unit_of
from ..physics import humidity, lapse_rates
from ..physics import processes as physics
from ..physics.atmosphere import Phase

Process = Literal["pseudo", "reversible"]

_NEW_LEVELS = "lift_level"


@fields
def lift(air: Air, to: Value | Sequence[str], *, process: Process = "pseudo") -> dict[str, Result]:
    """The air after an adiabatic change of pressure.

    Parameters
    ----------
    to
        The new pressure. A DataArray is broadcast against the air; a list or an array without
        dimensions makes a new one, `lift_level`.
    process
        On the way up, "pseudo" drops all condensate and "reversible" keeps it. On the way down,
        both evaporate what the air holds, and are then dry-adiabatic.
    """
    check_option("process", process, get_args(Process))
    source = air.inputs.argument("to", _levels(air, to), [units.PRESSURE], "500 hPa")
    p = air.read(dataclasses.replace(source, adds_dimensions=True))
    r = air.call(humidity.mixing_ratio, air.q_lifted)
    T, r_after = air.call(physics.reversible, r=r, to=p, phase=_phase(air))
    held = positive_part(r + air.rl - r_after)
    state, paper = [T, air.call(humidity.mass_fraction, r_after), held], f"{TSONIS}, (7.53)"
    if process == "pseudo":
        risen = ascent(air, p)
        up = (risen.T, risen.q, masked(0.0, risen.T))
        state = [air.call(physics.up_or_down, *pair, to=p) for pair in zip(up, state, strict=True)]
        paper = f"{DAVIES_JONES}, (3.8)"
    T, q, held = state
    p = masked(p, T)
    return state_results(T, p, q, paper, f"{process} lift", held, ice=air.holds_ice)


@fields
def mix(
    air: Air, other: xr.Dataset | HasRequest, *, fraction: float | Value = 0.5
) -> dict[str, Result]:
    """The air after mixing with other air at constant pressure. Any excess vapour condenses.

    Parameters
    ----------
    other
        A Dataset or a MoistAir. If it is at another pressure, it is first brought to this
        air's, reversibly.
    fraction
        The share of `other` in the mass of the mixture, from 0 to 1.
    """
    second = other_air(air, "other", other)
    share = _fraction(air, fraction)
    totals = [_total_water(each) for each in (air, second)]
    T, r = second.call(physics.reversible, to=air.p, phase=_phase(second))
    rl = positive_part(totals[1] - r)
    enthalpies = [_enthalpy(air), air.call(physics.enthalpy, T, r, rl, _phase(second))]
    h, rt = (air.call(physics.mixed, *pair, *totals, share) for pair in (enthalpies, totals))
    return _equilibrium(
        air, h, rt, f"{TSONIS}, section 7.3.1", "mixing", ice=air.holds_ice and second.holds_ice
    )


@fields
def cool(air: Air, heat: Value) -> dict[str, Result]:
    """The air after losing heat at constant pressure, with the fog that forms.

    `heat` is per unit mass of the moist air, such as "12 kJ/kg". A negative one warms.
    """
    lost, rt = (
        air.argument("heat", heat, units.ENERGY, "12 kJ/kg", (-HUGE, HUGE)),
        _total_water(air),
    )
    h = air.call(physics.cooled, _enthalpy(air), rt, lost)
    return _equilibrium(air, h, rt, f"{TSONIS}, (7.84)", "cooling", ice=air.holds_ice)


@fields
def freeze(air: Air, liquid_water: Value) -> dict[str, Result]:
    """A supercooled cloud after it freezes at constant pressure and settles to ice saturation.

    `liquid_water` is all the liquid that the air holds, per unit mass of dry air: "5 g/kg", or
    "condensate" after another process. NaN where the air is above the triple point.
    """
    liquid = air.argument(
        "liquid_water", liquid_water, units.MASS_RATIO, "5 g/kg", air.limits("condensate")
    )
    ice = air.rl if air.holds_ice else 0.0
    frozen = air.call(physics.enthalpy, rl=ice, phase=air.atm.ice)
    h = frozen + air.call(physics.supercooled_enthalpy, rl=liquid)
    rt = air.r + ice + liquid
    return _equilibrium(air, h, rt, f"{TSONIS}, section 7.3.3", "freezing", ice=True)


@field
def condensation_rate(air: Air, updraft: Value) -> Result:
    """Water that saturated air at this T and p condenses as it rises, in kg per kg of air per s.

    `updraft` is its speed, such as "2 m/s".
    """
    speed = air.argument("updraft", updraft, units.SPEED, "2 m/s", (-500.0, 500.0))
    node = air.call(lapse_rates.condensation_rate, updraft=speed)
    return Result(node, "kg/kg/s", "condensation rate", f"{TSONIS}, example 7.5")


def _phase(air: Air) -> Phase:
    return air.atm.ice if air.holds_ice else air.atm.liquid


def _total_water(air: Air) -> Node:
    return air.r + air.rl


def _enthalpy(air: Air) -> Node:
    return air.call(physics.enthalpy, phase=_phase(air))


def _equilibrium(
    air: Air, h: Node, rt: Node, paper: str, method: str, *, ice: bool
) -> dict[str, Result]:
    T, r = air.call(physics.equilibrium, h, rt=rt, phase=air.atm.ice if ice else air.atm.liquid)
    p, q = masked(air.p, T), air.call(humidity.mass_fraction, r)
    return state_results(T, p, q, paper, method, positive_part(rt - r), ice=ice)


def _fraction(air: Air, fraction: object) -> Operand:
    if isinstance(fraction, Real):
        if not 0 <= float(fraction) <= 1:
            raise InputError(
                f"fraction={fraction!r}. Give the other air's share of the mass, from 0 to 1."
            )
        return float(fraction)
    if isinstance(fraction, xr.DataArray) and unit_of(fraction.variable) is None:
        fraction = fraction.assign_attrs(units="1")
    return air.argument("fraction", fraction, units.PURE, "50 %", (0.0, 1.0))


def _levels(air: Air, to: object) -> object:
    """Several pressures without a dimension, as a DataArray on a new one."""
    several = isinstance(to, list | tuple) or (
        isinstance(to, Quantity) and np.ndim(to.magnitude) == 1
    )
    if not several:
        return to
    sources = [air.inputs.argument("to", each, [units.PRESSURE], "500 hPa") for each in to]  # type: ignore[attr-defined]
    if any(source.candidate.dims for source in sources):
        raise InputError('A list for `to` takes single pressures, as in ["850 hPa", "500 hPa"].')
    pascals = [float(magnitude(s.candidate.load().variable)) * s.scale for s in sources]
    dim, taken = _NEW_LEVELS, air.inputs.dataset.dims
    while dim in taken:
        dim += "_"
    coordinate = xr.Variable(
        dim, np.array(pascals), {"units": "Pa", "long_name": "pressure lifted to"}
    )
    return xr.DataArray(coordinate, {dim: coordinate}, name="to")
