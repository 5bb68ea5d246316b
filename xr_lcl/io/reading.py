"""Opens netCDF, Zarr and GRIB files as one Dataset, in chunks that stream."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import xarray as xr

from ..errors import InputError

_CHUNK = 2**22  # values of a variable
_ZARR_MARKS = ("zarr.json", ".zgroup", ".zmetadata")


def is_zarr(path: Path) -> bool:
    return any((path / mark).is_file() for mark in _ZARR_MARKS)


def _first_line(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:300].rstrip(".")


@contextlib.contextmanager
def reported(failure: str, advice: str) -> Iterator[None]:
    """Raise an InputError in place of the errors that each format's library has of its own."""
    try:
        yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        raise InputError(f"{failure}: {_first_line(error)}. {advice}") from None


def open_files(paths: Sequence[Path], stack: contextlib.ExitStack) -> xr.Dataset:
    """The files, merged by their coordinates. They stay open as long as the stack does."""
    datasets = []
    for path in dict.fromkeys(paths):
        with reported(f"Cannot read {path}", "If it is truncated or damaged, get it again."):
            datasets.append(_open(path, stack))
    if len(datasets) == 1:
        return datasets[0]
    try:
        merged = xr.combine_by_coords(
            _with_time_dimensions(datasets),
            data_vars="minimal",
            coords="minimal",
            compat="no_conflicts",
            join="exact",
            combine_attrs="override",
        )
    except ValueError as error:
        raise InputError(
            f"Cannot merge the files by their coordinates: {_first_line(error)}. They must share "
            "a grid, and hold different variables or different times."
        ) from None
    assert isinstance(merged, xr.Dataset)
    return merged


def _open(path: Path, stack: contextlib.ExitStack) -> xr.Dataset:
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    start = b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(1024)
    path = path.absolute()  # a cluster's workers have folders of their own
    if is_zarr(path):
        import zarr  # noqa: F401  # for a clear error where it is missing

        return _chunked(stack.enter_context(_open_dataset(path, "zarr")))
    if start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        import netCDF4  # noqa: F401

        if start.startswith(b"CDF"):
            _check_length(path, version=start[3])
        return _chunked(stack.enter_context(_open_dataset(path, "netcdf4")))
    if b"GRIB" in start:
        from .grib import open_grib

        return open_grib(path, stack, _chunked)
    raise InputError(
        f"{path} is not netCDF, Zarr or GRIB. If it is compressed or an archive, unpack it."
    )


def _open_dataset(path: Path, engine: str) -> xr.Dataset:
    try:
        return xr.open_dataset(path, engine=engine)
    except (ValueError, OverflowError):  # times such as "months since", which only label the air
        return xr.open_dataset(path, engine=engine, decode_times=False)


def _check_length(path: Path, version: int) -> None:
    """The netCDF library reads zeros past the end of a classic file, without a word."""
    import netCDF4
    from scipy.io import netcdf_file

    with netCDF4.Dataset(path) as file:
        whole = (
            sum(v.size * v.dtype.itemsize for v in file.variables.values()) <= path.stat().st_size
        )
    if whole and version != 5:
        try:
            netcdf_file(path, mmap=True).close()  # maps every variable, and reads none
        except (ValueError, TypeError):
            whole = False
    if not whole:
        raise InputError(f"{path} is truncated: it is shorter than its header says. Get it again.")


def _chunked(dataset: xr.Dataset) -> xr.Dataset:
    """Cut the outer dimensions of the largest variable, in multiples of its chunks on disk."""
    largest = max(dataset.variables.values(), key=lambda variable: variable.size, default=None)
    if largest is None or not largest.size:
        return dataset
    chunks = dict(largest.sizes)
    for dim in largest.dims:
        stored = largest.encoding.get("preferred_chunks", {}).get(dim, 1)
        stored = stored if isinstance(stored, int) and stored < chunks[dim] else 1
        fitting = chunks[dim] * _CHUNK // math.prod(chunks.values())
        chunks[dim] = min(max(fitting // stored, 1) * stored, chunks[dim])
    return dataset.chunk(chunks)


def _with_time_dimensions(datasets: list[xr.Dataset]) -> list[xr.Dataset]:
    """Files of one time each, and WRF's, have no time coordinate to be put in order by."""
    if all("XTIME" in d.coords and "Time" in d.dims for d in datasets):
        return [d.assign_coords(Time=d["XTIME"].values) for d in datasets]
    for name in ("step", "time", "valid_time"):
        if all(name in d.coords and d[name].ndim == 0 for d in datasets):
            if len({d[name].values.item() for d in datasets}) > 1:
                datasets = [_along(d, name) for d in datasets]
    return datasets


def _along(dataset: xr.Dataset, name: str) -> xr.Dataset:
    follows = name != "valid_time" and "valid_time" in dataset.coords
    dataset = dataset.reset_coords("valid_time") if follows else dataset
    dataset = dataset.expand_dims(name)
    return dataset.set_coords("valid_time") if follows else dataset
