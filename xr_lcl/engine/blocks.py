"""Runs a program over NumPy arrays, in blocks that stay in the processor's cache."""

import functools
import itertools
import math
import multiprocessing
import operator
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..physics.marks import FLAG_BITS, form
from ..physics.pseudoadiabat_table import pseudoadiabats
from .checks import Findings
from .loops import Loop, compiled, most_threads
from .nodes import TableOf
from .program import Operation, Program, Row, Step, Value

# Values in a block. Fewer spend the time in Python; more fall out of the L2 cache between loops,
# which a program of one loop need not mind.
_BLOCK, _BLOCK_OF_ONE_LOOP = 2**14, 2**17
_WORKSPACE = 6_000_000  # bytes a thread, at most
_PER_THREAD = 200_000  # values that are worth starting a thread for

Array = NDArray[np.floating]
Index = tuple[int | slice, ...]


def run(program: Program, arrays: Sequence[Array], *, split: bool) -> tuple[list[Array], Findings]:
    """The outputs for input arrays that broadcast together.

    An input whose Row is on levels has them as one more, last axis; so have such outputs.
    `split` allows threads.
    """
    arrays = [_plain(array) for array in arrays]
    rows = [program.row(slot) for slot in range(len(arrays))]
    paired = list(zip(arrays, rows, strict=True))
    levels = max((a.shape[-1] for a, row in paired if row.on_levels), default=0)
    shape = np.broadcast_shapes(*(a.shape[: a.ndim - row.on_levels] for a, row in paired))

    def full(row: Row) -> tuple[int, ...]:
        return (*shape, levels) if row.on_levels else shape

    inputs = [a if a.shape == full(row) else np.broadcast_to(a, full(row)) for a, row in paired]
    outputs = [np.empty(full(program.row(slot)), program.dtype) for slot in program.outputs]
    width = levels + 1  # a spare level holds the 2 m air
    buffers = len(arrays) + sum(len(step.writes) for step in program.steps)
    most = _BLOCK_OF_ONE_LOOP if len(program.steps) == 1 else _BLOCK
    size = max(min(most, _WORKSPACE // (8 * buffers)) // width, 1)
    size = min(size, math.prod(shape))
    findings = Findings(arrays)
    if size == 0:
        return outputs, findings

    # Threads draw blocks from one queue, so that a slow one does not hold up the rest.
    blocks = iter(list(_blocks(shape or (1,), size)))
    points = np.broadcast_to(0, shape or (1,))

    def work() -> None:
        _Workspace(program, size, width, findings).run(blocks, points, inputs, outputs)

    threads = _threads(math.prod(shape) * width) if split else 1
    if threads == 1:
        work()
    else:
        with ThreadPoolExecutor(threads - 1) as pool:
            helpers = [pool.submit(work) for _ in range(threads - 1)]
            work()
        for helper in helpers:
            helper.result()
    return outputs, findings


def _plain(array: Array) -> Array:
    if isinstance(array, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(array), np.nan, array.data)
    return np.asarray(array)


def _threads(values: int) -> int:
    # Off the main thread or process, someone else is already sharing out the cores.
    if (
        threading.current_thread() is not threading.main_thread()
        or multiprocessing.parent_process()
    ):
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(max(min(cores or 1, most_threads(), values // _PER_THREAD), 1))


def _blocks(shape: tuple[int, ...], size: int) -> Iterator[Index]:
    """Indices that cut a shape into runs of at most `size` values, contiguous in C order."""
    axis = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= size)
    step = size // math.prod(shape[axis + 1 :])
    starts = [slice(start, start + step) for start in range(0, shape[axis], step)]
    return itertools.product(*map(range, shape[:axis]), starts)


@functools.lru_cache(maxsize=1024, typed=True)
def _constant(value: Any, dtype: str) -> Any:
    if isinstance(value, TableOf):
        return pseudoadiabats(value.atmosphere)
    if isinstance(value, tuple):
        return type(value)(*(_constant(item, dtype) for item in value))
    return np.float32(value) if dtype == "float32" else float(value)


class _Bound(NamedTuple):
    loop: Loop
    fetch: Callable[
        [list[Any]], tuple[Value, ...]
    ]  # picks the loop's values out of the workspace's
    flat: bool  # whether the loop counts every level as a point
    flagged: list[Operation]


class _Workspace:
    """One thread's rows, and the compiled steps that are bound to them."""

    def __init__(self, program: Program, size: int, width: int, findings: Findings) -> None:
        self._program, self._width, self._findings = program, width, findings
        self._values: list[Any] = list(program.slots)  # arrays or constants, by slot
        kept = {slot for step in program.steps for slot in (*step.reads, *step.writes)}
        rows = [(k, program.row(k)) for k in sorted(kept) if isinstance(program.slots[k], Row)]
        lengths = [size * (width if row.on_levels else 1) for _, row in rows]
        # Rows start on cache lines, at staggered offsets so as not to evict one another.
        spans = [(length // 8 + 6) * 64 for length in lengths]
        memory = np.empty(sum(spans) + 64, np.uint8)
        start = -memory.ctypes.data % 64
        for (k, row), length, span in zip(rows, lengths, spans, strict=True):
            self._values[k] = memory[start : start + span].view(row.dtype)[:length]
            start += span
        self._buffers = list(self._values)
        self._steps = [self._bind(step) for step in program.steps]

    def _bind(self, step: Step) -> _Bound:
        row = self._program.row(step.writes[0])
        slots = []
        for slot in step.reads + step.writes:
            if not isinstance(self._program.slots[slot], Row):
                self._values.append(_constant(self._program.slots[slot], row.dtype))
                slot = len(self._values) - 1
            slots.append(slot)
        fetch, formula = operator.itemgetter(*slots), step.operations[0].formula
        if formula is None:
            return _Bound(_spread, fetch, False, [])
        flagged = [operation for operation in step.operations if operation.flags]
        flat = row.on_levels and not form(formula).is_scan
        return _Bound(compiled(step, fetch(self._values)), fetch, flat, flagged)

    def run(
        self,
        blocks: Iterator[Index],
        points: Array,
        inputs: list[Array],
        outputs: list[Array],
    ) -> None:
        values, width, rows = self._values, self._width, self._program.row
        # A scalar gets an axis, so that it can be cut into blocks like the rest.
        reads = [(k, a[None] if a.ndim == rows(k).on_levels else a) for k, a in enumerate(inputs)]
        writes, direct = [], {}
        for slot, array in zip(self._program.outputs, outputs, strict=True):
            array = array[None] if array.ndim == rows(slot).on_levels else array
            if rows(slot) == (array.dtype.name, False) and slot not in direct:
                direct[slot] = array
            else:
                writes.append((slot, array))
        with np.errstate(over="ignore", invalid="ignore"):  # in casts
            for index in blocks:
                count = points[index].size
                for slot, array in reads:
                    values[slot] = self._read(slot, array[index], count)
                for slot, array in direct.items():
                    values[slot] = array[index].reshape(-1)
                for loop, fetch, flat, flagged in self._steps:
                    length = count * width if flat else count
                    if flags := loop(length, width, fetch(values)):
                        self._note(flagged, flags, length)
                for slot, array in writes:
                    target = array[index]
                    target[...] = self._shaped(slot, values[slot], target.shape, count)

    def _note(self, flagged: list[Operation], flags: int, length: int) -> None:
        for operation in flagged:
            flags, raised = divmod(flags, 2**FLAG_BITS)
            if raised and operation.watch is not None:
                # Only an input's own block is at hand: other values stay in the registers.
                slot = operation.suspect
                block = self._values[slot][:length] if slot == operation.arguments[0] else None
                self._findings.note(operation.watch, raised, slot, block)

    def _read(self, slot: int, block: Array, count: int) -> Array:
        buffer = self._buffers[slot]
        if self._program.row(slot).on_levels:
            buffer[self._width - 1 :: self._width] = np.nan
        elif block.dtype == buffer.dtype and block.flags.c_contiguous and block.flags.aligned:
            return block.reshape(-1)
        np.copyto(self._shaped(slot, buffer, block.shape, count), block, casting="unsafe")
        return buffer

    def _shaped(self, slot: int, row: Array, shape: tuple[int, ...], count: int) -> Array:
        if self._program.row(slot).on_levels:
            return row[: count * self._width].reshape(*shape[:-1], self._width)[..., :-1]
        return row[:count].reshape(shape)


def _spread(count: int, width: int, values: tuple[Any, ...]) -> int:
    source, target = values
    target[: count * width].reshape(count, width)[:] = (
        source[:count, None] if isinstance(source, np.ndarray) else source
    )
    return 0
