"""What one variable's metadata says that it is, and where in the atmosphere it lies."""

import dataclasses
import functools
import re
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from . import producers, vertical, wording
from .producers import ANY, LEVELS, SURFACE, Meaning, P, T, Z
from .roles import HUMIDITIES, ROLE_ATTRIBUTE, ROLES, fits_role
from .variables import attribute, unit_of

FIXED = "fixed"  # one level that only the variable's own words give, as in T850

# Strength of evidence; less is stronger.
GIVEN, MARKED, STANDARD, STANDARD_AXIS, NAMED, DERIVED, DESCRIBED, AXIS = range(8)


class Place(NamedTuple):
    kind: str  # SURFACE, LEVELS, FIXED, or ANY where nothing tells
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


def _squash(name: str) -> str:
    return re.sub(r"[\s_]", "", name.lower())


_NAMES = {
    _squash(name): Meaning(role, where)
    for _, where, row in producers.NAMES
    for role, names in row.items()
    for name in names.split()
}
_STEM = re.compile(f"({'|'.join(producers.GRIB_STEMS)})(.+)")
_SUFFIXES = [(re.compile(pattern), level) for pattern, level in producers.GRIB_SUFFIXES.items()]
_NAME_WITH_LEVEL = re.compile(r"[a-z]+?(1000|[1-9]\d[05])(?:mb|hpa)?")
_STATISTIC_NAME = re.compile(
    r"max|(?<!\d)min(?!u)|^m[xn]\d|^t[xn]$|std|anom|_err|_sd$|^qc_|_qc$|^(skt|sst|ts|tsk|stl\d)$"
    r"|^(pr?msl|mslp?|psl|slp)$",
    re.I,
)
_STATISTIC_METHOD = re.compile(r"maximum|minimum|standard_deviation|variance|range|\bsum\b")
_TEXTS = ("long_name", "description", "standard_name", "level_desc", "level_type")


@functools.lru_cache(maxsize=8192)
def _by_name(name: str) -> tuple[Meaning, str, str] | None:
    """A name's meaning, why, and the kind of GRIB level that it gives."""
    squashed = _squash(name)
    if squashed in _NAMES:
        return _NAMES[squashed], "its name", ""
    if stem := _STEM.fullmatch(squashed):
        for suffix, level in _SUFFIXES:
            if suffix.fullmatch(stem[2]):
                return Meaning(producers.GRIB_STEMS[stem[1]]), "its name, as in decoded GRIB", level
    if wording.mentions_air(name) and (role := wording.read(name).role):
        return Meaning(role), "its name", ""
    return None


