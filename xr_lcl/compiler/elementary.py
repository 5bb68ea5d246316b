"""Instructions for `physics.elementary`: a call to the C library would keep a loop scalar."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import lower_builtin, overload, type_callable
from numpy.polynomial import Chebyshev, Polynomial

from ..physics import elementary
from ..physics.elementary import INF, NAN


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


def _compile_as(
    function: Callable[..., float], emit: Callable[..., Any], conditions: int = 0
) -> None:
    """Have numba emit instructions for a function of `conditions` booleans and then floats."""

    def typer(*args: Any) -> Any:
        narrow = all(arg == types.float32 for arg in args[conditions:])
        return types.float32 if narrow else types.float64

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wanted = [types.boolean] * conditions + [signature.return_type] * len(args)
        casts = zip(args, signature.args, wanted, strict=False)
        return emit(builder, *(context.cast(builder, *cast) for cast in casts))

    count = function.__code__.co_argcount
    fixed = {1: lambda x: typer(x), 2: lambda x, y: typer(x, y), 3: lambda c, x, y: typer(c, x, y)}
    type_callable(function)(lambda context: fixed[count])
    lower_builtin(function, *[types.Any] * count)(lower)


def intrinsic_call(builder: Any, name: str, *args: Any) -> Any:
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
            total = intrinsic_call(builder, "fmuladd", total, square, x.type(term))
        halves.append(total)
    return intrinsic_call(builder, "fmuladd", halves[0], x, halves[1])


def _emit_exp(b: Any, x: Any) -> Any:
    """exp(x) = 2^k exp(s), where k is the integer nearest x / ln 2."""
    real, form = x.type, _FORMATS[str(x.type)]
    integer = ir.IntType(form.bits)
    # Adding this rounds to an integer, and leaves that integer in the lowest bits.
    rounder = real(1.5 * 2.0**form.fraction_bits)
    rounded = intrinsic_call(b, "fmuladd", x, real(1 / math.log(2)), rounder)
    k = b.fsub(rounded, rounder)
    series = _polynomial(b, intrinsic_call(b, "fmuladd", k, real(-math.log(2)), x), form.exp_series)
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
    result = intrinsic_call(b, "fmuladd", s, series, b.fmul(whole, real(math.log(2))))
    return b.select(b.fcmp_ordered(">", x, real(0.0)), result, real(NAN))


_compile_as(elementary.exp, _emit_exp)
_compile_as(elementary.log, _emit_log)
_compile_as(elementary.sqrt, lambda b, x: intrinsic_call(b, "sqrt", x))
_compile_as(elementary.fma, lambda b, x, y, z: intrinsic_call(b, "fmuladd", x, y, z))
_compile_as(elementary.where, lambda b, condition, x, y: b.select(condition, x, y), conditions=1)
_compile_as(elementary.at_least, lambda b, x, low: b.select(b.fcmp_ordered("<", x, low), low, x))
_compile_as(elementary.at_most, lambda b, x, high: b.select(b.fcmp_ordered(">", x, high), high, x))
overload(elementary.anywhere, inline="always")(lambda condition: lambda condition: condition)
overload(elementary.is_not, inline="always")(lambda condition: lambda condition: not condition)
