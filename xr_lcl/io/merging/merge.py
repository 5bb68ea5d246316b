"""Lays each variable's tiles on the axes that all the files make together."""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from ...errors import InputError
from ...inputs.variables import in_memory
from ..chunks import chunks_for
from .conversion import common, convert
from .labels import Axis, union
from .mosaic import Tile, mosaic
from .part import Part, refusal
from .scalars import LEVEL, Scalars, kind_of, with_labels


def merge(parts: Sequence[Part]) -> xr.Dataset:
    parts = _off_the_airs_grid(with_labels(parts))
    scalars = Scalars(parts)
    if (pruned := [_without_idle(part, scalars) for part in parts]) != parts:
        parts, scalars = pruned, Scalars(pruned)
    if scalars.private:
        parts = _with_own_heights(parts, scalars)
        scalars = Scalars(parts)
    while True:
        merger = _Merger(parts, scalars)
        # A label that does not follow from the axes so far, such as a station's name, is one too.
        stray = next((name for name in scalars.following if merger.following(name) is None), None)
        if stray is None:
            return merger.dataset()
        if any(part.dataset.variables[stray].ndim for part in scalars.holders[stray]):
            merger.variable(stray)  # to say how it conflicts
        scalars.following.remove(stray)
        scalars.axes.append(stray)


def _without_idle(part: Part, scalars: Scalars) -> Part:
    """The date on a file of orography, say, adds no time."""
    dataset = part.dataset
    idle = [
        name for name in scalars.axes
        if name in dataset.coords and not dataset.variables[name].ndim
        and not any(scalars.lies_on(variable, name, part) for variable in dataset.data_vars)
    ]  # fmt: skip
    return part.holding(dataset.drop_vars(idle)) if idle else part


def _off_the_airs_grid(parts: list[Part]) -> list[Part]:
    """A file without air keeps its own grid, such as a wave model's, under other names."""
    with_air = [part for part in parts if part.air]
    for dim in {dim for part in with_air for dim in part.dataset.indexes if not kind_of(dim, part)}:
        holders = [
            p for p in parts if dim in p.dataset.coords and p.dataset[dim].dims in ((), (dim,))
        ]
        at = union(dim, holders).at
        spans: dict[Hashable, set[int]] = defaultdict(set)
        named: dict[Hashable, Part] = {}
        for part in holders:
            for name in part.air:
                spans[name].update(at[part].tolist())
                named[name] = part
        widest = max(spans, key=lambda name: len(spans[name]), default=None)
        for name, span in spans.items():
            if not span <= spans[widest]:
                raise refusal(
                    f"{name!r} in {named[name].origin} and {widest!r} in {named[widest].origin} "
                    f"differ in {dim!r}",
                    "Put them on one grid.",
                )
        apart = {p for p in holders if not p.air and not set(at[p].tolist()) <= spans[widest]}
        other = _unused(dim, parts)
        parts = [p.holding(p.dataset.rename({dim: other})) if p in apart else p for p in parts]
    return parts


def _unused(name: Hashable, parts: Sequence[Part]) -> str:
    names = (f"{name}_{k}" for k in itertools.count(1))
    return next(n for n in names if not any(n in part.dataset.variables for part in parts))


def _with_own_heights(parts: list[Part], scalars: Scalars) -> list[Part]:
    """The 2 m of a temperature and the 10 m of a wind stay scalars, each under its own name."""
    for name in scalars.private:
        names: dict[float, Hashable] = {}
        for k, part in sorted(enumerate(parts), key=lambda pair: not pair[1].air):
            if name in part.dataset.coords:
                value = part.dataset.variables[name].values.item()
                names.setdefault(value, _unused(name, parts) if names else name)
                renamed = part.dataset.rename({name: names[value]})
                for key, variable in renamed.data_vars.variables.items():
                    owned = [names[value]] * scalars.lies_on(key, name, part)
                    rest = [
                        n for n in variable.encoding.get("coordinates", "").split() if n != name
                    ]
                    variable.encoding = variable.encoding | {
                        "coordinates": " ".join(map(str, rest + owned))
                    }
                parts[k] = part.holding(renamed)
    return parts


