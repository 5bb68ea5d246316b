"""What the cells of a table hold: numbers in any locale, and marks for missing values."""

import functools
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import InputError
from ...inputs import units
from ...inputs.likely_units import ORDINARY, is_fill
from ...inputs.roles import ROLES, fits_role

MISSING = (
    *(
        "",
        "-",
        "--",
        "---",
        "----",
        "–",
        "—",
        ".",
        "?",
        "M",
        "MM",
        "NA",
        "N/A",
        "#N/A",
        "n/a",
        "n.a.",
    ),
    *(
        "na",
        "nan",
        "NaN",
        "NAN",
        "NULL",
        "null",
        "None",
        "missing",
        "Missing",
        "#DIV/0!",
        "#VALUE!",
        "#NV",
    ),
    *("/" * n for n in range(1, 8)),
    *("*" * n for n in range(1, 9)),
)
_ALWAYS_MISSING = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -7999, -6999, -8888)
_GAPS = "[ \u00a0\u202f\u2009'’]"  # between thousands


def _number(decimal: str) -> str:
    point, group = re.escape(decimal), f"(?:{re.escape(',.'[decimal == ','])}|{_GAPS})"
    whole = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)"
    return rf"[-+−]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"


_NUMBER = {decimal: re.compile(_number(decimal)) for decimal in ".,"}
_WITH_UNIT = re.compile(r"(.*?\d)\s*(%|°?[CF]|K|hPa|mb|mbar|inHg|Pa|kPa)")


def is_number(cell: str) -> bool:
    return bool(_marks(cell))


@functools.lru_cache(maxsize=4096)
def _marks(cell: str) -> list[str]:
    """The decimal marks with which a cell is a number."""
    cell = with_unit[1] if (with_unit := _WITH_UNIT.fullmatch(cell)) else cell
    return [mark for mark, pattern in _NUMBER.items() if len(cell) < 60 and pattern.fullmatch(cell)]


def decimal_mark(
    air: Iterable[str], others: Iterable[str], origin: str, *, usual: str | None
) -> str:
    """The mark that the air's numbers can be read with; other cells count only if those do not
    tell. `usual` settles 1.013.
    """
    only: dict[str, str] = {}
    either = None
    for cell in air:
        marks = _marks(cell)
        if len(marks) == 1:
            only.setdefault(marks[0], cell)
        elif marks and ("," in cell or "." in cell and usual is None):
            either = either or cell
    if not only:
        told = {marks[0]: cell for cell in others if len(marks := _marks(cell)) == 1}
        only = told if len(told) == 1 else {}
    if len(only) == 2:
        raise InputError(
            f"{origin} has numbers with a decimal point, such as {only['.']}, and with a decimal "
            f"comma, such as {only[',']}. Save it with one of them."
        )
    if not only and either:
        raise InputError(
            f"In {origin}, {either} could have a decimal mark or a mark between thousands, and no "
            "other number tells which. Save it with decimal points, and no marks between thousands."
        )
    return next(iter(only), ".")


def numbers(column: pd.Series, decimal: str) -> tuple[pd.Series, str | None, int | None]:
    """A column that pandas left as text: its numbers, a unit that follows each, and the first row
    that is no number.
    """
    codes, distinct = pd.factorize(column)
    values, suffixes = np.full(len(distinct) + 1, np.nan), set()
    is_text = np.zeros(len(distinct) + 1, bool)
    for k, cell in enumerate(str(cell).strip(" \t\u00a0'\"") for cell in distinct):
        if with_unit := _WITH_UNIT.fullmatch(cell):
            cell = with_unit[1]
        if _NUMBER[decimal].fullmatch(cell):
            suffixes.add(with_unit[2] if with_unit else None)
            plain = re.sub(rf"[^-+\deE{decimal}]", "", cell.replace("−", "-"))
            values[k], is_text[k] = float(plain.replace(",", ".")), len(suffixes) > 1
        else:
            is_text[k] = cell not in MISSING
    first = int(is_text[codes].argmax()) if is_text.any() else None
    return pd.Series(values[codes], column.index), next(iter(suffixes), None), first


def without_marks(
    values: NDArray[np.number], role: str | None, unit: str | None
) -> NDArray[np.number]:
    """NaN for numbers such as -9999. 999 is a mark only where the air could not have it."""
    if not values.size:
        return values
    low, high = -900.0, np.inf
    if role in ORDINARY and not role.endswith("height"):
        ordinary = ORDINARY[role]
        named = [unit or ""] if fits_role(unit, role) else ordinary.units
        scales = [units.conversion(name, ROLES[role].measure) for name in named]
        low = min((ordinary.low - offset) / scale for scale, offset in scales)
        high = max(
            (min(ordinary.high, 1.2 if role == "relative_humidity" else np.inf) - offset) / scale
            for scale, offset in scales
        )
    elif role:
        high = 99_998
    odd = np.flatnonzero((values < low) | (values > high))
    found = values[odd].astype(float)
    is_mark = np.isin(found, _ALWAYS_MISSING)
    if role:
        is_mark |= is_fill(found) | np.isin(found, (99, 99.9, 99.99))
    if not is_mark.any():
        return values
    values = values.astype(float)
    values[odd[is_mark]] = np.nan
    return values
