"""Inputs that a file holds only in parts: WRF's state, and pressure on model levels.

Each is a Candidate in SI whose `load` puts the parts together, lazily if they are dask arrays.
"""

import dataclasses
import re
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from ..errors import InputError
from ..physics.atmosphere import Atmosphere
from . import units, vertical
from .evidence import DERIVED, NAMED
from .producers import LEVELS, SURFACE, P, T, Z
from .sources import convert
from .survey import Candidate, Place, Survey
from .units import Measure
from .variables import attribute, magnitude, peek

# WRF's own constants, which its fields were made with.
_WRF_THETA, _WRF_P0, _WRF_KAPPA, _WRF_G = 300.0, 1e5, 2 / 7, 9.81
_LOG_SURFACE_PRESSURE = ("lnsp", "lsp", "LNSP")
_IMPOSSIBLE = 1e30


def add_derived(survey: Survey, atmosphere: Atmosphere, surface_pressure: Candidate | None) -> None:
    """Add what can be derived to a survey. `surface_pressure` is the user's, if they gave one."""
    _wrf(survey)
    _ecmwf_surface(survey)
    survey.candidates += _ModelLevels(survey, atmosphere, surface_pressure).pressures()


def _si(survey: Survey, name: Hashable, measure: Measure) -> xr.Variable:
    """A part in SI and float64."""
    scale, _ = convert(str(name), survey.unit(name), measure, measure.name)
    return magnitude(survey.dataset.variables[name]).to_base_variable().astype(float) * scale


def _derived(
    survey: Survey, like: Hashable, role: str, name: str, place: Place, why: str,
    build: Callable[[], xr.Variable], aliases: tuple[str, ...] = (),
    dims: tuple[Hashable, ...] | None = None,
) -> Candidate:  # fmt: skip
    template = survey.dataset.variables[like]

    def load() -> xr.DataArray:
        with np.errstate(all="ignore"):
            variable = build()
        coords = survey.dataset[like].coords
        kept = [
            key
            for key, coord in coords.variables.items()
            if not set(coord.dims) <= set(variable.dims)
        ]
        coords = coords.to_dataset().drop_vars(kept).coords  # type: ignore[assignment]
        return xr.DataArray(variable.data, coords, variable.dims)

    unit = {T: "K", P: "Pa", Z: "m"}[role]
    dims = template.dims if dims is None else dims
    return Candidate(role, name, place, DERIVED, why, dims, unit, template, load, aliases)


def _wrf(survey: Survey) -> None:
    variables = survey.dataset.variables
    # Unlike a real T or P, these have plausible units and wrong values.
    for name, role in (("T", T), ("P", P)):
        if name in variables and ("PB" in variables or "bottom_top" in variables[name].dims):
            if not any(c.name == name and c.rank < NAMED for c in survey.candidates):
                survey.candidates = [c for c in survey.candidates if c.name != name]
                survey.rejected[name] = (
                    role,
                    "it is WRF's perturbation, and T, P and PB are needed",
                )
    if not {"P", "PB"} <= variables.keys() or "P" not in survey.rejected:
        return
    place = survey.aloft(variables["P"])

    def pressure() -> xr.Variable:
        return _si(survey, "P", units.PRESSURE) + _si(survey, "PB", units.PRESSURE)

    def temperature() -> xr.Variable:
        theta = _si(survey, "T", units.DIFFERENCE) + _WRF_THETA
        result = theta * (pressure() / _WRF_P0) ** _WRF_KAPPA
        return result.astype(np.float32) if variables["T"].dtype.itemsize == 4 else result

    def height() -> xr.Variable:
        total = _si(survey, "PH", units.GEOPOTENTIAL) + _si(survey, "PHB", units.GEOPOTENTIAL)
        middle = total.isel(bottom_top_stag=slice(-1)) + total.isel(bottom_top_stag=slice(1, None))
        dims = [place.key if dim == "bottom_top_stag" else dim for dim in middle.dims]
        return xr.Variable(dims, middle.data / (2 * _WRF_G))

    why = "WRF's perturbation and base state"
    survey.candidates.append(_derived(survey, "P", P, "P + PB", place, why, pressure, ("P",)))
    if "T" in survey.rejected:
        why = "WRF's perturbation θ: (T + 300 K) ((P + PB) / 1000 hPa)^(2/7)"
        survey.candidates.append(_derived(survey, "T", T, "T", place, why, temperature))
    sizes = survey.dataset.sizes
    if {"PH", "PHB"} <= variables.keys() and sizes.get("bottom_top_stag", 0) - 1 == sizes.get(
        place.key
    ):
        why = "WRF's geopotential, averaged to mass levels"
        survey.candidates.append(
            _derived(survey, "P", Z, "(PH + PHB) / g", place, why, height, ("PH",))
        )


