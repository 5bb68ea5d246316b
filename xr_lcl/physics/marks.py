"""Marks functions as formulas. They stay plain Python; the engine reads the marks."""

import functools
import inspect
import typing
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, TypeVar

Formula = Callable[..., float | tuple[Any, ...]]
F = TypeVar("F", bound=Formula)

Level = Annotated[float, "level"]  # a parameter of a fold that takes each level's value in turn

FLAG_BITS = 6  # in the integer that may follow a formula's results
AGAIN, ACTIVE = 1, 2  # a fold's flags: to be given this level again, and to be given the next
MOST_REPEATS = 1000  # of one level, so that no loop hangs on bad data


class Fold(NamedTuple):
    traced: tuple[str, ...]
    downward: bool
    inner: Formula | None


FOLDS: dict[Formula, Fold] = {}


def formula(function: F) -> F:
    """Mark a function of one point. It runs on NumPy's arrays, or is traced for the compiler.

    So it uses `where` in place of `if`, and takes `exp` and `log` from `elementary`.
    """
    return function


def fold(*traced: str, downward: bool = False, inner: Formula | None = None) -> Callable[[F], F]:
    """Mark a formula that is applied to each level of a column in turn, from the ground up.

    Its first parameters are named tuples of floats, its state, whose defaults it starts from. It
    returns them anew, and may add flags. The `traced` parts are also kept at every level. After
    each level, an `inner` fold of the same parameters takes the state from there to the top.
    """

    def mark(function: F) -> F:
        FOLDS[function] = Fold(traced, downward, inner)
        return formula(function)

    return mark


class Form(NamedTuple):
    """What a formula's signature says of it. A fold's state is spelled out, part by part."""

    parameters: tuple[str, ...]
    defaults: dict[str, float]
    walked: tuple[bool, ...]  # which parameters are a Level
    results: int  # the floats returned; of a fold, its last state and then its traces
    flags: bool  # whether an integer of flags follows them
    states: tuple[Any, ...] = ()  # the classes of a fold's state
    traced: tuple[int, ...] = ()  # places in the state

    @property
    def state_size(self) -> int:
        return self.results - len(self.traced) if self.states else 0


@functools.cache
def form(function: Formula) -> Form:
    signature = inspect.signature(function)
    annotation = signature.return_annotation
    returned = (
        typing.get_args(annotation) if typing.get_origin(annotation) is tuple else (annotation,)
    )
    states = tuple(kind for kind in returned if function in FOLDS and kind is not int)
    rest = list(signature.parameters.values())[len(states) :]
    start = {name: kind._field_defaults[name] for kind in states for name in kind._fields}
    traced = tuple(map(list(start).index, FOLDS[function].traced)) if states else ()
    return Form(
        (*start, *(p.name for p in rest)),
        start | {p.name: p.default for p in rest if p.default is not p.empty},
        (*[False] * len(start), *(p.annotation == Level for p in rest)),
        len(start) + len(traced) or max(len(returned) - (int in returned), 1),
        int in returned,
        states,
        traced,
    )


def name_of(function: Formula) -> str:
    return f"{function.__module__}.{function.__qualname__}"
