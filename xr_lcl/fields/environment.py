"""What a column says of itself. Heights are above ground."""

from typing import Literal, get_args

from ..air import (
    Air,
    Column,
    Node,
    Operand,
    Parcel,
    Result,
    constant,
    field,
    fields,
    if_over,
    log,
    otherwise,
)
from ..air.lifting import MIXED_DEPTH, chosen_parcel
from ..air.papers import DAIDZIC_LAPSE, TSONIS
from ..engine import plausibility
from ..errors import check_option
from ..inputs.geometry.given import Value
from ..physics import cloud_levels, columns, humidity, lapse_rates, properties, saturation
from ..physics import stability as physics
from ..physics.atmosphere import EARTH, ZERO_CELSIUS
from ..physics.elementary import INF, NAN
from .temperatures import isobaric_wet_bulb

Crossing = Literal["lowest", "highest"]

LINEAR = "linear in ln p between levels"

_LAPSE_RATE = f"{DAIDZIC_LAPSE}, (2)"
_DIFFERENCES = "second-order differences"
_ROUNDING = 1e-9  # K
_UNDER_STRATOPAUSE = 0.1  # of the ground's pressure; far above it the air may thaw again


@field
def environmental_lapse_rate(air: Air) -> Result:
    """-dT/dz at each level, in K/km. NaN at levels that are missing or under the ground."""
    column = Column(air, by_pressure=False)
    node, name = column.scatter(_lapse_rate(column)), "environmental lapse rate"
    return Result(node, "K/km", name, _LAPSE_RATE, "air_temperature_lapse_rate", _DIFFERENCES)


def _lapse_rate(column: Column) -> Node:
    return column.gradient(column.T) * -lapse_rates.PER_KM


@field
def layer_lapse_rate(air: Air, bottom: Value, top: Value) -> Result:
    """Mean -dT/dz between two levels, in K/km. NaN where either is outside the column.

    Parameters
    ----------
    bottom, top
        Pressures, such as "700 hPa", or heights above ground, such as "3 km".
    """
    column = Column(air, by_pressure=False)
    ends = column.level("bottom", bottom), column.level("top", top)
    below, above = (column.at(column.T, column.log_p_of(end)) for end in ends)
    node = (below - above) / (column.z_of(ends[1]) - column.z_of(ends[0])) * lapse_rates.PER_KM
    return Result(
        node, "K/km", "layer lapse rate", _LAPSE_RATE, "air_temperature_lapse_rate", LINEAR
    )


@field
def stability(air: Air) -> Result:
    """Static stability at each level, as CF flags, stored as floats so that gaps are NaN.

    0 is an inversion, 1 absolutely stable, 2 conditionally unstable, 3 absolutely unstable.
    """
    column = Column(air)
    rates = [
        _lapse_rate(column),
        column.call(lapse_rates.saturated, rl=0.0),
        column.call(lapse_rates.unsaturated, column.q_everywhere),
    ]
    flags: dict[str, str | range] = {
        "flag_values": range(len(physics.STABILITY)),
        "flag_meanings": " ".join(physics.STABILITY),
    }
    node = column.scatter(air.call(physics.stability, *rates))
    return Result(node, "1", "static stability", DAIDZIC_LAPSE, method="lapse rates", attrs=flags)


