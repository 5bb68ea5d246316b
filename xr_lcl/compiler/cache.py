"""Keeps machine code on disk between processes.

Each loop is one file, written whole or not at all, and named by a digest of all that it depends on.
"""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import platformdirs

_NOWHERE = (OSError, RuntimeError, KeyError)  # no such file, or no home to have a cache in


def cached(key: str, make: Callable[[], bytes]) -> bytes:
    """What `make` gave for this key, in this process or an earlier one."""
    name = hashlib.sha256(key.encode()).hexdigest()[:32]
    with contextlib.suppress(*_NOWHERE):
        stored = (_folder() / name).read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    made = make()
    with contextlib.suppress(*_NOWHERE):  # the next process will compile again
        _folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=_folder()) as drafts:
            draft = Path(drafts) / name
            draft.write_bytes(hashlib.sha256(made).digest() + made)
            draft.replace(_folder() / name)
    return made


def _folder() -> Path:
    folder = os.environ.get("XR_LCL_CACHE_DIR") or platformdirs.user_cache_dir("xr_lcl")
    if folder.startswith("~"):
        raise OSError("there is no home")
    return Path(folder)
