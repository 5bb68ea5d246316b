"""Tells a formula from another of the same name, as after an edit in a notebook."""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType

from ..physics.marks import Formula


def fingerprint(*formulas: Formula) -> str:
    """A digest of their code and of the functions and numbers in it, alike in all processes."""
    seen: set[object] = set()

    def parts(value: object) -> Iterator[object]:
        if isinstance(value, FunctionType) and value not in seen:
            seen.add(value)
            code = value.__code__
            used = [value.__globals__.get(name) for name in code.co_names]
            for each in (code, *used, *(cell.cell_contents for cell in value.__closure__ or ())):
                yield from parts(each)
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_names
            for constant in value.co_consts:
                yield from parts(constant)
        elif isinstance(value, int | float | tuple):
            yield value

    return hashlib.sha256(
        repr([*(part for f in formulas for part in parts(f))]).encode()
    ).hexdigest()
