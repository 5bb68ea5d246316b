"""What one variable's own metadata says that it is, and is not."""

import functools
import re
from collections.abc import Hashable
from typing import NamedTuple

import xarray as xr

from ..roles import HUMIDITIES, fits_role
from ..units import squash
from ..variables import attribute, unit_of
from . import names as producers
from . import wording
from .names import ANY, SURFACE, Meaning, P, T, Z
from .wording import Wording

# Strength of evidence; less is stronger.
GIVEN, MARKED, STANDARD, STANDARD_AXIS, NAMED, DERIVED, DESCRIBED, AXIS = range(8)


class Evidence(NamedTuple):
    meaning: Meaning
    rank: int
    why: str


_STANDARD_NAMES = {squash(name): meaning for name, meaning in producers.STANDARD_NAMES.items()}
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
        for _, where, row in producers.NAMES
        for role, names in row.items()
        for name in names.split()
    },
}
_STEM = re.compile(f"({'|'.join(producers.GRIB_STEMS)})(.+)")
_SUFFIXES = [(re.compile(pattern), level) for pattern, level in producers.GRIB_SUFFIXES.items()]
_NAME_WITH_LEVEL = re.compile(r"[a-z]+?(1000|[1-9]\d[05])(?:mb|hpa)?")
_OTHER_NAME = re.compile(
    r"max|(?<!\d)min(?!u)|^m[xn]\d|^t[xn]$|std|anom|_err|_sd$|^qc_|_qc$"
    r"|^(skt|sst|ts|tsk|stl\d|surface_?temperature)$|^(pr?msl|mslp?|psl|slp)$"
    r"|^theta|^th[2elmv]?$",
    re.I,
)
_STATISTIC = re.compile(
    r"max|min|standard.?deviation|variance|range|\b(sum|sd|diff\w*|accum\w*)\b", re.I
)
_STATISTIC_KEYS = ("cell_methods", "GRIB_stepType", "Grib_Statistical_Interval_Type")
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
                return Meaning(producers.GRIB_STEMS[stem[1]]), level
    if wording.mentions_air(name) and (role := wording.read(name).role):
        return Meaning(role), ""
    return None


def identify(name: Hashable, variable: xr.Variable, unit: str | None) -> Evidence | None:
    """The role, from the strongest evidence that there is."""
    found = []
    standard_name = attribute(variable, "standard_name")
    if standard_name and (meaning := _STANDARD_NAMES.get(squash(standard_name))):
        found.append(Evidence(meaning, STANDARD, f"standard_name {standard_name}"))
    for key, meanings in producers.IDS.items():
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


def objection(name: Hashable, variable: xr.Variable, evidence: Evidence) -> str | None:
    """Why a variable cannot stand in, whatever it is called."""
    (role, where), texts = evidence.meaning, _texts(variable)
    for key, text in texts.items():
        if word := wording.objection(text, role):
            return f"its {key} says {word!r}"
    if _OTHER_NAME.search(str(name)) or wording.objection(str(name), role):
        return "its name marks it as something else"
    for key in _STATISTIC_KEYS:
        if _STATISTIC.search(re.sub(r"\(.*?\)|\w+:", "", attribute(variable, key))):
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
    level, words, standard_name = (
        level_type(name, variable),
        said(name, variable),
        texts.get("standard_name"),
    )
    if level not in ("", "screen", "surface", "heightAboveGround", *producers.LEVELS_ALOFT):
        return f"its kind of level is {level}"
    if role == Z and where != SURFACE and (words.above_ground or standard_name == "height"):
        return "it is not measured from sea level"
    if role in (P, Z) or (
        standard_name != "surface_temperature" and (where == SURFACE or words.screen)
    ):
        return None
    # CF keeps air_temperature for the air, but cfgrib gives it to the skin as well.
    says_air = any(
        re.search(r"(?<![a-z])air(?![a-z])", t, re.I) for t in (str(name), *texts.values())
    )
    if level == "surface" or words.level == "0 m" or (role == T and words.surface and not says_air):
        return "it belongs to the ground's skin, not the air"
    return None


def could_play(name: Hashable, variable: xr.Variable, role: str) -> bool:
    """Whether a variable that nothing identifies is worth suggesting for a role."""
    told = attribute(variable, "long_name")
    fitting = not told or wording.could_be(told, role)
    return fitting and not objection(name, variable, Evidence(Meaning(role), DESCRIBED, ""))


def level_type(name: Hashable, variable: xr.Variable) -> str:
    """The kind of level of a variable that came from GRIB, in ecCodes's words; else ""."""
    for key, codes in producers.LEVEL_CODES.items():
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


def rh_over(variable: xr.Variable, dataset: xr.Dataset) -> tuple[str, str]:
    """What the metadata says that a relative humidity is relative to, and why."""

    def of_dataset(*keys: str) -> str:
        return " ".join(attribute(dataset, key) for key in keys)

    if stated := attribute(variable, "rh_over") or said("", variable).over:
        return stated, "as the variable says"
    project = of_dataset("project_id", "project", "activity_id", "mip_era")
    project += attribute(variable, "history")
    if "cmor_version" in dataset.attrs or re.search("cmip|cordex|cmor", project, re.I):
        return "ice_below_freezing", "as the source is CMIP"
    # GRIB names its centre, and ECMWF's tools also convert other centres' files.
    origin = attribute(variable, "GRIB_centre") or of_dataset("GRIB_centre")
    origin = origin or of_dataset("institution", "source", "history")
    if re.search(r"\becmf\b|ecmwf|grib_to_netcdf|european cent\w+ for medium", origin, re.I):
        return "ecmwf", "as the source is ECMWF"
    return "liquid", "by default"
