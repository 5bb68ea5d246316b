"""Keeps only a few files open. HDF5 holds tens of megabytes for each variable of an open one."""

import contextlib
import threading
from collections import Counter
from collections.abc import Callable, Iterator

_MOST_OPEN = 4

_closers: dict[str, Callable[[], None]] = {}  # from the least recently read
_readers: Counter[str] = Counter()
_lock = threading.Lock()


@contextlib.contextmanager
def in_use(origin: str, close: Callable[[], None] | None) -> Iterator[None]:
    """A file that was closed opens again as it is read."""
    if close is None:
        yield
        return
    with _lock:
        _readers[origin] += 1
        _closers.pop(origin, None)
        _closers[origin] = close
        for idle in [name for name in list(_closers)[:-_MOST_OPEN] if not _readers[name]]:
            _closers.pop(idle)()
            del _readers[idle]
    try:
        yield
    finally:
        with _lock:
            _readers[origin] -= 1
