import numpy as np
import pytest

import xr_lcl
from xr_lcl import InputError, UnitError

from .. import oracle
from ..helpers import air, close

T, P, TD = 300.0, 95000.0, 290.0
E = oracle.es(TD)


def slope(function, x, step):
    return (function(x + step) - function(x - step)) / (2 * step)


def test_daidzics_analyses():
    parcel = air(T=293, p=101325, Td=285)
    # His (12) and (43)
    close(parcel.sensitivity("dry_lapse_rate", to="g"), 1000 / oracle.CPD, 1e-8)
    close(parcel.sensitivity("dry_lapse_rate", to="gravity"), 1000 / oracle.CPD, 1e-8)
    close(parcel.sensitivity("dry_lapse_rate", to="cpd"), -1000 * oracle.G / oracle.CPD**2, 1e-10)
    rate = parcel.dewpoint_lapse_rate(method="daidzic")
    for to, expected in (("temperature", -1 / 293), ("dewpoint", 2 / 285)):
        close(
            parcel.sensitivity("dewpoint_lapse_rate", to=to, method="daidzic") / rate,
            expected,
            1e-10,
        )


@pytest.mark.parametrize(
    ("to", "units", "expected"),
    [
        ("temperature", "m/K", slope(lambda x: oracle.lcl(x, P, E), T, 1e-3)),
        ("dewpoint", "m/K", slope(lambda x: oracle.lcl(T, P, oracle.es(x)), TD, 1e-3)),
        ("pressure", "m/Pa", slope(lambda x: oracle.lcl(T, x, E), P, 10)),
        ("vapor_pressure", "m/Pa", slope(lambda x: oracle.lcl(T, P, x), E, 0.01)),
        (
            "relative_humidity",
            "m/percent",
            slope(lambda x: oracle.lcl(T, P, x), E, 0.01) * oracle.es(T) / 100,
        ),
        (
            "specific_humidity",
            "m/(kg/kg)",
            slope(lambda x: oracle.lcl(T, P, oracle.e_from_q(x, P)), oracle.q_from_e(E, P), 1e-7),
        ),
        ("height", "m/m", 0),
    ],
)
def test_derivatives_of_the_lcl(to, units, expected):
    found = air(T=T, p=P, Td=TD).sensitivity("lcl", to=to)
    np.testing.assert_allclose(found, expected, rtol=1e-5)
    assert found.attrs["units"] == units


def test_float32_inputs_are_differenced_in_float64():
    found = air(
        **{k: np.array(v, "f4") for k, v in {"T": T, "p": P, "Td": TD}.items()}
    ).sensitivity("lcl")
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, slope(lambda x: oracle.lcl(x, P, E), T, 1e-3), rtol=1e-6)


def test_a_field_from_a_table():
    expected = slope(lambda x: oracle.from_lcl(x, P, E, 1e5), T, 0.01)
    np.testing.assert_allclose(air(T=T, p=P, Td=TD).sensitivity("theta_w"), expected, rtol=1e-3)


def test_dry_air_is_differenced_on_one_side():
    expected = T * (oracle.RV / oracle.RD - 1)
    np.testing.assert_allclose(
        air(T=T, q=0).sensitivity("virtual_temperature", to="specific_humidity"),
        expected,
        rtol=1e-4,
    )


def test_a_columns_levels_move_together():
    ds = xr_lcl.sample("levels").isel(time=0, latitude=0, longitude=0).astype(float)
    close(
        ds.moist.sensitivity("precipitable_water", to="specific_humidity"),
        (1e5 - 7e3) / oracle.G,
        1e-3,
    )


def test_uncertainty_adds_in_quadrature_whatever_the_humidity_came_as():
    by_T = slope(lambda x: oracle.lcl(x, P, E), T, 1e-3)
    by_Td = slope(lambda x: oracle.lcl(T, P, oracle.es(x)), TD, 1e-3)
    for parcel in (air(T=T, p=P, Td=TD), air(T=T, p=P, rh=100 * E / oracle.es(T))):
        found = parcel.uncertainty("lcl", temperature="0.9 degF", dewpoint="1 degC")
        np.testing.assert_allclose(found, np.hypot(0.5 * by_T, by_Td), rtol=1e-6)
    assert found.attrs["units"] == "m"
    close(
        parcel.uncertainty("dry_lapse_rate", cpd="10 J/(kg K)"),
        1e4 * oracle.G / oracle.CPD**2,
        1e-9,
    )


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda a: a.sensitivity("lcl", to="wind"), InputError, "Choose one of"),
        (lambda a: a.sensitivity("lcl_state"), InputError, "no derivative"),
        (lambda a: a.sensitivity("cloudiness"), InputError, "not a field"),
        (lambda a: a.uncertainty("lcl"), InputError, "needs an error"),
        (lambda a: a.uncertainty("lcl", temprature="1 K"), InputError, "temprature"),
        (lambda a: a.uncertainty("lcl", temperature=0.5), UnitError, "no unit"),
        (
            lambda a: a.uncertainty("lcl", dewpoint="1 K", relative_humidity="1 %"),
            InputError,
            "not independent",
        ),
    ],
)
def test_refusals(call, kind, words):
    with pytest.raises(kind, match=words):
        call(air(T=T, p=P, Td=TD))
