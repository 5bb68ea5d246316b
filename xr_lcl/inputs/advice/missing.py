"""Says why nothing plays a role, and what to type."""

from collections.abc import Sequence
from typing import Any, NoReturn

from ...errors import InputError
from ..geometry import axes as vertical
from ..geometry.locate import FIXED, Candidate, Survey
from ..meaning import describe as evidence
from ..meaning.names import ANY, LEVELS, RH, SURFACE, P, Q, T
from ..roles import HUMIDITIES, HUMIDITY, ROLES, fits_role
from .explain import curable

_MOST_LISTED = 6


def ambiguous(role: str, candidates: Sequence[Candidate]) -> NoReturn:
    listed = ", ".join(f"{c.name!r} ({c.why})" for c in candidates)
    message = f"More than one variable could be the {role.replace('_', ' ')}: {listed}. Choose one:"
    raise curable(InputError(message), **{role: candidates[0].name})


def missing(role: str, anchor: Candidate | None, survey: Survey, side: str | None) -> NoReturn:
    """`anchor` is the variable whose air lacks the role, and `side` the one the user chose."""
    roles = tuple(HUMIDITIES) if role == HUMIDITY else (role,)
    where = {SURFACE: " near the surface", LEVELS: " on levels"}.get(side or "", "")
    whose = f" for the air of {anchor.name!r}" if anchor and anchor.role not in roles else ""
    others = [c for c in survey.candidates if c.role in roles]
    rejected = {name: why for name, (meant, why) in survey.rejected.items() if meant in roles}
    if role == P:
        for name, variable in survey.dataset.variables.items():
            if evidence.is_sea_level_pressure(name, variable):
                rejected[name] = "it is reduced to sea level"
    lines = [
        f"Found no {role.replace('_', ' ')}{whose}{where}.",
        *(f"{c.name!r} describes other air: it {_whereabouts(c)}." for c in others[:_MOST_LISTED]),
        *(f"{name!r} cannot stand in: {why}." for name, why in [*rejected.items()][:_MOST_LISTED]),
    ]
    if side is not None and anchor is None and others:
        raise InputError(" ".join([*lines, f"Leave out .{side}."]))
    if role == P and anchor and anchor.place.kind == LEVELS and anchor.place.key is not None:
        lines.append(
            f"{anchor.place.key!r} is not a pressure. Model levels need their coefficients "
            '(formula_terms, or GRIB_pv by read_keys=["pv"]) and the surface pressure.'
        )
    level = str(anchor.place.key) if anchor and anchor.place.kind == FIXED else ""
    if role == P and level.endswith("hPa"):
        cure: dict[str, Any] = {P: level}
        lines.append(f"If that air is at {level}, say so:")
    elif cure := _guess(roles, anchor, survey):
        lines.append("If this variable is the right one, say so:")
    else:
        keyword = RH if role == HUMIDITY else role
        cure = {keyword: ROLES[keyword].example}
        lines.append("Give a variable's name, a DataArray or a value; this one is only an example:")
    raise curable(InputError(" ".join(lines)), **cure)


def _whereabouts(candidate: Candidate) -> str:
    kind, key = candidate.place
    if kind in (SURFACE, FIXED):
        return f"is at {key or 'the surface'}"
    if kind == ANY:
        return f"has dimensions {candidate.dims}"
    return f"is on {key!r}" if key else "is aloft"


def _guess(roles: Sequence[str], anchor: Candidate | None, survey: Survey) -> dict[str, Any]:
    """A variable that could be meant: nothing rules it out, and its unit and shape fit."""
    known = {c.name: c for c in survey.candidates}
    shape = set(anchor.dims) if anchor else None
    for name, variable in survey.dataset.variables.items():
        if not isinstance(name, str) or variable.dtype.kind not in "fiu" or name in survey.rejected:
            continue
        unit = survey.unit(name)
        if found := known.get(name):
            unlike = {found.place.kind, anchor and anchor.place.kind} == {SURFACE, LEVELS}
            fits = found.role in roles and set(found.dims) == shape
            if fits and found.place.kind != FIXED and not unlike:
                return {found.role: name}
        elif anchor and P in roles and name == anchor.place.key:
            if unit is None and not vertical.numbers_levels(name, variable):
                return {P: name, "units": {name: "hPa"}}
        elif shape in (None, set(variable.dims)) and name not in survey.dataset.coords:
            for role in [r for r in (T, P, Q, RH) if r in roles]:
                if (
                    unit not in ("", "1")
                    and fits_role(unit, role)
                    and evidence.could_play(name, variable, role)
                ):
                    return {role: name}
    return {}
