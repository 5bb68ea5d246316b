"""What a column says of itself. Heights are above its lowest level above ground."""

from ..air import Air, Column, Result, field, log
from ..air.papers import DAIDZIC_LAPSE, TSONIS
from ..inputs.geometry.given import Value
from ..physics import cloud_levels, columns, humidity, lapse_rates, saturation
from ..physics.atmosphere import EARTH, ZERO_CELSIUS

MIXED_DEPTH = "100 hPa"

_LAPSE_RATE = f"{DAIDZIC_LAPSE}, (2)"
_LINEAR = "linear in ln p between levels"


@field
def environmental_lapse_rate(air: Air) -> Result:
    """-dT/dz at each level, in K/km. NaN at levels that are missing or under the ground."""
    column = Column(air, humid=False, by_pressure=False)
    node = column.scatter(column.call(columns.lapse_rate))
    name, method = "environmental lapse rate", "second-order differences"
    return Result(node, "K/km", name, _LAPSE_RATE, "air_temperature_lapse_rate", method)


@field
def layer_lapse_rate(air: Air, bottom: Value, top: Value) -> Result:
    """Mean -dT/dz between two levels, in K/km. NaN where either is outside the column.

    Parameters
    ----------
    bottom, top
        Pressures, such as "700 hPa", or heights above the lowest level, such as "3 km".
    """
    column = Column(air, humid=False, by_pressure=False)
    heights = []
    for name, value in (("bottom", bottom), ("top", top)):
        level, is_height = column.pressure_or_height(name, value)
        if not is_height:
            column.levels.inputs.require("pressure")
        heights.append(level if is_height else column.at(column.z, log(level)))
    below, above = (air.call(columns.interpolate, column.z, column.T, z) for z in heights)
    node = (below - above) / (heights[1] - heights[0]) * lapse_rates.PER_KM
    return Result(
        node, "K/km", "layer lapse rate", _LAPSE_RATE, "air_temperature_lapse_rate", _LINEAR
    )


@field
def stability(air: Air) -> Result:
    """Static stability at each level, as CF flags, stored as floats so that gaps are NaN.

    0 is an inversion, 1 absolutely stable, 2 conditionally unstable, 3 absolutely unstable.
    """
    column = Column(air, humid=True)
    rates = [
        column.call(columns.lapse_rate),
        column.call(lapse_rates.saturated, rl=0.0),
        column.call(lapse_rates.unsaturated),
    ]
    flags: dict[str, str | range] = {
        "flag_values": range(len(columns.STABILITY)),
        "flag_meanings": " ".join(columns.STABILITY),
    }
    node = column.scatter(air.call(columns.stability, *rates))
    return Result(node, "1", "static stability", DAIDZIC_LAPSE, method="lapse rates", attrs=flags)


@field
def precipitable_water(air: Air) -> Result:
    """Mass of vapour over a square metre, between the lowest and highest levels, in kg/m²."""
    node = Column(air, humid=True).call(columns.precipitable_water)
    standard_name, paper = "atmosphere_mass_content_of_water_vapor", f"{TSONIS}, problem 7.19"
    return Result(node, "kg/m^2", "precipitable water", paper, standard_name, "trapezoidal rule")


@field
def freezing_level(air: Air) -> Result:
    """Lowest height at 0 °C or colder, in m: 0 where it freezes at the ground."""
    column = Column(air, humid=False, by_pressure=False)
    melting = air.atmosphere.Ttrip - (EARTH.Ttrip - ZERO_CELSIUS)
    node = air.call(columns.first_crossing, column.T, column.z, melting)
    return Result(
        node,
        "m",
        "freezing level above the lowest level",
        f"{TSONIS}, section 7.3.3",
        method=_LINEAR,
    )


@field
def ccl(air: Air) -> Result:
    """Convective condensation level, in m.

    It is the lowest height at which the column's temperature would saturate the air from the
    bottom, and so the base of the cloud that heating from below makes.
    """
    column = Column(air, humid=True)
    carried = column.call(humidity.log_vapor_pressure, column.lowest(column.r))
    dewpoint = column.call(saturation.saturation_temperature, carried, air.atm.liquid)
    node = air.call(columns.first_crossing, column.T - dewpoint, column.z, 1e-9)
    name = "convective condensation level above the lowest level"
    return Result(node, "m", name, f"{TSONIS}, (7.4)", method=_LINEAR)


@field
def mixing_condensation_level(air: Air, *, depth: Value = MIXED_DEPTH) -> Result:
    """Height at which a well-mixed layer would saturate, in m. Cloud forms if it is inside.

    `depth` is that of the layer, as a pressure or a height.
    """
    node = Column(air, humid=True).mixed_layer(depth).call(cloud_levels.level_height)
    name = "mixing condensation level above the lowest level"
    return Result(node, "m", name, f"{TSONIS}, section 7.3.2")
