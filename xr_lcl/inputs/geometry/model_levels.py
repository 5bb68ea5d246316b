"""Pressure on hybrid and sigma levels, as a + b ps."""

import re
from collections.abc import Callable, Hashable
from typing import NamedTuple, cast

import numpy as np
import xarray as xr

from ...errors import InputError
from ...physics.atmosphere import Atmosphere
from .. import units
from ..faults import convert
from ..meaning.describe import DERIVED, NAMED
from ..meaning.names import LEVELS, SURFACE, P, Z
from ..variables import attribute, peek
from . import axes
from .derived import derived, in_si, numbers
from .inventory import Candidate, Inventory, Place, strongest

_IMPOSSIBLE = 1e30


class _Recipe(NamedTuple):
    name: str  # with <ps> for the surface pressure's
    why: str
    coefficients: Callable[[], tuple[xr.Variable, xr.Variable]]


def with_model_levels(
    inventory: Inventory, atmosphere: Atmosphere, given: Candidate | None
) -> Inventory:
    """`given` is the user's surface pressure, if any."""
    inventory = _with_ecmwf_surface(inventory)
    coords = inventory.dataset.coords.variables
    scalars = [name for name, coord in coords.items() if coord.ndim == 0]
    aloft = [c for c in inventory.candidates if c.place.kind == LEVELS and c.role not in (P, Z)]
    on_level: dict[Hashable, Candidate] = {}
    for air in sorted(aloft, key=lambda c: "GRIB_pv" not in c.variable.attrs):
        for level in scalars if air.place.key is None else [air.place.key]:
            if inventory.kind(level) == axes.MODEL:
                on_level.setdefault(level, air)
    for level, air in on_level.items():
        # Iris puts the formula on a coordinate beside the one that numbers the levels.
        along = [coord for name, coord in coords.items() if level == name or coord.dims == (level,)]
        text = next(filter(None, (attribute(coord, "formula_terms") for coord in along)), "")
        terms = {key.lower(): name for key, name in re.findall(r"(\w+):\s*(\S+)", text)}
        recipe = _from_terms(inventory, terms, level) or _from_grib(inventory, air, level)
        surface = given or _surface_pressure(inventory, terms.get("ps"))
        if recipe and surface:
            inventory = inventory.plus(_pressure(inventory, air, recipe, surface, atmosphere))
    return inventory


def _with_ecmwf_surface(inventory: Inventory) -> Inventory:
    """ECMWF files the surface's ln p and geopotential under model level 1."""
    variables = inventory.dataset.variables
    # In ERA5, lsp is large-scale precipitation.
    names = [n for n in ("lnsp", "LNSP", "lsp") if n in variables]
    name = next(
        (n for n in names if n != "lsp" or "log" in attribute(variables[n], "long_name")), None
    )
    many_levels = "hybrid" in inventory.dataset.dims
    for z in [c for c in inventory.candidates if c.role == Z and c.place.kind == LEVELS]:
        on_hybrid = attribute(z.variable, "GRIB_typeOfLevel") == "hybrid"
        beside = (
            name and z.dims == variables[name].dims and inventory.kind(z.place.key) != axes.ISOBARIC
        )
        if beside or (on_hybrid and many_levels and z.place.key is None):
            inventory = inventory.plus(less=[z])
            if (first := _first_level(inventory, z.variable)) is not None:
                inventory = inventory.plus(
                    inventory.candidate(z.name, Z, Place(SURFACE), DERIVED, z.why, first)
                )
    if name and (first := _first_level(inventory, variables[name])) is not None:
        inventory = inventory.plus(
            derived(
                inventory,
                P,
                f"exp({name})",
                "the logarithm of surface pressure",
                lambda: cast(xr.Variable, np.exp(numbers(variables[name].isel(first)))),
                like=name,
                place=Place(SURFACE),
                aliases=(name,),
                without=next(iter(first), None),
            )
        )
    return inventory


def _first_level(inventory: Inventory, variable: xr.Variable) -> dict[Hashable, int] | None:
    dim = inventory.aloft(variable).key
    if dim is None or variable.sizes[dim] == 1:
        return {} if dim is None else {dim: 0}
    first = np.flatnonzero(inventory.dataset[dim].values == 1)
    return {dim: int(first[0])} if first.size else None


def _surface_pressure(inventory: Inventory, name: str | None) -> Candidate | None:
    """The one that formula_terms names, else the only one that there is."""
    found = [c for c in inventory.candidates if c.role == P and c.place.kind == SURFACE]
    if named := [c for c in found if name in (c.name, *c.aliases)]:
        return named[0]
    if name in inventory.dataset.variables:
        return inventory.candidate(name, P, Place(SURFACE), NAMED, "formula_terms")
    return best[0] if len(best := strongest(found)) == 1 else None


