"""Compiles the loop that applies a formula to a block, on first use."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..physics.jit import OPTIONS
from .cache import attach_cache
from .nodes import Formula, form

# kernel(count, width, (*arguments, *results)) gives the flags raised. Rows are flat arrays:
# count values long, or count × width where a scan takes them as profiles.
Kernel = Callable[[int, int, tuple[Any, ...]], int]

_kernels: dict[Any, Kernel] = {}
_lock = threading.Lock()


def kernel(formula: Formula, values: Sequence[Any]) -> Kernel:
    """The loop for these kinds of arguments and results. It computes in the results' dtype."""
    key = (formula, *(v.dtype if isinstance(v, np.ndarray) else type(v) for v in values))
    if key not in _kernels:
        with _lock:
            if key not in _kernels:
                _kernels[key] = _compile(formula, values)
    return _kernels[key]


def _compile(formula: Formula, values: Sequence[Any]) -> Kernel:
    count = len(form(formula).parameters)
    kinds = [numba.typeof(value) for value in values]
    # Writable arrays pass as read-only ones, so one loop serves both.
    kinds[:count] = [
        types.Array(kind.dtype, 1, "C", readonly=True) if isinstance(kind, types.Array) else kind
        for kind in kinds[:count]
    ]
    sweep = _sweep(formula)

    def loop(count: int, width: int, values: tuple[Any, ...]) -> int:
        return sweep(count, width, values)  # type: ignore[no-any-return]

    signature = (types.intp, types.intp, types.Tuple(kinds))
    dispatcher = attach_cache(loop, formula, signature, nogil=True, **OPTIONS)
    # The entry point skips numba's dispatch, which would cost more than a small block does.
    entry: Kernel = dispatcher.compile(signature)
    _kernels[formula, signature] = dispatcher  # owns the machine code
    return entry


def _sweep(formula: Formula) -> Any:
    """A numba intrinsic for `results[i] = formula(*arguments[i])` over a block.

    It is written as LLVM so that one loop serves any number of arguments and results, and can
    promise that results overlap nothing else, without which table look-ups would not vectorise.
    """
    shape = form(formula)
    count = len(shape.parameters)
    whole = (*shape.profiles, True) if shape.fills else shape.profiles

    @intrinsic
    def sweep(typing_context: Any, size: Any, width: Any, values: Any) -> Any:
        real = values[count].dtype
        profile = types.Array(real, 1, "C")
        passed = [
            profile if is_whole else real if isinstance(kind, types.Array) else kind
            for kind, is_whole in zip(values, whole, strict=False)
        ]
        function = typing_context.resolve_value_type(formula)
        call = function.get_call_type(typing_context, tuple(passed), {})

        def body(context: Any, builder: Any, size: Any, width: Any, items: Sequence[Any]) -> Any:
            apply = context.get_function(function, call)
            flags = cgutils.alloca_once_value(builder, ir.IntType(32)(0))
            with cgutils.for_range(builder, size) as loop:
                arguments = []
                for item, kind, wanted in zip(items, values, passed, strict=False):
                    if wanted == profile:
                        start = builder.gep(item, [builder.mul(loop.index, width)])
                        item = _view(context, builder, profile, start, width)
                    elif isinstance(kind, types.Array):
                        value = builder.load(builder.gep(item, [loop.index]))
                        item = context.cast(builder, value, kind.dtype, real)
                    arguments.append(item)
                returned = apply(builder, arguments)
                results = iter(items[count:])
                for value, kind in _unpack(builder, returned, call.return_type):
                    if isinstance(kind, types.Float):
                        target = builder.gep(next(results), [loop.index])
                        builder.store(context.cast(builder, value, kind, real), target)
                    else:
                        raised = context.cast(builder, value, kind, types.int32)
                        builder.store(builder.or_(builder.load(flags), raised), flags)
            context.add_linking_libs(getattr(apply, "libs", ()))
            if not shape.is_scan:
                _interleave(builder, loop)
            return builder.load(flags)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            items = [
                context.make_array(kind)(context, builder, item).data
                if isinstance(kind, types.Array)
                else item
                for kind, item in zip(values, cgutils.unpack_tuple(builder, args[2]), strict=True)
            ]
            operands = [*args[:2], *items]
            # `body` becomes a function in numba's own convention, so that a scan's errors return.
            own = context.call_conv.get_function_type(types.int32, [])
            kind = ir.FunctionType(own.return_type, [*own.args, *(o.type for o in operands)])
            inner = ir.Function(builder.module, kind, "sweep")
            inner.linkage = "internal"
            size, width, *items = inner.args[len(own.args) :]
            for result in items[count:]:
                result.add_attribute("noalias")
            inside = ir.IRBuilder(inner.append_basic_block())
            context.call_conv.return_value(inside, body(context, inside, size, width, items))
            flags = cgutils.alloca_once(builder, ir.IntType(32))
            builder.call(inner, [flags, builder.function.args[1], *operands])
            return builder.load(flags)

        return types.int32(size, width, values), emit

    return sweep


def _view(context: Any, builder: Any, kind: Any, start: Any, length: Any) -> Any:
    array = context.make_array(kind)(context, builder)
    itemsize = context.get_constant(types.intp, kind.dtype.bitwidth // 8)
    context.populate_array(
        array, data=start, shape=[length], strides=[itemsize], itemsize=itemsize, meminfo=None
    )
    return array._getvalue()


def _unpack(builder: Any, value: Any, kind: Any) -> list[tuple[Any, Any]]:
    if isinstance(kind, types.BaseTuple):
        return list(zip(cgutils.unpack_tuple(builder, value), kind, strict=True))
    return [] if kind == types.none else [(value, kind)]


def _interleave(builder: Any, loop: Any) -> None:
    import os

    module = builder.module
    hints = [
        module.add_metadata(
            ["llvm.loop.interleave.count", ir.IntType(32)(int(os.environ.get("IL", "4")))]
        )
    ]
    if os.environ.get("VW"):
        hints.append(
            module.add_metadata(
                ["llvm.loop.vectorize.width", ir.IntType(32)(int(os.environ["VW"]))]
            )
        )
    node = module.add_metadata([*hints, "loop"])
    node.operands = (node, *hints)
    type(node).__hash__ = lambda self: id(self)
    loop.index.incomings[-1][1].terminator.set_metadata("llvm.loop", node)
