"""The records of this stage: things that could play a role, and where each lies."""

import dataclasses
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from typing import NamedTuple

import xarray as xr

from ..meaning.describe import Catalogue
from ..meaning.names import LEVELS, P
from ..roles import fits_role
from . import axes

FIXED = "fixed"  # one level other than the screen's, as in T850 or at 100 m
EVERYWHERE = "everywhere"  # the place of a constant, or of an array without dimensions


class Place(NamedTuple):
    kind: str  # SURFACE, LEVELS, FIXED, EVERYWHERE, or ANY where nothing tells
    key: Hashable = None  # the vertical dimension of LEVELS, or the level of FIXED


@dataclasses.dataclass(frozen=True, eq=False)
class Candidate:
    """Something that could play a role."""

    role: str
    name: str
    place: Place
    rank: int
    why: str
    dims: tuple[Hashable, ...]
    unit: str | None
    variable: xr.Variable  # whose attributes, dtype and registry count
    load: Callable[[], xr.DataArray]
    aliases: tuple[str, ...] = ()  # raw variables that users may name to mean this one


@dataclasses.dataclass(frozen=True)
class Inventory:
    """What this stage hands on."""

    catalogue: Catalogue
    kinds: Mapping[Hashable, str | None]  # of vertical, for dimensions and scalar coordinates
    candidates: tuple[Candidate, ...] = ()
    # Variables that cannot stand in: the role that they seem to have, and why not.
    rejected: Mapping[Hashable, tuple[str, str]] = dataclasses.field(default_factory=dict)

    @classmethod
    def of_axes(cls, catalogue: Catalogue) -> "Inventory":
        """The axes alone, with no candidates yet."""
        dataset = catalogue.dataset
        scalars = [name for name, coord in dataset.coords.variables.items() if coord.ndim == 0]
        kinds = {
            name: axes.ISOBARIC
            if name in dataset.coords and fits_role(catalogue.corrections.get(name), P)
            else axes.kind_of(name, dataset)
            for name in (*dataset.dims, *scalars)
        }
        return cls(catalogue, kinds)

    @classmethod
    def around(cls, array: xr.DataArray) -> "Inventory":
        """The axes of an array that came without a Dataset."""
        return cls.of_axes(Catalogue(array.coords.to_dataset(), {}, {}))

    @property
    def dataset(self) -> xr.Dataset:
        return self.catalogue.dataset

    def unit(self, name: Hashable) -> str | None:
        return self.catalogue.unit(name)

    def kind(self, name: Hashable) -> str | None:
        """The kind of vertical that a dimension or a scalar coordinate is, if any."""
        return self.kinds[name] if name in self.kinds else axes.kind_of(name, self.dataset)

    def plus(self, *more: Candidate, less: Collection[Candidate] = ()) -> "Inventory":
        kept = (c for c in self.candidates if c not in less)
        return dataclasses.replace(self, candidates=(*kept, *more))

    def aloft(self, variable: xr.Variable) -> Place:
        return Place(LEVELS, next(filter(self.kind, variable.dims), None))

    def candidate(
        self,
        name: Hashable,
        role: str,
        place: Place,
        rank: int,
        why: str,
        select: Mapping[Hashable, int] = {},
    ) -> Candidate:
        variable = self.dataset.variables[name]
        dims = tuple(dim for dim in variable.dims if dim not in select)

        def load() -> xr.DataArray:
            return self.dataset[name].isel(select) if select else self.dataset[name]

        return Candidate(role, str(name), place, rank, why, dims, self.unit(name), variable, load)


def strongest(candidates: Iterable[Candidate]) -> list[Candidate]:
    candidates = list(candidates)
    best = min((c.rank for c in candidates), default=0)
    return [c for c in candidates if c.rank == best]
