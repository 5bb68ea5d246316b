"""The loop of a step: compiled if it can be, else NumPy's. It is the one door to the compiler."""

import hashlib
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..physics.marks import form, name_of
from .fingerprints import fingerprint
from .interpreter import Loop, interpreted
from .program import Step, Value

if TYPE_CHECKING:
    from ..compiler.kernels import Kernel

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

_kernels: dict[object, "Kernel | None"] = {}
_said: set[str] = set()
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A child of a fork in mid-compile would wait forever for locks that no thread of its own holds.
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def compiled(step: Step, varies: tuple[tuple[bool, bool], ...], values: Sequence[Value]) -> Loop:
    """`varies` tells of each read and write whether it does with the level, and with the column."""
    # Without the step's slot numbers, like steps of any program share a loop.
    made = [slot for operation in step.operations for slot in operation.results]
    local = {slot: k for k, slot in enumerate((*step.reads, *made))}
    calls = tuple(
        (o.formula, tuple(local[slot] for slot in o.arguments[form(o.formula).state_size :]))
        for o in step.operations
    )
    wiring = (len(step.reads), calls, tuple(local[slot] for slot in step.writes), varies)
    key = wiring, tuple(v.dtype if isinstance(v, np.ndarray) else type(v) for v in values)
    if key not in _kernels:
        with _lock:
            if key not in _kernels:
                _kernels[key] = _compile(wiring, values)
    kernel = _kernels[key]
    return interpreted(step, varies) if kernel is None else kernel.entry


def _compile(wiring: tuple[Any, ...], values: Sequence[Value]) -> "Kernel | None":
    formulas = [formula for formula, _ in wiring[1]]
    folders = tuple(f"{_PACKAGE.name}.{folder}." for folder in _COMPILED)
    is_ours = all(name_of(formula).startswith(folders) for formula in formulas)
    sources = f"{_SOURCES} {fingerprint(*formulas)}" if _SOURCES and is_ours else None
    try:
        from ..compiler import kernels

        if kernels.is_enabled():
            return kernels.kernel(kernels.Wiring(*wiring), values, sources, _announce)
    except Exception as error:  # the compiler leans on names that numba may move
        if "slow" not in _said:
            _said.add("slow")
            cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:200]}"
            warnings.warn(
                f"xr_lcl cannot compile with this numba ({cause}). The answers are the same, but "
                "come slowly. Update xr_lcl, or install another version of numba.",
                stacklevel=2,
            )
    return None


def _announce() -> None:
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if is_watched and "compiling" not in _said:
        _said.add("compiling")
        print("\rxr_lcl: compiling for a few seconds; later runs reuse this.", file=sys.stderr)


def most_threads() -> int:
    with _lock:
        try:
            from ..compiler import kernels

            return kernels.most_threads()
        except Exception:  # `compiled` says why
            return 1
