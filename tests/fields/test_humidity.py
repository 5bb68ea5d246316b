import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xr_lcl import InputError, MoistAir
from xr_lcl.inputs.roles import HUMIDITIES, RH_OVER

from .. import oracle
from ..helpers import air, close, random_air


def test_every_measure_against_its_definition():
    T, p, e = random_air(500)
    parcel, q = air(T=T, p=p, e=e, z=1500), oracle.q_from_e(e, p)
    dry_energy = oracle.CPD * T + oracle.G * 1500
    expected = {
        "specific_humidity": q,
        "mixing_ratio": oracle.r_from_e(e, p),
        "relative_humidity": 100 * e / oracle.es(T),
        "saturation_vapor_pressure": oracle.es(T),
        "vapor_pressure_deficit": oracle.es(T) - e,
        "saturation_mixing_ratio": np.where(
            oracle.es(T) < p, oracle.r_from_e(oracle.es(T), p), np.nan
        ),
        "dewpoint": oracle.dewpoint(e),
        "frost_point": oracle.dewpoint(e, ice=True),
        "dewpoint_depression": T - oracle.dewpoint(e),
        "density": (p - e) / (oracle.RD * T) + e / (oracle.RV * T),
        "absolute_humidity": e / (oracle.RV * T),
        "gas_constant": oracle.rm(q),
        "heat_capacity": oracle.cpm(q),
        "dry_static_energy": dry_energy,
        "moist_static_energy": dry_energy + oracle.latent(T) * q,
    }
    for name, result in parcel.derive(*expected).items():
        np.testing.assert_allclose(result, expected[name], rtol=1e-9, err_msg=name)


@given(
    T=st.floats(200, 320),
    p=st.floats(3e4, 1.1e5),
    rh=st.floats(1.5, 100),
    kinds=st.lists(
        st.sampled_from([k for k in HUMIDITIES if k != "mole_fraction"]), min_size=1, max_size=3
    ),
)
def test_round_trips(T, p, rh, kinds):
    parcel = air(T=T, p=p, rh=rh)
    for kind in kinds:
        parcel = parcel.using(**{kind: getattr(parcel, kind)()})
    np.testing.assert_allclose(parcel.relative_humidity(), rh, rtol=1e-7)


@pytest.mark.parametrize("over", RH_OVER)
def test_conventions_of_relative_humidity(over):
    T = np.r_[np.linspace(200, 300, 101), 273.16, 273.159]
    reference = oracle.es_blend(T, over)
    np.testing.assert_allclose(air(T=T).saturation_vapor_pressure(over=over), reference, rtol=1e-12)
    read = air(T=T, rh=60, rh_over=over)
    np.testing.assert_allclose(read.vapor_pressure(), 0.6 * reference, rtol=1e-12)
    assert read.vapor_pressure().attrs["input_rh_over"] == over
    # A result says what it is relative to, and is read back that way.
    again = air(T=T).using(relative_humidity=read.relative_humidity(over=over))
    np.testing.assert_allclose(again.vapor_pressure(), 0.6 * reference, rtol=1e-12)


@pytest.mark.parametrize(
    ("over", "low", "high", "spread"), [("ice", 180, 273, 0.31), ("liquid", 233, 330, 0.50)]
)
def test_spread_of_the_four_curves(over, low, high, spread):
    parcel = air(T=np.linspace(low, high, 500))
    methods = ("romps", "sonntag", "murphy_koop", "wagner")
    curves = np.array([parcel.saturation_vapor_pressure(over=over, method=m) for m in methods])
    close(100 * np.abs(curves / curves.mean(axis=0) - 1).max(), spread, 0.005)


@pytest.mark.parametrize("method", ["romps", "sonntag", "murphy_koop", "wagner"])
def test_curves_meet_at_the_triple_point(method):
    for over in ("liquid", "ice"):
        close(air(T=273.16).saturation_vapor_pressure(over=over, method=method), 611.657, 0.01)


def test_boltons_curve():
    close(
        air(T=293.15).saturation_vapor_pressure(method="bolton"),
        611.2 * np.exp(17.67 * 20 / 263.5),
        1e-9,
    )
    with pytest.raises(InputError, match="liquid only"):
        air(T=260).saturation_vapor_pressure(method="bolton", over="ice")


def test_a_field_asks_only_for_what_it_needs():
    close(
        MoistAir(temperature="20 degC", relative_humidity="50 %").dewpoint() - 273.15, 9.277, 0.0005
    )
    close(MoistAir(specific_humidity="20 g/kg").mixing_ratio(), 0.02 / 0.98, 1e-15)
    close(MoistAir(dewpoint="280 K").vapor_pressure(), oracle.es(280.0), 1e-9)
    close(air(T=300, q=0.01).virtual_temperature(), 300 * oracle.rm(0.01) / oracle.RD, 1e-10)
    assert np.isfinite(air(T=[290, 290], rh=50, p=[np.nan, -1]).dewpoint()).all()


def test_conversions_keep_supersaturation_and_dry_the_negative():
    close(air(T=280, p=9e4, rh=[150, 200, 0, -20]).relative_humidity(), [150, 200, 0, 0], 1e-10)
    dry = air(T=220, p=1e4, q=[0, -1e-3])
    assert (dry.specific_humidity() == 0).all() and (dry.vapor_pressure() == 0).all()
    assert dry.dewpoint().isnull().all() and dry.frost_point().isnull().all()
