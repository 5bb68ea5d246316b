"""Reads delimited text through pandas, and refuses what it would misread."""

import io
import re
import warnings
from collections import Counter

import numpy as np
import pandas as pd

from ...errors import InputError
from ...inputs.meaning.stated_units import split as split_name
from ...inputs.roles import fits_role
from . import cells
from .layout import SPACES, Layout, find_layout, is_blank, roles_of, split
from .tables import STATION, Table

_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|minimum|maximum):?", re.I)


def read_table(data: bytes, origin: str) -> Table:
    layout = find_layout(data, origin)
    names = _unique(layout.names, roles_of(layout.names, layout.units), origin)
    stated = dict(zip(names, layout.units, strict=True))
    roles = roles_of(names, layout.units)
    body, lines = _body(data, layout, origin)
    numeric = [
        row[j]
        for row in layout.rows
        for j, n in enumerate(names[: len(row)])
        if n in roles or not roles
    ]
    others = (cell for row in layout.rows for cell in row)
    usual = None if layout.separator == ";" else "."
    decimal = cells.decimal_mark(numeric, others, origin, usual=usual)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        frame = pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if layout.separator == SPACES else layout.separator,
            header=None,
            names=names,
            index_col=False,
            dtype={name: object for name in names if STATION.fullmatch(name)},
            na_values=list(cells.MISSING),
            keep_default_na=False,
            skipinitialspace=True,
            decimal=decimal if decimal != layout.separator else ".",
        )
    for name in names:
        column = frame[name]
        if column.dtype.kind not in "fiub" and not STATION.fullmatch(name):
            start = column.head(50).dropna()
            if name in roles or (
                len(start) and sum(cells.is_number(str(x).strip()) for x in start) > len(start) / 2
            ):
                values, suffix, text_at = cells.numbers(column, decimal)
                if text_at is not None and name in roles and values.notna().any():
                    raise InputError(
                        f"Line {lines[text_at] + 1} of {origin} has "
                        f"{str(column.iloc[text_at])[:40]!r} for "
                        f"{name!r}, which is no number like the others and no known mark for a "
                        "missing "
                        "one. Correct it, or leave the cell empty."
                    )
                if text_at is None:
                    column, stated[name] = values, stated[name] or suffix
        if column.dtype.kind in "fiu":
            unit = stated[name] or split_name(name)[1]
            role = (
                roles.get(name)
                if unit is None or name not in roles or fits_role(unit, roles[name])
                else None
            )
            column = cells.without_marks(column.to_numpy(), role, unit)
        frame[name] = column
    unnamed = [
        n
        for n, given in zip(names, layout.names, strict=True)
        if not given and frame[n].isna().all()
    ]
    return Table(
        frame.drop(columns=unnamed), {k: v for k, v in stated.items() if v}, layout.title, origin
    )


def _unique(names: list[str], roles: dict[str, str], origin: str) -> list[str]:
    seen: Counter[str] = Counter()
    found: list[str] = []
    for k, name in enumerate(names):
        if name in roles and seen[name]:
            raise InputError(f"{origin} has two columns named {name!r}. Rename or remove one.")
        seen[name] += 1
        name = name or f"column_{k + 1}"
        while name in found or name == "row":
            name += "_"
        found.append(name)
    return found


def _body(data: bytes, layout: Layout, origin: str) -> tuple[bytes, "range | list[int]"]:
    """The rows of data, and the line of each. pandas would pad a row of the wrong length."""
    start = 0
    for _ in range(layout.first_line):
        start = data.index(b"\n", start) + 1
    body, width = data[start:], len(layout.names)
    if count := _regular_rows(body, layout):
        return body, range(layout.first_line, layout.first_line + count)
    kept, lines = [], []
    rows = _records(body.decode().split("\n"))
    # Pasting files together repeats the lines above the data.
    repeats = {line.strip() for line in data[:start].decode().split("\n")}
    for k, line in rows:
        if (
            is_blank(line)
            or line.strip().lstrip("\ufeff") in repeats
            or re.match(r'\s*"?#(?!N)', line)
        ):
            continue
        row, number = split(line, layout.separator), layout.first_line + k
        if (
            _SUMMARY.fullmatch(row[0])
            or _is_note(row, layout)
            and (k < rows[-1][0] or not layout.rows[0][0].startswith(row[0][:1]) or " " in row[0])
        ):
            continue
        if len(row) < width or any(row[width:]):
            is_cut = k == rows[-1][0] and len(row) < width
            cure = (
                "It is cut off: get it again." if is_cut else "Correct it, or mark its empty cells."
            )
            raise InputError(
                f"Line {number + 1} of {origin} has {len(row)} cells, and its header {width}. "
                f"{cure}"
            )
        kept.append(line.rstrip(f"{layout.separator} ") if len(row) > width else line)
        lines.append(number)
    if not kept:
        raise InputError(f"{origin} has a header, but no rows.")
    return "\n".join(kept).encode(), lines


def _is_note(row: list[str], layout: Layout) -> bool:
    """Whether a line is words under or between the rows, and none of them."""
    if _SUMMARY.fullmatch(next(filter(None, row), "")):
        return True
    if row[0][:1].isdigit() or cells.is_number(row[0]):
        return False
    if layout.separator == SPACES:
        return len(row) != len(layout.names) and 3 * sum(map(cells.is_number, row)) < len(row)
    return (
        not any(map(cells.is_number, row))
        and not any(row[1:])
        or (len(row) < len(layout.names) and " " in row[0] and not any(map(cells.is_number, row)))
    )


def _records(lines: list[str]) -> list[tuple[int, str]]:
    """Lines by their number, with those joined that a quoted cell spans."""
    records: list[tuple[int, str]] = []
    is_open = False
    for k, line in enumerate(lines):
        if is_open:
            records[-1] = records[-1][0], f"{records[-1][1]} {line}"
        else:
            records.append((k, line))
        is_open ^= line.count('"') % 2 == 1 and (
            is_open or re.search(r'(^|[,;\t| ])"', line) is not None
        )
    return records


def _regular_rows(body: bytes, layout: Layout) -> int:
    """The number of rows if each line is a whole one, which NumPy can tell quickly; else 0."""
    text, width = np.frombuffer(body, np.uint8), len(layout.names)
    if layout.header.encode() in body or body.startswith(b"#") or (b"#" in body and b"\n#" in body):
        return 0
    ends = np.flatnonzero(text == 10)
    ends = ends if body.endswith(b"\n") else np.r_[ends, text.size]
    if layout.separator == SPACES:
        marks = np.flatnonzero((text > 32) & np.r_[True, text[:-1] <= 32])
    else:
        marks, width = np.flatnonzero(text == ord(layout.separator)), width - 1
    if b'"' in body:
        quotes = np.flatnonzero(text == 34)
        if (np.searchsorted(quotes, ends) % 2).any():
            return 0
        marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
    if marks.size != ends.size * width:
        return 0
    is_whole = (marks[width - 1 :: width] < ends).all() and (marks[width::width] > ends[:-1]).all()
    # A spreadsheet saves an empty row, or a note under the table, as separators.
    is_empty = (np.diff(np.r_[-1, ends]) <= width + 1).any()
    last = body[ends[-2] + 1 if ends.size > 1 else 0 :].decode().strip("\n")
    is_note = _is_note(split(last, layout.separator) or [""], layout)
    return ends.size if is_whole and not (is_empty or is_note) else 0
