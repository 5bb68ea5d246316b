"""A table's times, where they are beyond doubt."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Times = NDArray[np.datetime64]

_CLOCK = r"(?:[ T]+(\d\d?):(\d\d)(?::(\d\d))?(?: ?([AP]M))?)?"
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d(:?\d\d){0,2}(\.\d+)? ?(Z|UTC|[-+]\d\d(:?\d\d)?)?)?")
_DATE = re.compile(rf"(\d{{1,4}})([-/.])(\d\d?)\2(\d{{1,4}}){_CLOCK}", re.I)
_NAMED_MONTH = re.compile(
    rf"(\d\d?[- ][a-z]{{3,9}}[- ]|[a-z]{{3,9}} \d\d?,? )\d{{4}}{_CLOCK}", re.I
)
_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[AP]M)?", re.I)
_PARTS = {
    "year": "year yyyy yy yr",
    "month": "month mo mon MM",
    "day": "day dd dy",
    "hour": "hour hh hr",
    "minute": "minute min mn mm",
    "second": "second sec ss",
}


def find_times(frame: pd.DataFrame) -> tuple[Times | None, list[str]]:
    """One time for each row, and the columns that say no more than that. Offsets give UTC."""
    texts = {
        name: str(column.iloc[0]).strip()
        for name, column in frame.items()
        if column.dtype.kind not in "fiub" and len(column)
    }
    dates = [
        name
        for name, cell in texts.items()
        if any(form.fullmatch(cell) for form in (_ISO, _DATE, _NAMED_MONTH))
    ]
    clocks = [name for name, cell in texts.items() if _OF_DAY.fullmatch(cell)]
    parts = _parts(frame)
    for name in dates[:1]:
        has_clock = ":" in texts[name] or "T" in texts[name][10:]
        if not has_clock and (len(clocks) > 1 or not clocks and "hour" in parts):
            break
        used = [name, *([] if has_clock else clocks)]
        column = (
            frame[name]
            if len(used) == 1
            else frame[name].str.strip() + " " + frame[clocks[0]].str.strip()
        )
        return _whole(_from_text(column, name, is_iso=bool(_ISO.fullmatch(texts[name]))), used)
    if (
        parts.keys() >= {"year", "month", "day"}
        and frame[parts["year"]].min() > 1000
        and not clocks
    ):
        numbers = frame[list(parts.values())].set_axis(list(parts), axis=1)
        is_calendar = (numbers.abs() < 10_000).all(axis=None)
        if is_calendar and ("hour" not in parts or numbers["hour"].max() <= 24):
            return _whole(pd.to_datetime(numbers, errors="coerce"), [])
    return None, []


def _whole(times: pd.Series | None, used: list[str]) -> tuple[Times | None, list[str]]:
    return (None, []) if times is None or times.isna().any() else (times.to_numpy(), used)


def _parts(frame: pd.DataFrame) -> dict[str, str]:
    numeric = [str(name) for name, column in frame.items() if column.dtype.kind in "fiu"]
    found: dict[str, str] = {}
    for part, names in _PARTS.items():
        # NDBC's MM is the month, and its mm the minute.
        fitting = [
            n for n in numeric if n in names.split() or n.lower() in names.replace("mm", "").split()
        ]
        if fitting and fitting[0] not in found.values():
            found[part] = fitting[0]
    return found


def _from_text(column: pd.Series, name: str, *, is_iso: bool) -> pd.Series | None:
    if is_iso:
        first = str(column.iloc[0]).strip()
        zone = re.search(r"(?<=:\d\d) ?(Z|UTC|([-+])(\d\d):?(\d\d)?)$", first)
        # pandas is ten times slower with an offset on each, and most tables have just one.
        if zone and column.str.endswith(zone[0]).all():
            minutes = (60 * int(zone[3] or 0) + int(zone[4] or 0)) * (-1 if zone[2] == "-" else 1)
            return _iso(column.str.slice(stop=-len(zone[0]))) - pd.Timedelta(minutes=minutes)
        if not (times := _iso(column)).isna().any():
            return times
    if _NAMED_MONTH.fullmatch(str(column.iloc[0]).strip()):
        is_whole = column.str.strip().str.fullmatch(_NAMED_MONTH.pattern, case=False).all()
        return pd.to_datetime(column, format="mixed", errors="coerce") if is_whole else None
    codes, distinct = pd.factorize(column)
    found = (
        pd.Series(distinct, dtype=object).str.strip().str.extract(f"^{_DATE.pattern}$", flags=re.I)
    )
    if found[0].isna().any() or (codes < 0).any():
        return None
    first, second, third, hour, minute, seconds = (
        found[k].fillna("0").astype(int) for k in (0, 2, 3, 4, 5, 6)
    )
    half = found[7].fillna("").str.upper()
    hour = hour.where(half == "", hour % 12 + 12 * (half == "PM"))
    orders = [(third, first, second), (third, second, first)]  # year, month and day
    told = re.search(r"(mm?)\W?dd?\W?yy|dd?\W?mm?\W?yy", name, re.I)
    if (first > 1000).all():
        orders = [(first, second, third)]
    elif told or (found[1] == ".").all():
        orders = orders[:1] if told and told[1] else orders[1:]
    readings = []
    for year, month, day in orders:
        parts = {
            "year": year,
            "month": month,
            "day": day,
            "hour": hour,
            "minute": minute,
            "second": seconds,
        }
        times = pd.to_datetime(pd.DataFrame(parts), errors="coerce")
        if times.notna().all() and year.min() > 1000 and hour.max() <= 24:
            readings.append(times)
    is_sure = len(readings) == 1 or (len(readings) == 2 and readings[0].equals(readings[1]))
    return readings[0].iloc[codes] if is_sure else None


def _iso(column: pd.Series) -> pd.Series:
    return pd.to_datetime(
        column, format="ISO8601", errors="coerce", utc=True, cache=False
    ).dt.tz_localize(None)