class Survey:
    """The candidates of a Dataset, and the variables that were ruled out."""

    def __init__(self, dataset: xr.Dataset, units: Mapping[Hashable, str | None]) -> None:
        self.dataset, self._units = dataset, units
        self.candidates: list[Candidate] = []
        self.rejected: dict[Hashable, tuple[str, str]] = {}  # the role, and why not
        self._kinds: dict[Hashable, str | None] = {}
        self._coords = set(dataset.coords)

    def look(self) -> None:
        for name, variable in self.dataset.variables.items():
            if variable.dtype.kind in "fiu":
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

    def meaning(self, name: Hashable, role: str) -> Meaning:
        """A role that the user gave a variable, with where the variable's own metadata puts it."""
        found = self._meaning(name, self.dataset.variables[name])
        return Meaning(role, found[0].where if found else ANY)

    def kind(self, name: Hashable) -> str | None:
        """The kind of vertical that a dimension or a scalar coordinate is, if any."""
        if name not in self._kinds:
            corrected = name in self._units and fits_role(self._units[name], P)
            kind = vertical.kind_of(name, self.dataset)
            self._kinds[name] = vertical.ISOBARIC if corrected and name in self._coords else kind
        return self._kinds[name]

    def candidate(
        self, name: Hashable, role: str, place: Place, rank: int, why: str, **select: int
    ) -> Candidate:
        variable = self.dataset.variables[name]
        return Candidate(
            *(role, str(name), place, rank, why),
            dims=tuple(dim for dim in variable.dims if dim not in select),
            unit=self.unit(name),
            variable=variable,
            load=lambda: self.dataset[name].isel(select) if select else self.dataset[name],
        )

    def _consider(self, name: Hashable, variable: xr.Variable) -> None:
        if (marked := variable.attrs.get(ROLE_ATTRIBUTE)) and str(marked) in ROLES:
            why = "a result of xr_lcl"
            self.candidates.append(self.candidate(name, marked, self._aloft(variable), MARKED, why))
            return
        if name in self._coords and variable.dims in ((), (name,)):
            kind = self.kind(name)
            if (
                kind == vertical.ISOBARIC
                and attribute(variable, "standard_name") != "surface_air_pressure"
            ):
                standard = attribute(variable, "standard_name") == "air_pressure"
                rank, place = STANDARD_AXIS if standard else AXIS, self._aloft(variable)
                self.candidates.append(
                    self.candidate(name, P, place, rank, "a pressure coordinate")
                )
            if kind and (kind != vertical.MODEL or not fits_role(self.unit(name), Z)):
                if attribute(variable, "standard_name") != "surface_air_pressure":
                    return
        found = self._meaning(name, variable)
        if found is None:
            return
        meaning, rank, why = found
        if objection := self.objection(name, variable, meaning):
            self.rejected[name] = (meaning.role, objection)
            return
        for place, select in self.places(name, variable, meaning):
            self.candidates.append(self.candidate(name, meaning.role, place, rank, why, **select))

    def _meaning(self, name: Hashable, variable: xr.Variable) -> tuple[Meaning, int, str] | None:
        """The role, from the strongest evidence that there is."""
        attrs = variable.attrs
        found: list[tuple[Meaning, int, str]] = []
        standard_name = attribute(variable, "standard_name").strip()
        if meaning := producers.STANDARD_NAMES.get(standard_name.lower()):
            found.append((meaning, STANDARD, f"standard_name {standard_name}"))
        for key, meanings in producers.IDS.items():
            if key in attrs and (meaning := meanings.get(attribute(variable, key))):
                found.append((meaning, STANDARD, f"{key} {attribute(variable, key)}"))
        if named := _by_name(str(name)):
            found.append((named[0], NAMED, named[1]))
        for key in _TEXTS[:3]:
            if key in attrs and wording.mentions_air(text := attribute(variable, key)):
                if role := wording.read(text).role:
                    found.append((Meaning(role), DESCRIBED, f"{key} {text!r}"))
        if not found:
            return None
        if found[0][1] != STANDARD:
            unit = self.unit(name)
            found = [f for f in found if fits_role(unit, f[0].role)] or found
            # Producers do not agree on which humidity q, Q2 or r is; a description settles it.
            if found[0][0].role in HUMIDITIES:
                said = [f for f in found if f[1] == DESCRIBED and f[0].role in HUMIDITIES]
                if said and said[0][0].role != found[0][0].role:
                    return Meaning(said[0][0].role, found[0][0].where), NAMED, said[0][2]
        (role, _), rank, why = found[0]
        where = next((m.where for m, _, _ in found if m.role == role and m.where != ANY), ANY)
        return Meaning(role, where), rank, why

    def objection(self, name: Hashable, variable: xr.Variable, meaning: Meaning) -> str | None:
        """Why a variable cannot stand in, whatever it is called."""
        role = meaning.role
        for key in _TEXTS[:4]:
            if key in variable.attrs and (
                word := wording.objection(attribute(variable, key), role)
            ):
                return f"its {key} says {word!r}"
        if _STATISTIC_NAME.search(str(name)) or wording.objection(str(name), role):
            return "its name marks it as something else"
        if method := _STATISTIC_METHOD.search(attribute(variable, "cell_methods")):
            return f"it is a {method[0]}"
        step = attribute(variable, "GRIB_stepType") or attribute(
            variable, "Grib_Statistical_Interval_Type"
        )
        if step.lower().startswith(("max", "min", "sd", "standard", "diff", "accum")):
            return f"it is a statistic ({step})"
        if role == T and "difference" in attribute(variable, "units_metadata"):
            return "it is a difference of temperatures"
        if any(self.kind(dim) == vertical.UNDERGROUND for dim in variable.dims):
            return "it is under the surface"
        level, said = _level_type(name, variable), _said(name, variable)
        if level not in ("", "screen", "surface", "heightAboveGround", *producers.LEVELS_ALOFT):
            return f"its kind of level is {level}"
        if role == Z and (said.above_ground or attribute(variable, "standard_name") == "height"):
            return None if meaning.where == SURFACE else "it is not measured from sea level"
        on_ground = level == "surface" or (role == T and said.ground)
        if on_ground and role not in (P, Z) and meaning.where != SURFACE and not said.screen:
            # CF keeps air_temperature for the air, but cfgrib gives it to the skin as well.
            if level == "surface" or not _says_air(name, variable):
                return "it belongs to the ground's skin, not the air"
        return None

    def _aloft(self, variable: xr.Variable) -> Place:
        return Place(LEVELS, next((dim for dim in variable.dims if self.kind(dim)), None))

    def places(
        self, name: Hashable, variable: xr.Variable, meaning: Meaning
    ) -> list[tuple[Place, dict[str, int]]]:
        """Where a variable lies, with the index that picks the screen out of several heights."""
        level, said = _level_type(name, variable), _said(name, variable)
        ground = meaning.role in (P, Z) and (said.ground or level == "surface")
        surface = meaning.where == SURFACE or said.screen or level == "screen" or ground
        aloft = self._aloft(variable)
        if (dim := aloft.key) is not None:
            if self.kind(dim) != vertical.ABOVE_GROUND:
                # Converters give near-surface fields a vertical dimension of length 1.
                single = surface and variable.sizes[dim] == 1
                return [(Place(SURFACE) if single else aloft, {})]
            heights = vertical.metres(self.dataset.variables[dim])
            if heights.size == 1:
                return [(_at_height(heights[0]), {})]
            screens = np.flatnonzero(heights <= wording.SCREEN_HEIGHT)
            if screens.size != 1 or heights[screens[0]] < 1:
                return [(aloft, {})]
            screen = (Place(SURFACE), {str(dim): int(screens[0])})
            return [screen] if level else [screen, (aloft, {})]
        if said.level and not (surface and meaning.where == SURFACE and said.level.endswith("hPa")):
            return [(Place(FIXED, said.level), {})]
        if surface:
            return [(Place(SURFACE), {})]
        # WRF tells a field's original shape even after a level is picked.
        if (
            meaning.where == LEVELS
            or level in producers.LEVELS_ALOFT
            or attribute(variable, "MemoryOrder") == "XYZ"
        ):
            return [(aloft, {})]
        scalars = {self.kind(c): c for c in self._coords if self.dataset.variables[c].ndim == 0}
        if not level and (vertical.ISOBARIC in scalars or vertical.MODEL in scalars):
            return [(aloft, {})]
        if vertical.ABOVE_GROUND in scalars and meaning.role != Z:
            heights = vertical.metres(self.dataset.variables[scalars[vertical.ABOVE_GROUND]])
            if heights.size:
                return [(_at_height(heights[0]), {})]
        return [(Place(SURFACE if said.ground or level else ANY), {})]


