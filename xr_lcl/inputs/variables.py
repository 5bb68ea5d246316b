"""Looks at an xarray Variable without reading or computing it."""

from typing import Any

import numpy as np
import pint
import xarray as xr

from .units import unit_text

Quantity = pint.facets.plain.PlainQuantity  # of any registry

_PACKING = ("scale_factor", "add_offset")
_UNDECODED_FILL = 1e36  # far outside any range, so that the check of values reports it


def attribute(variable: xr.Variable | xr.Dataset, key: str) -> str:
    """An attribute as text, or "". Decoding moves some of CF's to the encoding."""
    value = variable.attrs.get(key)
    if value is None and key in ("formula_terms", "grid_mapping"):
        value = variable.encoding.get(key)
    if isinstance(value, np.ndarray | list | tuple):
        return " ".join(map(str, np.ravel(value)[:8]))
    return (
        ""
        if value is None
        else value.decode(errors="replace")
        if isinstance(value, bytes)
        else str(value)
    )


def quantity_of(variable: xr.Variable) -> Any:
    """The pint Quantity that carries the variable's unit, or None."""
    data: Any = variable._data  # .data would load a lazily opened file
    # Chunking a quantified array hides the Quantity inside dask.
    data = data if isinstance(data, Quantity) else getattr(data, "_meta", None)
    return data if isinstance(data, Quantity) else None


def unit_of(variable: xr.Variable) -> str | None:
    quantity = quantity_of(variable)
    return unit_text(variable.attrs.get("units") if quantity is None else quantity.units)


def _magnitude(block: Any) -> Any:
    return getattr(block, "magnitude", block)


def magnitude(variable: xr.Variable) -> xr.Variable:
    """The variable's numbers: without pint, unpacked, and as lazy as they were."""
    quantity = quantity_of(variable)
    if quantity is not None:
        data: Any = variable._data
        if data is quantity:
            data = quantity.magnitude
        else:
            data = data.map_blocks(_magnitude, meta=np.empty((0,) * data.ndim, data.dtype))
        variable = xr.Variable(variable.dims, data, variable.attrs)
    attrs = variable.attrs
    if any(key in attrs for key in _PACKING):
        needed = {
            k: attrs[k]
            for k in (*_PACKING, "_FillValue", "missing_value", "_Unsigned")
            if k in attrs
        }
        packed = xr.Variable(variable.dims, variable._data, needed)
        return xr.decode_cf(xr.Dataset({"packed": packed}))["packed"].variable
    for key in ("_FillValue", "missing_value"):
        for fill in np.ravel(attrs.get(key, [])):
            if isinstance(fill, np.number) and np.isfinite(fill):
                variable = variable.to_base_variable().where(variable != fill, _UNDECODED_FILL)
    return variable


def peek(variable: xr.Variable) -> Any:
    """The values of a small coordinate, or None if dask would have to compute them."""
    variable = magnitude(variable)
    return None if variable.chunks is not None else variable[...].values
