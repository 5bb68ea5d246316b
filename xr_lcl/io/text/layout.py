"""Finds a table's separator, its header and its units among the first lines of a file."""

import csv
import re
from collections import Counter
from typing import NamedTuple

import xarray as xr

from ...errors import InputError
from ...inputs.meaning.describe import describe
from ...inputs.meaning.stated_units import split as split_name
from ...inputs.roles import fits_role
from .cells import MISSING, is_number
from .decoding import foreign

MOST_COLUMNS = 5000
SPACES = " "

_LOOKED_AT = 400  # lines
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_RULE = re.compile(r"[-=_+|,;\s\"]*")
_DATE = re.compile(r"\d{1,4}[-/.:]\d\d?(?:[-/.:]\d+)?(?:[ T]\S.*)?")


class Layout(NamedTuple):
    separator: str
    names: list[str]
    units: list[str | None]
    header: str  # the line as it stands
    first_line: int  # of the data, from 0
    rows: list[list[str]]  # the first few
    title: str


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^\s]+', line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]


def is_blank(line: str) -> bool:
    """Whether a line is empty, a rule, or only separators."""
    return (
        _RULE.fullmatch(line) is not None
        and (line.count("-") != 1 or "---" in line)
        and not re.search(r"-[,;|\t]", line)
    )


def find_layout(data: bytes, origin: str) -> Layout:
    lines = data[: 2**22].decode(errors="ignore").split("\n", _LOOKED_AT)
    lines = lines[:-1] if len(lines) > _LOOKED_AT or len(data) > 2**22 else lines
    told = re.fullmatch(r'"?sep=(.)"?[,;]*\s*', lines[0])  # Excel's
    found = []
    for separator in [told[1]] if told else _SEPARATORS:
        if (widest := max(line.count(separator) for line in lines)) >= MOST_COLUMNS:
            if separator != SPACES or max(len(line.split()) for line in lines) > MOST_COLUMNS:
                raise InputError(
                    f"{origin} has a line of {widest + 1:,} columns, over the limit for a table, "
                    f"{MOST_COLUMNS:,}. Keep those that you need."
                )
        if layout := _with_separator(lines, separator):
            found.append(layout)
    if not found:
        raise foreign(origin)
    # Commas in a header and in numbers can make a table seem to split at them too, but less well.
    return max(
        found, key=lambda x: (_roles(x.names, x.units), x.separator != SPACES, _share_of_values(x))
    )


def _share_of_values(layout: Layout) -> float:
    cells = [cell for row in layout.rows[:20] for cell in row]
    return sum(map(_is_value, cells)) / max(len(cells), 1)


def _is_value(cell: str) -> bool:
    return is_number(cell) or _DATE.fullmatch(cell) is not None


def _with_separator(lines: list[str], separator: str) -> Layout | None:
    rows = {k: split(line, separator) for k, line in enumerate(lines) if not is_blank(line)}
    is_comment = {
        k: lines[k].lstrip(' "').startswith("#") and not lines[k].startswith("#N") for k in rows
    }
    valued = [row for k, row in rows.items() if not is_comment[k] and any(map(_is_value, row))]
    if not valued:
        return None
    width = Counter(map(len, reversed(valued))).most_common(1)[0][0]
    last = [row for row in valued if len(row) == width][-20:]
    columns = [
        j
        for j in range(width)
        if 2 * sum(_is_value(row[j]) for row in last) > sum(row[j] not in MISSING for row in last)
    ]
    if width < 2 or not columns:
        return None

    def cells(k: int) -> list[str]:
        row = rows[k]
        if is_comment[k]:
            row = [row[0].lstrip("# "), *row[1:]]
            row = row[1:] if separator == SPACES and not row[0] else row
        if separator == SPACES and len(row) > width:  # names of several words
            row = re.split(r"\s{2,}", lines[k].strip().lstrip("# "))
        # A header may lack the name of an index, or end before empty columns.
        return row + [""] * (width - len(row)) if separator != SPACES else row

    def is_words(k: int, share: float) -> bool:
        row = cells(k)
        if len(row) != width and not (separator != SPACES and not any(row[width:])):
            return False
        words = sum(
            bool(row[j]) and not _is_value(row[j]) and (row[j] not in MISSING or row[j] in "MM-")
            for j in columns
        )
        return words >= share * len(columns) and words > 0

    headers = [k for k in rows if is_words(k, 0.6)]
    if not headers:
        return None
    header = max(
        headers[:12],
        key=lambda k: (
            _roles(cells(k), [None] * width),
            sum(map(bool, cells(k))),
            not is_comment[k],
            -k,
        ),
    )
    if separator != SPACES and len(rows[header]) == width - 1 and any(row[-1] for row in last):
        names = ["", *cells(header)[:-1]]  # R leaves out the name of its index
    else:
        names = cells(header)[:width]
    first = None
    stated: list[str | None] = [None] * width
    for k in (k for k in rows if k > header):
        values = sum(_is_value(cell) for j, cell in enumerate(rows[k]) if j in columns)
        words = sum(
            cell not in MISSING and not _is_value(cell)
            for j, cell in enumerate(rows[k])
            if j in columns
        )
        is_dashes = k == header + 1 and set(rows[k]) <= {"-", ""}  # for no unit
        if not (is_comment[k] or is_dashes) and (
            values > words or not words or (values and k > header + 3)
        ):
            first = k
            break
        if not any(stated) and len(cells(k)) >= width and _are_units(names, cells(k)):
            # A dash says that the row has no more to add to a unit in the name.
            stated = [
                None if cell == "-" and split_name(n)[1] else cell or None
                for n, cell in zip(names, cells(k), strict=False)
            ]
    if first is None:
        return None
    title = " ".join(line.strip(' #",;\t') for line in lines[:header] if not is_blank(line))
    data = [row for k, row in rows.items() if k >= first and not is_comment[k]]
    return Layout(separator, names, stated, lines[header], first, data, title[:500])


def roles_of(names: list[str], units: list[str | None]) -> dict[str, str]:
    """The role of each column that could play one."""
    variables = {
        n: ((), 0.0, {} if u is None else {"units": u})
        for n, u in zip(names, units, strict=False)
        if n
    }
    found = describe(xr.Dataset(variables), {}).descriptions
    return {str(name): d.role for name, d in found.items() if not d.objection}


def _roles(names: list[str], units: list[str | None]) -> int:
    return len(roles_of(names, units))


def _are_units(names: list[str], row: list[str]) -> bool:
    roles = roles_of(names, [None] * len(names))
    fitting = [
        fits_role(cell, roles[name])
        for name, cell in zip(names, row, strict=False)
        if name in roles and cell
    ]
    return any(fitting) if roles else all(len(cell) < 16 for cell in row)
