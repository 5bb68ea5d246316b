"""Elementary functions that vectorise.

In Python each is its NumPy namesake. In a compiled loop it is a few inline instructions, since
a call to the C library's exp or log would keep the whole loop scalar.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import lower_builtin, type_callable
from numpy.polynomial import Chebyshev, Polynomial

from .jit import F

NAN = math.nan
INF = math.inf


class _Format(NamedTuple):
    bits: int
    fraction_bits: int
    largest_exponent: float  # of a finite, normal exp
    exp_series: tuple[float, ...]  # of exp(s), in s
    log_series: tuple[float, ...]  # of 2 artanh(s) / s, in s²


def _economised(series: Sequence[float], terms: int, low: float, high: float) -> tuple[float, ...]:
    """A power series cut to fewer terms by way of Chebyshev's. The first term stays exact."""
    tail = Polynomial(series[1:]).convert(kind=Chebyshev, domain=(low, high))
    return (series[0], *map(float, tail.truncate(terms - 1).convert(kind=Polynomial).coef))


def _format(
    bits: int, fraction_bits: int, largest: float, exp_terms: int, log_terms: int
) -> _Format:
    half = math.log(2) / 2
    exp_series = _economised([1 / math.factorial(n) for n in range(16)], exp_terms, -half, half)
    log_series = _economised([2 / (2 * n + 1) for n in range(12)], log_terms, 0, (3 - 8**0.5) ** 2)
    return _Format(bits, fraction_bits, largest, exp_series, log_series)


_FORMATS = {"float": _format(32, 23, 87.0, 7, 4), "double": _format(64, 52, 708.0, 12, 8)}


def _compiled_as(emit: Callable[..., Any], conditions: int = 0) -> Callable[[F], F]:
    """Have numba emit instructions for a function of `conditions` booleans and then floats."""

    def register(function: F) -> F:
        def typer(*args: Any) -> Any:
            narrow = all(arg == types.float32 for arg in args[conditions:])
            return types.float32 if narrow else types.float64

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            wanted = [types.boolean] * conditions + [signature.return_type] * len(args)
            casts = zip(args, signature.args, wanted, strict=False)
            return emit(builder, *(context.cast(builder, *cast) for cast in casts))

        count = function.__code__.co_argcount
        fixed = {
            1: lambda x: typer(x),
            2: lambda x, y: typer(x, y),
            3: lambda c, x, y: typer(c, x, y),
        }
        type_callable(function)(lambda context: fixed[count])
        lower_builtin(function, *[types.Any] * count)(lower)
        return function

    return register


def _llvm(builder: Any, name: str, *args: Any) -> Any:
    real = args[0].type
    signature = ir.FunctionType(real, [real] * len(args))
    name = f"llvm.{name}.f{_FORMATS[str(real)].bits}"
    return builder.call(get_or_insert_function(builder.module, signature, name), args)


def _polynomial(builder: Any, x: Any, coefficients: Sequence[float]) -> Any:
    """Horner's rule on the even and the odd terms apart, for two chains half as long."""
    square, halves = builder.fmul(x, x), []
    for terms in (coefficients[1::2], coefficients[::2]):
        total = x.type(terms[-1])
        for term in terms[-2::-1]:
            total = _llvm(builder, "fmuladd", total, square, x.type(term))
        halves.append(total)
    return _llvm(builder, "fmuladd", halves[0], x, halves[1])


def _emit_exp(b: Any, x: Any) -> Any:
    """exp(x) = 2^k exp(s), where k is the integer nearest x / ln 2."""
    real, form = x.type, _FORMATS[str(x.type)]
    integer = ir.IntType(form.bits)
    # Adding this rounds to an integer, and leaves that integer in the lowest bits.
    rounder = real(1.5 * 2.0**form.fraction_bits)
    rounded = _llvm(b, "fmuladd", x, real(1 / math.log(2)), rounder)
    k = b.fsub(rounded, rounder)
    series = _polynomial(b, _llvm(b, "fmuladd", k, real(-math.log(2)), x), form.exp_series)
    exponent = b.shl(b.bitcast(rounded, integer), integer(form.fraction_bits))
    result = b.fmul(series, b.bitcast(b.add(exponent, b.bitcast(real(1.0), integer)), real))
    result = b.select(b.fcmp_ordered("<", x, real(-form.largest_exponent)), real(0.0), result)
    return b.select(b.fcmp_ordered(">", x, real(form.largest_exponent)), real(INF), result)


def _emit_log(b: Any, x: Any) -> Any:
    """ln(2^k m) = k ln 2 + 2 artanh((m - 1) / (m + 1)), with m between √½ and √2."""
    real, form = x.type, _FORMATS[str(x.type)]
    integer = ir.IntType(form.bits)
    shift, bits = integer(form.fraction_bits), b.bitcast(x, integer)
    k = b.ashr(b.sub(bits, b.bitcast(real(math.sqrt(0.5)), integer)), shift)
    m = b.bitcast(b.sub(bits, b.shl(k, shift)), real)
    s = b.fdiv(b.fsub(m, real(1.0)), b.fadd(m, real(1.0)))
    series = _polynomial(b, b.fmul(s, s), form.log_series)
    # The rounding trick of exp, backwards: AVX2 cannot convert 64-bit integers.
    rounder = real(1.5 * 2.0**form.fraction_bits)
    whole = b.fsub(b.bitcast(b.add(k, b.bitcast(rounder, integer)), real), rounder)
    result = _llvm(b, "fmuladd", s, series, b.fmul(whole, real(math.log(2))))
    return b.select(b.fcmp_ordered(">", x, real(0.0)), result, real(NAN))


@_compiled_as(_emit_exp)
def exp(x: Any) -> Any:
    """e^x, as accurate as the rounding of x allows. Results too small to be normal are 0."""
    return np.exp(x)


@_compiled_as(_emit_log)
def log(x: Any) -> Any:
    """ln x for a finite x > 0, to a few units in the last place. Compiled, it is NaN at 0.

    A subnormal x counts as about the least normal one.
    """
    return np.log(x)


@_compiled_as(lambda b, x: _llvm(b, "sqrt", x))
def sqrt(x: Any) -> Any:
    return np.sqrt(x)


@_compiled_as(lambda b, x, y, z: _llvm(b, "fmuladd", x, y, z))
def fma(x: Any, y: Any, z: Any) -> Any:
    """x y + z, in one instruction where the processor has it."""
    return x * y + z


@_compiled_as(lambda b, condition, x, y: b.select(condition, x, y), conditions=1)
def where(condition: Any, x: Any, y: Any) -> Any:
    """x if the condition holds, else y, without a branch."""
    return np.where(condition, x, y)


@_compiled_as(lambda b, x, low: b.select(b.fcmp_ordered("<", x, low), low, x))
def at_least(x: Any, low: Any) -> Any:
    """x, raised to a bound. A NaN x stays NaN, and a NaN bound is no bound."""
    return np.where(x < low, low, x)


@_compiled_as(lambda b, x, high: b.select(b.fcmp_ordered(">", x, high), high, x))
def at_most(x: Any, high: Any) -> Any:
    """x, lowered to a bound. A NaN x stays NaN, and a NaN bound is no bound."""
    return np.where(x > high, high, x)
