"""Files in and files out."""

import os
from collections.abc import Iterable

import xarray as xr

Name = str | os.PathLike[str]


def open_dataset(paths: Name | Iterable[Name]) -> xr.Dataset:
    """One lazy Dataset from a path, a glob, or a list of them.

    Formats are told by content: netCDF, Zarr, GRIB, a zip of those, delimited text, and the
    soundings of the University of Wyoming, SPC and IGRA 2. Several soundings lie along `sounding`.

    Each file is read by its own units, packing, times and phase of relative humidity. Overlaps that
    agree collapse, those that do not raise an InputError, and gaps are NaN.
    """
    from .opening import expand, open_files  # dask.array is slow to import

    return open_files(expand(paths), lambda done, count: None)
