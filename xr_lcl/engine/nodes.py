"""A field as a small graph of formulas over inputs. Building one computes nothing."""

import dataclasses
import functools
import inspect
import typing
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ..compiler.jit import SCANS
from ..inputs.sources import Source
from ..physics.atmosphere import Atmosphere
from ..physics.columns import Profile
from .checks import Watch

Formula = Callable[..., Any]


class Form(NamedTuple):
    """What the engine reads off a formula's signature."""

    parameters: tuple[str, ...]  # all but `out`
    defaults: dict[str, float]
    profiles: tuple[bool, ...]  # which parameters take a whole column
    results: int  # floats returned, or 1 for a scan that fills `out`
    flags: bool  # whether an integer of flags follows them
    fills: bool
    is_scan: bool


@functools.cache
def form(formula: Formula) -> Form:
    signature = inspect.signature(formula)
    parameters = [p for p in signature.parameters.values() if p.name != "out"]
    fills = "out" in signature.parameters
    returned = typing.get_args(signature.return_annotation) or (float,)
    return Form(
        tuple(p.name for p in parameters),
        {p.name: p.default for p in parameters if p.default is not p.empty},
        tuple(p.annotation == Profile for p in parameters),
        returned.count(float),
        int in returned,
        fills,
        formula in SCANS,
    )


@dataclasses.dataclass(frozen=True)
class TableOf:
    """Stands for an Atmosphere's pseudoadiabats, which each process builds for itself."""

    atmosphere: Atmosphere


@dataclasses.dataclass(frozen=True, eq=False)
class Input:
    """The values of a source, in its own unit."""

    source: Source


@dataclasses.dataclass(frozen=True, eq=False)
class Call:
    """One result of a formula. Arguments are nodes, floats or named tuples of floats."""

    formula: Formula
    arguments: tuple[Any, ...]
    watch: Watch | None = None
    index: int = 0

    def __getitem__(self, index: int) -> "Call":
        if index >= form(self.formula).results:
            raise IndexError(index)
        return Call(self.formula, self.arguments, self.watch, index)

    def __iter__(self) -> Iterator["Call"]:
        return (self[index] for index in range(form(self.formula).results))


Node = Input | Call


def sources_of(*nodes: Node) -> list[Source]:
    """The sources under some nodes, each once."""
    seen: set[int] = set()
    found: dict[int, Source] = {}
    stack: list[Any] = list(reversed(nodes))
    while stack:
        node = stack.pop()
        if isinstance(node, Input):
            found[id(node.source)] = node.source
        elif isinstance(node, Call) and id(node.arguments) not in seen:
            seen.add(id(node.arguments))
            stack.extend(reversed(node.arguments))
    return list(found.values())