@field
def brunt_vaisala_squared(air: Air, *, saturated: bool = False) -> Result:
    """Square of the buoyancy frequency at each level, in 1/s².

    It is that of θv, or of θ in data without humidity. With `saturated`, it is what the air would
    have if it were saturated, after Durran and Klemp (1982).
    """
    check_option("saturated", saturated, (False, True))
    column, T = Column(air), None
    if not saturated and column.has_humidity:
        T = column.call(properties.virtual_temperature, q=column.q_everywhere)
        column.taking_dry_air(column.p_ground)
    theta = column.call(properties.dry_adiabat, T or column.T, to=air.atm.p0)
    growth, name = column.gradient(theta) / theta, "square of the Brunt-Vaisala frequency"
    if not saturated:
        standard_name = "square_of_brunt_vaisala_frequency_in_air"
        return Result(
            column.scatter(column.g * growth),
            "1/s^2",
            name,
            "Durran and Klemp (1982), (1)",
            standard_name,
            _DIFFERENCES,
        )
    # rs falls nearly exponentially, so its logarithm has the better differences.
    drying = column.rs * column.gradient(log(column.rs))
    node = column.call(
        physics.saturated_buoyancy_frequency, log_theta_per_z=growth, rs_per_z=drying
    )
    return Result(
        column.scatter(node),
        "1/s^2",
        f"{name} of saturated air",
        "Durran and Klemp (1982), (36)",
        method=_DIFFERENCES,
    )


@field
def precipitable_water(
    air: Air, *, bottom: Value | None = None, top: Value | None = None
) -> Result:
    """Mass of vapour over a square metre, in kg/m². It ends where the humidity does.

    `bottom` and `top` are pressures or heights above ground. NaN if the bottom is under the ground.
    """
    column = Column(air)
    low, high = column.layer(bottom, top)
    p_bottom: Operand = INF if low is None else column.p_of(low)
    p_top: Operand = (
        0.0 if high is None else otherwise(column.p_of(high), if_over(0.0, high.node, 0.0))
    )
    found = column.integral(column.q / column.g, p_bottom, p_top)
    first, last = found.last("p_first"), found.last("p_last")
    node = air.call(columns.spanned, found.last("total"), first, last, p_bottom, 0.0)
    node = if_over(node, p_bottom - p_top, 0.0)
    _warn_if_cut_short(column, node, first if low is None else NAN, last, p_top)
    standard_name, paper = "atmosphere_mass_content_of_water_vapor", f"{TSONIS}, problem 7.19"
    whole = low is None and high is None
    standard_name = standard_name if whole else "mass_content_of_water_vapor_in_atmosphere_layer"
    return Result(node, "kg/m^2", "precipitable water", paper, standard_name, "trapezoidal rule")


def _warn_if_cut_short(
    column: Column, water: Node, first: Operand, last: Node, top: Operand
) -> None:
    """`first` and `last` are the pressures between which there is humidity."""
    if column.levels.inputs.optional("temperature"):
        T, ground = column.at(column.T, log(last)), column.p_ground
    else:
        # Air is no colder than its dewpoint. Without a temperature, only a gap tells of an end.
        levels = column.profile(column.p_as_given)
        ground = column.fold(columns.first, levels).last("value")
        end = Parcel(column, constant(NAN), last, column.at(column.q, log(last)))
        T = if_over(end.Td, last, column.fold(columns.last, levels, levels).last("x_seen"))
    column.levels.warn_if(
        column.bind(plausibility.ends_moist, water, T, last, top, ground - first),
        "The humidity of some columns ends in air warmer than 253 K, or starts above the ground, "
        "so their precipitable water is too low. Supply more levels, or give bottom and top.",
    )


@field
def freezing_level(air: Air, *, crossing: Crossing = "lowest") -> Result:
    """Height at which the air cools to 0 °C, in m.

    The "lowest" is 0 where it freezes at the ground. Above the "highest" it stays frozen.
    """
    column = Column(air, by_pressure=False)
    node, name = _melting(column, column.T, crossing), "freezing level above the lowest level"
    return Result(node, "m", name, f"{TSONIS}, section 7.3.3", method=LINEAR)


@field
def wet_bulb_zero(air: Air, *, crossing: Crossing = "lowest") -> Result:
    """Height at which the isobaric wet bulb falls to 0 °C, in m. See `freezing_level`."""
    column = Column(air)
    bulb = isobaric_wet_bulb(Parcel(column, column.T, column.p, column.q_bridged))
    node, name = _melting(column, bulb, crossing), "wet-bulb zero above the lowest level"
    return Result(node, "m", name, f"{TSONIS}, (7.22)", method=LINEAR)


