"""Marks functions as formulas. They stay plain Python; the compiler reads the marks."""

import functools
import inspect
import typing
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Profile = NDArray[np.float64]  # one column's values
Formula = Callable[..., float | tuple[float, ...] | None]
F = TypeVar("F", bound=Formula)

FLAG_BITS = 6  # in the integer that may follow a formula's results

FORMULAS: list[Formula] = []
SCANS: list[Formula] = []


def formula(function: F) -> F:
    """Mark a function of one point, which is inlined into compiled loops.

    For the loop to vectorise, use `where` in place of `if`, take `exp` and `log` from
    `elementary`, and write numbers as floats.
    """
    FORMULAS.append(function)
    return function


def scan(function: F) -> F:
    """Mark a function of one column. It may loop and branch.

    One that yields a Profile fills its parameter `out`.
    """
    SCANS.append(function)
    return function


class Form(NamedTuple):
    """What a formula's signature says of it."""

    parameters: tuple[str, ...]  # all but `out`
    defaults: dict[str, float]
    profiles: tuple[bool, ...]  # which parameters take a whole column
    results: int  # floats returned, or 1 for a scan that fills `out`
    flags: bool  # whether an integer of flags follows them
    fills: bool
    is_scan: bool


@functools.cache
def form(formula: Formula) -> Form:
    signature = inspect.signature(formula)
    parameters = [p for p in signature.parameters.values() if p.name != "out"]
    fills = "out" in signature.parameters
    returned = typing.get_args(signature.return_annotation) or (float,)
    return Form(
        tuple(p.name for p in parameters),
        {p.name: p.default for p in parameters if p.default is not p.empty},
        tuple(p.annotation == Profile for p in parameters),
        returned.count(float),
        int in returned,
        fills,
        formula in SCANS,
    )


def name_of(function: Formula) -> str:
    return f"{function.__module__}.{function.__name__}"
