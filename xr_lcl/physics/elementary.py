"""The elementary functions of formulas. In a compiled loop each is a few inline instructions."""

import math
from typing import Any

import numpy as np

NAN = math.nan
INF = math.inf


def exp(x: float) -> float:
    """e^x. Compiled, results too small to be normal are 0."""
    return np.exp(x)


def log(x: float) -> float:
    """ln x for a finite x > 0. Compiled, it is NaN at 0, and a subnormal x counts as normal."""
    return np.log(x)


def sqrt(x: float) -> float:
    return np.sqrt(x)


def fma(x: float, y: float, z: float) -> float:
    """x y + z, in one instruction where the processor has it."""
    return x * y + z


def where(condition: bool, x: float, y: float) -> float:
    """x if the condition holds, else y, without a branch."""
    chosen: Any = np.where(condition, x, y)  # an array, when a formula is run on arrays
    return chosen


def at_least(x: float, low: float) -> float:
    """x, raised to a bound. A NaN x stays NaN, and a NaN bound is no bound."""
    return where(x < low, low, x)


def at_most(x: float, high: float) -> float:
    """x, lowered to a bound. A NaN x stays NaN, and a NaN bound is no bound."""
    return where(x > high, high, x)
