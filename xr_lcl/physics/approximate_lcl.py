"""Published approximations to the height of the LCL, from Romps (2017) and Daidzic (2019)."""

from .atmosphere import ZERO_CELSIUS, Constants
from .elementary import at_least, exp, where
from .marks import formula
from .properties import heat_capacity

_FOOT = 0.3048  # m


@formula
def espy(T: float, Td: float) -> float:
    """Romps (1)"""
    return 125.0 * (T - Td)


@formula
def bolton(T: float, q: float, log_rh: float, g: float, atm: Constants) -> float:
    """Romps (2)"""
    return heat_capacity(q, atm) / g * (T - 55.0 - 1.0 / (1.0 / (T - 55.0) - log_rh / 2840.0))


@formula
def lawrence(T: float, log_rh: float) -> float:
    """Romps (3)"""
    return (20.0 + (T - ZERO_CELSIUS) / 5.0) * 100.0 * (1.0 - exp(log_rh))


@formula
def lawrence_linear(log_rh: float) -> float:
    """Daidzic (2)"""
    return 25.0 * (100.0 - 100.0 * exp(log_rh))


@formula
def faa(T: float, Td: float) -> float:
    """Daidzic (5)"""
    return 400.0 * _FOOT * (T - Td)


@formula
def cooling_over(T: float, q: float, g: float, height: float, atm: Constants) -> float:
    """Romps (22c) backwards, for the formulas that give only a height."""
    return height * g / (heat_capacity(q, atm) * T)


@formula
def clipped(height: float, log_rh: float, floor: float) -> float:
    """Saturated air is at its level, whatever a formula's rounding or range makes of it."""
    saturated = (log_rh == 0.0) | ((log_rh > 0.0) & (floor == 0.0))
    return at_least(height * where(saturated, 0.0, 1.0), floor) + 0.0  # never -0
