"""Errors that end with the `using` line that settles them."""

import dataclasses
import json
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import xarray as xr

from ...errors import InputError
from ..roles import HUMIDITIES

R = TypeVar("R")
E = TypeVar("E", bound=InputError)


@dataclasses.dataclass(frozen=True)
class Request:
    """All that the user has said: a Dataset, keywords, and "surface" or "levels"."""

    dataset: xr.Dataset | None
    keywords: Mapping[str, Any]
    side: str | None = None

    def using(self, keywords: Mapping[str, Any]) -> "Request":
        return dataclasses.replace(self, keywords=_merge(self.keywords, keywords))

    def on(self, side: str) -> "Request":
        return dataclasses.replace(self, side=side)


def _merge(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """A new humidity replaces the old one of any kind; units add up."""
    new = {key: value for key, value in new.items() if value is not None}
    if new.keys() & HUMIDITIES.keys():
        old = {key: value for key, value in old.items() if key not in HUMIDITIES}
    if isinstance(new.get("units"), Mapping):
        earlier = old.get("units")
        new["units"] = {**(earlier if isinstance(earlier, Mapping) else {}), **new["units"]}
    return {**old, **new}


def curable(error: E, **keywords: Any) -> E:
    """Note on an error the keywords that would get past it."""
    error.__dict__["_cure"] = keywords
    return error


def cure_of(error: Exception) -> dict[str, Any]:
    return dict(error.__dict__.get("_cure", {}))


def explained(request: Request, attempt: Callable[[Request], R]) -> R:
    """The attempt's result, or its error with one line that cures it and what lies behind it."""
    try:
        return attempt(request)
    except InputError as error:
        first = error
    cure: dict[str, Any] = {}
    causes, latest = [], first
    while (step := cure_of(latest)) and _merge(cure, step) != cure:
        causes.append(str(latest))
        cure = _merge(cure, step)
        try:
            attempt(request.using(cure))
        except InputError as error:
            latest = error
    if not cure:
        raise first
    raise curable(
        type(first)("\n".join([*causes, f"    {_line(request, cure)}"])), **cure
    ) from None


def _line(request: Request, cure: Mapping[str, Any]) -> str:
    def plain(value: object) -> bool:
        if isinstance(value, Mapping):
            return all(isinstance(text, str) for item in value.items() for text in item)
        return isinstance(value, str)

    # Earlier keywords are repeated, so that the line works from the Dataset too.
    whole = request.dataset is not None and all(map(plain, request.keywords.values()))
    keywords = _merge(request.keywords, cure) if whole else cure
    start = "air" if not whole else f"ds.moist.{request.side}" if request.side else "ds.moist"
    listed = ", ".join(f"{k}={json.dumps(v, ensure_ascii=False)}" for k, v in keywords.items())
    return f"{start}.using({listed})"
