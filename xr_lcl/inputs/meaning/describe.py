"""What one variable's own metadata says that it is, and is not."""

import dataclasses
import fnmatch
import functools
import re
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import xarray as xr

from ..roles import HUMIDITIES, ROLE_ATTRIBUTE, ROLES, fits_role
from ..units import squash
from ..variables import attribute, unit_of
from . import names as table
from . import wording, words
from .names import ANY, SURFACE, Meaning, P, T, Z
from .wording import Wording

# Strength of evidence; less is stronger.
GIVEN, MARKED, STANDARD, STANDARD_AXIS, NAMED, DERIVED, DESCRIBED, AXIS = range(8)


class Evidence(NamedTuple):
    meaning: Meaning
    rank: int
    why: str


class Description(NamedTuple):
    """All that a variable's own metadata says of it, as it might play a role."""

    role: str
    where: str  # as in `names`
    rank: int
    why: str
    objection: str | None  # why it cannot stand in, whatever it is called
    level: str  # the kind of level, if it came from GRIB
    words: Wording


@dataclasses.dataclass(frozen=True)
class Catalogue:
    """What this stage hands on: a Dataset, and those of its variables that name a role."""

    dataset: xr.Dataset
    corrections: Mapping[Hashable, str | None]  # the units that the user gave
    descriptions: Mapping[Hashable, Description]

    def unit(self, name: Hashable) -> str | None:
        return self.corrected(name, default=self.dataset.variables[name])

    def corrected(self, *names: Hashable, default: xr.Variable) -> str | None:
        """The unit that the user gave under one of these names, else the variable's own."""
        given = (self.corrections[name] for name in names if name in self.corrections)
        return next(given, unit_of(default))


def describe(dataset: xr.Dataset, corrections: Mapping[Hashable, str | None]) -> Catalogue:
    blank, descriptions = Catalogue(dataset, corrections, {}), {}
    for name, variable in dataset.variables.items():
        if variable.dtype.kind not in "fiu":
            continue
        if (marked := attribute(variable, ROLE_ATTRIBUTE)) in ROLES:
            why = "a result of xr_lcl"
            descriptions[name] = Description(marked, ANY, MARKED, why, None, "", Wording())
        elif found := _identify(name, variable, blank.unit(name)):
            descriptions[name] = _described(name, variable, found)
    return Catalogue(dataset, corrections, descriptions)


def describe_as(name: Hashable, variable: xr.Variable, role: str, where: str = ANY) -> Description:
    """A variable that the user gave for a role."""
    return _described(name, variable, Evidence(Meaning(role, where), GIVEN, "given"))


def _described(name: Hashable, variable: xr.Variable, found: Evidence) -> Description:
    why_not, level = _objection(name, variable, found), _level_type(name, variable)
    return Description(*found.meaning, found.rank, found.why, why_not, level, said(name, variable))


_STANDARD_NAMES = {squash(name): meaning for name, meaning in table.STANDARD_NAMES.items()}
_NAMES = {
    **{squash(phrase): Meaning(role) for phrase, role in wording.ROLE_OF.items()},
    **{
        squash(f"surface {phrase}"): Meaning(role, SURFACE)
        for phrase, role in wording.ROLE_OF.items()
        if role in (P, Z)
    },
    **_STANDARD_NAMES,
    **{
        squash(name): Meaning(role, where)
        for _, where, row in table.NAMES
        for role, names in row.items()
        for name in names.split()
    },
}
_STEM = re.compile(f"({'|'.join(table.GRIB_STEMS)})(.+)")
_SUFFIXES = [(re.compile(pattern), level) for pattern, level in table.GRIB_SUFFIXES.items()]
_NAME_WITH_LEVEL = re.compile(r"[a-z]+?(1000|[1-9]\d[05])(?:mb|hpa)?")
_OTHER_NAME = re.compile("|".join(map(fnmatch.translate, table.NOT_AIR.split())), re.I)
_STATISTIC = wording.any_of(words.STATISTICS)
_DESCRIPTIONS = ("long_name", "description", "standard_name")
_PROSE = 70  # characters; a longer description mentions much that the variable is not


def _texts(
    variable: xr.Variable, keys: tuple[str, ...] = (*_DESCRIPTIONS, "level_desc", "level_type")
) -> dict[str, str]:
    texts = {key: attribute(variable, key) for key in keys if key in variable.attrs}
    return {k: text for k, text in texts.items() if k != "description" or len(text) <= _PROSE}


@functools.lru_cache(maxsize=8192)
def _by_name(name: str) -> tuple[Meaning, str] | None:
    """A name's meaning, and the kind of GRIB level that it gives."""
    squashed = squash(name)
    if squashed in _NAMES:
        return _NAMES[squashed], ""
    if stem := _STEM.fullmatch(squashed):
        for suffix, level in _SUFFIXES:
            if suffix.fullmatch(stem[2]):
                return Meaning(table.GRIB_STEMS[stem[1]]), level
    if wording.mentions_air(name) and (role := wording.read(name).role):
        return Meaning(role), ""
    return None


