"""What the user has asked for, before anything is looked up."""

import dataclasses
from collections.abc import Hashable, Mapping
from typing import Any

import xarray as xr

from ..errors import InputError, check_option
from ..physics.atmosphere import EARTH, Atmosphere
from .roles import HUMIDITIES, RH_OVER

Keywords = Mapping[str, Any]  # those of MoistAir, not yet checked


@dataclasses.dataclass(frozen=True)
class Request:
    """All that the user has said: a Dataset, keywords, and "surface" or "levels"."""

    dataset: xr.Dataset | None
    keywords: Keywords
    side: str | None = None

    def using(self, keywords: Keywords) -> "Request":
        return dataclasses.replace(self, keywords=merge(self.keywords, keywords))

    def on(self, side: str) -> "Request":
        return dataclasses.replace(self, side=side)

    @property
    def atmosphere(self) -> Atmosphere:
        return self.keywords.get("atmosphere", EARTH)

    def checked_dataset(self) -> xr.Dataset:
        """Where to look for inputs. Keywords of the wrong kind raise here."""
        dataset = _coordinates(self.keywords) if self.dataset is None else self.dataset
        _check_keywords(dataset, self.keywords)
        return dataset


def merge(old: Keywords, new: Keywords) -> Keywords:
    """A new humidity replaces the old one of any kind; units add up."""
    new = {key: value for key, value in new.items() if value is not None}
    if new.keys() & HUMIDITIES.keys():
        old = {key: value for key, value in old.items() if key not in HUMIDITIES}
    if isinstance(new.get("units"), Mapping):
        earlier = old.get("units")
        new["units"] = {**(earlier if isinstance(earlier, Mapping) else {}), **new["units"]}
    return {**old, **new}


def _coordinates(keywords: Keywords) -> xr.Dataset:
    """Those of loose DataArrays, among which there may be a pressure."""
    arrays = [keywords.get(role) for role in ("temperature", *HUMIDITIES)]
    first = next((array for array in arrays if isinstance(array, xr.DataArray)), None)
    return xr.Dataset() if first is None else first.coords.to_dataset()


def _check_keywords(dataset: object, keywords: Keywords) -> None:
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"MoistAir takes an xarray Dataset, not a {type(dataset).__name__}. Pass loose arrays "
            "by keyword, as in MoistAir(temperature=...)."
        )
    if len(humidities := [role for role in HUMIDITIES if role in keywords]) > 1:
        raise InputError(f"Give one humidity, not {' and '.join(humidities)}.")
    if not isinstance(keywords.get("atmosphere", EARTH), Atmosphere):
        raise InputError("atmosphere= takes an xr_lcl.Atmosphere, such as xr_lcl.EARTH.")
    if not isinstance(keywords.get("units", {}), Mapping):
        raise InputError('units= takes a mapping of variables to units, such as {"rh": "%"}.')
    if not isinstance(keywords.get("vertical", ""), Hashable):
        raise InputError("vertical= takes the name of a dimension.")
    check_option("rh_over", keywords.get("rh_over", "liquid"), RH_OVER)
