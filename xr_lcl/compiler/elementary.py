"""exp, log and sin as plain arithmetic: the C library's take one point at a time."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ..physics.elementary import INF, NAN, at_least, at_most, polynomial, where
from .tracing import REAL, RULES, Lanes, Trace

_LN2 = math.log(2)


class _Format(NamedTuple):
    fraction_bits: int
    bias: int  # of the exponent
    exp_series: tuple[float, ...]  # of exp(s), in s
    log_series: tuple[float, ...]  # of 2 artanh(s) / s, in s²


def _economised(series: Sequence[float], terms: int, low: float, high: float) -> tuple[float, ...]:
    """A power series cut to fewer terms by way of Chebyshev's. The first term stays exact."""
    tail = Polynomial(series[1:]).convert(kind=Chebyshev, domain=(low, high))
    return (series[0], *map(float, tail.truncate(terms - 1).convert(kind=Polynomial).coef))


@functools.cache
def _format(dtype: np.dtype[Any]) -> _Format:
    info, (exp_terms, log_terms) = np.finfo(dtype), (12, 8) if dtype == np.float64 else (7, 4)
    exp = _economised([1 / math.factorial(n) for n in range(16)], exp_terms, -_LN2 / 2, _LN2 / 2)
    log = _economised([2 / (2 * n + 1) for n in range(12)], log_terms, 0, (3 - 8**0.5) ** 2)
    return _Format(info.nmant, info.maxexp - 1, exp, log)


def _shifted(name: str, x: Lanes, places: int) -> Lanes:
    return x.trace.add("shift", REAL, x, detail=(name, places))


def _bitwise(name: str, x: Lanes, y: float) -> Lanes:
    return x.trace.add("bits", REAL, x, y, detail=name)


def _exp(trace: Trace, x: Any) -> Lanes:
    """exp(x) = 2^k exp(s), where k is the integer nearest x / ln 2."""
    form = _format(trace.dtype)
    # At these bounds the bits of 2^k are those of 0 and of infinity.
    x = at_most(at_least(x, -form.bias * _LN2), (form.bias + 1) * _LN2)
    # Adding this rounds to an integer, and leaves the exponent of 2^k in the lowest bits.
    rounder = 1.5 * 2.0**form.fraction_bits + form.bias
    rounded = x * (1 / _LN2) + rounder
    series = polynomial(x - (rounded - rounder) * _LN2, form.exp_series)
    return series * _shifted("shl", rounded, form.fraction_bits)


def _log(trace: Trace, x: Any) -> Any:
    """ln x = k ln 2 + 2 artanh((x - 2^k) / (x + 2^k)), where 2^k is the power nearest x."""
    # `physics.elementary.log` has put NaN in place of what is not positive. 0 is cheaper.
    if x.op.name == "select":
        given = x.operands[1]
        x = given if x.place == trace.place(where(given > 0.0, given, NAN)) else x
    form, x = _format(trace.dtype), at_least(x, 0.0)
    power = _bitwise("and_", x * 2**0.5, INF)  # whose bits are those of the exponent
    s = (x - power) / (x + power)  # at 0 this is NaN
    # The rounding trick of exp, backwards: AVX2 cannot convert 64-bit integers.
    whole = 2.0**form.fraction_bits
    k = _bitwise("or_", _shifted("lshr", power, form.fraction_bits), whole)
    return (k - (whole + form.bias)) * _LN2 + s * polynomial(s * s, form.log_series)


def _sin(trace: Trace, x: Any) -> Any:
    series = [(-1) ** n / math.factorial(2 * n + 1) for n in range(15)]
    return where(abs(x) < 3.2, x * polynomial(x * x, series), NAN)


RULES.update({np.exp: _exp, np.log: _log, np.sin: _sin})
