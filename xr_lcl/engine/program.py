"""Flattens a graph of nodes into loops, so that what fields share is computed once."""

import dataclasses
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..inputs.choice.sources import Source
from ..physics.marks import FLAG_BITS, Formula, form, name_of
from ..physics.pseudoadiabat import Pseudoadiabats
from .checks import Watch
from .nodes import Argument, Call, Constant, Input, Node, sources_of

_MOST_FUSED = 12  # formulas in a loop; more take long to compile and spill their registers
_MOST_WATCHED = 31 // FLAG_BITS  # a loop returns all its flags in one int32


class Row(NamedTuple):
    """A block of values: one for each point or column, or one for each level of each column."""

    dtype: str
    on_levels: bool


Slot = Row | Constant
Value = (
    NDArray[np.floating] | np.floating | Constant | Pseudoadiabats
)  # what a slot holds as it runs


class Operation(NamedTuple):
    """A formula between slots. With none, it copies a column's value to each of its levels."""

    formula: Formula | None
    arguments: tuple[int, ...]
    results: tuple[int, ...]
    watch: Watch | None = None
    suspect: int | None = None  # the slot of the input that the watch is about

    @property
    def flags(self) -> bool:
        return self.formula is not None and form(self.formula).flags


class Step(NamedTuple):
    """One loop over a block. Results that it does not write never leave the registers."""

    operations: tuple[Operation, ...]
    reads: tuple[int, ...]
    writes: tuple[int, ...]


@dataclasses.dataclass
class Program:
    """Steps over numbered slots, each a Row or a constant. The first slots are the inputs."""

    slots: list[Slot]
    steps: list[Step]
    outputs: list[int]
    dtype: str  # of the outputs

    def row(self, slot: int) -> Row:
        content = self.slots[slot]
        assert isinstance(content, Row)
        return content

    def describe(self) -> str:
        """Text that is equal for equal programs, in any process."""
        operations = [
            (o.formula and name_of(o.formula), o[1:])
            for step in self.steps
            for o in step.operations
        ]
        return repr((self.slots, operations, self.outputs, self.dtype))


def assemble(
    outputs: Sequence[tuple[Node, str]],
    inputs: Sequence[tuple[Source, Row]],
    dtype: str,
    *,
    fuse: bool,
    checks: Sequence[tuple[Node, str]] = (),
) -> Program:
    """The program for some nodes, each worked out in the dtype that is paired with it.

    Unfused, each formula has its own loop, which all fields share, so little is compiled. Fused,
    formulas share loops, which run faster. The results are the same to the bit. `checks` are
    run for their flags alone.
    """
    assembler = _Assembler(inputs)
    for node, precision in checks:
        assembler.slot(node, precision)
    slots = [assembler.slot(node, precision) for node, precision in outputs]
    operations = assembler.operations
    if fuse:
        steps = _steps(_groups(operations, assembler.slots), slots)
    else:
        steps = [Step((o,), o.arguments, o.results) for o in operations]
    return Program(assembler.slots, steps, slots, dtype)


def _groups(operations: list[Operation], slots: list[Slot]) -> list[list[Operation]]:
    """Runs of pointwise formulas on the same kind of Row."""
    groups: list[list[Operation]] = []
    previous = None
    for operation in operations:
        pointwise = operation.formula is not None and not form(operation.formula).is_scan
        kind = slots[operation.results[0]] if pointwise else None
        if (
            kind is None
            or kind != previous
            or len(groups[-1]) == _MOST_FUSED
            or sum(o.flags for o in (*groups[-1], operation)) > _MOST_WATCHED
        ):
            groups.append([])
        groups[-1].append(operation)
        previous = kind
    return groups


def _steps(groups: list[list[Operation]], outputs: list[int]) -> list[Step]:
    steps: list[Step] = []
    wanted = set(outputs)
    for group in reversed(groups):
        made = [slot for operation in group for slot in operation.results]
        reads = dict.fromkeys(
            s for operation in group for s in operation.arguments if s not in made
        )
        writes = made if len(group) == 1 else [slot for slot in made if slot in wanted] or made
        steps.append(Step(tuple(group), tuple(reads), tuple(writes)))
        wanted.update(reads)
    return steps[::-1]


class _Assembler:
    def __init__(self, inputs: Collection[tuple[Source, Row]]) -> None:
        self.slots: list[Slot] = [row for _, row in inputs]
        self.operations: list[Operation] = []
        self._inputs = {id(source): slot for slot, (source, _) in enumerate(inputs)}
        self._calls: dict[tuple[Formula, int, str], tuple[int, ...]] = {}
        self._constants: dict[tuple[type, Constant], int] = {}
        self._operations: dict[tuple[Formula | None, tuple[int, ...], Row], int] = {}

    def slot(self, node: Argument, precision: str) -> int:
        if isinstance(node, Input):
            return self._inputs[id(node.source)]
        if isinstance(node, Call):
            key = (node.formula, id(node.arguments), precision)
            if key not in self._calls:
                self._calls[key] = self._call(node, precision)
            return self._calls[key][node.index]
        assert not isinstance(node, Node)
        if (type(node), node) not in self._constants:
            self._constants[type(node), node] = self._new(node)
        return self._constants[type(node), node]

    def _call(self, call: Call, precision: str) -> tuple[int, ...]:
        shape = form(call.formula)
        arguments = [self.slot(argument, precision) for argument in call.arguments]
        if shape.is_scan:
            on_levels, wanted = shape.fills, shape.profiles
            for argument, slot, whole in zip(call.arguments, arguments, wanted, strict=True):
                if self._on_levels(slot) and not whole:
                    raise InputError(
                        f"{sources_of(argument)[0].candidate.name!r} must have one value for each "
                        "column, but varies along the vertical dimension. Select one level of it."
                    )
        else:
            on_levels = any(map(self._on_levels, arguments))
            wanted = tuple(on_levels and isinstance(self.slots[a], Row) for a in arguments)
        slots = tuple(self._spread(a) if w else a for a, w in zip(arguments, wanted, strict=True))
        k = self._operation(call.formula, slots, shape.results, Row(precision, on_levels))
        if call.watch is not None:
            label = call.watch.suspect and call.watch.suspect.label
            named = (self._inputs[id(s)] for s in sources_of(call) if s.candidate.name == label)
            self.operations[k] = self.operations[k]._replace(
                watch=call.watch, suspect=next(named, None)
            )
        return self.operations[k].results

    def _spread(self, slot: int) -> int:
        if self._on_levels(slot):
            return slot
        return self.operations[self._operation(None, (slot,), 1, Row("float64", True))].results[0]

    def _operation(
        self, formula: Formula | None, slots: tuple[int, ...], count: int, row: Row
    ) -> int:
        key = (formula, slots, row)
        if key not in self._operations:
            self._operations[key] = len(self.operations)
            results = tuple(self._new(row) for _ in range(count))
            self.operations.append(Operation(formula, slots, results))
        return self._operations[key]

    def _new(self, content: Slot) -> int:
        self.slots.append(content)
        return len(self.slots) - 1

    def _on_levels(self, slot: int) -> bool:
        content = self.slots[slot]
        return isinstance(content, Row) and content.on_levels
