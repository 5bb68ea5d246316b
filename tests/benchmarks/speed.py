"""Time and error of each field beside its peers, on one core."""

import contextlib
import os
import time

import heatindex
import metpy.calc
import numpy as np
import xarray as xr
from earthkit.meteo.thermo import array as earthkit
from metpy.units import units
from nwsspc.sharp.calc import parcel as sharp_parcel
from nwsspc.sharp.calc import thermo as sharp

import xr_lcl

from .. import oracle

POINTS = 2_000_000
CHECKED = 300  # points that the independent answer is worked out for


@contextlib.contextmanager
def one_core():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def best(function, repeats=9):
    """The shortest of several runs, after one that compiles and warms up."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def surface_air(count=POINTS, dtype="float64"):
    random = np.random.default_rng(0)
    T = random.uniform(255, 310, count)
    p, Td = random.uniform(7e4, 1.03e5, count), T - random.uniform(0.5, 25, count)
    values = {"t2m": (T, "K"), "d2m": (Td, "K"), "sp": (p, "Pa")}
    return xr.Dataset({k: ("point", v.astype(dtype), {"units": u}) for k, (v, u) in values.items()})


def columns(count, levels=37):
    """Columns of the sample, each a little different, on levels from 1000 to 70 hPa."""
    fine = xr_lcl.sample("levels")[["t", "q", "z"]].astype(float)
    fine = fine.interp(pressure_level=np.linspace(1000, 70, levels))
    flat = fine.stack(point=["time", "latitude", "longitude"], create_index=False)
    chosen = np.random.default_rng(0).integers(flat.sizes["point"], size=count)
    flat = flat.drop_vars(["time", "latitude", "longitude"]).isel(point=chosen)
    return flat.copy(data={k: np.ascontiguousarray(v, "float32") for k, v in flat.items()})


def _pointwise(dtype):
    """Field, unit of its error, independent answer, and (who, function, convert, target)."""
    ds = surface_air(dtype=dtype)
    T, Td, p = (ds[name].values for name in ("t2m", "d2m", "sp"))
    T8, p8, e8 = (
        T[:CHECKED].astype(float),
        p[:CHECKED].astype(float),
        oracle.es(Td[:CHECKED].astype(float)),
    )
    quantities = units.Quantity(p, "Pa"), units.Quantity(T, "K"), units.Quantity(Td, "K")
    few = POINTS // 10
    rh = oracle.es(Td[:few]) / oracle.es_blend(T[:few], "ice_below_freezing")  # heatindex's RH
    single = [x[:few].astype("float32") for x in (p, T, Td)]

    def height(T_lcl):  # the peers give a temperature, and have no height
        return oracle.cpm(oracle.q_from_e(e8, p8)) / oracle.G * (T8 - T_lcl[:CHECKED])

    yield (
        "LCL",
        "m",
        oracle.lcl(T8, p8, e8),
        ds.moist.lcl,
        [
            (
                "MetPy `lcl`",
                lambda: metpy.calc.lcl(*quantities)[1].m,
                height,
                25 if dtype == "float64" else 60,
            ),
            (
                "earthkit-meteo `lcl`",
                lambda: earthkit.lcl(T, Td, p)[0],
                height,
                1 if dtype == "float64" else None,
            ),
        ],
    )
    yield (
        "θE",
        "K",
        oracle.theta_e(T8, p8, e8),
        ds.moist.theta_e,
        [
            (
                "earthkit-meteo `bolton39`",
                lambda: earthkit.ept_from_dewpoint(T, Td, p, method="bolton39"),
                None,
                3 if dtype == "float64" else None,
            ),
            (
                "MetPy",
                lambda: metpy.calc.equivalent_potential_temperature(*quantities).m,
                None,
                None,
            ),
        ],
    )
    if dtype == "float32":
        return
    yield (
        "Isobaric wet bulb",
        "K",
        oracle.wet_bulb(T8, p8, e8),
        ds.moist.wet_bulb,
        [
            (
                "`heatindex.wetbulb`",
                lambda: heatindex.wetbulb(p[:few], T[:few], rh, verbose=False),
                None,
                25,
            ),
        ],
    )
    yield (
        "Pseudo wet bulb",
        "K",
        oracle.from_lcl(T8, p8, e8, p8),
        lambda: ds.moist.wet_bulb(method="pseudo"),
        [
            (
                "SHARPlib, Wobus",
                lambda: sharp.wetbulb(sharp_parcel.lifter_wobus(), *single),
                None,
                5,
            ),
        ],
    )
    yield (
        "θw",
        "K",
        oracle.from_lcl(T8, p8, e8, 1e5),
        ds.moist.theta_w,
        [
            (
                "earthkit-meteo, direct",
                lambda: earthkit.wet_bulb_potential_temperature_from_dewpoint(T, Td, p),
                None,
                1.5,
            ),
        ],
    )


def sharplib_cape(p, T, q, z):
    """A function that gives SHARPlib's CAPE and CIN, by its table lifter, for bottom-first rows."""
    p, T, q, z = (np.ascontiguousarray(x, "float32") for x in (p, T, q, z))
    Tv = T * oracle.rm(q) / np.float32(oracle.RD)
    Td = oracle.dewpoint(oracle.e_from_q(q[:, 0].astype(float), float(p[0])))
    starts = list(zip(T[:, 0].tolist(), np.minimum(Td, T[:, 0]).tolist(), z, Tv, strict=True))
    lifter = sharp_parcel.lifter_lut(sharp_parcel.lut_data(sharp_parcel.lifter_cm1()))
    bottom = float(p[0])

    def run():
        results = []
        for T0, Td0, height, around in starts:
            parcel = sharp_parcel.Parcel.surface_parcel(bottom, T0, Td0)
            buoyancy = sharp.buoyancy(parcel.lift_parcel(lifter, p), around)
            results.append(parcel.cape_cinh(p, height, buoyancy))
        return results

    return run


