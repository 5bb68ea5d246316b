import dataclasses

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from examples.titan import TITAN
from xr_lcl import EARTH, Atmosphere, InputError

from .. import oracle
from ..helpers import air, close


def test_is_frozen_and_hashable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        EARTH.g = 1
    assert {Atmosphere(temperature_range=[100, 400])} == {EARTH}
    assert (EARTH.cpd, EARTH.cpv) == (1006.04, 1879.0)


@pytest.mark.parametrize(
    "change", [{"g": 0}, {"Rv": "461"}, {"cvl": np.nan}, {"pressure_range": (2, 1)}]
)
def test_refuses_senseless_constants(change):
    with pytest.raises(InputError, match=next(iter(change))):
        Atmosphere(**change)


def test_titan_against_its_own_equations():
    a, T, p = TITAN, 93.65, 146700.0

    def L(T):
        return a.E0v + a.Rv * T + (a.cvv - a.cvl) * (T - a.Ttrip)

    def es(T):
        B = (a.E0v - (a.cvv - a.cvl) * a.Ttrip) / a.Rv
        return a.ptrip * (T / a.Ttrip) ** ((a.cpv - a.cvl) / a.Rv) * np.exp(B / a.Ttrip - B / T)

    def r(e, p):
        return a.Rd / a.Rv * e / (p - e)

    def slope(x, T):
        rs, f = r(es(T), np.exp(x)), 1 / (1 - es(T) / np.exp(x))
        return (
            (a.Rd * T + L(T) * rs) * f / (a.cpd + rs * a.cpv + L(T) ** 2 * rs * f / (a.Rv * T**2))
        )

    # Setzmann and Wagner's equation of state gives 17613 Pa at 94 K.
    assert es(94.0) == pytest.approx(17613, rel=0.01)
    e = 0.43 * es(T)
    w = r(e, p)
    cp, R = (a.cpd + w * a.cpv) / (1 + w), (a.Rd + w * a.Rv) / (1 + w)
    TL = oracle.root(lambda x: e * (x / T) ** (cp / R) - es(x), 60, T)
    path = solve_ivp(slope, np.log([p * (TL / T) ** (cp / R), p]), [TL], rtol=1e-10, atol=1e-10)
    Tw = oracle.root(lambda x: (a.cpd + w * a.cpv) * (T - x) - L(x) * (r(es(x), p) - w), 70, T)

    titan = air(T=T, p=p, rh=43, atmosphere=TITAN)
    close(titan.lcl(), cp / a.g * (T - TL), 1e-6)
    close(titan.wet_bulb(), Tw, 1e-6)
    close(titan.wet_bulb(method="pseudo"), path.y[0, -1], 0.002)


@pytest.mark.parametrize(
    "call",
    [
        lambda a: a.theta_e(),
        lambda a: a.lcl(method="espy"),
        lambda a: a.lfl(),
        lambda a: a.lcl_uncertainty(),
        lambda a: a.saturation_vapor_pressure(method="sonntag"),
        lambda a: a.relative_humidity(over="ecmwf"),
        lambda a: a.saturated_lapse_rate(method="daidzic"),
    ],
)
def test_formulas_fitted_to_earth_refuse_another_atmosphere(call):
    with pytest.raises(InputError, match="fitted to Earth"):
        call(air(T=93.65, p=146700, rh=43, atmosphere=TITAN))


def test_wider_ranges_are_still_earth():
    deep = Atmosphere(pressure_range=(0, 2e5))
    assert np.isfinite(air(T=300, p=1.5e5, rh=50, atmosphere=deep).theta_e())
