"""Flattens a graph of nodes into steps, so that what fields share is computed once."""

import dataclasses
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from ..inputs.sources import Source
from .checks import Watch
from .nodes import Call, Formula, Input, Node, form


class Row(NamedTuple):
    """A block of values: one for each point or column, or one for each level of each column."""

    dtype: str
    on_levels: bool


class Step(NamedTuple):
    """A loop over a block. With no formula, it copies a column's value to each of its levels."""

    formula: Formula | None
    arguments: tuple[int, ...]
    results: tuple[int, ...]
    watch: Watch | None = None


@dataclasses.dataclass
class Program:
    """Steps over numbered slots, each a Row or a constant. The first slots are the inputs."""

    slots: list[Any]
    steps: list[Step]
    outputs: list[int]
    dtype: str  # of the outputs

    def describe(self) -> str:
        """Text that is equal for equal programs, in any process."""
        steps = [
            (s.formula and (s.formula.__module__, s.formula.__name__), s[1:]) for s in self.steps
        ]
        return repr((self.slots, steps, self.outputs, self.dtype))


def assemble(
    outputs: Sequence[tuple[Node, str]],
    inputs: Sequence[tuple[Source, Row]],
    dtype: str,
) -> Program:
    """The program for some nodes, each worked out in the dtype that is paired with it."""
    assembler = _Assembler(inputs, dtype)
    assembler.program.outputs = [assembler.slot(node, precision) for node, precision in outputs]
    return assembler.program


class _Assembler:
    def __init__(self, inputs: Collection[tuple[Source, Row]], dtype: str) -> None:
        self.program = Program([row for _, row in inputs], [], [], dtype)
        self._inputs = {id(source): slot for slot, (source, _) in enumerate(inputs)}
        self._known: dict[Any, Any] = {}

    def slot(self, node: Any, precision: str) -> int:
        if isinstance(node, Input):
            return self._inputs[id(node.source)]
        if isinstance(node, Call):
            key = (node.formula, id(node.arguments), precision)
            if key not in self._known:
                self._known[key] = self._call(node, precision)
            return int(self._known[key][node.index])
        constant = (type(node), node)
        if constant not in self._known:
            self._known[constant] = self._new(node)
        return int(self._known[constant])

    def _call(self, call: Call, precision: str) -> tuple[int, ...]:
        shape = form(call.formula)
        arguments = [self.slot(argument, precision) for argument in call.arguments]
        if shape.is_scan:
            on_levels, wanted = shape.fills, shape.profiles
        else:
            on_levels = any(map(self._on_levels, arguments))
            wanted = tuple(on_levels and isinstance(self.program.slots[a], Row) for a in arguments)
        slots = tuple(self._spread(a) if w else a for a, w in zip(arguments, wanted, strict=True))
        step = self._step(call.formula, slots, shape.results, Row(precision, on_levels))
        steps = self.program.steps
        if call.watch is not None:
            steps[step] = steps[step]._replace(watch=call.watch)
        return steps[step].results

    def _spread(self, slot: int) -> int:
        if self._on_levels(slot):
            return slot
        return self.program.steps[self._step(None, (slot,), 1, Row("float64", True))].results[0]

    def _step(self, formula: Formula | None, slots: tuple[int, ...], count: int, row: Row) -> int:
        key = (formula, slots, row)
        if key not in self._known:
            self._known[key] = len(self.program.steps)
            results = tuple(self._new(row) for _ in range(count))
            self.program.steps.append(Step(formula, slots, results))
        return int(self._known[key])

    def _new(self, content: Any) -> int:
        self.program.slots.append(content)
        return len(self.program.slots) - 1

    def _on_levels(self, slot: int) -> bool:
        content = self.program.slots[slot]
        return isinstance(content, Row) and content.on_levels
