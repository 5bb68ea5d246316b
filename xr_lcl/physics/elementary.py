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

from .jit import F

NAN = math.nan
INF = math.inf

# ln 2 in two parts; the first is so short that its product with any exponent is exact.
_LN2_HIGH = 355 / 512
_LN2_LOW = -2.1219444005469058e-4


class _Format(NamedTuple):
    bits: int
    fraction_bits: int
    largest_exponent: float  # of a finite, normal exp
    exp_terms: int
    log_terms: int


_FORMATS = {"float": _Format(32, 23, 87.0, 8, 5), "double": _Format(64, 52, 708.0, 13, 10)}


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
    """Estrin's scheme, whose short chains keep the multipliers busy."""
    terms = [x.type(c) for c in coefficients]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        odd_one = terms[-1:] if len(terms) % 2 else []
        terms = [_llvm(builder, "fmuladd", high, x, low) for low, high in pairs] + odd_one
        x = builder.fmul(x, x)
    return terms[0]


def _emit_exp(b: Any, x: Any) -> Any:
    """exp(x) = 2^k exp(s), where k is the integer nearest x / ln 2."""
    real, form = x.type, _FORMATS[str(x.type)]
    integer = ir.IntType(form.bits)
    # Adding this rounds to an integer, and leaves that integer in the lowest bits.
    rounder = real(1.5 * 2.0**form.fraction_bits)
    rounded = _llvm(b, "fmuladd", x, real(1 / math.log(2)), rounder)
    k = b.fsub(rounded, rounder)
    s = _llvm(b, "fmuladd", k, real(-_LN2_LOW), _llvm(b, "fmuladd", k, real(-_LN2_HIGH), x))
    series = _polynomial(b, s, [1 / math.factorial(n) for n in range(form.exp_terms)])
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
    series = _polynomial(b, b.fmul(s, s), [2 / (2 * n + 1) for n in range(form.log_terms)])
    # AVX2 converts only 32-bit integers to floats.
    whole = b.fmul(b.sitofp(b.trunc(k, ir.IntType(32)), real), real(math.log(2)))
    result = b.select(b.fcmp_ordered("<", x, real(INF)), _llvm(b, "fmuladd", s, series, whole), x)
    edge = b.select(b.fcmp_ordered("==", x, real(0.0)), real(-INF), real(NAN))
    return b.select(b.fcmp_ordered(">", x, real(0.0)), result, edge)


@_compiled_as(_emit_exp)
def exp(x: Any) -> Any:
    """e^x, to a few units in the last place. Results too small to be normal are 0."""
    return np.exp(x)


@_compiled_as(_emit_log)
def log(x: Any) -> Any:
    """ln x, to a few units in the last place. A subnormal x counts as the least normal one."""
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
