"""The labels of one axis, over all the files that have it."""

import datetime
import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from .conversion import change_of_unit, common
from .mosaic import Positions, Values
from .part import Part, refusal

_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_SAME_TIME = 1e-3  # s: days in float64 round to about this


class Axis(NamedTuple):
    labels: xr.Variable
    at: dict[Part, Positions]  # where each file's labels lie


def union(name: Hashable, parts: Sequence[Part]) -> Axis:
    """Labels that differ only by their unit or their rounding are one."""
    variables = [part.dataset.variables[name] for part in parts]
    each = _comparable(name, parts, variables)
    joined = np.concatenate(each)
    attrs = common([v.attrs for v in variables], keep_text=True)
    # The first file's reference time and integer type need not hold the others' times.
    encoding = {k: v for k, v in variables[0].encoding.items() if k == "calendar"}
    if all(x.shape == each[0].shape and pd.Index(x).equals(pd.Index(each[0])) for x in each[1:]):
        return Axis(
            xr.Variable((name,), each[0], attrs, encoding),
            dict.fromkeys(parts, np.arange(each[0].size)),
        )
    if pd.isna(joined).any():
        blank = next(p for p, x in zip(parts, each, strict=True) if pd.isna(x).any())
        raise refusal(f"{name!r} has missing labels in {blank.origin}")
    slack = np.repeat(
        [_slack(v, x) for v, x in zip(variables, each, strict=True)], [x.size for x in each]
    )
    order = np.argsort(joined, kind="stable")
    is_new = np.r_[True, _gaps(joined[order]) > np.maximum(slack[order][1:], slack[order][:-1])]
    group = np.empty(joined.size, np.intp)
    group[order] = np.cumsum(is_new) - 1
    # Each label is taken from the file that has it most precisely.
    labels = np.empty(is_new.sum(), joined.dtype)
    by_precision = np.argsort(-slack, kind="stable")
    labels[group[by_precision]] = joined[by_precision]
    at = np.split(group, np.cumsum([x.size for x in each])[:-1])
    for part, positions in zip(parts, at, strict=True):
        if np.unique(positions).size < positions.size:
            raise refusal(f"{name!r} repeats a label in {part.origin}", "Drop the repeats.")
    longest = max(at, key=len)
    if longest.size == labels.size:
        rank = np.argsort(longest)  # one file has them all, and its order stands
    else:
        is_falling = (
            labels.dtype.kind in "fiu" and longest.size > 1 and (np.diff(longest) < 0).all()
        )
        rank = np.arange(labels.size)[:: -1 if is_falling else 1]
    ordered = xr.Variable((name,), labels[np.argsort(rank)], attrs, encoding)
    return Axis(ordered, {part: rank[positions] for part, positions in zip(parts, at, strict=True)})


def _kind(values: Values) -> str:
    if values.dtype.kind == "O" and values.size and hasattr(values[0], "calendar"):
        calendar = values[0].calendar
        return (
            "times"
            if calendar in ("standard", "gregorian", "proleptic_gregorian")
            else f"times of the {calendar} calendar"
        )
    return {"M": "times", "m": "durations"}.get(
        values.dtype.kind, "numbers" if values.dtype.kind in "fiub" else "text"
    )


def _comparable(
    name: Hashable, parts: Sequence[Part], variables: Sequence[xr.Variable]
) -> list[Values]:
    each = [np.atleast_1d(variable.values) for variable in variables]
    kinds = {_kind(values): part for part, values in zip(parts, each, strict=True) if values.size}
    if kinds.keys() == {"numbers", "durations"}:
        each = [_as_durations(x, v) for x, v in zip(each, variables, strict=True)]
        kinds = {
            _kind(values): part for part, values in zip(parts, each, strict=True) if values.size
        }
    if len(kinds) > 1:
        raise refusal(
            f"{name!r} holds " + " but ".join(f"{k} in {p.origin}" for k, p in [*kinds.items()][:2])
        )
    if "numbers" in kinds:
        stated = [(part, part.inventory.unit(name)) for part in parts]
        changes = [change_of_unit(name, unit, stated[0]) for unit in stated]
        return [
            x if change == (1, 0) else x.astype(float) * change[0] + change[1]
            for x, change in zip(each, changes, strict=True)
        ]
    if "text" in kinds:
        return [x.astype(str) for x in each]
    far = next((x[0] for x in each if x.dtype.kind == "O" and x.size), None)
    if far is not None and "times" in kinds:  # beyond NumPy's years, as a run to 2300 is
        dates = [pd.DatetimeIndex(x) if x.dtype.kind == "M" else x for x in each]
        return [np.array([type(far)(*t.timetuple()[:6]) for t in x]) for x in dates]
    return each


def _as_durations(values: Values, variable: xr.Variable) -> Values:
    unit = re.fullmatch(r"(d)ays?|(h)ours?|(m)inutes?|(s)econds?", str(variable.attrs.get("units")))
    if values.dtype.kind == "m" or unit is None:
        return values
    return pd.to_timedelta(values * _SECONDS[unit[0][0]], "s").to_numpy()


def _gaps(ordered: Values) -> NDArray[np.floating]:
    """Between neighbours; in seconds for times, and 1 for texts that differ."""
    if ordered.dtype.kind in "US":
        return (ordered[1:] != ordered[:-1]).astype(float)
    steps = (
        ordered[1:] - ordered[:-1] if ordered.dtype.kind != "b" else np.diff(ordered.astype(int))
    )
    if steps.dtype.kind == "O":
        return (steps / datetime.timedelta(seconds=1)).astype(float)
    return steps / np.timedelta64(1, "s") if steps.dtype.kind == "m" else steps.astype(float)


def _slack(variable: xr.Variable, values: Values) -> float:
    """How far a file's labels may be from the true ones."""
    stored = np.dtype(variable.encoding.get("dtype", variable.dtype))
    if stored.kind != "f" or not values.size or values.dtype.kind in "US":
        return 0.0
    rounding = float(np.finfo(stored).eps)
    if values.dtype.kind == "f":
        slack = max(rounding, 1e-12) * float(np.abs(values).max())
    else:
        unit = str(variable.encoding.get("units", "s"))
        coder = xr.coders.CFDatetimeCoder() if " since " in unit and stored.itemsize < 8 else None
        counts = coder.encode(variable.to_base_variable()).values if coder else 0
        slack = _SAME_TIME + rounding / 2 * float(np.abs(counts).max()) * _SECONDS.get(
            unit[0].lower(), 1
        )
    # It never joins two labels of one file.
    return min(slack, 0.4 * float(np.abs(_gaps(np.sort(values))).min(initial=np.inf)))
