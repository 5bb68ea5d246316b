"""Runs a program over dask arrays: one task for each chunk, whatever the number of fields."""

import math
import operator
import uuid
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize

from .blocks import run
from .checks import warn_from_task
from .program import Program
from .rows import Array

Chunks = dict[Hashable, tuple[int, ...]]


class _Task:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.call = uuid.uuid4().hex  # lets chunks share a warning; no part of the result

    def __dask_tokenize__(self) -> str:
        return self.program.describe()

    def __call__(self, *arrays: Array) -> tuple[Array, ...]:
        outputs, findings = run(self.program, arrays, split=False)
        for message in findings.messages():
            warn_from_task(self.call, message)
        return tuple(outputs)


def run_lazily(
    program: Program,
    variables: Sequence[xr.Variable],
    sizes: Mapping[Hashable, int],
    vertical: Hashable | None,
    added: Sequence[Hashable],
) -> list[da.Array]:
    """The outputs as dask arrays, with `vertical` last, chunked as the first input that is.

    The `added` dimensions, which an argument brought, are cut so that no chunk outgrows an input's.
    """
    wanted: Chunks = {dim: (size,) for dim, size in sizes.items()}
    for variable in reversed(variables):
        wanted.update(variable.chunksizes)
    own = {dim: lengths for dim, lengths in wanted.items() if dim not in added}
    chunks = own if vertical is None else _whole_columns(own, vertical)
    room = (
        1
        if any(program.row(slot).on_levels for slot in program.outputs)
        else sizes.get(vertical, 1)
    )
    for dim in added:
        chunks[dim] = wanted[dim] = _cut(wanted[dim], room)
        room = max(room // max(*wanted[dim], 1), 1)
    across = tuple(dim for dim in sizes if dim != vertical)
    axis = {dim: k for k, dim in enumerate((*across, vertical))}

    operands: list[Any] = []
    for variable in variables:
        dims = (*across, vertical) if vertical in variable.dims else across
        present = [dim for dim in dims if dim in variable.dims]
        # Cut before joining: left to itself, dask would do it the other way round.
        cut = variable.to_base_variable().chunk({d: chunks[d] for d in present if d != vertical})
        array = da.asarray(cut.chunk({d: chunks[d] for d in present}).transpose(*present).data)
        if len(present) < len(dims):
            array = array[tuple(slice(None) if dim in present else None for dim in dims)]
        operands += [array, tuple(axis[dim] for dim in dims)]

    task, index = _Task(program), tuple(range(len(across)))
    token = tokenize(task, *(array.name for array in operands[::2]))
    together = da.blockwise(
        *(task, index, *operands),
        name=f"moist-{token}",
        meta=np.empty((0,) * len(index), object),
        concatenate=True,
        align_arrays=False,
        adjust_chunks={axis[dim]: chunks[dim] for dim in across},
    )
    outputs = []
    for k, slot in enumerate(program.outputs):
        levels = {axis[vertical]: sizes[vertical]} if program.row(slot).on_levels else {}
        array = da.blockwise(
            *(operator.getitem, (*index, *levels), together, index, k, None),
            name=f"moist-field-{tokenize(token, k)}",
            meta=np.empty((0,) * (len(index) + len(levels)), program.dtype),
            new_axes=levels,
        )
        outputs.append(array.rechunk(tuple(wanted[d] for d in (*across, vertical)[: array.ndim])))
    return outputs


def _whole_columns(chunks: Chunks, vertical: Hashable) -> Chunks:
    """Join the vertical chunks, and cut the others so that no chunk grows."""
    budget = math.prod(map(max, chunks.values()))
    result = {**chunks, vertical: (sum(chunks[vertical]),)}
    for dim, lengths in chunks.items():
        size = math.prod(map(max, result.values()))
        if size > budget and dim != vertical:
            result[dim] = _cut(lengths, max(max(lengths) * budget // size, 1))
    return result


def _cut(lengths: tuple[int, ...], most: int) -> tuple[int, ...]:
    cut = (min(most, length - start) for length in lengths for start in range(0, length, most))
    return tuple(cut) or lengths


class _Verifier:
    def __init__(self, message: str) -> None:
        self.message, self.call = message, uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        return self.message

    def __call__(self, values: Array, agree: Array) -> Array:
        if not agree.all():
            warn_from_task(self.call, self.message)
        return np.where(agree, values, np.nan)


def where_labels_agree(variable: xr.Variable, agree: xr.Variable, message: str) -> xr.Variable:
    """The variable, NaN and with a warning where its lazy coordinate turns out to differ."""
    dtype = np.result_type(variable.dtype, 1.0)
    verifier = _Verifier(message)
    return xr.apply_ufunc(
        verifier, variable.to_base_variable(), agree, dask="parallelized", output_dtypes=[dtype]
    )
