"""GRIB, message by message: each parameter's members, times, steps and levels as one variable.

cfgrib decodes and describes the messages. It cannot lay them out, since it needs a filter for each
kind of level, takes levels for whole hectopascals, and refuses what does not fill a box.
"""

import dataclasses
import itertools
import threading
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cfgrib
import numpy as np
import xarray as xr
from cfgrib.dataset import COORD_ATTRS, get_values_in_order

from ..errors import InputError
from ..inputs.meaning import words
from ..inputs.meaning.names import IDS, RH
from .chunks import chunks_for
from .failures import reading
from .merging.mosaic import Tile, mosaic
from .merging.part import refusal

_LOG_SURFACE_PRESSURE, _GEOPOTENTIAL, _OROGRAPHY = 152, 129, 228002
_ISOBARIC = "isobaricInhPa"
_ALOFT = (_ISOBARIC, "hybrid", "generalVerticalLayer")
_AXES = ("data_type", "number", "time", "step")
_LOCK = threading.Lock()  # ecCodes has one switch for messages that hold several fields


class Kind(NamedTuple):
    """What the messages of one variable share."""

    parameter: int
    code: tuple[int | None, ...]  # tells apart the parameters that ecCodes does not know
    level_type: str
    level: tuple[float, ...]  # for those that are not on the levels of a column
    step_type: str
    product: str  # "", or a statistic of an ensemble
    grid: str
    twin: int = 0  # counts the fields that nothing here tells apart

    @property
    def is_air(self) -> bool:
        is_known = (
            str(self.parameter) in IDS["GRIB_paramId"] or self.parameter == _LOG_SURFACE_PRESSURE
        )
        is_near = self.level_type in (*_ALOFT, "surface", "heightAboveGround")
        return is_known and is_near and self.product in ("", "mean")

    @property
    def is_ground(self) -> bool:
        return self.parameter in (_GEOPOTENTIAL, _OROGRAPHY) and self.level_type == "surface"


@dataclasses.dataclass(frozen=True, slots=True)
class Message:
    path: Path
    file: str
    count: int  # in its file, from 1
    offset: int | tuple[int, int]
    kind: Kind
    labels: dict[str, Any]  # by axis
    centre: str
    precision: float

    def open(self) -> Any:
        return cfgrib.FileStream(str(self.path), errors="raise")[self.offset]


def scan(path: Path, origin: str) -> list[Message]:
    with path.open("rb") as file:
        # ecCodes passes over a last message that is cut off within its first bytes.
        file.seek(max(path.stat().st_size - 65536, 0))
        if not file.read().rstrip(b"\0\r\n\x03 ").endswith(b"7777"):
            raise InputError(f"{origin} is truncated: its last message has no end. Get it again.")
    found: list[Message] = []
    seen: Counter[Hashable] = Counter()
    with _LOCK:
        for offset, message in cfgrib.FileStream(str(path), errors="raise").items():
            kind, labels = _kind(message)
            seen[kind, *labels.values()] += 1
            if not kind.is_air:
                kind = kind._replace(twin=seen[kind, *labels.values()] - 1)
            step = 2.0 ** (message.get("binaryScaleFactor") or 0) * 10.0 ** -(
                message.get("decimalScaleFactor") or 0
            )
            step = (
                step
                if message.get("bitsPerValue") and "ieee" not in message["packingType"]
                else 0.0
            )
            found.append(
                Message(
                    path, origin, len(found) + 1, offset, kind, labels, message["centre"], step / 2
                )
            )
    return found


