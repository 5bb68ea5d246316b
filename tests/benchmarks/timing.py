"""How the benchmarks time, and how they sum up their runs."""

import contextlib
import os
import time

import numpy as np


@contextlib.contextmanager
def one_core():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def best(function, repeats=9):
    """The shortest of several runs, after one that compiles and warms up."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def spread(values):
    low, middle, high = (float(f"{x:.3g}") for x in np.quantile(values, [0, 0.5, 1]))
    return f"{middle:g} ({low:g} to {high:g})"


def medians(rows, runs):
    """A table from `rows(run)`, which gives what was measured, its value and its unit."""
    yield from ("| Measure | Median (range) | Unit |", "|---|--:|---|")
    for same in zip(*(list(rows(run)) for run in range(runs)), strict=True):
        (what, *_), values, (unit, *_) = zip(*same, strict=True)
        yield f"| {what} | {spread(values)} | {unit.strip()} |"
