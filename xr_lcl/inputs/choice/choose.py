"""Settles which variable plays each role, for one call."""

import copy
import dataclasses
import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NoReturn

import xarray as xr

from ...errors import InputError, check_option
from ...physics.atmosphere import EARTH, Atmosphere
from .. import units
from ..advice.explain import Request, curable
from ..advice.missing import ambiguous, missing
from ..geometry import axes as vertical
from ..geometry.locate import FIXED, Candidate, Place, Survey
from ..geometry.model_levels import add_model_levels
from ..geometry.wrf import add_wrf
from ..meaning import describe as evidence
from ..meaning.describe import GIVEN, MARKED
from ..meaning.names import LEVELS, SURFACE, P, T, Z
from ..roles import HUMIDITIES, HUMIDITY, KEYWORD_ROLES, RH_OVER, ROLES
from ..units import Measure
from .columns import find_vertical, no_vertical
from .pairing import AirSet, Pairing, plausible, strongest
from .sources import Source, given, make_source

_GROUND = {"surface_pressure": P, "surface_height": Z}


class Discovery:
    """A Request, resolved role by role as fields ask. It lives no longer than the call."""

    def __init__(self, request: Request, *, is_argument: bool = False) -> None:
        self.request, self.side, self._is_argument = request, request.side, is_argument
        keywords = request.keywords
        self.atmosphere: Atmosphere = keywords.get("atmosphere", EARTH)
        self.dataset = _coordinates(keywords) if request.dataset is None else request.dataset
        _check_keywords(self.dataset, keywords)
        corrections = {k: units.unit_text(v) for k, v in keywords.get("units", {}).items()}
        self.survey = Survey(self.dataset, corrections)
        self.survey.look()
        add_wrf(self.survey)
        add_model_levels(self.survey, self.atmosphere, self._given("surface_pressure"))
        self.given = {role: c for role in KEYWORD_ROLES if (c := self._given(role))}
        self._check_corrections(corrections)
        self._pairing = Pairing(self.survey)
        self._sources: dict[tuple[str, Candidate], Source] = {}

    def _given(self, keyword: str) -> Candidate | None:
        if keyword not in self.request.keywords:
            return None
        role, example = _GROUND.get(keyword, keyword), ROLES[keyword].example
        return given(keyword, self.request.keywords[keyword], role, example, self.survey)

    def _check_corrections(self, corrections: Mapping[Hashable, object]) -> None:
        known = {*self.given, *(c.name for c in self.given.values())}
        for name in corrections:
            if name not in self.dataset.variables and name not in known:
                raise InputError(
                    f"units= names {name!r}, which is no variable. Check its spelling."
                )

    def on(self, side: str | None) -> "Discovery":
        """The same inputs, seen from one side."""
        other = copy.copy(self)
        other.side = side
        for cached in ("air_sets", "vertical"):
            other.__dict__.pop(cached, None)
        return other

    def screen(self) -> "Discovery | None":
        """The complete near-surface air under the levels, if there is one to use."""
        if self.request.side is not None:
            return None
        other = self.on(SURFACE)
        # Keywords for the air itself were meant for the levels.
        other.given = {k: c for k, c in self.given.items() if k in (*_GROUND, "gravity")}
        levels = self._air.anchor
        complete = [
            air for air in other.air_sets
            if air.side == SURFACE and air.pressures and air.humidities and air.anchor.role == T
        ]  # fmt: skip
        return other if complete and complete[0].anchor.name != levels.name else None

    @functools.cached_property
    def air_sets(self) -> list[AirSet]:
        return self._pairing.air_sets(self._pairing.anchors(self.given), self.given, self.side)

    @property
    def _air(self) -> AirSet:
        sets = self.air_sets
        if not sets:
            self._missing(T)
        if len(sets) == 1:
            return sets[0]
        aloft = [air for air in sets if air.side == LEVELS]
        if aloft and len(aloft) < len(sets):
            low = next(air for air in sets if air.side != LEVELS)
            raise InputError(
                f"The Dataset holds both near-surface air ({low.anchor.name!r}) and air on levels "
                f"({aloft[0].anchor.name!r}). Choose with ds.moist.surface or ds.moist.levels."
            )
        ambiguous(sets[0].anchor.role, [air.anchor for air in sets])

    @property
    def near_surface(self) -> bool:
        return self._air.side == SURFACE

    def candidates(self, role: str) -> list[Candidate]:
        """The best for a role: none, one, or a tie."""
        if role in self.given:
            return [self.given[role]]
        if role == "gravity" or (not self.air_sets and role != T):
            return []
        air, pool = self._air, self.survey.candidates
        if role == T:
            return [air.anchor] if air.anchor.role == T else []
        if role == P:
            return air.pressures
        if role == HUMIDITY:
            return air.humidities
        if role == "condensate":
            return [c for c in pool if c.role == role] if air.anchor.rank <= MARKED else []
        if role == Z:
            return self._heights(air)
        if air.anchor.rank == MARKED:
            return []
        below = [c for c in pool if c.role == _GROUND[role] and c.place.kind == SURFACE]
        return strongest(plausible(below))

    def _heights(self, air: AirSet) -> list[Candidate]:
        ground = [c for role, c in self.given.items() if role == "surface_height"]
        pool = [c for c in self.survey.candidates if c.role == Z]
        if air.side == SURFACE:
            return ground or self._pairing.best(
                dataclasses.replace(air.anchor, place=Place(SURFACE)), pool
            )
        found = self._pairing.best(air.anchor, pool)
        if air.side in (LEVELS, FIXED):
            return found
        # In a profile, a height that does not vary along it is the launch site's.
        return [c for c in found or ground if self.vertical is None or self.vertical in c.dims]

    def find(self, role: str) -> Source | None:
        """The source for a role, or None if nothing plays it. Doubt and bad units raise."""
        found = self.candidates(role)
        if not found:
            return None
        role = found[0].role if role == HUMIDITY else role
        if len(found) > 1:
            ambiguous(role, found)
        if role in HUMIDITIES and found[0].rank == GIVEN:
            self._check_same_air(found[0])
        if (role, found[0]) not in self._sources:
            source = make_source(role, found[0], ROLES[role].measure, self.survey, self.atmosphere)
            self._sources[role, found[0]] = dataclasses.replace(
                source, is_argument=self._is_argument
            )
        return self._sources[role, found[0]]

    def in_use(self) -> dict[str, Candidate]:
        """What plays each role. Doubt about the air itself raises; units are not read."""
        if not self.air_sets:
            if self.side is not None:
                self._missing(T)
            return dict(self.given)
        found = {role: self.candidates(role) for role in (T, HUMIDITY, P, "condensate", "gravity")}
        for tied in found.values():
            if len(tied) > 1:
                ambiguous(tied[0].role, tied)
        found["surface_height" if self.near_surface and Z not in self.given else Z] = (
            self.candidates(Z)
        )
        if self._air.side == LEVELS:
            found |= {role: self.candidates(role) for role in _GROUND}
        return {
            c[0].role if role == HUMIDITY else role: c[0]
            for role, c in found.items()
            if len(c) == 1
        }

    def names(self) -> dict[str, str]:
        return {role: candidate.name for role, candidate in self.in_use().items()}

    def require(self, role: str) -> Source:
        return self.find(role) or self._missing(role)

    def optional(self, role: str) -> Source | None:
        """A temperature or pressure that a field does not need, to check its humidity against."""
        try:
            source, humidity = self.find(role), self.find(HUMIDITY)
        except InputError:
            return None
        if source is None or humidity is None:
            return source
        mine, air = self._pairing.extent(source.candidate), self._pairing.extent(humidity.candidate)
        air |= self._pairing.extent(self._air.anchor)
        return (
            source
            if mine <= air and self._pairing.nested(source.candidate, humidity.candidate)
            else None
        )

    def argument(
        self, name: str, value: object, measures: Sequence[Measure], example: str
    ) -> Source:
        """A method's argument, in the first measure that its unit fits."""
        candidate = given(name, value, name, example, self.survey)
        measure = next((m for m in measures if units.fits(candidate.unit, m)), measures[0])
        try:
            source = make_source(name, candidate, measure, self.survey, self.atmosphere)
        except InputError as error:
            cause = str(error).partition(" Give its true unit")[0]
            raise type(error)(f'{cause} Give {name} with a unit, as in "{example}".') from None
        return dataclasses.replace(source, is_argument=True)

    def rh_over(self) -> tuple[str, str]:
        """What the input relative humidity is relative to, and why."""
        if "rh_over" in self.request.keywords:
            return self.request.keywords["rh_over"], "as given"
        over, why = evidence.rh_over(self.require(HUMIDITY).candidate.variable, self.dataset)
        if over not in RH_OVER:
            message = f"The attribute rh_over={over!r} is not one of {RH_OVER}. Say which holds."
            raise curable(InputError(message), rh_over="liquid")
        return over, why

    @functools.cached_property
    def vertical(self) -> Hashable | None:
        """The dimension along which the air forms columns, if it does."""
        air, chosen = self._air, self.request.keywords.get("vertical")
        if chosen is None or air.side == SURFACE and chosen not in air.anchor.dims:
            return find_vertical(air, self.survey, self.given.values())
        if chosen not in air.anchor.dims:
            name, dims = air.anchor.name, air.anchor.dims
            raise InputError(
                f"vertical={chosen!r} is not a dimension of {name!r}. Choose from {dims}."
            )
        return chosen

    def height_above_ground(self) -> Source | None:
        """The vertical coordinate, if it is one of heights above the ground."""
        dim = self.vertical
        if dim not in self.dataset.variables or self.survey.kind(dim) != vertical.ABOVE_GROUND:
            return None
        candidate = self.survey.candidate(dim, Z, Place(LEVELS, dim), GIVEN, "a coordinate")
        return make_source(Z, candidate, units.HEIGHT, self.survey, self.atmosphere)

    def require_vertical(self) -> Hashable:
        return no_vertical(self._air, self.survey) if self.vertical is None else self.vertical

    def _check_same_air(self, humidity: Candidate) -> None:
        anchor = self._air.anchor
        kinds = {anchor.place.kind, humidity.place.kind}
        aloft = anchor.place.key or humidity.place.key
        if anchor.rank != GIVEN and kinds == {SURFACE, LEVELS} and aloft is not None:
            message = (
                f"{humidity.name!r} and the temperature {anchor.name!r} are not the same air: one "
                "is near the surface and one on levels. If that is meant, name both."
            )
            raise curable(InputError(message), temperature=anchor.name)

    def _missing(self, role: str) -> NoReturn:
        anchor = self._air.anchor if self.air_sets else None
        missing(role, anchor, self.survey, self.request.side)


