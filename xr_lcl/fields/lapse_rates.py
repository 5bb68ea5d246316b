"""How fast a rising parcel cools. Each is in K/km, and positive when it cools upward."""

from typing import Literal, get_args

from ..air import Air, Result, field, masked
from ..air.papers import DAIDZIC_LAPSE, DAVIES_JONES, TSONIS
from ..errors import check_option
from ..physics import daidzic
from ..physics import lapse_rates as physics

Saturated = Literal["pseudo", "reversible", "daidzic", "tsonis"]
Dewpoint = Literal["exact", "daidzic"]


@field
def dry_lapse_rate(air: Air) -> Result:
    """g / cpd, in K/km, wherever there is a temperature."""
    node = air.call(physics.unsaturated, q=0.0)
    if air.inputs.air_sets and air.inputs.candidates("temperature"):
        node = masked(node, air.T)
    return Result(node, "K/km", "dry adiabatic lapse rate", f"{DAIDZIC_LAPSE}, (9)")


@field
def unsaturated_lapse_rate(air: Air) -> Result:
    """g / cpm: the rate of moist air below its LCL, in K/km."""
    node = air.call(physics.unsaturated)
    return Result(node, "K/km", "unsaturated adiabatic lapse rate", f"{TSONIS}, (7.29)")


@field
def saturated_lapse_rate(air: Air, *, method: Saturated = "pseudo") -> Result:
    """The rate of saturated air at this temperature and pressure, in K/km.

    Parameters
    ----------
    method
        "pseudo" carries no condensate. "reversible" carries that of a Dataset from `lift`,
        `mix` or `cool`, and so is the same in clear air. "daidzic" and "tsonis" are textbook
        approximations.
    """
    check_option("method", method, get_args(Saturated))
    if method == "daidzic":
        air.require_earth('method="daidzic"', 'Use method="pseudo".')
        node, paper = air.call(daidzic.saturated_lapse_rate), f"{DAIDZIC_LAPSE}, (25)"
    elif method == "tsonis":
        node, paper = air.call(physics.tsonis_saturated), f"{TSONIS}, (7.71)"
    elif method == "reversible":
        node, paper = air.call(physics.saturated), f"{DAVIES_JONES}, (3.5)"
    else:
        node, paper = air.call(physics.saturated, rl=0.0), f"{DAVIES_JONES}, (3.8)"
    return Result(node, "K/km", "saturated adiabatic lapse rate", paper, method=method)


@field
def dewpoint_lapse_rate(air: Air, *, method: Dewpoint = "exact") -> Result:
    """The rate at which a rising parcel's dewpoint falls below its LCL, in K/km."""
    check_option("method", method, get_args(Dewpoint))
    if method == "daidzic":
        air.require_earth('method="daidzic"', 'Use method="exact".')
        node, paper = air.call(daidzic.dewpoint_lapse_rate), f"{DAIDZIC_LAPSE}, (38)"
    else:
        node, paper = air.call(physics.dewpoint), f"{TSONIS}, (7.43)"
    return Result(node, "K/km", "dewpoint lapse rate", paper, method=method)
