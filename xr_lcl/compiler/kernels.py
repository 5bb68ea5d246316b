"""Compiles the loop of some formulas, on first use."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from ..physics.marks import name_of
from .cache import attach_cache
from .jit import OPTIONS, register_formulas
from .sweep import Wiring, sweep

# kernel(count, width, (*reads, *writes)) gives the flags raised. Rows are flat arrays: count
# values long, or count × width where a scan takes them as profiles.
Kernel = Callable[[int, int, tuple[Any, ...]], int]


class _Compiled(NamedTuple):
    entry: Kernel
    dispatcher: Any  # owns the machine code


_compiled: dict[Any, _Compiled] = {}
_lock = threading.Lock()


def most_threads() -> int:
    return int(numba.config.NUMBA_NUM_THREADS)


def kernel(wiring: Wiring, values: Sequence[Any], sources: str | None) -> Kernel:
    """The loop for these kinds of reads and writes. It computes in the dtype of the writes.

    `sources` is a digest of the formulas' code. Without one, the loop is not kept on disk.
    """
    key = (wiring, *(v.dtype if isinstance(v, np.ndarray) else type(v) for v in values))
    if key not in _compiled:
        with _lock:
            if key not in _compiled:
                _compiled[key] = _compile(wiring, values, sources)
    return _compiled[key].entry


def _compile(wiring: Wiring, values: Sequence[Any], sources: str | None) -> _Compiled:
    register_formulas()
    kinds = [numba.typeof(value) for value in values]
    # Writable arrays pass as read-only ones, so one loop serves both.
    kinds[: wiring.reads] = [
        types.Array(kind.dtype, 1, "C", readonly=True) if isinstance(kind, types.Array) else kind
        for kind in kinds[: wiring.reads]
    ]
    body = sweep(wiring)

    def loop(count: int, width: int, values: tuple[Any, ...]) -> Any:
        return body(count, width, values)

    signature = (types.intp, types.intp, types.Tuple(kinds))
    names = [name_of(formula) for formula, _ in wiring.calls]
    rest = repr(([arguments for _, arguments in wiring.calls], wiring.writes, signature))
    dispatcher = attach_cache(loop, names, rest, sources, nogil=True, **OPTIONS)
    # The entry point skips numba's dispatch, which would cost more than a small block does.
    return _Compiled(dispatcher.compile(signature), dispatcher)
