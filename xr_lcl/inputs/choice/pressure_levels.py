"""Joins inputs that lie on differently named pressure dimensions."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...errors import InputError
from .. import units
from ..variables import magnitude
from .sources import Source


def join(
    sources: Sequence[Source], arrays: list[xr.DataArray], *, keep_all: bool
) -> list[xr.DataArray]:
    """On the levels that they share; or on all of the first one's, with gaps in the others."""
    keys = [source.candidate.place.key for source in sources]
    dims = {
        k: dim
        for k, dim in enumerate(keys)
        if dim in arrays[k].dims and not sources[k].adds_dimensions
    }
    if len(set(dims.values())) < 2:
        return arrays
    pascals = {}
    for k, dim in dims.items():
        unit = sources[k].level_unit
        if not units.fits(unit, units.PRESSURE):
            return arrays
        scale, _ = units.conversion(unit or "", units.PRESSURE)
        pascals[k] = magnitude(arrays[k].coords.variables[dim]).values.astype(float) * scale
    lead = next(iter(dims))
    matches = {
        k: np.isclose(pascals[lead][:, None], levels, 1e-6, 0) for k, levels in pascals.items()
    }
    shared = np.logical_and.reduce([match.any(axis=1) for match in matches.values()])
    listed = " and ".join(map(repr, dict.fromkeys(dims.values())))
    if not shared.any():
        raise InputError(
            f"The pressure dimensions {listed} have no level in common. Interpolate so that they "
            "match; xr_lcl does not guess how."
        )
    kept = np.flatnonzero(shared | keep_all)
    for k, dim in dims.items():
        match = matches[k][kept]
        if dim == dims[lead]:
            arrays[k] = arrays[k] if keep_all else arrays[k].isel({dim: kept})
        elif (match.sum(axis=1) > 1).any():
            raise InputError(f"Cannot join {listed}: {dim!r} repeats a level. Drop the repeats.")
        else:
            picked = arrays[k].isel({dim: match.argmax(axis=1)})
            picked = picked.drop_vars(
                [n for n, coord in picked.coords.items() if dim in coord.dims]
            )
            if not (found := xr.Variable((dim,), match.any(axis=1))).all():
                values = magnitude(picked.variable).where(found)
                picked = xr.DataArray(xr.Variable(values.dims, values.data), picked.coords)
            arrays[k] = picked.rename({dim: dims[lead]})
    return arrays