def _cape():
    ds = columns(100_000)
    p, few = 100 * ds.pressure_level.values, ds.isel(point=slice(5000)).transpose()
    T, q = few.t.values.astype(float), few.q.values.astype(float)
    truth = np.array([oracle.cape(p, T[k], q[k])[0] for k in range(CHECKED)])
    peer = sharplib_cape(p, T, q, few.z.values / 9.80665)
    return (
        "CAPE, 37 levels",
        "J/kg",
        truth,
        ds.moist.cape,
        [("SHARPlib, table lifter", peer, lambda results: np.array(results)[:CHECKED, 0], 4)],
    )


def _measure(function, truth, convert=None):
    """Nanoseconds a point, and the largest error."""
    values = function()
    found = convert(values) if convert else np.asarray(values)[:CHECKED]
    return best(function, 15) / len(values) * 1e9, np.abs(found - truth).max()


def table():
    with one_core():
        yield from _table()


def _table():
    yield "| Field | Input | By | ns a point | Largest error | xr_lcl is faster by | Target |"
    yield "|---|---|---|--:|--:|--:|--:|"
    for dtype in ("float64", "float32"):
        arrays = [v.values for v in surface_air(dtype=dtype).values()]
        floor = best(lambda arrays=arrays: [a.copy() for a in arrays]) / POINTS * 1e9
        yield f"| Copy of the three inputs | {dtype} | NumPy | {floor:.1f} | | | |"
        cases = [*_pointwise(dtype), *([_cape()] if dtype == "float32" else [])]
        for field, unit, truth, ours, peers in cases:
            mine, error = _measure(ours, truth)
            yield f"| {field} | {dtype} | **xr_lcl** | {mine:.1f} | {error:.2g} {unit} | | |"
            for name, function, convert, target in peers:
                theirs, error = _measure(function, truth, convert)
                ratio = theirs / mine
                verdict = f"{target:g}×{'' if ratio >= target else ', missed'}" if target else ""
                figures = f"{theirs:.1f} | {error:.2g} {unit} | {ratio:.1f}× | {verdict}"
                yield f"| | | {name} | {figures} |"