def _ecmwf_surface(survey: Survey) -> None:
    """ECMWF files the surface's ln p and geopotential under model level 1."""
    variables = survey.dataset.variables
    name = next((name for name in _LOG_SURFACE_PRESSURE if name in variables), None)
    dims = variables[name].dims if name else None
    for candidate in [c for c in survey.candidates if c.role == Z and c.place.kind == LEVELS]:
        dim = candidate.place.key
        alone = attribute(candidate.variable, "GRIB_typeOfLevel") == "hybrid" and dim is None
        alone = alone and survey.dataset.variables.get("hybrid", xr.Variable((), 0)).ndim == 1
        if alone or (candidate.dims == dims and survey.kind(dim) != vertical.ISOBARIC):
            survey.candidates.remove(candidate)
            if (select := _first_level(survey, candidate.variable)) is not None:
                ground = Place(SURFACE)
                survey.candidates.append(
                    survey.candidate(candidate.name, Z, ground, DERIVED, candidate.why, select)
                )
    if name and (select := _first_level(survey, variables[name])) is not None:

        def pressure() -> xr.Variable:
            return np.exp(magnitude(variables[name].isel(select)).astype(float))  # type: ignore[return-value]

        kept = tuple(dim for dim in variables[name].dims if dim not in select)
        why = "the logarithm of surface pressure"
        survey.candidates.append(
            _derived(survey, name, P, f"exp({name})", Place(SURFACE), why, pressure, (name,), kept)
        )


def _first_level(survey: Survey, variable: xr.Variable) -> dict[Hashable, int] | None:
    dim = survey.aloft(variable).key
    if dim is None or variable.sizes[dim] == 1:
        return {} if dim is None else {dim: 0}
    first = np.flatnonzero(survey.dataset[dim].values == 1)
    return {dim: int(first[0])} if first.size else None


