"""How hot the air feels. For the wet bulb, see `temperatures`."""

from typing import Literal

from ..air import Air, Result, field
from ..errors import check_option
from ..physics import heat


@field
def heat_index(air: Air, *, method: Literal["nws"] = "nws") -> Result:
    """The National Weather Service's heat index, with its adjustments, in K.

    It is a fit to hot weather, and means little above 50 °C or in saturated air above 32 °C.
    """
    check_option("method", method, ("nws",))
    air.require_earth("The heat index")
    node, standard_name = air.call(heat.nws_heat_index), "heat_index_of_air_temperature"
    return Result(node, "K", "heat index", "Rothfusz (1990)", standard_name, method)


@field
def humidex(air: Air) -> Result:
    """Environment Canada's humidex, in K. The number in a forecast is this in °C."""
    air.require_earth("The humidex")
    return Result(air.call(heat.humidex), "K", "humidex", "Masterton and Richardson (1979)")
