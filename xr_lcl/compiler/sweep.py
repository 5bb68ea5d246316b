"""The loop that applies formulas to one level of a block of columns, as a numba intrinsic.

It is written as LLVM so that one piece of code serves any number of formulas, arguments and
results, and can promise that what it writes overlaps nothing else, without which it would not
vectorise. Points that form no columns are one level.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..physics.marks import FLAG_BITS, Formula, form


class Wiring(NamedTuple):
    """Values are numbered: first those that are read, then each formula's results in turn.

    A fold is alone in its loop. It reads its state from the first of its writes.
    """

    reads: int
    calls: tuple[tuple[Formula, tuple[int, ...]], ...]
    writes: tuple[int, ...]
    # For each read and write: whether it varies with the level, and with the column.
    varies: tuple[tuple[bool, bool], ...]


def sweep(wiring: Wiring) -> Any:
    """`sweep(count, level, (*reads, *writes))`, which returns FLAG_BITS a formula with flags."""

    @intrinsic
    def run(typing_context: Any, count: Any, level: Any, values: Any) -> Any:
        loop = _Loop(wiring, typing_context, list(values))
        return loop.integer(count, level, values), loop.emit

    return run


class _Loop:
    def __init__(self, wiring: Wiring, typing_context: Any, kinds: list[Any]) -> None:
        self.wiring, self.kinds, self.real = wiring, kinds, kinds[-1].dtype
        # Flags as wide as the numbers share their lanes, and need no packing.
        self.integer = types.Integer.from_bitwidth(self.real.bitwidth)
        self.flags = ir.IntType(self.real.bitwidth)
        self.calls = []
        for formula, arguments in wiring.calls:
            passed = [
                types.NamedUniTuple(self.real, len(s._fields), s) for s in form(formula).states
            ]
            passed += [kinds[k] if self._is_constant(k) else self.real for k in arguments]
            function = typing_context.resolve_value_type(formula)
            self.calls.append((function, function.get_call_type(typing_context, tuple(passed), {})))

    def _is_constant(self, k: int) -> bool:
        return k < self.wiring.reads and not isinstance(self.kinds[k], types.Array)

    def emit(self, context: Any, builder: Any, signature: Any, args: Any) -> Any:
        count, level, values = args
        items = []
        for kind, item, (by_level, by_column) in zip(
            self.kinds, cgutils.unpack_tuple(builder, values), self.wiring.varies, strict=True
        ):
            if isinstance(kind, types.Array):
                item = context.make_array(kind)(context, builder, item).data
                if by_level:
                    item = builder.gep(item, [builder.mul(level, count) if by_column else level])
            items.append(item)
        # Only a function's parameters can be noalias. This one follows numba's convention,
        # since the calls inside it check for errors in that way.
        own = context.call_conv.get_function_type(self.integer, [])
        kind = ir.FunctionType(own.return_type, [*own.args, *(o.type for o in (count, *items))])
        inner = ir.Function(builder.module, kind, "sweep")
        inner.linkage = "internal"
        # Inlined, a test of one flag would reach into the loop and keep it scalar.
        inner.attributes.add("noinline")
        length, *rows = inner.args[len(own.args) :]
        for written in rows[self.wiring.reads :]:
            written.add_attribute("noalias")
        inside = ir.IRBuilder(inner.append_basic_block())
        flags = cgutils.alloca_once_value(inside, self.flags(0))
        with cgutils.for_range(inside, length) as loop:
            raised = self._point(context, inside, loop.index, rows)
            inside.store(inside.or_(inside.load(flags), raised), flags)
        _vectorise(inside.module, loop, _vector_bits(context) // self.real.bitwidth)
        context.call_conv.return_value(inside, inside.load(flags))

        result = cgutils.alloca_once(builder, self.flags)
        status = builder.call(inner, [result, builder.function.args[1], count, *items])
        with cgutils.if_unlikely(builder, builder.icmp_signed("!=", status, status.type(0))):
            builder.ret(status)
        return builder.load(result)

    def _point(self, context: Any, builder: Any, index: Any, rows: Sequence[Any]) -> Any:
        """Emit the work on one point, and give its flags."""

        def load(k: int) -> Any:
            address = builder.gep(rows[k], [index]) if self.wiring.varies[k][1] else rows[k]
            return context.cast(builder, builder.load(address), self.kinds[k].dtype, self.real)

        def argument(k: int) -> Any:
            return made[k - reads] if k >= reads else rows[k] if self._is_constant(k) else load(k)

        reads, flags, shift = self.wiring.reads, self.flags(0), 0
        made: list[Any] = []
        for (formula, arguments), (function, signature) in zip(
            self.wiring.calls, self.calls, strict=True
        ):
            shape = form(formula)
            parts = map(load, range(reads, reads + shape.state_size))
            passed = [
                context.make_tuple(builder, kind, [next(parts) for _ in kind])
                for kind in signature.args[: len(shape.states)]
            ]
            apply = context.get_function(function, signature)
            returned = apply(builder, passed + list(map(argument, arguments)))
            context.add_linking_libs(getattr(apply, "libs", ()))
            for value, kind in _flattened(builder, returned, signature.return_type):
                if isinstance(kind, types.Float):
                    made.append(context.cast(builder, value, kind, self.real))
                else:
                    raised = builder.shl(
                        context.cast(builder, value, kind, self.integer), self.flags(shift)
                    )
                    flags, shift = builder.or_(flags, raised), shift + FLAG_BITS
            made += [made[k] for k in shape.traced]
        for k, row in zip(self.wiring.writes, rows[reads:], strict=True):
            builder.store(made[k - reads], builder.gep(row, [index]))
        return flags


def _flattened(builder: Any, value: Any, kind: Any) -> Iterator[tuple[Any, Any]]:
    if not isinstance(kind, types.BaseTuple):
        yield value, kind
        return
    for part, inner in zip(cgutils.unpack_tuple(builder, value), kind, strict=True):
        yield from _flattened(builder, part, inner)


class _LoopName(ir.MDValue):
    """LLVM's metadata for a loop, which must list itself; llvmlite's own would hash forever."""

    __hash__ = object.__hash__


def _vector_bits(context: Any) -> int:
    features = context.codegen().magic_tuple()[2].split(",")
    return 512 if "+avx512f" in features else 256 if "+avx" in features else 128


def _vectorise(module: Any, loop: Any, lanes: int) -> None:
    """Fill the vectors, and work on four at once: one cannot keep the processor busy."""
    hints = {"llvm.loop.vectorize.width": lanes, "llvm.loop.interleave.count": 4}
    name = _LoopName(module, [], name=str(len(module.metadata)))
    name.operands = (name, *(module.add_metadata([k, ir.IntType(32)(n)]) for k, n in hints.items()))
    loop.index.incomings[-1][1].terminator.set_metadata("llvm.loop", name)
