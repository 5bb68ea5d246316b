"""The formulas behind the arithmetic of nodes."""

from ..physics.elementary import NAN, at_least, exp, sqrt, where
from ..physics.marks import formula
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
def over(x: float, y: float) -> float:
    return x / y


@formula
def exponential(x: float) -> float:
    return exp(x)


@formula
def logarithm(x: float) -> float:
    return log_or_dry(x)


@formula
def positive_part(x: float) -> float:
    return at_least(x, 0.0)


@formula
def quadrature(x: float, y: float) -> float:
    return sqrt(x * x + y * y)


@formula
def masked(x: float, like: float) -> float:
    return where(like == like, x, NAN)


@formula
def alongside(x: float, like: float) -> float:
    return x


@formula
def neighbours(x: float, least: float, fixed: float, relative: float) -> tuple[float, float]:
    """The two points of a central difference, which turns one-sided at the least value."""
    step = fixed + relative * abs(x)
    return at_least(x - step, least), x + step
