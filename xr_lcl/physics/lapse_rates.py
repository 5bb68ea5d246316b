"""Rates at which rising air cools, in K/km."""

from .atmosphere import Constants
from .humidity import mass_fraction
from .marks import formula
from .properties import gas_constant, heat_capacity
from .saturation import latent_heat, saturation_exponent

PER_KM = 1000.0


@formula
def unsaturated(q: float, g: float, atm: Constants) -> float:
    """Tsonis (7.29). With q = 0 it is the dry rate."""
    return PER_KM * g / heat_capacity(q, atm)


@formula
def dewpoint(T: float, Td: float, q: float, g: float, atm: Constants) -> float:
    """g Rv Td² / (L(Td) Rm T): Tsonis (7.43) with the hydrostatic equation."""
    return PER_KM * g / (gas_constant(q, atm) * T) * Td / saturation_exponent(Td, atm.liquid)


@formula
def saturated_slope(T: float, rs: float, rl: float, atm: Constants) -> float:
    """dT / d ln p of saturated air, in K: Davies-Jones (3.5), and (3.8) where rl = 0."""
    L = latent_heat(T, atm.liquid)
    f = 1.0 + rs / atm.epsilon  # p / (p - e)
    heat = atm.cpd + rs * atm.cpv + rl * atm.liquid.c
    return (atm.Rd * T + L * rs) * f / (heat + L * L * rs * f / (atm.Rv * T * T))


@formula
def saturated(T: float, rs: float, rl: float, g: float, atm: Constants) -> float:
    """The slope in hydrostatic air of the parcel's own density, which its condensate adds to."""
    loading = 1.0 + rl / (1.0 + rs)
    scale_height = gas_constant(mass_fraction(rs), atm) * T / (g * loading)
    return PER_KM * saturated_slope(T, rs, rl, atm) / scale_height


@formula
def tsonis_saturated(T: float, rs: float, rl: float, g: float, atm: Constants) -> float:
    """Tsonis (7.71), in dry surroundings."""
    L = latent_heat(T, atm.liquid)
    cp = atm.cpd + (rs + rl) * atm.liquid.c
    phi = (1.0 + L * rs / (atm.Rd * T)) / (1.0 + L * L * rs / (cp * atm.Rv * T * T))
    return PER_KM * g / cp * phi


@formula
def condensation_rate(T: float, rs: float, updraft: float, g: float, atm: Constants) -> float:
    """Tsonis's example 7.5 with moist air's heat capacity, in kg per kg of air per second."""
    cooling = saturated(T, rs, 0.0, g, atm) / PER_KM
    spare = g - heat_capacity(mass_fraction(rs), atm) * cooling
    return updraft * spare / latent_heat(T, atm.liquid)
