"""Chunks that stream."""

import math
import uuid
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from .failures import reading

_CHUNK = 2**22  # values of a variable


def chunks_for(
    sizes: Mapping[Hashable, int], stored: Mapping[Hashable, object]
) -> dict[Hashable, int]:
    """Cut the outer dimensions of the largest variable, in multiples of its chunks on disk."""
    chunks = {dim: max(size, 1) for dim, size in sizes.items()}
    on_disk = {d: n for d, n in stored.items() if isinstance(n, int) and n < chunks.get(d, 0)}
    for dim in sizes:
        fitting, step = chunks[dim] * _CHUNK // math.prod(chunks.values()), on_disk.get(dim, 1)
        chunks[dim] = min(max(fitting // step, 1) * step, chunks[dim])
    return chunks


class _OnDisk:
    """A variable that names its file if reading it fails."""

    def __init__(self, variable: xr.Variable, origin: str) -> None:
        self._variable, self._origin = variable, origin
        self.shape, self.dtype, self.ndim = variable.shape, variable.dtype, variable.ndim

    def __getitem__(self, index: Any) -> Any:
        with reading(self._origin):
            return self._variable[index].values


def chunked(dataset: xr.Dataset, origin: str) -> xr.Dataset:
    """The Dataset, with its numbers in dask arrays."""
    largest = max(dataset.variables.values(), key=lambda variable: variable.size, default=None)
    if largest is None or not largest.size:
        return dataset
    chunks = chunks_for(largest.sizes, largest.encoding.get("preferred_chunks", {}))
    dataset = dataset.copy()
    for name, variable in dataset.variables.items():
        if name in dataset.xindexes or variable.chunks is not None or not variable.size:
            continue
        if name in dataset.coords and (variable._in_memory or variable.size < 1000):
            variable.load()  # labels that discovery may look at
        elif variable.dtype.kind != "O" and isinstance(variable.dtype, np.dtype):
            variable.data = da.from_array(
                _OnDisk(variable.copy(deep=False), origin),
                tuple(chunks.get(dim, -1) for dim in variable.dims),
                name=f"open-{uuid.uuid4().hex}",
                meta=np.empty((0,) * variable.ndim, variable.dtype),
                inline_array=True,
            )
    return dataset


def from_makers(
    makers: Sequence[Callable[[], Any]],
    chunks: tuple[tuple[int, ...], ...],
    dtype: np.dtype[np.generic],
) -> da.Array:
    """An array from one function for each chunk, in C order.

    It is made blockwise, so that dask reads a chunk in the task that uses it. On a cluster, a
    task of its own would run on any worker, and the chunk would have to be sent.
    """
    table = np.empty(len(makers), object)
    table[:] = makers
    table, token = table.reshape([len(cut) for cut in chunks]), uuid.uuid4().hex
    meta = np.empty((0,) * len(chunks), dtype)
    each = da.from_array(table, 1, name=f"files-{token}")
    return each.map_blocks(_make, name=f"open-{token}", chunks=chunks, meta=meta)


def _make(maker: Any) -> Any:
    return np.asarray(maker).item()()
