"""Sums that fuse with the product before them.

LLVM could do this itself, but might then round a vector lane and a loop's scalar remainder
differently. Here it follows from the formula's text alone.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from .elementary import intrinsic_call


def _is_product(value: Any) -> bool:
    return isinstance(value, ir.Instruction) and value.opname == "fmul"


def _fused(plain: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def stand_in(x: Any, y: Any) -> Any:
        return plain(x, y)

    @type_callable(stand_in)
    def typer(context: Any) -> Any:
        return lambda x, y: context.resolve_function_type(plain, (x, y), {})

    @lower_builtin(stand_in, types.Any, types.Any)
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x, y = args
        if not (_is_product(x) or _is_product(y)):
            return context.get_function(plain, signature)(builder, args)
        sign = builder.fneg if plain is operator.sub else lambda value: value
        if _is_product(y):
            return intrinsic_call(builder, "fmuladd", sign(y.operands[0]), y.operands[1], x)
        return intrinsic_call(builder, "fmuladd", *x.operands, sign(y))

    return stand_in


FUSED = {plain: _fused(plain) for plain in (operator.add, operator.sub)}