def _coordinates(keywords: Mapping[str, Any]) -> xr.Dataset:
    """Those of loose DataArrays, among which there may be a pressure."""
    arrays = [keywords.get(role) for role in (T, *HUMIDITIES)]
    first = next((array for array in arrays if isinstance(array, xr.DataArray)), None)
    return xr.Dataset() if first is None else first.coords.to_dataset()


def _check_keywords(dataset: object, keywords: Mapping[str, Any]) -> None:
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"MoistAir takes an xarray Dataset, not a {type(dataset).__name__}. Pass loose arrays "
            "by keyword, as in MoistAir(temperature=...)."
        )
    if len(humidities := [role for role in HUMIDITIES if role in keywords]) > 1:
        raise InputError(f"Give one humidity, not {' and '.join(humidities)}.")
    if not isinstance(keywords.get("atmosphere", EARTH), Atmosphere):
        raise InputError("atmosphere= takes an xr_lcl.Atmosphere, such as xr_lcl.EARTH.")
    if not isinstance(keywords.get("units", {}), Mapping):
        raise InputError('units= takes a mapping of variables to units, such as {"rh": "%"}.')
    if not isinstance(keywords.get("vertical", ""), Hashable):
        raise InputError("vertical= takes the name of a dimension.")
    check_option("rh_over", keywords.get("rh_over", "liquid"), RH_OVER)
