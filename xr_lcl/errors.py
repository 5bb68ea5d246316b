"""What xr_lcl raises and warns."""

from collections.abc import Collection

import numpy as np


class InputError(ValueError):
    """An input is missing, ambiguous or unusable, or an option is unknown."""


class UnitError(InputError):
    """A unit is missing, unreadable, or does not fit the variable's role."""


class SuspectDataWarning(UserWarning):
    """Values are impossible for air, or are unlikely in the unit that they carry."""


def check_option(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is not one of an option's choices."""
    if not (isinstance(value, str | bool | np.bool_) and value in choices):
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{name}={value!r} is not known. Choose one of {listed}.")
