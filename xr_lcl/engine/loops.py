"""Gets the compiled loop of a step. This is the engine's one door to the compiler."""

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path

from ..physics.marks import name_of
from .program import Step, Value

# loop(count, width, (*reads, *writes)) gives the flags raised.
Loop = Callable[[int, int, tuple[Value, ...]], int]

_PACKAGE = Path(__file__).parent.parent
_COMPILED = ("physics", "engine", "compiler")  # the folders that machine code depends on


def _digest_sources() -> str | None:
    files = sorted(file for folder in _COMPILED for file in _PACKAGE.glob(f"{folder}/*.py"))
    try:
        code = b"\0".join(file.read_bytes() for file in files)
    except OSError:
        return None
    return hashlib.sha256(code).hexdigest() if files else None


# Taken at import, so that it describes the formulas that are loaded even if the files then change.
_SOURCES = _digest_sources()


def compiled(step: Step, values: Sequence[Value]) -> Loop:
    from ..compiler.kernels import Wiring, kernel

    # Without the step's slot numbers, like steps of any program share a loop.
    made = [slot for operation in step.operations for slot in operation.results]
    local = {slot: k for k, slot in enumerate((*step.reads, *made))}
    calls = tuple(
        (o.formula, tuple(local[slot] for slot in o.arguments))
        for o in step.operations
        if o.formula
    )
    folders = tuple(f"{_PACKAGE.name}.{folder}." for folder in _COMPILED)
    ours = all(name_of(formula).startswith(folders) for formula, _ in calls)
    wiring = Wiring(len(step.reads), calls, tuple(local[slot] for slot in step.writes))
    return kernel(wiring, values, _SOURCES if ours else None)


def most_threads() -> int:
    from ..compiler import kernels

    return kernels.most_threads()
