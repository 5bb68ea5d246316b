"""Arithmetic for joining the results of formulas."""

from ..compiler.elementary import NAN, at_least, sqrt, where
from ..compiler.jit import formula
from ..physics.saturation import log_or_dry


@formula
def plus(x: float, y: float) -> float:
    return x + y


@formula
def minus(x: float, y: float) -> float:
    return x - y


@formula
def times(x: float, y: float) -> float:
    return x * y


@formula
def logarithm(x: float) -> float:
    return log_or_dry(x)


@formula
def excess(x: float, y: float) -> float:
    return at_least(x - y, 0.0)


@formula
def quadrature(x: float, y: float) -> float:
    return sqrt(x * x + y * y)


@formula
def masked(x: float, like: float) -> float:
    """x, with the gaps of another field."""
    return where(like == like, x, NAN)


@formula
def alongside(x: float, like: float) -> float:
    """x, on the grid of another field, whose gaps do not matter."""
    return x


@formula
def neighbours(x: float, least: float, fixed: float, relative: float) -> tuple[float, float]:
    """The two points of a central difference, which turns one-sided at the least value."""
    step = fixed + relative * abs(x)
    return at_least(x - step, least), x + step


@formula
def slope(y0: float, y1: float, run: float) -> float:
    return (y1 - y0) / run
