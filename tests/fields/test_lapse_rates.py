import numpy as np
import pytest
import xarray as xr

import xr_lcl
from xr_lcl import InputError, MoistAir, UnitError

from .. import oracle
from ..helpers import air, array, close, nothing_computes


def test_reference_values():
    close(MoistAir().dry_lapse_rate(), 9.751, 0.0005)
    close(air(T=[280, np.nan]).dry_lapse_rate(), [9.751, np.nan], 0.0005)
    close(air(q=0.02).unsaturated_lapse_rate(), 1000 * oracle.G / oracle.cpm(0.02), 1e-12)
    parcel = air(T=293, p=101325, Td=285)
    close(
        [parcel.dewpoint_lapse_rate(), parcel.dewpoint_lapse_rate(method="daidzic")],
        [1.757, 1.746],
        0.0006,
    )
    saturated = air(T=[288, 303.15, 273.15, 253.15], p=[101325, 1e5, 1e5, 5e4])
    for method in ("pseudo", "reversible"):
        close(
            saturated.saturated_lapse_rate(method=method),
            [4.76717, 3.51090, 6.44961, 7.65843],
            5e-6,
        )


def test_textbook_saturated_rates():
    T, p = np.array([253.15, 288, 303.15]), 1e5
    es, L = oracle.es(T), oracle.latent(T)
    rs = 0.622 * es / p
    daidzic = (
        9806.65
        / 1005.7
        * (1 + 2.5e6 * rs / (287 * T))
        / (1 + 2.5e6**2 * rs / (1005.7 * 461.5 * T**2))
    )
    close(air(T=T, p=p).saturated_lapse_rate(method="daidzic"), daidzic, 1e-9)
    rs = oracle.r_from_e(es, p)
    cp = oracle.CPD + rs * oracle.CVL
    tsonis = 9810 / cp * (1 + L * rs / (oracle.RD * T)) / (1 + L**2 * rs / (cp * oracle.RV * T**2))
    close(air(T=T, p=p).saturated_lapse_rate(method="tsonis"), tsonis, 1e-9)


def test_reversible_rate_is_that_of_reversible_ascent():
    cloud = air(T=300, p=1e5, rh=80).lift("500 hPa", process="reversible")
    below, above = (cloud.moist.lift(f"{p} hPa", process="reversible") for p in (500.1, 499.9))
    r = cloud.moist.mixing_ratio()
    depth = 20 / (cloud.moist.density() * (1 + cloud.condensate / (1 + r)) * oracle.G)
    expected = 1000 * (below.temperature - above.temperature) / depth
    close(cloud.moist.saturated_lapse_rate(method="reversible"), expected, 1e-6)


def test_standard_atmosphere_matches_the_1976_tables():
    heights = array([-1.0, 0, 5, 11, 20, 32, 47, 51, 71, 84.852, 90], "km")
    state = xr_lcl.standard_atmosphere(heights)
    T = [294.65, 288.15, 255.65, 216.65, 216.65, 228.65, 270.65, 270.65, 214.65, 186.946, np.nan]
    p = [
        113929,
        101325,
        54019.9,
        22632.1,
        5474.89,
        868.019,
        110.906,
        66.9389,
        3.95642,
        0.37338,
        np.nan,
    ]
    close(state.temperature, T, 1e-9)
    np.testing.assert_allclose(state.pressure, p, rtol=2e-5)
    close(state.density[1], 1.225, 1e-6)
    with pytest.raises(UnitError, match="height"):
        xr_lcl.standard_atmosphere(5000)


def test_normal_gravity():
    close(xr_lcl.normal_gravity([0, 45, -90]), [9.780327, 9.80620, 9.832186], 5e-6)
    close(xr_lcl.normal_gravity("45 degrees", height="10 km"), 9.80620 * (6371 / 6381) ** 2, 5e-6)
    close(xr_lcl.normal_gravity(f"{np.pi / 4} rad"), 9.80620, 5e-6)


def test_gravity_as_an_input():
    ds = xr_lcl.sample().astype(float).chunk(time=1)
    with nothing_computes():
        g = xr_lcl.normal_gravity(ds.latitude)
        local = ds.moist.using(gravity=g)
        results = local.lcl(), local.dry_lapse_rate(), local.lcl(method="daidzic")
    xr.testing.assert_allclose(results[0], ds.moist.lcl() * oracle.G / g)
    close(results[1].isel(time=0, longitude=0), 1000 * g / oracle.CPD, 1e-12)
    xr.testing.assert_allclose(results[2], ds.moist.lcl(method="daidzic") * 9.80665 / g)
    with pytest.raises(InputError, match="acceleration"):
        ds.moist.using(gravity="9.8 m").lcl()
