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
    """ln x for a finite x > 0, and NaN at 0. Compiled, a subnormal x counts as a normal one."""
    return np.log(where(x > 0.0, x, NAN))


def sqrt(x: float) -> float:
    return np.sqrt(x)


def fma(x: float, y: float, z: float) -> float:
    """x y + z, in one instruction where the processor has it."""
    return x * y + z


def where(condition: bool, x: float, y: float) -> float:
    """x if the condition holds, else y, without a branch."""
    if not getattr(condition, "ndim", 0):
        chosen: Any = x if condition else y
        return np.float64(chosen) if type(chosen) is float else chosen  # which may divide by 0
    chosen = np.where(condition, x, y)  # an array, when a formula is run on arrays
    return chosen


def is_not(condition: bool) -> bool:
    """`not`, for arrays too."""
    return condition ^ True


def anywhere(condition: bool) -> bool:
    """For a loop that goes on while any point needs it. Compiled, each point has its own loop."""
    return bool(np.any(condition))


def at_least(x: float, low: float) -> float:
    """x, raised to a bound. A NaN x stays NaN, and a NaN bound is no bound."""
    return where(x < low, low, x)


def at_most(x: float, high: float) -> float:
    """x, lowered to a bound. A NaN x stays NaN, and a NaN bound is no bound."""
    return where(x > high, high, x)