def _identify(name: Hashable, variable: xr.Variable, unit: str | None) -> Evidence | None:
    """The role, from the strongest evidence that there is."""
    found = []
    standard_name = attribute(variable, "standard_name")
    if standard_name and (meaning := _STANDARD_NAMES.get(squash(standard_name))):
        found.append(Evidence(meaning, STANDARD, f"standard_name {standard_name}"))
    for key, meanings in table.IDS.items():
        if key in variable.attrs and (meaning := meanings.get(attribute(variable, key))):
            found.append(Evidence(meaning, STANDARD, f"{key} {attribute(variable, key)}"))
    if named := _by_name(str(name)):
        found.append(Evidence(named[0], NAMED, "its name"))
    for key, text in _texts(variable, _DESCRIPTIONS).items():
        if wording.mentions_air(text) and (role := wording.read(text).role):
            found.append(Evidence(Meaning(role), DESCRIBED, f"{key} {text!r}"))
    if not found:
        return None
    if found[0].rank != STANDARD:
        found = [f for f in found if fits_role(unit, f.meaning.role)] or found
        # Names are reused: q or r may be any humidity, and p that of the vapour alone.
        role, where = found[0].meaning
        told = next(
            (f for f in found if f.rank == DESCRIBED and f.meaning.role in HUMIDITIES), None
        )
        if told and told.meaning.role != role:
            return Evidence(Meaning(told.meaning.role, where), NAMED, told.why)
    role = found[0].meaning.role
    wheres = [f.meaning.where for f in found if f.meaning.role == role and f.meaning.where != ANY]
    return found[0]._replace(meaning=Meaning(role, wheres[0] if wheres else ANY))


def _objection(name: Hashable, variable: xr.Variable, evidence: Evidence) -> str | None:
    """Why a variable cannot stand in, whatever it is called."""
    (role, where), texts = evidence.meaning, _texts(variable)
    for key, text in texts.items():
        if word := wording.objection(text, role):
            return f"its {key} says {word!r}"
    if _OTHER_NAME.match(str(name)) or wording.objection(str(name), role):
        return "its name marks it as something else"
    for key in words.STATISTIC_ATTRIBUTES:
        if _STATISTIC.search(re.sub(r"\(.*?\)|\w+:", "", attribute(variable, key)).lower()):
            return f"it is a statistic ({attribute(variable, key)})"
    # An r or an H could be anything, so a description must not tell of something else.
    told = [
        text for text in texts.values() if squash(text) not in ("", "unknown", squash(str(name)))
    ]
    if evidence.rank == NAMED and len(str(name)) <= 2 and told:
        if not any(wording.could_be(text, role) for text in told):
            return f"it is described as {told[0][:_PROSE]!r}"
    if role == T and "difference" in attribute(variable, "units_metadata"):
        return "it is a difference of temperatures"
    level, told_of, standard_name = (
        _level_type(name, variable),
        said(name, variable),
        texts.get("standard_name"),
    )
    if level not in ("", "screen", "surface", "heightAboveGround", *table.LEVELS_ALOFT):
        return f"its kind of level is {level}"
    if role == Z and where != SURFACE and (told_of.above_ground or standard_name == "height"):
        return "it is not measured from sea level"
    if role in (P, Z) or (
        standard_name != "surface_temperature" and (where == SURFACE or told_of.screen)
    ):
        return None
    # CF keeps air_temperature for the air, but cfgrib gives it to the skin as well.
    says_air = any(
        re.search(r"(?<![a-z])air(?![a-z])", t, re.I) for t in (str(name), *texts.values())
    )
    if (
        level == "surface"
        or told_of.level == "0 m"
        or (role == T and told_of.surface and not says_air)
    ):
        return "it belongs to the ground's skin, not the air"
    return None


def could_play(name: Hashable, variable: xr.Variable, role: str) -> bool:
    """Whether a variable that nothing identifies is worth suggesting for a role."""
    told = attribute(variable, "long_name")
    fitting = not told or wording.could_be(told, role)
    return fitting and not _objection(name, variable, Evidence(Meaning(role), DESCRIBED, ""))


def _level_type(name: Hashable, variable: xr.Variable) -> str:
    """The kind of level of a variable that came from GRIB, in ecCodes's words; else ""."""
    for key, codes in table.LEVEL_CODES.items():
        if code := attribute(variable, key):
            return codes.get(code, attribute(variable, key.replace("Type", "Desc")) or code)
    named = _by_name(str(name))
    return attribute(variable, "GRIB_typeOfLevel") or (named[1] if named else "")


def said(name: Hashable, variable: xr.Variable) -> Wording:
    """All that the name and the descriptions say, the descriptions first."""
    readings = [wording.read(text) for text in (*_texts(variable).values(), str(name))]
    if in_name := _NAME_WITH_LEVEL.fullmatch(squash(str(name))):
        readings.append(Wording(level=f"{in_name[1]} hPa"))
    return Wording._make(next(filter(None, each), None) for each in zip(*readings, strict=True))


def is_sea_level_pressure(name: Hashable, variable: xr.Variable) -> bool:
    text = " ".join([str(name), *_texts(variable).values()])
    return wording.at_sea_level(text) and fits_role(unit_of(variable), P)
