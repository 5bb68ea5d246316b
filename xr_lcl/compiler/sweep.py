"""The loop that applies formulas to a block, as a numba intrinsic.

It is written as LLVM so that one piece of code serves any number of formulas, arguments and
results, and can promise that what it writes overlaps nothing else, without which table look-ups
would not vectorise.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..physics.marks import FLAG_BITS, Formula, form

_FLAGS = ir.IntType(32)


class Wiring(NamedTuple):
    """Values are numbered: first those that are read, then each formula's results in turn."""

    reads: int
    calls: tuple[tuple[Formula, tuple[int, ...]], ...]
    writes: tuple[int, ...]


def sweep(wiring: Wiring) -> Any:
    """`sweep(count, width, (*reads, *writes))`, which returns FLAG_BITS a formula with flags."""

    @intrinsic
    def run(typing_context: Any, count: Any, width: Any, values: Any) -> Any:
        return types.int32(count, width, values), _Loop(wiring, typing_context, list(values)).emit

    return run


class _Loop:
    def __init__(self, wiring: Wiring, typing_context: Any, kinds: list[Any]) -> None:
        self.wiring, self.kinds = wiring, kinds
        self.real = kinds[-1].dtype
        self.profile = types.Array(self.real, 1, "C")
        self.calls = []
        for formula, arguments in wiring.calls:
            shape = form(formula)
            passed = [
                self.profile if whole else kinds[k] if self._is_constant(k) else self.real
                for k, whole in zip(arguments, shape.profiles, strict=True)
            ] + [self.profile] * shape.fills
            function = typing_context.resolve_value_type(formula)
            self.calls.append((function, function.get_call_type(typing_context, tuple(passed), {})))

    def _is_constant(self, k: int) -> bool:
        return k < self.wiring.reads and not isinstance(self.kinds[k], types.Array)

    def emit(self, context: Any, builder: Any, signature: Any, args: Any) -> Any:
        items = [
            context.make_array(kind)(context, builder, item).data
            if isinstance(kind, types.Array)
            else item
            for kind, item in zip(self.kinds, cgutils.unpack_tuple(builder, args[2]), strict=True)
        ]
        operands = [*args[:2], *items]
        # Only a function's parameters can be noalias. This one follows numba's convention,
        # since the calls inside it check for errors in that way.
        own = context.call_conv.get_function_type(types.int32, [])
        kind = ir.FunctionType(own.return_type, [*own.args, *(o.type for o in operands)])
        inner = ir.Function(builder.module, kind, "sweep")
        inner.linkage = "internal"
        count, width, *items = inner.args[len(own.args) :]
        for written in items[self.wiring.reads :]:
            written.add_attribute("noalias")
        inside = ir.IRBuilder(inner.append_basic_block())
        flags = cgutils.alloca_once_value(inside, _FLAGS(0))
        with cgutils.for_range(inside, count) as loop:
            raised = self._point(context, inside, loop.index, width, items)
            inside.store(inside.or_(inside.load(flags), raised), flags)
        if not form(self.wiring.calls[0][0]).is_scan:
            _interleave(inside.module, loop)
        context.call_conv.return_value(inside, inside.load(flags))

        result = cgutils.alloca_once(builder, _FLAGS)
        status = builder.call(inner, [result, builder.function.args[1], *operands])
        with cgutils.if_unlikely(builder, builder.icmp_signed("!=", status, status.type(0))):
            builder.ret(status)
        return builder.load(result)

    def _point(
        self, context: Any, builder: Any, index: Any, width: Any, items: Sequence[Any]
    ) -> Any:
        """Emit the work on one point or column, and give its flags."""

        def column(data: Any) -> Any:
            array = context.make_array(self.profile)(context, builder)
            size = context.get_constant(types.intp, self.real.bitwidth // 8)
            start = builder.gep(data, [builder.mul(index, width)])
            context.populate_array(
                array, data=start, shape=[width], strides=[size], itemsize=size, meminfo=None
            )
            return array._getvalue()

        def argument(k: int, kind: Any) -> Any:
            if k >= reads:
                return made[k - reads]
            if self._is_constant(k):
                return items[k]
            if kind == self.profile:
                return column(items[k])
            return context.cast(
                builder, builder.load(builder.gep(items[k], [index])), self.kinds[k].dtype, kind
            )

        reads, flags, shift = self.wiring.reads, _FLAGS(0), 0
        made: list[Any] = []
        for (formula, arguments), (function, signature) in zip(
            self.wiring.calls, self.calls, strict=True
        ):
            passed = [argument(k, kind) for k, kind in zip(arguments, signature.args, strict=False)]
            apply = context.get_function(function, signature)
            returned = apply(builder, passed + ([column(items[-1])] if form(formula).fills else []))
            context.add_linking_libs(getattr(apply, "libs", ()))
            for value, kind in _unpack(builder, returned, signature.return_type):
                if isinstance(kind, types.Float):
                    made.append(context.cast(builder, value, kind, self.real))
                else:
                    raised = builder.shl(
                        context.cast(builder, value, kind, types.int32), _FLAGS(shift)
                    )
                    flags, shift = builder.or_(flags, raised), shift + FLAG_BITS
        for k, data in zip(self.wiring.writes, items[reads:], strict=True):
            if made:  # else it is a scan, which has filled its own
                builder.store(made[k - reads], builder.gep(data, [index]))
        return flags


def _unpack(builder: Any, value: Any, kind: Any) -> list[tuple[Any, Any]]:
    if isinstance(kind, types.BaseTuple):
        return list(zip(cgutils.unpack_tuple(builder, value), kind, strict=True))
    return [] if kind == types.none else [(value, kind)]


class _LoopName(ir.MDValue):
    """LLVM's metadata for a loop, which must list itself; llvmlite's own would hash forever."""

    __hash__ = object.__hash__


def _interleave(module: Any, loop: Any) -> None:
    """Work on four vectors at once: one cannot fill the processor along chains so long."""
    hint = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(4)])
    name = _LoopName(module, [], name=str(len(module.metadata)))
    name.operands = (name, hint)
    loop.index.incomings[-1][1].terminator.set_metadata("llvm.loop", name)