class _Merger:
    def __init__(self, parts: Sequence[Part], scalars: Scalars) -> None:
        self._parts, self._scalars = parts, scalars
        self._holders: dict[Hashable, list[Part]] = defaultdict(list)
        for part in parts:
            for name in part.dataset.variables:
                self._holders[name].append(part)
        self._axes: dict[Hashable, Axis] = {}
        self._sizes: dict[Hashable, int] = {}
        for dim in dict.fromkeys([*scalars.axes, *(d for p in parts for d in p.dataset.dims)]):
            self._add_axis(dim)
        self._varying = [
            dim for dim, axis in self._axes.items()
            if any(at.size < axis.labels.size for at in axis.at.values())
        ]  # fmt: skip
        self._chunks: dict[Hashable, int] = {}

    def _add_axis(self, dim: Hashable) -> None:
        labelled = [
            p for p in self._holders.get(dim, ()) if p.dataset.variables[dim].dims in ((), (dim,))
        ]
        if labelled:
            self._axes[dim] = union(dim, labelled)
            self._sizes[dim] = self._axes[dim].labels.size
        first = labelled[0] if labelled else None
        for part in self._parts:
            if dim in part.dataset.dims and not (labelled and part in self._axes[dim].at):
                first, size = first or part, part.dataset.sizes[dim]
                if self._sizes.setdefault(dim, size) != size:
                    raise refusal(
                        f"{dim!r} has no labels in {part.origin}, and its length there, {size}, "
                        f"differs from that in {first.origin}",
                        "Give it a coordinate in each file.",
                    )

    def _dims(self, name: Hashable, part: Part) -> list[Hashable]:
        """A variable's dimensions, with the scalar labels that have become axes."""
        coords = part.dataset.variables
        scalar = [a for a in self._scalars.axes if a in coords and coords[a].ndim == 0]
        dims = [*(a for a in scalar if self._scalars.lies_on(name, a, part)), *coords[name].dims]
        return _in_order(dims, coords[name].dims, part)

    def variable(self, name: Hashable, along: Sequence[Hashable] = ()) -> xr.Variable:
        """`along` are axes over which each file's value holds for that file's labels."""
        parts = self._holders[name]
        each = [list(dict.fromkeys([*along, *self._dims(name, part)])) for part in parts]
        lead = max(range(len(parts)), key=lambda k: parts[k].dataset.variables[name].ndim)
        for part, dims in zip(parts, each, strict=True):
            if set(dims) != set(each[lead]):
                raise refusal(
                    f"{name!r} lies along {tuple(each[lead])} in {parts[lead].origin} but "
                    f"{tuple(dims)} in {part.origin}",
                    "Give it the same dimensions, with a coordinate for each.",
                )
        converted, sizes = convert(name, parts), {dim: self._sizes[dim] for dim in each[lead]}
        placed = {dim: self._axes[dim] for dim in sizes if dim in self._axes}
        # An axis that every file has whole needs no placing, which would cost memory.
        placed = {
            dim: axis for dim, axis in placed.items()
            if dim in self._varying or any((np.diff(at) != 1).any() for at in axis.at.values())
        }  # fmt: skip
        tiles = [
            Tile(
                part.origin, read, {d: a.at[part] for d, a in placed.items() if part in a.at}, step
            )
            for part, read, step in zip(parts, converted.readers, converted.precisions, strict=True)
            if part.dataset.variables[name].size
        ]
        labels = {dim: axis.labels for dim, axis in self._axes.items()}
        array = mosaic(name, tiles, sizes, self._chunks, converted.dtype, labels)
        first = parts[0].dataset.variables[name]
        kept = {k: v for k, v in first.encoding.items() if k in ("coordinates", "calendar")}
        merged = xr.Variable(tuple(sizes), array, converted.attrs, kept)
        is_label = (
            all(in_memory(p.dataset.variables[name]) for p in parts) and name not in parts[0].air
        )
        return merged.load(scheduler="synchronous") if is_label else merged

    def following(self, name: Hashable) -> xr.Variable | None:
        """A label that differs from file to file, along the fewest axes that it follows from."""
        parts = self._holders[name]
        axes = [dim for dim in self._varying if all(part in self._axes[dim].at for part in parts)]
        for count in range(len(axes) + 1):
            for along in itertools.combinations(axes, count):
                try:
                    return self.variable(name, along)
                except InputError:
                    continue
        return None

    def dataset(self) -> xr.Dataset:
        names = [name for name in self._holders if name not in self._axes]
        largest = max(
            ((name, self._holders[name][0]) for name in names),
            key=lambda pair: math.prod(self._sizes[dim] for dim in self._dims(*pair)),
            default=None,
        )
        if largest:
            stored = largest[1].dataset.variables[largest[0]].encoding.get("preferred_chunks", {})
            self._chunks = chunks_for(
                {dim: self._sizes[dim] for dim in self._dims(*largest)}, stored
            )
        variables = {name: self._any(name) for name in names}
        coords = {dim: axis.labels for dim, axis in self._axes.items()}
        coords |= {name: variables.pop(name) for name in names if self._scalars.holders.get(name)}
        for name, variable in variables.items():
            self._name_its_levels(name, variable, coords)
        return xr.Dataset(variables, coords, common([part.dataset.attrs for part in self._parts]))

    def _any(self, name: Hashable) -> xr.Variable:
        part = self._holders[name][0]
        # A number such as ARM's base_time is a fact about its own file.
        is_note = part.dataset.variables[name].ndim == 0 and name not in part.air
        found = self.following(name) if is_note or name in self._scalars.following else None
        return self.variable(name) if found is None else found

    def _name_its_levels(
        self, name: Hashable, variable: xr.Variable, coords: dict[Hashable, xr.Variable]
    ) -> None:
        """So that one file's scalar level does not become every variable's."""
        part = self._holders[name][0]
        own = part.inventory.owners.keys() - part.inventory.foreign_to(part.dataset.variables[name])
        listed = [
            key for key, coord in coords.items()
            if coord.dims != (key,) and set(coord.dims) <= set(variable.dims)
            and key in part.dataset.coords and (key in own or key not in part.inventory.owners)
        ]  # fmt: skip
        # A dtype marks the list as intact, even if it is empty.
        variable.encoding = {"dtype": variable.dtype} if variable.dtype.kind == "f" else {}
        variable.encoding |= {"coordinates": " ".join(map(str, listed))} if listed else {}


def _in_order(dims: list[Hashable], own: tuple[Hashable, ...], part: Part) -> list[Hashable]:
    """New axes go first, but a level goes after the times and members that were there."""
    levels = [dim for dim in dims if dim not in own and kind_of(dim, part) == LEVEL]
    rest = [dim for dim in dims if dim not in levels]
    outer = [dim for dim in rest if kind_of(dim, part)] if levels else []
    return [*outer, *levels, *(dim for dim in rest if dim not in outer)]
