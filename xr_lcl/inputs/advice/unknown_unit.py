"""Says which unit a variable can be in, by its values."""

import re

import numpy as np

from ...errors import InputError
from .. import units
from ..faults import Blank, Unreadable
from ..likely_units import ORDINARY, is_fill, likely_units, shown
from ..meaning.names import Q, R, T
from ..request import Request
from ..resolve import resolve
from ..roles import ROLES, fits_role
from ..variables import peek
from .offers import Advice
from .sampling import values_of

_WARM = 245.0  # K; air that is all colder than this may all be high above the ground


def unknown_unit(fault: Unreadable, request: Request, *, may_read: bool) -> Advice:
    name, role = fault.name, fault.role
    if role in (Q, R) and units.fits(fault.unit, units.MOLE_RATIO):
        return Advice(
            f"{fault} That is a ratio of moles or volumes. If it is per mole of moist air, give it "
            "as mole_fraction=; if it is by mass, give its unit, such as mg/kg, with units=."
        )
    usual = list(ORDINARY[role].units if role in ORDINARY else _units_of(role))
    values = values_of(fault.variable, may_read=may_read)
    if values is None or role not in ORDINARY or not np.isfinite(values).any():
        return Advice(f"{fault} Say which with units=:", [{"units": {name: _blank(usual)}}])
    fitting = likely_units(values, role, aloft=_may_be_aloft(request, may_read=may_read))
    sound = values[np.isfinite(values) & ~is_fill(values)]
    span = f" from {sound.min():.5g} to {sound.max():.5g}" if sound.size else ""
    if len(fitting) == 1 and not _is_something_else(fault):
        text = f"Its values{span} fit only {shown(fitting[0])}. Say so with units=:"
        return Advice(f"{fault} {text}", [{"units": {name: fitting[0]}}])
    if len(fitting) > 1:
        text = f"Its values{span} fit {' and '.join(map(shown, fitting))}. Say which with units=:"
        return Advice(f"{fault} {text}", [{"units": {name: _blank(fitting)}}])
    fitting = fitting or likely_units(values, role, aloft=True) or usual
    text = (
        f"Its values run{span}. If it is the {role.replace('_', ' ')}, give its unit with units=:"
    )
    return Advice(f"{fault} {text}", [{"units": {name: _blank(fitting)}}])


def _blank(choices: list[str]) -> Blank:
    return Blank(
        " or ".join(choices) if len(choices) > 1 else f"unit, such as {choices[0]}", choices[0]
    )


def _units_of(role: str) -> list[str]:
    """For gravity, and for the parts of a derived input, whose role is the name of a measure."""
    measures = [units.PRESSURE, units.DIFFERENCE, units.GEOPOTENTIAL, units.HEIGHT]
    return [m.usual for m in measures if m.name == role] or [ROLES[role].measure.usual]


def _is_something_else(fault: Unreadable) -> bool:
    """A q in W m-2 is no humidity with a wrong label: its name is a coincidence."""
    return bool(fault.unit) and len(re.sub(r"\W", "", fault.name)) == 1


def _may_be_aloft(request: Request, *, may_read: bool) -> bool:
    """Whether a small pressure or humidity could be right, as far as the temperature tells."""
    try:
        choice = resolve(request)
        found = choice.candidates(T)
        if not found or choice.near_surface or found[0].role != T or found[0].aliases:
            return not choice.air_sets
    except InputError:
        return False
    temperature = found[0]
    loose = peek(temperature.load().variable) if temperature.is_loose else None
    values = (
        values_of(temperature.variable, may_read=may_read) if loose is None else np.ravel(loose)
    )
    if values is None:
        return True
    values = values[np.isfinite(values) & ~is_fill(values)]
    stated = [temperature.unit or ""] if fits_role(temperature.unit, T) else likely_units(values, T)
    conversions = [units.conversion(unit, units.TEMPERATURE) for unit in stated]
    return all(
        values.max(initial=-np.inf) * scale + offset < _WARM for scale, offset in conversions
    )
