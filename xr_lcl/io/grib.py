"""Opens the air in a GRIB file, whatever kinds of level it mixes.

cfgrib needs a filter for each kind of level. This finds the messages that can play a role,
opens each parameter on each kind of level, and names them apart where they would clash.
"""

import contextlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cfgrib
import xarray as xr

from ..errors import InputError
from ..inputs.meaning.names import IDS
from ..inputs.meaning.wording import SCREEN_HEIGHT

_LOG_SURFACE_PRESSURE = 152
_ALOFT = ("isobaricInhPa", "hybrid", "generalVerticalLayer")


def open_grib(
    path: Path, stack: contextlib.ExitStack, chunked: Callable[[xr.Dataset], xr.Dataset]
) -> xr.Dataset:
    _check_ending(path)
    # The index goes in a folder of our own, not beside the user's file.
    index = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "{short_hash}.idx"
    parts: dict[str, xr.Dataset] = {}
    for keys in _filters(path):
        options = {
            "filter_by_keys": keys,
            "indexpath": str(index),
            "read_keys": ["pv"] * (keys["typeOfLevel"] == "hybrid"),
            "errors": "raise",
        }
        part = stack.enter_context(xr.open_dataset(path, engine="cfgrib", backend_kwargs=options))
        (name,) = map(str, part.data_vars)
        part = _apart(chunked(part), keys, list(parts.values()))
        unique = name if name not in parts else f"{name}_{keys['typeOfLevel']}"
        unique = unique if unique not in parts else f"{unique}_{keys['stepType']}"
        parts[unique] = part.rename({name: unique})
    if not parts:
        raise InputError(f"{path} has no temperature, humidity or pressure at 2 m or on levels.")
    try:
        return xr.merge(
            parts.values(), join="exact", compat="no_conflicts", combine_attrs="override"
        )
    except ValueError:
        raise InputError(
            f"The fields of {path} differ in their grids or times. Split the file with grib_copy."
        ) from None


def _check_ending(path: Path) -> None:
    """ecCodes passes over a last message that is cut off within its first bytes."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 65536, 0))
        if not file.read().rstrip(b"\0\r\n\x03 ").endswith(b"7777"):
            raise InputError(
                f"{path} is truncated or is not GRIB: its last message has no end. Get it again."
            )


def _filters(path: Path) -> list[dict[str, Any]]:
    found = {}
    for _, message in cfgrib.FileStream(str(path), errors="raise").items():
        keys = {key: message[key] for key in ("paramId", "typeOfLevel", "stepType")}
        if (
            str(keys["paramId"]) not in IDS["GRIB_paramId"]
            and keys["paramId"] != _LOG_SURFACE_PRESSURE
        ):
            continue
        if keys["typeOfLevel"] == "heightAboveGround" and message["level"] <= SCREEN_HEIGHT:
            keys["level"] = message["level"]
        elif keys["typeOfLevel"] not in (*_ALOFT, "surface"):
            continue
        found[tuple(keys.values())] = keys
    # Levels first, so that they keep the plain names.
    return sorted(found.values(), key=lambda keys: keys["typeOfLevel"] not in _ALOFT)


def _apart(part: xr.Dataset, keys: dict[str, Any], earlier: list[xr.Dataset]) -> xr.Dataset:
    """Give a parameter's levels a dimension that it shares only with the same levels."""
    level = keys["typeOfLevel"]
    if level not in part.coords:
        return part
    is_ground = (
        level == "hybrid"
        and keys["paramId"] in (_LOG_SURFACE_PRESSURE, 129)
        and not part[level].ndim
    )
    if level not in _ALOFT or is_ground:
        return part.drop_vars(level)
    part = part if level in part.dims else part.expand_dims(level)
    dim, number = level, 0
    while any(
        dim in other.dims and list(other[dim].values) != list(part[level].values)
        for other in earlier
    ):
        number += 1
        dim = f"{level}{number}"
    return part.rename({level: dim}) if number else part