def _pressure(
    inventory: Inventory,
    air: Candidate,
    recipe: _Recipe,
    surface: Candidate,
    atmosphere: Atmosphere,
) -> Candidate:
    def build() -> xr.Variable:
        scale, _ = convert(surface.name, surface.unit, units.PRESSURE, "surface_pressure")
        ground, aloft = surface.load(), inventory.dataset[air.name]
        ground = ground.squeeze(
            [d for d, n in ground.sizes.items() if n == 1 and d not in air.dims]
        )
        try:
            xr.align(ground, aloft, join="exact", copy=False)
            ground.variable.set_dims(air.dims)
        except ValueError:
            raise InputError(
                f"{surface.name!r} and {air.name!r} differ in their dimensions or labels. "
                "Rename or select so that they match."
            ) from None
        # A wrong surface pressure would otherwise pass as thin air aloft.
        ps, (low, high) = numbers(ground.variable) * scale, atmosphere.surface_pressure_range
        parts = [*recipe.coefficients(), ps.where(~((ps < low) | (ps > high)), _IMPOSSIBLE)]
        if chunks := air.variable.chunksizes:
            parts = [part.chunk({d: chunks[d] for d in part.dims if d in chunks}) for part in parts]
        a, b, ps = parts
        return a + b * ps

    name = recipe.name.replace("<ps>", surface.name)
    return derived(inventory, P, name, recipe.why, build, like=air.name, place=air.place)


def _from_terms(inventory: Inventory, terms: dict[str, str], level: Hashable) -> _Recipe | None:
    """CF's appendix D, or the same coefficients by their customary names."""
    variables, why = inventory.dataset.variables, "the formula_terms of its levels"
    if not terms:
        terms, why = {"a": "hyam", "b": "hybm", "p0": "P0"}, "hybrid coefficients"
    found = {key: name for key, name in terms.items() if name in variables}
    if "a" in found and units.fits(inventory.unit(found["a"]), units.PRESSURE):
        found["ap"] = found["a"]

    def term(key: str) -> xr.Variable:
        is_pressure = key in ("ap", "p0", "ptop")
        values = (
            in_si(inventory, found[key], units.PRESSURE)
            if is_pressure
            else numbers(variables[found[key]])
        )
        own = [d for d in values.dims if d != level and not axes.is_time(d, inventory.dataset)]
        # CDO keeps all the coefficients on a dimension of their own, and numbers the levels.
        return _by_number(values, own[0], inventory, level) if own else values

    forms: dict[str, Callable[[], tuple[xr.Variable, xr.Variable]]] = {
        "{ap} + {b} * <ps>": lambda: (term("ap"), term("b")),
        "{a} * {p0} + {b} * <ps>": lambda: (term("a") * term("p0"), term("b")),
        "{ptop} + {sigma} * (<ps> - {ptop})": lambda: (
            (1 - term("sigma")) * term("ptop"),
            term("sigma"),
        ),
    }
    if "ptop" not in terms:
        forms["{sigma} * <ps>"] = lambda: (0 * term("sigma"), term("sigma"))
    for form, coefficients in forms.items():
        if found.keys() >= set(re.findall(r"{(\w+)}", form)):
            return _Recipe(form.format(**found), why, coefficients)
    return None


def _from_grib(inventory: Inventory, air: Candidate, level: Hashable) -> _Recipe | None:
    """GRIB lists a, then b, for every half level; a full level is midway between two."""
    pv = np.ravel(air.variable.attrs.get("GRIB_pv", []))
    if pv.size < 4 or pv.size % 2 or pv.dtype.kind not in "fiu":
        return None
    half = pv.reshape(2, -1).astype(float)
    a, b = (xr.Variable("full", row) for row in (half[:, :-1] + half[:, 1:]) / 2)
    return _Recipe(
        "GRIB_pv with <ps>",
        "GRIB's hybrid coefficients",
        lambda: (_by_number(a, "full", inventory, level), _by_number(b, "full", inventory, level)),
    )


def _by_number(
    values: xr.Variable, dim: Hashable, inventory: Inventory, level: Hashable
) -> xr.Variable:
    """The coefficients of the levels that a coordinate numbers from 1."""
    coordinate, count = inventory.dataset.variables.get(level), values.sizes[dim]
    counts = None if coordinate is None else peek(coordinate)
    if coordinate is None or counts is None or not np.isin(counts, np.arange(1, count + 1)).all():
        raise InputError(
            f"The hybrid coefficients are for levels numbered 1 to {count}, which {level!r} does "
            "not hold. Restore its numbers, or give the pressure as a DataArray."
        )
    return values.isel({dim: xr.Variable(coordinate.dims, counts.astype(int) - 1)})
