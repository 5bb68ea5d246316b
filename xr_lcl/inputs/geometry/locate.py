"""The variables of a Dataset that could play a role, and where in the atmosphere each lies."""

import dataclasses
import re
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..meaning import describe as evidence
from ..meaning.describe import AXIS, MARKED, STANDARD_AXIS
from ..meaning.names import ANY, LEVELS, LEVELS_ALOFT, SURFACE, Meaning, P, T, Z
from ..meaning.wording import SCREEN_HEIGHT
from ..roles import ROLE_ATTRIBUTE, ROLES, fits_role
from ..variables import attribute, unit_of
from . import axes as vertical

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


class Survey:
    """`look` fills in the candidates, and the variables that were ruled out."""

    def __init__(self, dataset: xr.Dataset, units: Mapping[Hashable, str | None]) -> None:
        self.dataset, self._units = dataset, units
        self.candidates: list[Candidate] = []
        self.rejected: dict[Hashable, tuple[str, str]] = {}  # the role, and why not
        self._kinds: dict[Hashable, str | None] = {}
        self._coords = dict(dataset.coords.variables)

    def look(self) -> None:
        formulas = " ".join(attribute(c, "formula_terms") for c in self._coords.values())
        coefficients = re.findall(r"\b(?:ap?|p0|ptop):\s*(\S+)", formulas, re.I)
        for name, variable in self.dataset.variables.items():
            if variable.dtype.kind in "fiu" and name not in coefficients:
                self._consider(name, variable)
        # Beside a t2m, a plain t is a level that has lost its coordinate, and so is its company.
        places = {(c.place.kind, c.name.lower()) for c in self.candidates if c.role == T}
        if places & {(ANY, "t"), (ANY, "ta")} and any(kind == SURFACE for kind, _ in places):
            self.candidates = [
                dataclasses.replace(c, place=Place(LEVELS)) if c.place.kind == ANY else c
                for c in self.candidates
            ]

    def unit(self, name: Hashable) -> str | None:
        return self.corrected(name, default=self.dataset.variables[name])

    def corrected(self, *names: Hashable, default: xr.Variable) -> str | None:
        """The unit that the user gave under one of these names, else the variable's own."""
        return next((self._units[name] for name in names if name in self._units), unit_of(default))

    def kind(self, name: Hashable) -> str | None:
        """The kind of vertical that a dimension or a scalar coordinate is, if any."""
        if name not in self._kinds:
            corrected = name in self._coords and fits_role(self._units.get(name), P)
            self._kinds[name] = (
                vertical.ISOBARIC if corrected else vertical.kind_of(name, self.dataset)
            )
        return self._kinds[name]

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

    def _consider(self, name: Hashable, variable: xr.Variable) -> None:
        def add(
            role: str, place: Place, rank: int, why: str, select: Mapping[Hashable, int] = {}
        ) -> None:
            self.candidates.append(self.candidate(name, role, place, rank, why, select))

        if (marked := attribute(variable, ROLE_ATTRIBUTE)) in ROLES:
            return add(marked, self.aloft(variable), MARKED, "a result of xr_lcl")
        standard_name = attribute(variable, "standard_name")
        is_axis = name in self._coords and variable.dims in ((), (name,))
        kind = self.kind(name) if is_axis and standard_name != "surface_air_pressure" else None
        if kind == vertical.ISOBARIC:
            rank = STANDARD_AXIS if standard_name == "air_pressure" else AXIS
            return add(P, self.aloft(variable), rank, "a pressure coordinate")
        found = evidence.identify(name, variable, self.unit(name))
        if found is None:
            return None
        role = found.meaning.role
        # Of vertical coordinates only a height can still play a role, and a time called t cannot.
        if kind and (kind, role) != (vertical.MODEL, Z):
            return None
        if is_axis and (kind or variable.ndim) and not fits_role(self.unit(name), role):
            return None
        why_not = evidence.objection(name, variable, found)
        if any(self.kind(dim) == vertical.UNDERGROUND for dim in variable.dims):
            why_not = "it is under the surface"
        if why_not:
            self.rejected[name] = (role, why_not)
            return None
        for place, select in self.places(name, variable, found.meaning):
            add(role, place, found.rank, found.why, select)
        return None

    def places(
        self, name: Hashable, variable: xr.Variable, meaning: Meaning
    ) -> list[tuple[Place, dict[Hashable, int]]]:
        """Where a variable lies, with the index that picks the screen out of several heights."""
        level, said = evidence.level_type(name, variable), evidence.said(name, variable)
        ground = meaning.role in (P, Z) and (said.ground or level == "surface")
        surface = meaning.where == SURFACE or said.screen or level == "screen" or ground
        aloft = self.aloft(variable)
        if (dim := aloft.key) is not None:
            if self.kind(dim) != vertical.ABOVE_GROUND:
                # Converters give surface fields a vertical dimension, and so does broadcasting.
                low = meaning.where == SURFACE or (surface and variable.sizes[dim] == 1)
                return [(Place(SURFACE) if low else aloft, {})]
            heights = vertical.metres(self.dataset.variables[dim])
            if heights.size == 1:
                return [(_at_height(heights[0], meaning.role), {})]
            screens = np.flatnonzero((heights >= 1) & (heights <= SCREEN_HEIGHT))
            # GRIB's few heights above ground are no profile; a tower's or a sonde's many are.
            screen = [(Place(SURFACE), {dim: int(screens[0])})] if screens.size == 1 else []
            return screen if screen and level else [(aloft, {})]
        if said.level and not (meaning.where == SURFACE and said.level.endswith("hPa")):
            return [(Place(FIXED, said.level), {})]
        if surface:
            return [(Place(SURFACE), {})]
        scalars = {self.kind(key): c for key, c in self._coords.items() if c.ndim == 0}
        if (
            meaning.where == LEVELS
            or level in LEVELS_ALOFT
            or attribute(variable, "MemoryOrder") == "XYZ"  # WRF's, even after a level is picked
            or (not level and scalars.keys() & {vertical.ISOBARIC, vertical.MODEL})
        ):
            return [(aloft, {})]
        if vertical.ABOVE_GROUND in scalars and meaning.role != Z:
            for metres in vertical.metres(scalars[vertical.ABOVE_GROUND]):
                return [(_at_height(metres, meaning.role), {})]
        return [(Place(SURFACE if said.ground or level else ANY), {})]


def _at_height(metres: float, role: str) -> Place:
    at_screen = metres <= SCREEN_HEIGHT and (metres > 0 or role in (P, Z))
    return Place(SURFACE) if at_screen else Place(FIXED, f"{metres:g} m")
