"""One thread's rows of values, and the loops that are bound to them."""

import functools
import math
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..physics.marks import ACTIVE, FLAG_BITS, FOLDS, form
from ..physics.pseudoadiabat_table import pseudoadiabats
from .checks import Findings
from .interpreter import Loop, interpreted
from .loops import LANES, compiled
from .nodes import TableOf
from .ordering import ARRANGEMENTS
from .program import Operation, Program, Row, Step, Value
from .reading import OUT_OF_RANGE

Array = NDArray[np.floating]
Index = tuple[int | slice, ...]
Task = Callable[[int], None]  # a step, for a block of this many columns


@functools.lru_cache(maxsize=1024, typed=True)
def _constant(value: Any, dtype: str) -> Any:
    if isinstance(value, TableOf):
        return pseudoadiabats(value.atmosphere)
    if isinstance(value, tuple):
        return type(value)(*(_constant(item, dtype) for item in value))
    return np.float32(value) if dtype == "float32" else float(value)


def is_ready(array: Array, row: Row) -> bool:
    """Whether loops can read an input where it lies."""
    is_plain = array.dtype == row.dtype and array.flags.c_contiguous and array.flags.aligned
    return is_plain and not row.on_levels


def _nested(
    outer: Loop, inner: Loop, count: int, first: int, end: int, values: tuple[Value, ...]
) -> int:
    for level in range(first, end):
        if not outer(count, level, level + 1, values) & ACTIVE:
            break
        inner(count, level, end, values)
    return 0