def _kind(message: Any) -> tuple[Kind, dict[str, Any]]:
    level_type, level = message["typeOfLevel"], _level(message, "First")
    if level_type.startswith("isobaricIn"):
        in_pa = message["edition"] == 2 or level_type == "isobaricInPa"
        level_type, level = _ISOBARIC, round(level / (100 if in_pa else 1), 9)
    data_type, derived = message.get("dataType") or "", message.get("derivedForecast")
    if derived is not None:
        product = "mean" if str(derived) in words.GRIB_MEANS else f"statistic{derived}"
    else:
        product = (
            "mean"
            if data_type == "em"
            else data_type
            if data_type in words.GRIB_STATISTICS.split()
            else ""
        )
    time, valid = (
        _time(message[f"{key}Date"], message[f"{key}Time"]) for key in ("data", "validity")
    )
    number = None if product else message.get("number", message.get("perturbationNumber"))
    labels = {
        "data_type": "ensemble" if data_type in ("cf", "pf", "cp") else data_type,
        "number": number,
        "time": time,
        "step": valid - time,
    }
    is_aloft = level_type in _ALOFT
    labels |= {level_type: level} if is_aloft else {}
    bounds = (
        ()
        if is_aloft
        else (level, _level(message, "Second"))
        if "Layer" in level_type
        else (level,)
    )
    keys = (
        "discipline",
        "parameterCategory",
        "parameterNumber",
        "table2Version",
        "indicatorOfParameter",
    )
    code = () if message["paramId"] else tuple(map(message.get, keys))
    corners = (
        "latitudeOfFirstGridPointInDegrees",
        "longitudeOfFirstGridPointInDegrees",
        "latitudeOfLastGridPointInDegrees",
        "DxInMetres",
        "iDirectionIncrementInDegrees",
    )
    shape = [message.get(key) for key in ("gridType", "numberOfPoints", "Nx", "scanningMode")]
    grid = repr(shape + [round(float(message.get(key) or 0) % 360, 3) for key in corners])
    return Kind(
        message["paramId"], code, level_type, bounds, message["stepType"], product, grid
    ), labels


def _level(message: Any, which: str) -> float:
    """In the unit of GRIB's own tables. ecCodes's `level` is rounded."""
    if message["edition"] == 1:
        return float(message.get("level" if which == "First" else "bottomLevel") or 0)
    value, factor = (
        message.get(f"{key}Of{which}FixedSurface") for key in ("scaledValue", "scaleFactor")
    )
    is_missing = value is None or factor is None or abs(factor) > 100 or abs(value) >= 2**31 - 1
    return 0.0 if is_missing else float(f"{value}e{-factor}")


