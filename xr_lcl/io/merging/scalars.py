"""Makes axes of what tells files apart: scalar coordinates, attributes, and WRF's times."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence

import pandas as pd
import xarray as xr

from ...inputs.geometry import axes
from ...inputs.meaning.names import SURFACE, P, Z
from ...inputs.variables import attribute
from .labels import union
from .part import Part

TIME, MEMBER, LEVEL = "time", "member", "level"

_MEMBER = re.compile(
    r"number|members?|member_id|reali[sz]ation|ens|ensemble(_?member)?|ens_?mem", re.I
)
_MEMBER_ATTRIBUTES = (
    "variant_label",
    "parent_experiment_rip",
    "realization_index",
    "realization",
    "ensemble_member",
    "member",
)
_CLOCKS = ("time", "step")  # any other time follows from these, if it can


def kind_of(name: Hashable, part: Part) -> str | None:
    """TIME, MEMBER or LEVEL; None for a place on the map, or anything else."""
    variable = part.dataset.variables.get(name)
    if _MEMBER.fullmatch(str(name)) or (
        variable is not None and attribute(variable, "standard_name") == "realization"
    ):
        return MEMBER
    if part.inventory.kind(name):
        return LEVEL
    return TIME if axes.is_time(name, part.dataset) else None


def with_labels(parts: Sequence[Part]) -> list[Part]:
    """The files, with a coordinate for whatever they know of their times and members."""
    parts = [part.holding(_labelled(part.dataset)) for part in parts]
    for key in _MEMBER_ATTRIBUTES:
        told = {
            p: attribute(p.dataset, key) for p in parts if any(not p.is_ground(n) for n in p.air)
        }
        has_own = any(kind_of(name, p) == MEMBER for p in parts for name in p.dataset.coords)
        if len(set(told.values())) > 1 and all(told.values()) and not has_own:
            parts = [
                p.holding(p.dataset.assign_coords(member=told[p])) if p in told else p
                for p in parts
            ]
            break
    for kind in (TIME, MEMBER):
        parts = _under_one_name(parts, kind)
    return parts


def _labelled(dataset: xr.Dataset) -> xr.Dataset:
    scalars = [
        n
        for n, v in dataset.data_vars.variables.items()
        if v.ndim == 0 and (n in _CLOCKS or _MEMBER.fullmatch(str(n)))
    ]
    dataset = dataset.set_coords(scalars) if scalars else dataset
    for dim in dataset.dims:
        if dim in dataset.variables or not axes.is_time(dim, dataset):
            continue
        along = [v for v in dataset.variables.values() if v.dims == (dim,)]
        times = next((v.values for v in along if v.dtype.kind == "M"), None)
        if "Times" in dataset.variables and dataset["Times"].dims == (dim,):  # WRF's
            times = pd.to_datetime(
                dataset["Times"].values.astype(str), format="%Y-%m-%d_%H:%M:%S", errors="coerce"
            ).to_numpy()
        if times is not None and pd.Index(times).is_unique and not pd.isna(times).any():
            dataset = dataset.assign_coords({dim: times})
    return dataset


def _under_one_name(parts: list[Part], kind: str) -> list[Part]:
    """A file whose one time or member goes by another name must not pass as holding for all."""

    def names(part: Part) -> list[Hashable]:
        coords = part.dataset.coords.variables
        own = [n for n, v in coords.items() if v.dims in ((), (n,)) and kind_of(n, part) == kind]
        return [n for n in own if kind == MEMBER or coords[n].dtype.kind in "MO"]

    found = {part: names(part) for part in parts}
    lead = max(
        parts, key=lambda p: max((p.dataset.variables[n].ndim + 1 for n in found[p]), default=0)
    )
    wanted = max(found[lead], key=lambda n: lead.dataset.variables[n].ndim, default=None)

    def renamed(part: Part) -> Part:
        if wanted in part.dataset.variables or wanted in part.dataset.dims or not found[part]:
            return part
        own = max(found[part], key=lambda n: (part.dataset.variables[n].ndim, n == "valid_time"))
        return part.holding(part.dataset.rename({own: wanted}))

    return list(map(renamed, parts))


class Scalars:
    """What becomes of each scalar coordinate."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.holders: dict[Hashable, list[Part]] = defaultdict(list)
        scalar: dict[Hashable, None] = {}
        for part in parts:
            for name, coord in part.dataset.coords.variables.items():
                self.holders[name].append(part)
                scalar |= {name: None} if coord.ndim == 0 else {}
        self._dims = {dim for part in parts for dim in part.dataset.dims}
        self._with = defaultdict(list)  # the files of each data variable
        for part in parts:
            for name in part.dataset.data_vars:
                self._with[name].append(part)
        self.axes: list[Hashable] = []  # those that become dimensions
        self.following: list[Hashable] = []  # those that differ, but may follow from an axis
        self.private: list[Hashable] = []  # heights that differ from variable to variable
        for name in scalar:
            holders = self.holders[name]
            if name in self._dims:
                self.axes.append(name)
            elif any(p.dataset.variables[name].ndim for p in holders):
                self.following.append(name)
            elif len(holders) > 1 and union(name, holders).labels.size > 1:
                self._sort(name, kind_of(name, holders[0]))
        rank = {MEMBER: 0, TIME: 1, LEVEL: 2, None: 3}
        self.axes.sort(key=lambda n: (rank[kind_of(n, self.holders[n][0])], n == "step"))

    def _sort(self, name: Hashable, kind: str | None) -> None:
        holders = self.holders[name]
        if holders[0].inventory.kind(name) in (axes.ABOVE_GROUND, axes.UNDERGROUND):
            seen = defaultdict(set)
            for part in holders:
                for variable in part.dataset.data_vars:
                    if self.lies_on(variable, name, part):
                        seen[variable].add(part.dataset.variables[name].values.item())
            if all(len(values) == 1 for values in seen.values()):
                return self.private.append(name)
        is_axis = kind in (MEMBER, LEVEL) or name in _CLOCKS
        return (self.axes if is_axis else self.following).append(name)

    def lies_on(self, variable: Hashable, scalar: Hashable, part: Part) -> bool:
        """Whether a file's variable was given for that file's scalar label alone."""
        dataset, kind = part.dataset, kind_of(scalar, part)
        # Another file may show, by having the dimension, whether the variable varies along it.
        for other in self._with.get(variable) or self.holders[variable]:
            if scalar in other.dataset.dims:
                return scalar in other.dataset.variables[variable].dims
            if scalar not in self._dims:
                break
        for name, owner in dataset.variables.items():
            if variable in (attribute(owner, "bounds"), attribute(owner, "climatology")):
                return name == scalar
            if variable == attribute(owner, "grid_mapping"):
                return False
        if variable in dataset.coords or (part.is_ground(variable) and kind is not None):
            return False
        if kind != LEVEL:
            return True
        if scalar in part.inventory.foreign_to(dataset.variables[variable]):
            return False
        is_height = part.inventory.kind(scalar) == axes.ABOVE_GROUND
        if variable in part.air:
            return part.air[variable].place.kind != SURFACE or (
                is_height and part.air[variable].role not in (P, Z)
            )
        return True
