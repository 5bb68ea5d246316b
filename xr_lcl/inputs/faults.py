"""Faults that stop a stage, with what `advice` needs to explain them."""

from ..errors import InputError, UnitError
from . import units
from .request import Keywords
from .units import Measure


class Curable(InputError):
    """A fault whose cure is plain where it is found: keywords for `using`."""

    def __init__(self, message: str, cure: Keywords) -> None:
        super().__init__(message)
        self.cure = cure


class Unreadable(UnitError):
    """A variable whose unit is missing, or does not fit its role."""

    def __init__(self, name: str, measure: Measure, cause: str) -> None:
        usual = f"Give its true unit with units=; {measure.usual!r} is only the usual one."
        super().__init__(f"{cause} {usual}")
        self.name, self.measure, self.cause = name, measure, cause


def convert(name: str, unit: str | None, measure: Measure, role: str) -> tuple[float, float]:
    """Scale and offset to SI."""
    try:
        if unit is not None:
            return units.conversion(unit, measure)
        cause = "it has no units attribute"
    except ValueError as error:
        cause = str(error)
    raise Unreadable(name, measure, f"Cannot read {name!r} as {role.replace('_', ' ')}: {cause}.")