@dataclasses.dataclass
class _ModelLevels:
    """Pressure as a + b ps, for each temperature on model levels."""

    survey: Survey
    atmosphere: Atmosphere
    given: Candidate | None

    def pressures(self) -> Iterator[Candidate]:
        survey = self.survey
        aloft = [c for c in survey.candidates if c.place.kind == LEVELS and c.role not in (P, Z)]
        scalars = [name for name, c in survey.dataset.coords.variables.items() if c.ndim == 0]
        done = set()
        for air in sorted(aloft, key=lambda c: "GRIB_pv" not in c.variable.attrs):
            for level in [air.place.key] if air.place.key is not None else scalars:
                if level not in done and survey.kind(level) == vertical.MODEL:
                    done.add(level)
                    if found := self._pressure(air, level):
                        yield found

    def _pressure(self, air: Candidate, level: Hashable) -> Candidate | None:
        # Iris puts the formula on a coordinate beside the one that numbers the levels.
        along = [
            c
            for n, c in self.survey.dataset.coords.variables.items()
            if level == n or c.dims == (level,)
        ]
        text = next(filter(None, (attribute(c, "formula_terms") for c in along)), "")
        terms = {key.lower(): name for key, name in re.findall(r"(\w+):\s*(\S+)", text)}
        recipe = self._from_terms(terms, level) or self._from_grib(air, level)
        surface = self._surface(terms.get("ps"))
        if recipe is None or surface is None:
            return None
        name, why, coefficients = recipe

        def build() -> xr.Variable:
            scale, _ = convert(surface.name, surface.unit, units.PRESSURE, "surface_pressure")
            ps = magnitude(surface.load().variable).to_base_variable().astype(float) * scale
            ps = ps.squeeze([dim for dim in ps.dims if dim not in air.dims and ps.sizes[dim] == 1])
            if not set(ps.dims) <= set(air.dims):
                raise InputError(
                    f"{surface.name!r} has dimensions {ps.dims}, and {air.name!r} has {air.dims}. "
                    "Rename or select so that they match."
                )
            # A wrong surface pressure would otherwise pass as thin air aloft.
            low, high = self.atmosphere.surface_pressure_range
            ps = ps.where(~((ps < low) | (ps > high)), _IMPOSSIBLE)
            a, b = coefficients()
            if chunks := air.variable.chunksizes:
                a, b, ps = (
                    v.chunk({d: chunks[d] for d in v.dims if d in chunks}) for v in (a, b, ps)
                )
            return a + b * ps

        name = name.format(ps=surface.name)
        return _derived(self.survey, air.name, P, name, air.place, why, build)

    def _surface(self, name: str | None) -> Candidate | None:
        found = [c for c in self.survey.candidates if c.role == P and c.place.kind == SURFACE]
        named = [c for c in found if name in (c.name, *c.aliases)]
        if not named and name in self.survey.dataset.variables:
            named = [self.survey.candidate(name, P, Place(SURFACE), NAMED, "formula_terms")]
        best = [c for c in found if c.rank == min(c.rank for c in found)]
        return self.given or (named[0] if named else best[0] if len(best) == 1 else None)

    def _from_terms(self, terms: dict[str, str], level: Hashable) -> Any:
        """CF's appendix D, or the same coefficients by their customary names."""
        survey, variables = self.survey, self.survey.dataset.variables
        why = "the formula_terms of its levels"
        if not terms and {"hyam", "hybm"} <= variables.keys():
            first = "ap" if units.fits(survey.unit("hyam"), units.PRESSURE) else "a"
            terms, why = {first: "hyam", "b": "hybm", "p0": "P0"}, "hybrid coefficients"
        terms = {key: name for key, name in terms.items() if name in variables or key == "ptop"}

        def term(key: str, measure: Measure | None = None) -> xr.Variable:
            name = terms[key]
            if measure is None:
                values = magnitude(variables[name]).to_base_variable().astype(float)
            else:
                values = _si(survey, name, measure)
            foreign = [
                dim
                for dim in values.dims
                if dim != level and not vertical.is_time(dim, survey.dataset)
            ]
            # CDO keeps all the coefficients on a dimension of their own, and numbers the levels.
            return _by_number(values, foreign[0], survey, level) if foreign else values

        if {"ap", "b"} <= terms.keys():
            name = "{ap} + {b} * {{ps}}".format(**terms)
            return name, why, lambda: (term("ap", units.PRESSURE), term("b"))
        if {"a", "b"} <= terms.keys() and units.fits(survey.unit(terms["a"]), units.PRESSURE):
            name = "{a} + {b} * {{ps}}".format(**terms)
            return name, why, lambda: (term("a", units.PRESSURE), term("b"))
        if {"a", "b", "p0"} <= terms.keys():
            name = "{a} * {p0} + {b} * {{ps}}".format(**terms)
            return name, why, lambda: (term("a") * term("p0", units.PRESSURE), term("b"))
        if "sigma" in terms and "ptop" not in terms:
            name = "{sigma} * {{ps}}".format(**terms)
            return name, why, lambda: (0 * term("sigma"), term("sigma"))
        if "sigma" in terms and terms["ptop"] in variables:
            name = "{ptop} + {sigma} * ({{ps}} - {ptop})".format(**terms)
            return (
                name,
                why,
                lambda: ((1 - term("sigma")) * term("ptop", units.PRESSURE), term("sigma")),
            )
        return None

    def _from_grib(self, air: Candidate, level: Hashable) -> Any:
        """GRIB lists a, then b, for every half level; a full level is midway between two."""
        pv = np.ravel(air.variable.attrs.get("GRIB_pv", []))
        if pv.size < 4 or pv.size % 2 or pv.dtype.kind not in "fiu":
            return None
        half = pv.reshape(2, -1).astype(float)
        full = [xr.Variable("full", row) for row in (half[:, :-1] + half[:, 1:]) / 2]

        def coefficients() -> tuple[xr.Variable, ...]:
            return tuple(_by_number(row, "full", self.survey, level) for row in full)

        return "GRIB_pv with {ps}", "GRIB's hybrid coefficients", coefficients


def _by_number(values: xr.Variable, dim: Hashable, survey: Survey, level: Hashable) -> xr.Variable:
    """The coefficients of the levels that a coordinate numbers from 1."""
    coordinate = survey.dataset.variables.get(level)
    numbers = None if coordinate is None else peek(coordinate)
    count = values.sizes[dim]
    if coordinate is None or numbers is None or not np.isin(numbers, np.arange(1, count + 1)).all():
        raise InputError(
            f"The hybrid coefficients are for levels numbered 1 to {count}, which {level!r} does "
            "not hold. Restore its numbers, or give the pressure as a DataArray."
        )
    return values.isel({dim: xr.Variable(coordinate.dims, numbers.astype(int) - 1)})
