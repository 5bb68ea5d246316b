"""Says why nothing plays a role, and what to type."""

from collections.abc import Sequence
from typing import NamedTuple

from ..choice.pairing import AirSet
from ..geometry import axes
from ..geometry.inventory import FIXED, Candidate, Inventory
from ..meaning import describe
from ..meaning.names import ANY, LEVELS, RH, SURFACE, P, Q, T
from ..request import Keywords
from ..roles import HUMIDITIES, HUMIDITY, ROLES, fits_role

_MOST_LISTED = 6


class Advice(NamedTuple):
    text: str
    cure: Keywords  # for `using`; empty if no keyword would help


def ambiguous(role: str, candidates: Sequence[Candidate]) -> Advice:
    listed = ", ".join(f"{c.name!r} ({c.why})" for c in candidates)
    message = f"More than one variable could be the {role.replace('_', ' ')}: {listed}. Choose one:"
    return Advice(message, {role: candidates[0].name})


def missing(role: str, anchor: Candidate | None, inventory: Inventory, side: str | None) -> Advice:
    """`anchor` is the variable whose air lacks the role, and `side` the one the user chose."""
    roles = tuple(HUMIDITIES) if role == HUMIDITY else (role,)
    where = {SURFACE: " near the surface", LEVELS: " on levels"}.get(side or "", "")
    whose = f" for the air of {anchor.name!r}" if anchor and anchor.role not in roles else ""
    others = [c for c in inventory.candidates if c.role in roles]
    rejected = {name: why for name, (meant, why) in inventory.rejected.items() if meant in roles}
    if role == P:
        for name, variable in inventory.dataset.variables.items():
            if describe.is_sea_level_pressure(name, variable):
                rejected[name] = "it is reduced to sea level"
    lines = [
        f"Found no {role.replace('_', ' ')}{whose}{where}.",
        *(f"{c.name!r} describes other air: it {_whereabouts(c)}." for c in others[:_MOST_LISTED]),
        *(f"{name!r} cannot stand in: {why}." for name, why in [*rejected.items()][:_MOST_LISTED]),
    ]
    if side is not None and anchor is None and others:
        return Advice(" ".join([*lines, f"Leave out .{side}."]), {})
    if role == P and anchor and anchor.place.kind == LEVELS and anchor.place.key is not None:
        lines.append(
            f"{anchor.place.key!r} is not a pressure. Model levels need their coefficients "
            '(formula_terms, or GRIB_pv by read_keys=["pv"]) and the surface pressure.'
        )
    level = str(anchor.place.key) if anchor and anchor.place.kind == FIXED else ""
    if role == P and level.endswith("hPa"):
        cure: Keywords = {P: level}
        lines.append(f"If that air is at {level}, say so:")
    elif cure := _guess(roles, anchor, inventory):
        lines.append("If this variable is the right one, say so:")
    else:
        keyword = RH if role == HUMIDITY else role
        cure = {keyword: ROLES[keyword].example}
        lines.append("Give a variable's name, a DataArray or a value; this one is only an example:")
    return Advice(" ".join(lines), cure)


def _whereabouts(candidate: Candidate) -> str:
    kind, key = candidate.place
    if kind in (SURFACE, FIXED):
        return f"is at {key or 'the surface'}"
    if kind == ANY:
        return f"has dimensions {candidate.dims}"
    return f"is on {key!r}" if key else "is aloft"


def _guess(roles: Sequence[str], anchor: Candidate | None, inventory: Inventory) -> Keywords:
    """A variable that could be meant: nothing rules it out, and its unit and shape fit."""
    known = {c.name: c for c in inventory.candidates}
    shape = set(anchor.dims) if anchor else None
    for name, variable in inventory.dataset.variables.items():
        if (
            not isinstance(name, str)
            or variable.dtype.kind not in "fiu"
            or name in inventory.rejected
        ):
            continue
        unit = inventory.unit(name)
        if found := known.get(name):
            unlike = {found.place.kind, anchor and anchor.place.kind} == {SURFACE, LEVELS}
            fits = found.role in roles and set(found.dims) == shape
            if fits and found.place.kind != FIXED and not unlike:
                return {found.role: name}
        elif anchor and P in roles and name == anchor.place.key:
            if unit is None and not axes.numbers_levels(name, variable):
                return {P: name, "units": {name: "hPa"}}
        elif shape in (None, set(variable.dims)) and name not in inventory.dataset.coords:
            for role in [r for r in (T, P, Q, RH) if r in roles]:
                if (
                    unit not in ("", "1")
                    and fits_role(unit, role)
                    and describe.could_play(name, variable, role)
                ):
                    return {role: name}
    return {}


def no_column(air: AirSet, inventory: Inventory) -> Advice:
    message = (
        f"Column methods need a vertical dimension, and {air.anchor.name!r} has none that is "
        f"known as one: its dimensions are {air.anchor.dims}. Use data on levels"
    )
    along = [dim for pressure in air.pressures for dim in pressure.dims if dim in air.anchor.dims]
    along = [dim for dim in along if not axes.is_horizontal(dim)]
    if air.side == SURFACE or not along:
        return Advice(f"{message}.", {})
    likeliest = min(along, key=lambda dim: axes.is_time(dim, inventory.dataset))
    text = f"{message}, or name the dimension if it is one of these:"
    return Advice(text, {"vertical": str(likeliest)})