def _melting(column: Column, T: Node, crossing: str) -> Node:
    check_option("crossing", crossing, get_args(Crossing))
    melting = column.atmosphere.Ttrip - (EARTH.Ttrip - ZERO_CELSIUS)
    if crossing == "highest":
        T = if_over(T, column.p, column.p_ground * _UNDER_STRATOPAUSE)
    return _falls_to(column, T, melting, highest=crossing == "highest")


def _falls_to(column: Column, x: Node, limit: float, *, highest: bool = False) -> Node:
    return column.fold(columns.crossing, x, limit=limit, highest=float(highest)).last("value")


@field
def boundary_layer_height(air: Air) -> Result:
    """Height at which θv first exceeds that of the bottom air, in m."""
    column = Column(air)
    Tv = column.call(properties.virtual_temperature, q=column.q_bridged)
    theta = column.call(properties.dry_adiabat, Tv, to=air.atm.p0)
    node = _falls_to(column, column.at_ground(theta) - theta, -_ROUNDING)
    node = otherwise(if_over(node, node, 1e-3), 0.0 * node)  # what that margin leaves is 0
    name, standard_name = "boundary layer height", "atmosphere_boundary_layer_thickness"
    return Result(node, "m", name, "Holzworth (1964)", standard_name, "parcel method")


@field
def tropopause(air: Air) -> Result:
    """Height of the WMO's lapse-rate tropopause, in m. NaN unless the data reach 2 km above it."""
    return _tropopause(Column(air, by_pressure=False))["tropopause"]


@fields("tropopause", "tropopause_pressure", "tropopause_temperature")
def tropopause_state(air: Air) -> dict[str, Result]:
    """Height in m, pressure in Pa and temperature in K of the tropopause."""
    return _tropopause(Column(air))


def _tropopause(column: Column) -> dict[str, Result]:
    column.require_earth("The WMO's tropopause")
    found = column.fold(physics.tropopause)
    z, p, T = (
        column.call(physics.if_sure, found.last(f"{x}_base"), found.last("is_sure")) for x in "zpT"
    )
    paper, method = "WMO (1957)", "lapse rate"
    return {
        "tropopause": Result(z, "m", "tropopause above the lowest level", paper, method=method),
        "tropopause_pressure": Result(
            p, "Pa", "pressure at the tropopause", paper, "tropopause_air_pressure", method
        ),
        "tropopause_temperature": Result(
            T, "K", "temperature at the tropopause", paper, "tropopause_air_temperature", method
        ),
    }


@field
def ccl(air: Air) -> Result:
    """Convective condensation level, in m.

    It is the lowest height at which the column's temperature would saturate the air from the
    bottom, and so the base of the cloud that heating from below makes.
    """
    column = Column(air)
    r = air.call(humidity.mixing_ratio, column.bottom.last("q_humid"))
    dewpoint = column.call(
        saturation.saturation_temperature,
        column.call(humidity.log_vapor_pressure, r),
        air.atm.liquid,
    )
    node = _falls_to(column, column.T - dewpoint, _ROUNDING)
    name = "convective condensation level above the lowest level"
    return Result(node, "m", name, f"{TSONIS}, (7.4)", method=LINEAR)


@field
def mixing_condensation_level(air: Air, *, depth: Value = MIXED_DEPTH) -> Result:
    """Height at which a well-mixed layer would saturate, in m. Cloud forms if it is inside.

    `depth` is that of the layer, as a pressure or a height.
    """
    node = chosen_parcel(air, Column(air), "mixed_layer", depth).call(cloud_levels.level_height)
    name = "mixing condensation level above the lowest level"
    return Result(node, "m", name, f"{TSONIS}, section 7.3.2")
