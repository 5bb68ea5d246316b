"""Each measure of humidity, from any other."""

from collections.abc import Callable
from typing import Literal, get_args

from ..air import Air, Result, exp, field
from ..air.papers import DAVIES_JONES, ROMPS, TSONIS
from ..errors import InputError, check_option
from ..physics import empirical_saturation as empirical
from ..physics import humidity as physics
from ..physics import saturation

Over = Literal["liquid", "ice", "ice_below_freezing", "ecmwf", "gfs"]
Curve = Literal["romps", "sonntag", "murphy_koop", "wagner", "bolton"]

_CURVES: dict[str, tuple[tuple[Callable[[float], float], ...], str]] = {
    "sonntag": ((empirical.sonntag_liquid, empirical.sonntag_ice), f"{ROMPS}, (A4), (A1)"),
    "murphy_koop": (
        (empirical.murphy_koop_liquid, empirical.murphy_koop_ice),
        f"{ROMPS}, (A5), (A2)",
    ),
    "wagner": ((empirical.wagner_liquid, empirical.wagner_ice), f"{ROMPS}, (A6), (A3)"),
    "bolton": ((empirical.bolton_liquid, empirical.bolton_liquid), f"{DAVIES_JONES}, appendix"),
}
_SATURATION = f"{ROMPS}, (4), (5)"


def _over(what: str, over: str) -> str:
    return what if over == "liquid" else f"{what} over {over.replace('_', ' ')}"


@field
def vapor_pressure(air: Air) -> Result:
    """Partial pressure of the vapour, in Pa."""
    return Result(air.e, "Pa", "vapor pressure", _SATURATION, "water_vapor_partial_pressure_in_air")


@field
def saturation_vapor_pressure(
    air: Air, *, over: Over = "liquid", method: Curve = "romps"
) -> Result:
    """Vapour pressure at saturation, in Pa.

    Parameters
    ----------
    over
        "liquid", "ice", or a blend of the two: "ice_below_freezing", "ecmwf" or "gfs".
    method
        "romps" is the curve that every other field uses. The rest are fits to measurements;
        "bolton" is for liquid only.
    """
    check_option("method", method, get_args(Curve))
    curves, paper = _CURVES.get(method, ((), _SATURATION))
    if curves:
        air.require_earth(f"method={method!r}", 'Use method="romps".')
    log_es = air.log_saturation(over, [air.call(curve) for curve in curves])
    if method == "bolton" and over != "liquid":
        raise InputError('Bolton\'s curve is for liquid only. Use over="liquid" or another method.')
    node = exp(log_es)
    name = _over("saturation vapor pressure", over)
    return Result(node, "Pa", name, paper, method=method, attrs={"over": over})


@field
def vapor_pressure_deficit(air: Air) -> Result:
    """Saturation vapour pressure over liquid less the vapour pressure, in Pa."""
    node = air.call(physics.vapor_pressure_deficit)
    return Result(
        node, "Pa", "vapor pressure deficit", _SATURATION, "water_vapor_saturation_deficit_in_air"
    )


@field
def relative_humidity(air: Air, *, over: Over = "liquid") -> Result:
    """Relative humidity, in %. `over` is as for `saturation_vapor_pressure`."""
    node = air.call(physics.relative_humidity, log_reference=air.log_saturation(over))
    name = _over("relative humidity", over)
    return Result(node, "%", name, f"{TSONIS}, (7.7)", "relative_humidity", attrs={"rh_over": over})


@field
def specific_humidity(air: Air) -> Result:
    """Mass of vapour per mass of moist air, in kg/kg."""
    return Result(air.q, "kg/kg", "specific humidity", f"{TSONIS}, (7.6)", "specific_humidity")


@field
def mixing_ratio(air: Air) -> Result:
    """Mass of vapour per mass of dry air, in kg/kg."""
    return Result(air.r, "kg/kg", "mixing ratio", f"{TSONIS}, (7.3)", "humidity_mixing_ratio")


@field
def saturation_mixing_ratio(air: Air, *, over: Over = "liquid") -> Result:
    """Mixing ratio at saturation, in kg/kg. NaN where water would boil."""
    node = air.call(physics.mixing_ratio_at, air.log_saturation(over))
    name = _over("saturation mixing ratio", over)
    return Result(node, "kg/kg", name, f"{TSONIS}, (7.4)", attrs={"over": over})


@field
def dewpoint(air: Air) -> Result:
    """Temperature at which the vapour would saturate over liquid, in K. NaN for dry air."""
    return Result(air.Td, "K", "dewpoint", f"{ROMPS}, (4)", "dew_point_temperature")


@field
def frost_point(air: Air) -> Result:
    """Temperature at which the vapour would saturate over ice, in K. NaN for dry air."""
    node = air.call(saturation.saturation_temperature, phase=air.atm.ice)
    return Result(node, "K", "frost point", f"{ROMPS}, (5)")


@field
def dewpoint_depression(air: Air) -> Result:
    """Temperature less dewpoint, in K."""
    node = air.T - air.Td
    return Result(
        node,
        "K",
        "dewpoint depression",
        f"{ROMPS}, (4)",
        "dew_point_depression",
        is_difference=True,
    )
