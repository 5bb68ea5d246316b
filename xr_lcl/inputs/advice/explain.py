"""Errors that end with the `using` line that settles them."""

import json
from collections.abc import Callable, Mapping
from typing import TypeVar

from ...errors import InputError, UnitError
from ..choice.faults import Ambiguous, Missing, NoColumn
from ..faults import Curable, Unreadable
from ..request import Keywords, Request, merge
from .missing import Advice, ambiguous, missing, no_column

R = TypeVar("R")


def explained(request: Request, attempt: Callable[[Request], R]) -> R:
    """The attempt's result, or its error with one line that cures it and what lies behind it."""
    try:
        return attempt(request)
    except InputError as error:
        first = error
    cure: Keywords = {}
    advice, causes = _advise(first), []
    while advice.cure and merge(cure, advice.cure) != cure:
        causes.append(advice.text)
        cure = merge(cure, advice.cure)
        try:
            attempt(request.using(cure))
        except InputError as error:
            advice = _advise(error)
    lines = [*causes, f"    {_line(request, cure)}"] if cure else [advice.text]
    public = (UnitError if isinstance(first, UnitError) else InputError)("\n".join(lines))
    public.__dict__["_cure"] = cure
    raise public from None


def cure_of(error: Exception) -> Keywords:
    """The keywords in the last line of an explained error."""
    return error.__dict__.get("_cure", {})


def _advise(fault: InputError) -> Advice:
    match fault:
        case Missing():
            return missing(fault.role, fault.anchor, fault.inventory, fault.side)
        case Ambiguous():
            return ambiguous(fault.role, fault.candidates)
        case NoColumn():
            return no_column(fault.air, fault.inventory)
        case Unreadable():
            return Advice(str(fault), {"units": {fault.name: fault.measure.usual}})
    return Advice(str(fault), fault.cure if isinstance(fault, Curable) else {})


def _line(request: Request, cure: Keywords) -> str:
    def plain(value: object) -> bool:
        if isinstance(value, Mapping):
            return all(isinstance(text, str) for item in value.items() for text in item)
        return isinstance(value, str)

    # Earlier keywords are repeated, so that the line works from the Dataset too.
    whole = request.dataset is not None and all(map(plain, request.keywords.values()))
    keywords = merge(request.keywords, cure) if whole else cure
    start = "air" if not whole else f"ds.moist.{request.side}" if request.side else "ds.moist"
    listed = ", ".join(f"{k}={json.dumps(v, ensure_ascii=False)}" for k, v in keywords.items())
    return f"{start}.using({listed})"
