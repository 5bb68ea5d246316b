"""MoistAir, the `.moist` accessor: the table of contents."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, TypedDict, Unpack

import xarray as xr

from . import display
from .air import declare
from .fields import (
    cloud_levels,
    environment,
    humidity,
    lapse_rates,
    processes,
    properties,
    temperatures,
)
from .fields import convection as convective
from .fields import sensitivity as response
from .fields.humidity import Over
from .inputs.advice.explain import explained
from .inputs.geometry.given import Value
from .inputs.meaning.names import LEVELS, SURFACE
from .inputs.request import Request
from .inputs.resolve import resolve
from .physics.atmosphere import Atmosphere

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from metpy.plots import SkewT


class Keywords(TypedDict, total=False):
    temperature: Value | None
    pressure: Value | None
    specific_humidity: Value | None
    mixing_ratio: Value | None
    vapor_pressure: Value | None
    dewpoint: Value | None
    dewpoint_depression: Value | None
    frost_point: Value | None
    relative_humidity: Value | None
    wet_bulb: Value | None
    height: Value | None
    surface_height: Value | None
    surface_pressure: Value | None
    gravity: Value | None
    units: Mapping[str, str] | None
    rh_over: Over | None
    vertical: Hashable | None
    atmosphere: Atmosphere | None


@xr.register_dataset_accessor("moist")  # type: ignore[no-untyped-call]
class MoistAir:
    """Moist thermodynamics of a Dataset, or of loose arrays and values.

    ``ds.moist`` is ``MoistAir(ds)``. Inputs that are not given are looked for in the Dataset each
    time that a method is called, which is also when a fault in them raises.

    Parameters
    ----------
    dataset
        Where to find the inputs.
    temperature, pressure, height, surface_height, surface_pressure, gravity
        A variable's name, a DataArray, a pint Quantity, or a string such as "850 hPa".
        Geopotential will do for a height.
    specific_humidity, mixing_ratio, vapor_pressure, dewpoint, dewpoint_depression, \
frost_point, relative_humidity, wet_bulb
        One of these, in the same forms.
    units
        Supplies or corrects variables' units, as in ``{"rhumidity": "1"}``.
    rh_over
        What the input relative humidity is relative to: "liquid", "ice", "ice_below_freezing",
        "ecmwf" or "gfs". By default liquid, unless the metadata shows ECMWF or CMIP.
    vertical
        The name of the vertical dimension.
    atmosphere
        The constants. By default `xr_lcl.EARTH`.
    """

    def __init__(self, dataset: xr.Dataset | None = None, **keywords: Unpack[Keywords]) -> None:
        self._request = Request(dataset, {}).using(_known(keywords))

    def using(self, **keywords: Unpack[Keywords]) -> "MoistAir":
        """The same air with some inputs chosen or replaced. Keywords are as for the class."""
        return self._with(self._request.using(_known(keywords)))

    @property
    def surface(self) -> "MoistAir":
        """The near-surface air of a Dataset that also has levels."""
        return self._with(self._request.on(SURFACE))

    @property
    def levels(self) -> "MoistAir":
        """The air on levels of a Dataset that also has near-surface fields."""
        return self._with(self._request.on(LEVELS))

    @property
    def sources(self) -> dict[str, str]:
        """The name of the variable that plays each role."""
        return explained(self._request, lambda request: resolve(request).names())

    def _with(self, request: Request) -> "MoistAir":
        air = type(self)()
        air._request = request
        return air

    def __repr__(self) -> str:
        return display.text(self._request)

    def _repr_html_(self) -> str:
        return display.html(self._request)

    def plot(
        self, *, parcel: convective.Start = "surface", figure: "Figure | None" = None
    ) -> "SkewT":
        """Draw a skew-T of one column with its parcel, and return MetPy's SkewT.

        It needs the `plot` extra. `parcel` is as for `parcel_profile`.
        """
        from .plot import skew_t  # matplotlib is optional

        return skew_t(self._request, parcel, figure)

    lcl = cloud_levels.lcl
    lcl_state = cloud_levels.lcl_state
    ldl = cloud_levels.ldl
    ldl_state = cloud_levels.ldl_state
    lfl = cloud_levels.lfl
    lfl_state = cloud_levels.lfl_state
    cloud_base = cloud_levels.cloud_base
    ice_supersaturated_depth = cloud_levels.ice_supersaturated_depth
    lcl_uncertainty = cloud_levels.lcl_uncertainty
    ldl_uncertainty = cloud_levels.ldl_uncertainty

    vapor_pressure = humidity.vapor_pressure
    saturation_vapor_pressure = humidity.saturation_vapor_pressure
    vapor_pressure_deficit = humidity.vapor_pressure_deficit
    relative_humidity = humidity.relative_humidity
    specific_humidity = humidity.specific_humidity
    mixing_ratio = humidity.mixing_ratio
    saturation_mixing_ratio = humidity.saturation_mixing_ratio
    dewpoint = humidity.dewpoint
    frost_point = humidity.frost_point
    dewpoint_depression = humidity.dewpoint_depression

    density = properties.density
    absolute_humidity = properties.absolute_humidity
    gas_constant = properties.gas_constant
    heat_capacity = properties.heat_capacity
    dry_static_energy = properties.dry_static_energy
    moist_static_energy = properties.moist_static_energy

    theta = temperatures.theta
    theta_m = temperatures.theta_m
    theta_v = temperatures.theta_v
    virtual_temperature = temperatures.virtual_temperature
    theta_e = temperatures.theta_e
    theta_es = temperatures.theta_es
    theta_ei = temperatures.theta_ei
    equivalent_temperature = temperatures.equivalent_temperature
    wet_bulb = temperatures.wet_bulb
    ice_bulb = temperatures.ice_bulb
    theta_w = temperatures.theta_w

    dry_lapse_rate = lapse_rates.dry_lapse_rate
    unsaturated_lapse_rate = lapse_rates.unsaturated_lapse_rate
    saturated_lapse_rate = lapse_rates.saturated_lapse_rate
    dewpoint_lapse_rate = lapse_rates.dewpoint_lapse_rate

    environmental_lapse_rate = environment.environmental_lapse_rate
    layer_lapse_rate = environment.layer_lapse_rate
    stability = environment.stability
    precipitable_water = environment.precipitable_water
    freezing_level = environment.freezing_level
    ccl = environment.ccl
    mixing_condensation_level = environment.mixing_condensation_level

    parcel = convective.parcel
    parcel_profile = convective.parcel_profile
    cape = convective.cape
    convection = convective.convection

    lift = processes.lift
    mix = processes.mix
    cool = processes.cool
    freeze = processes.freeze
    condensation_rate = processes.condensation_rate

    derive = declare.derive
    sensitivity = response.sensitivity
    uncertainty = response.uncertainty


def _known(keywords: Keywords) -> Keywords:
    if unknown := sorted(keywords.keys() - Keywords.__optional_keys__):
        raise TypeError(
            f"MoistAir has no keyword {unknown[0]!r}. "
            f"It takes: {', '.join(Keywords.__annotations__)}."
        )
    return keywords
