"""Daidzic's (2019) models, with his constants.

"LCL" and "LR" mark the equations of his papers on the condensation level and on lapse rates.
"""

from .atmosphere import STANDARD_GRAVITY
from .elementary import NAN, exp, log, where
from .marks import formula

_CPD, _RD, _RV, _LV, _EPSILON = 1005.7, 287.0, 461.5, 2.5e6, 0.622
_A = 6.461e-4  # γ/(γ - 1) Rv/lv of dry air, 1/K


@formula
def specific_humidity(T: float, p: float, Td: float) -> float:
    """LCL (7)"""
    exponent = 54.015 - 6829.36 / T - 5.1723 * log(T) - 5417.12 * (T - Td) / (T * Td)
    return 380.14 / p * exp(exponent)


@formula
def unsaturated_lapse_rate(q: float, g: float) -> float:
    """LR (15), in K/m."""
    return g / _CPD * (1.0 - 0.856 * q)


@formula
def _dewpoint_lapse_rate(T: float, Td: float, q: float, g: float) -> float:
    """LR (38), in K/m."""
    return g / _CPD * _A * (1.0 - 0.61 * q) * Td * Td / T


@formula
def dewpoint_lapse_rate(T: float, Td: float, g: float = STANDARD_GRAVITY) -> float:
    """LR (38) in K/km, without its term in q, as in his worked example and in (43)."""
    return 1000.0 * _dewpoint_lapse_rate(T, Td, 0.0, g)


@formula
def saturated_lapse_rate(T: float, p: float, log_es: float, g: float = STANDARD_GRAVITY) -> float:
    """LR (25), in K/km."""
    es = exp(log_es)
    rs = where(es < p, _EPSILON * es / p, NAN)
    phi = (1.0 + _LV * rs / (_RD * T)) / (1.0 + _LV * _LV * rs / (_CPD * _RV * T * T))
    return 1000.0 * g / _CPD * phi


@formula
def explicit_lcl(T: float, p: float, Td: float, g: float = STANDARD_GRAVITY) -> float:
    """LCL (6)"""
    q = specific_humidity(T, p, Td)
    return (T - Td) / (unsaturated_lapse_rate(q, g) - _dewpoint_lapse_rate(T, Td, q, g))


@formula
def iterative_lcl(T: float, p: float, Td: float, g: float = STANDARD_GRAVITY) -> float:
    """LCL (18) and (22); the former is Tsonis (7.35)."""
    q = specific_humidity(T, p, Td)
    T_lcl = Td
    for _ in range(20):  # each pass cuts the error at least four times
        T_lcl = 1.0 / (1.0 / Td - _A * (1.0 + 0.25 * q) * log(T_lcl / T))
    return (T - T_lcl) / unsaturated_lapse_rate(q, g)


@formula
def lcl_state(
    T: float, p: float, Td: float, height: float, g: float = STANDARD_GRAVITY
) -> tuple[float, float]:
    """Pressure and temperature of the level, LCL (20) and (8)."""
    q = specific_humidity(T, p, Td)
    T_lcl = T - height * unsaturated_lapse_rate(q, g)
    return p * exp(3.5 * (1.0 + 0.25 * q) * log(T_lcl / T)), T_lcl
