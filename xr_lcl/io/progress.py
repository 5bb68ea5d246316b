"""A line of progress, shown only on a terminal."""

import sys
import time

CLEAR = "\r\033[K"  # the line


class Meter:
    def __init__(self, doing: str) -> None:
        self._doing, self._shown_at = doing, 0.0
        self.is_shown = sys.stderr.isatty()

    def __call__(self, done: int, count: int) -> None:
        if self.is_shown and (done == count or time.monotonic() > self._shown_at + 0.1):
            self._shown_at, share = time.monotonic(), done / max(count, 1)
            bar = "#" * round(30 * share)
            print(f"\r{self._doing} [{bar:30}] {share:4.0%}", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "Meter":
        self(0, 1)
        return self

    def __exit__(self, *_: object) -> None:
        if self.is_shown:
            print(CLEAR, end="", file=sys.stderr, flush=True)
