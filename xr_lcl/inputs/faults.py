"""Faults that stop a stage, with what `advice` needs to explain them."""

from collections.abc import Sequence

import xarray as xr

from ..errors import InputError, UnitError
from . import units
from .request import Keywords
from .units import Measure


class Blank(str):
    """A placeholder in a cure, which fails until the user edits it.

    `trial` stands in for it while `advice` looks for the faults that lie behind this one.
    """

    trial: str

    def __new__(cls, hint: str, trial: str) -> "Blank":
        blank = super().__new__(cls, f"<{hint}>")
        blank.trial = trial
        return blank

    @classmethod
    def among(cls, choices: Sequence[str]) -> str:
        """The only choice, or a placeholder that lists them."""
        return choices[0] if len(choices) == 1 else cls(" or ".join(choices), choices[0])

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Blank, (self[1:-1], self.trial)


class Curable(InputError):
    """A fault whose cure is plain where it is found: keywords for `using`."""

    def __init__(self, message: str, cure: Keywords) -> None:
        super().__init__(message)
        self.cure = cure


class Unreadable(UnitError):
    """A variable whose unit is missing, or does not fit its role."""

    def __init__(
        self, name: str, unit: str | None, role: str, variable: xr.Variable, cause: str
    ) -> None:
        super().__init__(f"Cannot read {name!r} as {role.replace('_', ' ')}: {cause}.")
        self.name, self.unit, self.role, self.variable = name, unit, role, variable


def convert(
    name: str, unit: str | None, measure: Measure, role: str, variable: xr.Variable, why: str = ""
) -> tuple[float, float]:
    """Scale and offset to SI."""
    try:
        if unit is not None:
            return units.conversion(unit, measure)
        cause = f"it was {why}, which has no unit" if "bare" in why else "it has no unit"
    except ValueError as error:
        cause = str(error)
    raise Unreadable(name, unit, role, variable, cause)
