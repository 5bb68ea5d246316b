"""Keeps machine code on disk between processes.

numba's own cache raises where no folder is writable, misses edits to a formula in another
file, and keeps an index that processes can corrupt by writing together. Here each loop is one
file, written whole or not at all, and named by a digest of all that its code depends on.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

_NOWHERE = (OSError, RuntimeError, KeyError)  # no such file, or no home to have a cache in
# Those of numba that change the machine code. The processor is told by `magic_tuple`.
_SETTINGS = (
    "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "BOUNDSCHECK", "DEBUGINFO_DEFAULT",
    "DISABLE_INTEL_SVML", "USE_LLVMLITE_LEGACY_PASS_MANAGER",
)  # fmt: skip


def attach_cache(
    loop: Callable[..., Any],
    formulas: list[str],
    rest: str,
    sources: str | None,
    on_miss: Callable[[], None],
    **options: Any,
) -> Any:
    """A numba dispatcher that looks on disk before it compiles.

    The full names of the loop's formulas and `rest` must say all that tells it from another.
    """
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    tools = (sources, sys.version, numba.__version__, llvmlite.__version__, settings)
    digest = hashlib.sha256(repr((formulas, rest, tools)).encode()).hexdigest()[:32]
    # Machine code is linked by name, so loops from different processes must not share one.
    loop.__qualname__ = f"{formulas[-1].rpartition('.')[2]}_{digest}"
    dispatcher = numba.njit(**options)(loop)
    if sources:
        dispatcher._cache = _FileCache(loop.__qualname__, on_miss)
    else:
        on_miss()
    return dispatcher


class _FileCache(NullCache):
    def __init__(self, name: str, on_miss: Callable[[], None]) -> None:
        self._name, self._on_miss = name, on_miss

    def _path(self, codegen: Any) -> Path:
        folder = os.environ.get("XR_LCL_CACHE_DIR") or platformdirs.user_cache_dir("xr_lcl")
        if folder.startswith("~"):
            raise OSError("there is no home")
        processor = hashlib.sha256(repr(codegen.magic_tuple()).encode()).hexdigest()[:8]
        return Path(folder) / f"{self._name}_{processor}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            stored = self._path(target_context.codegen()).read_bytes()
        except _NOWHERE:
            stored = b""
        checksum, payload = stored[:32], stored[32:]
        if hashlib.sha256(payload).digest() != checksum:
            self._on_miss()
            return None
        target_context.refresh()
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses in this process
            return
        payload = serialize.dumps(cres._reduce())
        with contextlib.suppress(*_NOWHERE):  # the next process will compile again
            path = self._path(cres.codegen)
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=path.parent) as folder:
                draft = Path(folder) / path.name
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(path)
