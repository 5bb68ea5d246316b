"""Compiles the loop of some formulas over a block."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numba
from numba import types

from ..physics.marks import ACTIVE, AGAIN, FOLDS, MOST_REPEATS, form, name_of
from .cache import attach_cache
from .jit import OPTIONS, register_formulas
from .sweep import Wiring, sweep


class Kernel(NamedTuple):
    # entry(count, first level, number of levels, (*reads, *writes)) gives the flags raised.
    entry: Callable[[int, int, int, tuple[Any, ...]], int]
    dispatcher: Any  # owns the machine code


def is_enabled() -> bool:
    return not numba.config.DISABLE_JIT


def most_threads() -> int:
    return int(numba.config.NUMBA_NUM_THREADS)


def kernel(
    wiring: Wiring, values: Sequence[Any], sources: str | None, on_miss: Callable[[], None]
) -> Kernel:
    """The loop for these kinds of reads and writes. It computes in the dtype of the writes.

    `sources` is a digest of the formulas' code. Without one, the loop is not kept on disk.
    """
    register_formulas()
    kinds = [numba.typeof(value) for value in values]
    # Writable arrays pass as read-only ones, so one loop serves both.
    kinds[: wiring.reads] = [
        types.Array(kind.dtype, 1, "C", readonly=True) if isinstance(kind, types.Array) else kind
        for kind in kinds[: wiring.reads]
    ]
    signature = (types.intp, types.intp, types.intp, types.Tuple(kinds))
    names = [name_of(formula) for formula, _ in wiring.calls]
    rest = repr(([arguments for _, arguments in wiring.calls], wiring[2:], signature))
    dispatcher = attach_cache(
        _over_levels(wiring), names, rest, sources, on_miss, nogil=True, **OPTIONS
    )
    # The entry point skips numba's dispatch, which would cost more than a small block does.
    return Kernel(dispatcher.compile(signature), dispatcher)


def _over_levels(wiring: Wiring) -> Callable[..., int]:
    body, (first_formula, _) = sweep(wiring), wiring.calls[0]

    def at_points(count: int, first: int, levels: int, values: tuple[Any, ...]) -> int:
        flags = 0
        for level in range(first, levels):
            flags |= body(count, level, values)
        return flags

    if first_formula not in FOLDS:
        return at_points
    downward, shape = FOLDS[first_formula].downward, form(first_formula)
    may_stop = shape.flags and not shape.traced

    def up_columns(count: int, first: int, levels: int, values: tuple[Any, ...]) -> int:
        for step in range(first, levels):
            flags, repeats = AGAIN, 0
            while flags & AGAIN and repeats < MOST_REPEATS:
                flags = body(count, levels - 1 - step if downward else step, values)
                repeats += 1
            if may_stop and not flags & ACTIVE:
                break
        return 0

    return up_columns