class Workspace:
    def __init__(self, program: Program, size: int, width: int, findings: Findings) -> None:
        self._program, self._width, self._findings = program, width, findings
        self._size, self._has_folds = (
            size,
            any(s.operations[0].formula in FOLDS for s in program.steps),
        )
        self._values: list[Any] = list(program.slots)  # arrays or constants, by slot
        self._buffers: dict[int, Array] = {}
        kept = {k for s in program.steps for k in (*s.reads, *s.writes, *s.operations[0].arguments)}
        for slot in kept:
            if isinstance(row := program.slots[slot], Row):
                # Inputs and outputs often need no memory of ours. This only tells their dtype.
                is_end = slot < program.inputs or slot in program.direct
                self._values[slot] = np.empty(0, row.dtype) if is_end else self._buffer(slot)
        if program.level is not None:
            self._buffer(program.level)[:width] = np.arange(width)

    def _buffer(self, slot: int) -> Array:
        if slot not in self._buffers:
            row = self._program.row(slot)
            length = math.prod(self._shape(slot, self._padded(self._size)))
            length = length if row.on_columns else self._padded(length)
            # Rows start on cache lines, at staggered offsets so as not to evict one another.
            memory = np.empty(8 * length + 4096, np.uint8)
            start = (320 * len(self._buffers) - memory.ctypes.data) % 4096
            self._buffers[slot] = memory[start : start + 8 * length].view(row.dtype)[:length]
            if not row.on_columns:
                self._buffers[slot][:] = np.nan
        return self._buffers[slot]

    def _padded(self, count: int) -> int:
        """As many as compiled loops need. Spare columns repeat the last, and levels are NaN."""
        if not self._program.is_compiled:
            return count
        return count + -count % LANES if self._has_folds else max(count, LANES)

    def _shape(self, slot: int, count: int) -> tuple[int, int]:
        row = self._program.row(slot)
        return self._width if row.on_levels else 1, count if row.on_columns else 1

    def _block(self, slot: int, count: int) -> Any:
        """A row as levels by columns; anything else as it is."""
        if not isinstance(self._program.slots[slot], Row):
            return self._values[slot]
        levels, columns = self._shape(slot, count)
        return self._values[slot][: levels * columns].reshape(levels, columns)

    def _bind(self, step: Step) -> Task:
        operation, row = step.operations[0], self._program.row(step.writes[0])
        if operation.formula in ARRANGEMENTS:
            return functools.partial(self._arrange, operation)
        slots, varies = [], []
        for slot in step.reads + step.writes:
            content = self._program.slots[slot]
            if isinstance(content, Row):
                # The levels of what is the same in all columns are taken as points.
                varies.append(content[1:] if row.on_columns else (False, True))
            else:
                self._values.append(_constant(content, row.dtype))
                varies.append((False, False))
                slot = len(self._values) - 1
            slots.append(slot)
        fetch = operator.itemgetter(*slots)

        def loop_of(step: Step) -> Loop:
            if self._program.is_compiled:
                return compiled(step, tuple(varies), fetch(self._values))
            return interpreted(step, varies)

        loop = loop_of(step)
        if fold := FOLDS.get(operation.formula):
            if fold.inner:
                inner = step._replace(operations=(operation._replace(formula=fold.inner),))
                loop = functools.partial(_nested, loop, loop_of(inner))
            return functools.partial(self._fold, operation, loop, fetch)
        flagged = [operation for operation in step.operations if operation.flags]
        levels = self._width if row.on_levels and row.on_columns else 1
        points, noted = None if row.on_columns else self._padded(self._width), 0
        # The values behind this flag are looked at in each block; any other need be told only once.
        each_time = sum(OUT_OF_RANGE << k * FLAG_BITS for k in range(len(flagged)))

        def at_points(count: int) -> None:
            nonlocal noted
            if (flags := loop(points or count, 0, levels, fetch(self._values))) & ~noted:
                self._note(flagged, flags, count)
                noted |= flags & ~each_time

        return at_points

    def _fold(self, operation: Operation, loop: Loop, fetch: Any, count: int) -> None:
        values, size = self._values, form(operation.formula).state_size
        for start, state in zip(operation.arguments[:size], operation.results, strict=False):
            first = values[start]
            values[state][:count] = first[:count] if isinstance(first, np.ndarray) else first
        loop(count, 0, self._width, fetch(values))

    def _arrange(self, operation: Operation, count: int) -> None:
        (target,), (first, second) = operation.results, operation.arguments
        if operation.flags:  # `order`, whose result is no row
            self._values[target], flags = operation.formula(
                self._block(first, count), self._values[second]
            )
            self._note([operation], flags, count)
            return
        shape = self._shape(target, count)
        if self._values[first] is None and self._shape(second, count) == shape:
            self._values[target] = self._values[second]  # the levels are in order
            return
        moved = operation.formula(
            self._values[first], np.broadcast_to(self._block(second, count), shape)
        )
        self._values[target] = self._buffer(target)
        self._block(target, count)[...] = moved

    def run(
        self, blocks: Iterator[Index], points: Array, inputs: list[Array], outputs: list[Array]
    ) -> None:
        """Arrays on levels have those first."""
        program, values = self._program, self._values
        # Kept on self, these would make a cycle, and a chunk's memory would wait for the collector.
        tasks = [self._bind(step) for step in program.steps]
        direct = {slot: outputs[program.outputs.index(slot)] for slot in program.direct}
        writes = [
            (slot, array)
            for slot, array in zip(program.outputs, outputs, strict=True)
            if array is not direct.get(slot)
        ]
        with np.errstate(all="ignore"):
            for index in blocks:
                real = points[index].size
                count = self._padded(real)
                for slot, array in enumerate(inputs):
                    values[slot] = self._read(slot, array, index, real)
                for slot, array in direct.items():
                    values[slot] = array[index].reshape(-1) if real == count else self._buffer(slot)
                copied = writes if real == count else [*writes, *direct.items()]
                for (slot, array), block in zip(
                    copied, self._results(tasks, [s for s, _ in copied], count), strict=True
                ):
                    block = block[:, :real]
                    if program.row(slot).on_levels:
                        target = array[:, *index]
                        target[...] = np.broadcast_to(block[1:], (self._width - 1, real)).reshape(
                            target.shape
                        )
                    else:
                        array[index] = block.reshape(points[index].shape)

    def _results(self, tasks: list[Task], slots: list[int], count: int) -> list[Array]:
        probed, totals = self._program.probed, [0.0] * len(slots)
        for level in range(1 if probed is None else self._width):
            if probed is not None:
                self._values[probed][:] = level
            for task in tasks:
                task(count)
            blocks = [self._block(slot, count) for slot in slots]
            totals = blocks if probed is None else list(map(np.add, totals, blocks))
        return blocks if probed is None else list(map(np.sqrt, totals))

    def _note(self, flagged: list[Operation], flags: int, count: int) -> None:
        for operation in flagged:
            flags, raised = divmod(flags, 2**FLAG_BITS)
            if raised and operation.watch is not None:
                # Only an input's own block is at hand: other values stay in the registers.
                slot = operation.suspect
                is_own = (
                    slot is not None and slot == operation.arguments[0] and raised & OUT_OF_RANGE
                )
                block = self._block(operation.arguments[0], count).reshape(-1) if is_own else None
                self._findings.note(operation.watch, raised, slot, block)

    def _read(self, slot: int, array: Array, index: Index, real: int) -> Array:
        row, count = self._program.row(slot), self._padded(real)
        if not row.on_columns:
            self._buffer(slot)[1 : self._width] = array
            return self._buffer(slot)
        block = array[:, *index] if row.on_levels else array[index]
        if real == count and is_ready(block, row):
            return block.reshape(-1)
        buffer = self._buffer(slot)
        target = buffer[: self._shape(slot, count)[0] * count].reshape(-1, count)
        if row.on_levels:
            target[0], target = np.nan, target[1:]
        np.copyto(target[:, :real].reshape(block.shape), block, casting="unsafe")
        target[:, real:] = target[:, real - 1 : real]
        return buffer