def is_sea_level_pressure(name: Hashable, variable: xr.Variable) -> bool:
    text = " ".join([str(name), *(attribute(variable, key) for key in _TEXTS)])
    return wording.at_sea_level(text) and fits_role(unit_of(variable), P)


def _at_height(metres: float) -> Place:
    return Place(SURFACE) if metres <= wording.SCREEN_HEIGHT else Place(FIXED, f"{metres:g} m")


def _says_air(name: Hashable, variable: xr.Variable) -> bool:
    texts = [str(name), *(attribute(variable, key) for key in _TEXTS[:3])]
    return any(re.search(r"(?<![a-z])air(?![a-z])", text, re.I) for text in texts)


def _level_type(name: Hashable, variable: xr.Variable) -> str:
    for key, codes in producers.LEVEL_CODES.items():
        if code := attribute(variable, key):
            return codes.get(code, attribute(variable, key.replace("Type", "Desc")) or code)
    named = _by_name(str(name))
    return attribute(variable, "GRIB_typeOfLevel") or (named[2] if named else "")


def _said(name: Hashable, variable: xr.Variable) -> wording.Wording:
    """All that the name and the descriptions say of the level."""
    texts = [attribute(variable, key) for key in _TEXTS if key in variable.attrs]
    readings = [wording.read(text) for text in (*texts, str(name))]
    if in_name := _NAME_WITH_LEVEL.fullmatch(_squash(str(name))):
        readings.append(wording.Wording(level=f"{in_name[1]} hPa"))
    return wording.Wording(
        *(next(filter(None, said), None) for said in zip(*readings, strict=True))
    )


def rh_over(variable: xr.Variable, dataset: xr.Dataset) -> tuple[str, str]:
    """What the metadata says that a relative humidity is relative to, and why."""
    if stated := attribute(variable, "rh_over") or _said("", variable).over:
        return stated, "as the variable says"
    if any(key in dataset.attrs for key in ("mip_era", "cmor_version")) or re.search(
        r"cmip|cordex|cmor",
        " ".join(
            [
                attribute(variable, "history"),
                *(attribute(dataset, k) for k in ("project_id", "project", "activity_id")),
            ]
        ),
        re.I,
    ):
        return "ice_below_freezing", "as the source is CMIP"
    # GRIB names its centre, and ECMWF's tools also convert other centres' files.
    origin = attribute(variable, "GRIB_centre") or attribute(dataset, "GRIB_centre")
    origin = origin or " ".join(attribute(dataset, k) for k in ("institution", "source", "history"))
    if re.search(r"\becmf\b|ecmwf|grib_to_netcdf|european cent\w+ for medium", origin, re.I):
        return "ecmwf", "as the source is ECMWF"
    return "liquid", "by default"