def _time(date: int, clock: int) -> np.datetime64:
    day = np.datetime64(f"{date // 10000:04}-{date // 100 % 100:02}-{date % 100:02}", "s")
    return day + np.timedelta64(clock // 100 * 60 + clock % 100, "m")


@dataclasses.dataclass(frozen=True)
class _Field:
    """Reads one message."""

    message: Message
    sizes: dict[Hashable, int]

    def __call__(self, index: Mapping[Hashable, slice]) -> xr.Variable:
        shape = tuple(self.sizes.values())
        with _LOCK:
            message = self.message.open()
            values = np.array(get_values_in_order(message, shape), np.float32, ndmin=1)
            missing, by_column = message["missingValue"], message.get("jPointsAreConsecutive")
        values[values == np.float32(missing)] = np.nan
        field = xr.Variable(
            tuple(self.sizes), values.reshape(shape, order="F" if by_column else "C")
        )
        return field.isel(index, missing_dims="ignore")


def assemble(messages: Sequence[Message]) -> xr.Dataset:
    groups = _grouped(messages)
    # Air on levels comes first, so that it keeps the plain names.
    kinds = sorted(
        groups, key=lambda k: (not k.is_air, k.product != "", k.level_type not in _ALOFT)
    )
    air = [m for kind in kinds if kind.is_air and not kind.is_ground for m in groups[kind]]
    layout = _Layout(air or groups[kinds[0]])
    variables: dict[str, xr.Variable] = {}
    attrs: dict[Hashable, Any] = {}
    for kind in kinds:
        with reading(groups[kind][0].file):
            described = _described(min(groups[kind], key=lambda m: m.labels["number"] or 0))
        (name,) = map(str, described.data_vars)
        level = "_".join(f"{x:g}" for x in kind.level)
        tails = filter(None, (kind.product, kind.level_type, level, kind.step_type))
        names = itertools.chain(
            itertools.accumulate(tails, "{}_{}".format, initial=name),
            (f"{name}_{k}" for k in itertools.count(2)),
        )
        name = next(
            n for n in names if n not in variables and n not in (*_AXES, *_ALOFT, *layout.coords)
        )
        variables[name] = layout.variable(name, groups[kind], described)
        attrs = attrs or {k: v for k, v in described.attrs.items() if k != "history"}
    if len({message.centre for message in messages}) > 1:
        attrs = {"Conventions": attrs["Conventions"]}  # each variable names its own centre
    return xr.Dataset(variables, layout.finished_coords(), attrs)


def _grouped(messages: Sequence[Message]) -> dict[Kind, list[Message]]:
    groups = defaultdict(list)
    for message in messages:
        groups[message.kind].append(message)
    for kind, group in list(groups.items()):
        # ECMWF files the ground's ln p and geopotential under model level 1.
        if kind.level_type == "hybrid" and kind.parameter in (_LOG_SURFACE_PRESSURE, _GEOPOTENTIAL):
            if {m.labels["hybrid"] for m in group} == {1}:
                ground = kind._replace(level_type="surface", level=(0.0,))
                labels = [
                    {k: v for k, v in m.labels.items() if k != "hybrid"} for m in groups.pop(kind)
                ]
                groups[ground] += [
                    dataclasses.replace(m, kind=ground, labels=x)
                    for m, x in zip(group, labels, strict=True)
                ]
        centres = {m.centre: m for m in group}
        if len(centres) > 1 and IDS["GRIB_paramId"].get(str(kind.parameter), (None,))[0] == RH:
            one, other, *_ = centres.values()
            raise refusal(
                f"{one.file} and {other.file} hold relative humidities of different centres, which "
                "differ over ice"
            )
    return groups


def _described(first: Message) -> xr.Dataset:
    """One message as cfgrib labels it, with what cfgrib leaves out."""
    kind, keys = first.kind, ["centre", "generatingProcessIdentifier", "derivedForecast"]
    options = {
        "read_keys": keys + ["pv"] * (kind.level_type == "hybrid"),
        "encode_cf": ("parameter", "geography"),
    }
    with _LOCK:
        fields: Any = [first.open()]
        found = xr.open_dataset(
            fields, engine="cfgrib", backend_kwargs=options, decode_timedelta=False
        )
    found = found.drop_vars(
        [
            name
            for name, coord in found.coords.items()
            if not coord.ndim and name not in ("latitude", "longitude")
        ]
    )
    (variable,) = found.data_vars.variables.values()
    variable.attrs["GRIB_typeOfLevel"] = kind.level_type
    if kind.level_type == "heightAboveGround":
        variable.attrs["level_desc"] = f"{kind.level[0]:g} m"
    elif kind.level and kind.level_type != "surface":
        variable.attrs["GRIB_level"] = np.array(kind.level).squeeze()
    return found


def _attrs(axis: str) -> dict[str, str]:
    """cfgrib's, less the units of times, which are decoded here."""
    is_time = axis in ("time", "step", "valid_time")
    return {k: v for k, v in COORD_ATTRS.get(axis, {}).items() if not is_time or k.endswith("name")}


class _Layout:
    """The axes of the air, and of the fields that do not fit on those."""

    def __init__(self, air: Sequence[Message]) -> None:
        self.coords: dict[Hashable, xr.Variable] = {}
        self._grids: dict[str, dict[Hashable, Hashable]] = {}
        self._chunks: dict[Hashable, int] = {}
        # An analysis and a forecast lie on one axis, unless they are for the same time and step.
        places = {(m.kind, *(v for k, v in m.labels.items() if k != "data_type")) for m in air}
        self._typed = len(places) < len({(m.kind, *m.labels.values()) for m in air})
        self._shared = {axis: self._labels(axis, air) for axis in _AXES}

    def _labels(self, axis: str, messages: Sequence[Message]) -> list[Any]:
        found = {message.labels.get(axis) for message in messages}
        if found == {None} or (axis == "data_type" and not self._typed):
            return []
        return sorted({0 if label is None else label for label in found}, reverse=axis == _ISOBARIC)

    def _dim(self, axis: Hashable, values: Any, attrs: Mapping[str, str]) -> str:
        """A coordinate's name: the plain one, unless other labels have it."""
        for k in itertools.count():
            name = f"{axis}{k or ''}"
            coord = xr.Variable((name,), values, attrs)
            if self.coords.setdefault(name, coord).equals(coord):
                return name
        raise AssertionError

    def _axis(self, axis: str, messages: Sequence[Message]) -> tuple[str, list[Any]] | None:
        kind, own, shared = (
            messages[0].kind,
            self._labels(axis, messages),
            self._shared.get(axis, []),
        )
        if not own or (kind.is_ground and len(own) == 1):  # which holds at all times
            return None
        labels = shared if set(own) <= set(shared) else own
        if len(labels) == 1 and axis in _AXES and labels is shared:
            return None
        if axis in _AXES and labels is not shared:
            self.coords.setdefault(axis, self._shared_coord(axis))
        return self._dim(axis, np.array(labels), _attrs(axis)), labels

    def _shared_coord(self, axis: str) -> xr.Variable:
        return xr.Variable((axis,), np.array(self._shared[axis]), _attrs(axis))

    def variable(
        self, name: str, messages: Sequence[Message], described: xr.Dataset
    ) -> xr.Variable:
        kind, (field,) = messages[0].kind, described.data_vars.variables.values()
        axes = {a: found for a in (*_AXES, *_ALOFT) if (found := self._axis(a, messages))}
        if kind.grid not in self._grids:
            tail = len(self._grids) or ""
            renamed = {n: f"{n}{tail}" for n in (*field.dims, *described.coords)}
            self.coords |= (
                described.rename(renamed).coords.variables if tail else described.coords.variables
            )
            self._grids[kind.grid] = renamed  # type: ignore[assignment]
        grid = {self._grids[kind.grid][dim]: size for dim, size in field.sizes.items()}
        sizes = {dim: len(labels) for dim, labels in axes.values()} | grid
        places = {
            a: {label: np.array([k]) for k, label in enumerate(labels)}
            for a, (_, labels) in axes.items()
        }
        tiles = [
            Tile(
                f"message {m.count} of {m.file}",
                _Field(m, grid),
                {
                    dim: places[a][0 if m.labels[a] is None else m.labels[a]]
                    for a, (dim, _) in axes.items()
                },
                m.precision,
            )
            for m in messages
        ]
        # A message is decoded whole, so a chunk never cuts one.
        self._chunks = chunks_for(sizes, {}) | grid | self._chunks
        array = mosaic(name, tiles, sizes, self._chunks, np.dtype(np.float32), self.coords)
        return xr.Variable(tuple(sizes), array, field.attrs)

    def finished_coords(self) -> dict[Hashable, xr.Variable]:
        coords = dict(self.coords)
        for axis in _AXES:
            if labels := self._shared[axis]:
                coord = self._shared_coord(axis)
                coords[axis] = coord if len(labels) > 1 else coord.squeeze()
            elif axis in coords and not coords[axis].size:
                del coords[axis]
        valid = xr.apply_ufunc(
            np.add, *(coords[axis].to_base_variable() for axis in ("time", "step"))
        )
        valid.attrs = _attrs("valid_time")
        return coords | {"valid_time": valid}
