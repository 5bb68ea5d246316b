"""Puts sources on one set of dimensions and labels, or says why they do not fit."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...errors import InputError
from .. import units
from ..geometry import axes
from ..geometry.inventory import EVERYWHERE, FIXED
from ..meaning.names import SURFACE
from ..variables import magnitude
from .sources import Source

_CURE = "Rename, select or interpolate so that they match; xr_lcl does not guess how."


@dataclasses.dataclass
class Frame:
    sources: Sequence[Source]
    variables: list[xr.Variable]  # the sources' numbers, in their order
    sizes: dict[Hashable, int]
    coords: dict[Hashable, xr.Variable]
    indexes: dict[Hashable, Any]
    grid_mapping: str | None
    # Lazy coordinates that may differ: the source's place, where they agree, and what to say.
    unverified: list[tuple[int, xr.Variable, str]] = dataclasses.field(default_factory=list)

    def coords_on(self, dims: set[Hashable]) -> xr.Coordinates:
        kept = {name: coord for name, coord in self.coords.items() if dims.issuperset(coord.dims)}
        return xr.Coordinates(
            kept, {name: self.indexes[name] for name in kept if name in self.indexes}
        )


def align(sources: Sequence[Source]) -> Frame:
    """The first source leads: it sets the order of dimensions and names the pressure levels."""
    arrays = [source.candidate.load() for source in sources]
    arrays = _name_loose_axes(sources, _drop_lone_heights(sources, arrays))
    arrays = _join_pressure_levels(sources, arrays)
    frame = Frame(sources, [magnitude(array.variable) for array in arrays], {}, {}, {}, None)
    order = _order_of_dimensions(sources, arrays)
    for k, array in enumerate(arrays):
        _add_labels(frame, sources, k, array)
    frame.sizes = {dim: frame.sizes[dim] for dim in (*order, *frame.sizes)}
    for text, variables in filter(None, (source.grid_mapping for source in sources)):
        frame.grid_mapping = frame.grid_mapping or text
        frame.coords = {**variables, **frame.coords}
    return frame


def _order_of_dimensions(sources: Sequence[Source], arrays: list[xr.DataArray]) -> list[Hashable]:
    """Those of the input that has them all, with the leader's own in the leader's order."""
    own = [
        (s.candidate.name, a.dims)
        for s, a in zip(sources, arrays, strict=True)
        if not s.adds_dimensions
    ]
    widest, whole = max(own, key=lambda pair: len(pair[1]), default=("", ()))
    for name, dims in own:
        if not set(dims) <= set(whole):
            raise InputError(f"{name!r} has dimensions {dims} and {widest!r} has {whole}. {_CURE}")
    lead = own[0][1] if own else ()
    leading = iter(lead)
    return [next(leading) if dim in lead else dim for dim in whole]


def _add_labels(frame: Frame, sources: Sequence[Source], k: int, array: xr.DataArray) -> None:
    source, first = sources[k], sources[0]
    clash = f"{source.candidate.name!r} and the other inputs, such as {first.candidate.name!r},"
    for dim, size in array.sizes.items():
        if frame.sizes.setdefault(dim, size) != size:
            raise InputError(
                f"{clash} differ in length along {dim!r}: {size} and {frame.sizes[dim]}. {_CURE}"
            )
    indexes = array.xindexes
    for name, coord in array.coords.variables.items():
        known = frame.coords.get(name)
        if known is None or (known.ndim == 0 and coord.dims == (name,)):
            if coord.ndim or not (source.is_argument or name in frame.sizes):
                frame.coords[name] = coord
                if name in indexes:
                    frame.indexes[name] = indexes[name]
        elif (
            known is not coord
            and known.dims == coord.dims
            and (coord.ndim or not source.is_argument)
        ):
            if _same_array(known, coord):
                continue
            differ = f"{clash} have different labels in {name!r}."
            one, other = (magnitude(labels).to_base_variable() for labels in (known, coord))
            if (one.chunks or other.chunks) and any(v.chunks for v in frame.variables):
                agree = (one == other) | (one.isnull() & other.isnull())
                frame.unverified.append((k, agree, f"{differ} The result is NaN there. {_CURE}"))
            elif not one.equals(other):
                raise InputError(f"{differ} {_CURE}")


def _same_array(one: xr.Variable, other: xr.Variable) -> bool:
    lazy = one.chunks is not None and other.chunks is not None
    return one._data is other._data or (
        lazy and magnitude(one).data.name == magnitude(other).data.name
    )


def _kind(dim: Hashable, array: xr.DataArray) -> str | None:
    return axes.kind_of(dim, array.coords.to_dataset())


def _drop_lone_heights(sources: Sequence[Source], arrays: list[xr.DataArray]) -> list[xr.DataArray]:
    """Near-surface fields often have a vertical dimension of length 1, each under its own name."""
    for k in range(1, len(arrays)):
        if sources[k].candidate.place.kind in (SURFACE, FIXED):
            array = arrays[k]
            lone = [
                d
                for d, n in array.sizes.items()
                if n == 1 and arrays[0].sizes.get(d) != 1 and _kind(d, array)
            ]
            array = array.squeeze(lone, drop=True) if lone else array
            # Nor is the 2 m of a screen a label of the levels above it.
            picked = set(sources[k].candidate.variable.dims) - set(array.dims)
            arrays[k] = (
                array.drop_vars(picked, errors="ignore") if picked & set(array.coords) else array
            )
    return arrays


def _name_loose_axes(sources: Sequence[Source], arrays: list[xr.DataArray]) -> list[xr.DataArray]:
    """Arrays without dimensions take those of an input of their shape, or broadcast as NumPy's."""
    loose = [
        k for k, s in enumerate(sources) if s.candidate.place.kind == EVERYWHERE and arrays[k].ndim
    ]
    if not loose:
        return arrays
    labelled = [array for k, array in enumerate(arrays) if k not in loose and array.ndim]
    for k in loose:
        array, name = arrays[k], sources[k].candidate.name
        if twin := [a for a in labelled if a.shape == array.shape]:
            arrays[k] = xr.DataArray(array.data, dims=twin[0].dims)
            continue
        widest = max(labelled, key=lambda a: a.ndim, default=None)
        shapes = [arrays[j].shape for j in loose] if widest is None else [array.shape, widest.shape]
        try:
            shape = np.broadcast_shapes(*shapes)
        except ValueError:
            shape = None
        if shape is None or (widest is not None and shape != widest.shape):
            raise InputError(
                f"{name!r} is an array of shape {array.shape} without dimensions, which does not "
                "broadcast to the other inputs. Wrap it in a DataArray with named dimensions."
            )
        dims = [f"dim_{j}" for j in range(len(shape))] if widest is None else widest.dims
        arrays[k] = xr.DataArray(np.broadcast_to(array.data, shape), dims=dims)
    return arrays


def _join_pressure_levels(
    sources: Sequence[Source], arrays: list[xr.DataArray]
) -> list[xr.DataArray]:
    """Inputs on differently named pressure dimensions keep the levels that they share."""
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
    common = np.flatnonzero(
        np.logical_and.reduce([match.any(axis=1) for match in matches.values()])
    )
    listed = " and ".join(map(repr, dict.fromkeys(dims.values())))
    if not common.size:
        raise InputError(f"The pressure dimensions {listed} have no level in common. {_CURE}")
    for k, dim in dims.items():
        if dim == dims[lead]:
            arrays[k] = arrays[k].isel({dim: common})
        elif (matches[k][common].sum(axis=1) > 1).any():
            raise InputError(f"Cannot join {listed}: {dim!r} repeats a level. Drop the repeats.")
        else:
            picked = arrays[k].isel({dim: matches[k][common].argmax(axis=1)})
            stale = [name for name, coord in picked.coords.items() if dim in coord.dims]
            arrays[k] = picked.drop_vars(stale).rename({dim: dims[lead]})
    return arrays
