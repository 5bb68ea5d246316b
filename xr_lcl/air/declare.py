"""Turns the recipe of a field into a method of MoistAir."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, Concatenate, NamedTuple, ParamSpec, Protocol

import xarray as xr

from ..engine.checks import warn
from ..engine.results import Result, evaluate, line_up
from ..errors import InputError
from ..inputs.advice.explain import explained
from ..inputs.choice.align import Frame
from ..inputs.choice.choose import Choice
from ..inputs.request import Request
from ..inputs.resolve import resolve
from .air import Air
from .whole import checks_of

P = ParamSpec("P")
Made = Result | Mapping[str, Result]
Passes = dict[Hashable, dict[str, Result]]  # by vertical dimension; None for fields at points
Recipe = Callable[[Air], Made]


class HasRequest(Protocol):
    _request: Request


class Field(NamedTuple):
    recipe: Callable[..., Made]
    is_dataset: bool

    @property
    def needs_arguments(self) -> bool:
        _, *rest = inspect.signature(self.recipe).parameters.values()
        return any(p.default is p.empty for p in rest)


FIELDS: dict[str, Field] = {}


def field(
    recipe: Callable[Concatenate[Air, P], Result],
) -> Callable[Concatenate[HasRequest, P], xr.DataArray]:
    """Declare a method that returns a DataArray."""
    return _method(recipe, xr.DataArray)


def fields(
    recipe: Callable[Concatenate[Air, P], Mapping[str, Result]],
) -> Callable[Concatenate[HasRequest, P], xr.Dataset]:
    """Declare a method that returns a Dataset."""
    return _method(recipe, xr.Dataset)


def _method(recipe: Callable[..., Made], kind: type) -> Any:
    name = recipe.__name__
    FIELDS[name] = Field(recipe, kind is xr.Dataset)

    @functools.wraps(recipe)
    def method(self: HasRequest, *args: Any, **options: Any) -> xr.DataArray | xr.Dataset:
        computed = compute(self._request, {name: lambda air: recipe(air, *args, **options)})
        if kind is xr.Dataset:
            return as_dataset(computed)
        variable, coords = computed[name]
        return xr.DataArray(variable, coords, name=name)

    signature = inspect.signature(recipe)
    _, *rest = signature.parameters.values()
    first = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    method.__signature__ = signature.replace(parameters=[first, *rest], return_annotation=kind)  # type: ignore[attr-defined]
    method.__annotations__ = {**{p.name: p.annotation for p in rest}, "return": kind}
    return method


def lookup(name: object) -> Field:
    if not isinstance(name, str) or name not in FIELDS:
        raise InputError(f"{name!r} is not a field. Choose from: {', '.join(derivable())}.")
    return FIELDS[name]


def derivable() -> list[str]:
    """The fields that need no argument."""
    return [name for name, declared in FIELDS.items() if not declared.needs_arguments]


def compute(
    request: Request, recipes: Mapping[str, Recipe]
) -> dict[str, tuple[xr.Variable, xr.Coordinates]]:
    """Fields by name: one pass over the inputs for those at points, and one for columns."""

    def attempt(request: Request) -> tuple[Passes, dict[Hashable, Frame], list[str]]:
        passes, cautions = _plan(resolve(request), recipes)
        # Lining the inputs up puts derived ones together, which can fail as choosing can.
        frames = {vertical: line_up(results) for vertical, results in passes.items()}
        return passes, frames, cautions

    passes, frames, cautions = explained(request, attempt)
    for caution in cautions:
        warn(caution)
    computed = {}
    for vertical, results in passes.items():
        frame = frames[vertical]
        variables = evaluate(results, frame, vertical)
        computed.update({n: (v, frame.coords_on(set(v.dims))) for n, v in variables.items()})
    return computed


def run(request: Request, name: str, **options: Any) -> xr.Dataset:
    """One field by its name."""
    return as_dataset(compute(request, {name: functools.partial(FIELDS[name].recipe, **options)}))


def _plan(inputs: Choice, recipes: Mapping[str, Recipe]) -> tuple[Passes, list[str]]:
    passes: Passes = {}
    cautions: dict[str, None] = {}
    makers: dict[str, tuple[str, Hashable]] = {}
    for method, recipe in recipes.items():
        air = Air(inputs)
        made = recipe(air)
        used = ", ".join(f"{source.role}: {source.candidate.name}" for source in air.used)
        cautions |= {source.caution: None for source in air.used if source.caution}
        notes = {"source_variables": used or "none", **air.notes}
        for name, result in ({method: made} if isinstance(made, Result) else made).items():
            other, vertical = makers.setdefault(name, (method, air.vertical))
            if vertical != air.vertical:
                raise InputError(
                    f"{other} and {method} both give a variable {name!r}. Derive them apart."
                )
            labelled = dataclasses.replace(
                result, attrs={**notes, **result.attrs}, checks=checks_of(air, result.node)
            )
            passes.setdefault(air.vertical, {})[name] = labelled
    return passes, list(cautions)


def as_dataset(computed: Mapping[str, tuple[xr.Variable, xr.Coordinates]]) -> xr.Dataset:
    parts = []
    for name, (variable, coords) in computed.items():
        array = xr.DataArray(variable, coords, name=name)
        # A result takes its name over from a coordinate, as `pressure` does after a lift.
        renamed = {dim: f"{dim}_level" for dim in array.dims if dim in computed}
        array = array.rename(renamed) if renamed else array
        parts.append(array.drop_vars([key for key in array.coords if key in computed]))
    try:
        return xr.merge(
            parts, join="exact", compat="override", combine_attrs="override"
        ).drop_attrs(deep=False)
    except ValueError as error:
        raise InputError(
            f"{', '.join(computed)} lie on different levels. Derive them apart."
        ) from error


def derive(self: HasRequest, *names: str) -> xr.Dataset:
    """Several fields with their default options, reading and checking the inputs once.

    A method that returns a Dataset, such as ``"lcl_state"``, gives all its variables.
    """
    if not names:
        raise InputError('derive needs the names of fields, as in derive("lcl", "theta_e").')
    _check_derivable(names)
    return as_dataset(compute(self._request, {name: FIELDS[name].recipe for name in names}))


def _check_derivable(names: Sequence[str]) -> None:
    for name in names:
        if lookup(name).needs_arguments:
            raise InputError(
                f"{name} needs arguments, so derive cannot make it. Call {name}() itself."
            )
