import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from .. import oracle
from ..files import open_real
from ..helpers import air, close, random_air


def test_reference_rows():
    parcel = air(T=300, p=95000, Td=290)
    state = parcel.lcl_state()
    close([state.lcl, state.lcl_temperature], [1274.928, 287.7034], 0.0005)
    close(state.lcl_pressure, 81998.93, 0.005)
    found = [
        parcel.theta_e(method="exact"),
        parcel.wet_bulb(),
        parcel.wet_bulb(method="pseudo"),
        parcel.theta_w(),
    ]
    close(found, [342.9790, 293.1472, 293.1042, 294.9468], 0.0002)
    hot = air(T=313.15, p=1e5, Td=278.15)
    close(
        [hot.wet_bulb(), hot.wet_bulb(method="pseudo"), hot.theta_w()],
        [292.2770, 291.8041, 291.8041],
        0.0002,
    )
    saturated = air(T=[293.15, 305.15], p=1e5, rh=100)
    for result in (saturated.theta_e(method="exact"), saturated.theta_es(method="exact")):
        close(result, [335.7041, 400.5102], 0.0002)


def test_tsonis_example_7_1_and_problems():
    parcel = air(T=303, p=1e5, r=0.014)
    found = [
        parcel.virtual_temperature(),
        parcel.dewpoint(),
        parcel.wet_bulb(),
        parcel.equivalent_temperature(),
    ]
    close(found, [305.535, 292.149, 295.405, 335.023], 0.0005)
    close(found, [305.55, 291.75, 295.4, 335], 0.5)
    found = [parcel.lcl_state().lcl_temperature, parcel.theta_e(method="exact"), parcel.theta_w()]
    close(found, [289.632, 344.731, 295.357], 0.0006)
    close(parcel.equivalent_temperature(method="pseudo"), 344.731, 0.0006)
    close(parcel.lcl(), 1387.29, 0.005)
    found = [
        air(T=313.15, p=1e5, q=0).wet_bulb(),
        air(T=308.15, p=1e5, Td=301.15).wet_bulb(),
        air(T=293.15, rh=70).dewpoint(),
    ]
    close(found, [287.592, 302.678, 287.520], 0.0005)


def test_potential_temperatures_against_their_definitions():
    T, p, e = random_air(500, most=0.2)
    parcel, q, r = air(T=T, p=p, e=e), oracle.q_from_e(e, p), oracle.r_from_e(e, p)
    exner, c = (1e5 / p) ** (oracle.RD / oracle.CPD), oracle.CPD + r * oracle.CVL
    close(parcel.theta(), T * exner, 1e-9)
    close(parcel.theta_m(), T * (1e5 / p) ** (oracle.rm(q) / oracle.cpm(q)), 1e-9)
    close(parcel.theta_v(), T * oracle.rm(q) / oracle.RD * exner, 1e-9)
    close(parcel.theta_ei(), (T + oracle.latent(T) * r / c) * exner, 1e-9)
    from_entropy = np.exp((oracle.entropy(T, p, r, 0) + oracle.RD * np.log(1e5)) / c)
    close(parcel.theta_e(method="reversible"), from_entropy, 1e-8)


@pytest.mark.parametrize("ice", [False, True])
def test_isobaric_bulbs_match_a_bracketed_root(ice):
    T, p, e = random_air(1500)
    e[::10] = 0
    parcel = air(T=T, p=p, e=e)
    close(parcel.ice_bulb() if ice else parcel.wet_bulb(), oracle.wet_bulb(T, p, e, ice), 1e-6)


def test_wet_bulb_in_the_mesosphere():
    T, p = np.meshgrid([150.0, 220, 280, 400], [0.5, 10, 100])
    close(air(T=T, p=p, q=0).wet_bulb(), oracle.wet_bulb(T, p, 0.0), 1e-6)


def test_pseudoadiabatic_fields_match_the_integrated_equation():
    T, p, e = random_air(3000, most=0.2)
    parcel, theta_w = air(T=T, p=p, e=e), oracle.from_lcl(T, p, e, 1e5)
    close(parcel.theta_w(), theta_w, 0.002)
    close(parcel.wet_bulb(method="pseudo"), oracle.from_lcl(T, p, e, p), 0.002)
    usual = theta_w <= 313.15
    close(parcel.theta_e(method="exact")[usual], oracle.theta_e(T, p, e)[usual], 0.005)
    close(
        parcel.theta_w(method="isobaric"),
        oracle.pseudoadiabat(oracle.wet_bulb(T, p, e), p, 1e5),
        0.002,
    )


def test_beyond_the_tables_it_is_right_or_nan():
    T, p, e = random_air(3000, T=(100, 400), p=(0.01, 1.2e5), most=0.8)
    parcel = air(T=T, p=p, e=e)
    with np.errstate(all="ignore"):
        for found, to in (
            (parcel.wet_bulb(method="pseudo").values, p),
            (parcel.theta_w().values, 1e5 + 0 * p),
        ):
            known = np.isfinite(found)
            assert 0.5 < known.mean() < 1
            close(found[known], oracle.from_lcl(T[known], p[known], e[known], to[known]), 0.002)


@pytest.fixture(scope="module")
def table_1():
    """Saturated air on Davies-Jones's grid, and its true θE: his (4.4) with Bolton's constants."""
    cpd, cw, epsilon, kappa = 1005.7, 4190.0, 0.622, 0.2854

    def es(T):
        return 611.2 * np.exp(17.67 * (T - 273.15) / (T - 29.65))

    def r(T, p):
        return epsilon * es(T) / (p - es(T))

    def log_theta_x(T, p):
        return (
            np.log(T)
            + kappa * np.log(1e5 / (p - es(T)))
            + (2.501e6 - 2370 * (T - 273.15)) * r(T, p) / (cpd * T)
        )

    def slope(x, T, h=1e-30):  # derivatives by complex steps
        by_T = log_theta_x(T + 1j * h, np.exp(x)).imag / h
        by_x = log_theta_x(T, np.exp(x + 1j * h)).imag / h
        return -by_x / (by_T + cw * r(T, np.exp(x)) / (cpd * T))

    theta_w, p = 273.15 + np.arange(-20.0, 41, 2), np.arange(10000.0, 105001, 2500)
    options = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-11, "dense_output": True}
    up, down = (solve_ivp(slope, np.log([1e5, end]), theta_w, **options) for end in (1000, 105000))
    T = np.array([(up if level <= 1e5 else down).sol(np.log(level)) for level in p])
    truth = np.exp(log_theta_x(up.y[:, -1], 1000))
    return air(T=T, p=p[:, None] + 0 * T, e=es(T)), truth, theta_w <= 305.2


@pytest.mark.parametrize(
    ("method", "to_32", "to_40"),
    [
        ("davies_jones", 0.015, 0.095),
        ("bolton_39", 0.036, 0.104),
        ("bolton_38", 0.085, 0.94),
        ("davies_jones_64", 0.11, 1.28),
        ("davies_jones_63", 0.18, 1.66),
        ("davies_jones_62", 0.38, 0.84),
        ("davies_jones_61", 0.49, 1.32),
        ("bryan", 0.57, 0.73),
        ("rossby", 4.98, 11.09),  # printed as 5.0 and 11.1
    ],
)
def test_table_1(table_1, method, to_32, to_40):
    parcel, truth, usual = table_1
    error = np.abs(parcel.theta_e(method=method).values - truth)
    close([error[:, usual].max(), error.max()], [to_32, to_40], 0.01)


def test_default_theta_e_of_unsaturated_air_is_the_printed_formula():
    T, p, e = random_air(3000, most=0.1)
    x, r = np.log(e / 611.2), 0.622 * e / (p - e)
    Td = np.minimum(273.15 + 243.5 * x / (17.67 - x), T)
    TL = 56 + 1 / (1 / (Td - 56) + np.log(T / Td) / 800)
    theta_dl = T * (1e5 / (p - e)) ** 0.2854 * (T / TL) ** (0.28 * r)
    expected = theta_dl * np.exp(
        (2.56313e6 - 1754 * (TL - 273.15) + 1.137e6 * r) * r / (1005.7 * TL)
    )
    close(air(T=T, p=p, e=e).theta_e(), expected, 1e-6)
    usual = expected < 500
    narrow = air(T=T.astype("f4"), p=p.astype("f4"), e=e.astype("f4")).theta_e()
    close(narrow[usual], expected[usual], 0.001)


@given(T=st.floats(200, 315), p=st.floats(3e4, 1.1e5), rh=st.floats(100, 200))
def test_saturated_limit(T, p, rh):
    parcel, saturated = air(T=T, p=p, rh=rh), air(T=T, p=p, rh=100)
    assert parcel.wet_bulb() == T and parcel.wet_bulb(method="pseudo") == T
    for method in ("exact", "reversible"):
        close(parcel.theta_e(method=method), saturated.theta_es(method=method), 1e-7)
    close(air(T=T, p=p, rh=150).theta_e(), saturated.theta_es(), 1e-9)
    close(parcel.theta_w(), saturated.theta_w(), 1e-9)


@given(T=st.floats(180, 330), p=st.floats(1e3, 1.1e5), q=st.floats(-1e-3, 0))
def test_dry_limit(T, p, q):
    parcel = air(T=T, p=p, q=q)
    same = [
        parcel.theta_e(method="exact"),
        parcel.theta_e(method="reversible"),
        parcel.theta_v(),
        parcel.theta_ei(),
        parcel.theta_m(),
    ]
    close(same, float(parcel.theta()), 1e-9)
    close(parcel.theta_e(), T * (1e5 / p) ** 0.2854, 1e-9)  # θ with Bolton's exponent


@given(T=st.floats(250, 315), p=st.floats(5e4, 1.05e5), rh=st.floats(5, 95))
def test_tsonis_ordering(T, p, rh):
    a = air(T=T, p=p, rh=rh)
    assume(a.theta_w() < 313)
    rising = [
        a.lcl_state().lcl_temperature,
        a.dewpoint(),
        a.wet_bulb(method="pseudo"),
        a.wet_bulb(),
        T,
    ]
    rising += [
        a.virtual_temperature(),
        a.equivalent_temperature(),
        a.equivalent_temperature(method="pseudo"),
    ]
    assert (np.diff(np.array(rising, float)) > 0).all()
    rising = [a.theta_w(), a.theta_w(method="isobaric")]
    rising += [a.theta(), a.theta_v(), a.theta_ei(), a.theta_e(method="exact")] if p <= 1e5 else []
    assert (np.diff(np.array(rising, float)) > 0).all()


def test_agrees_with_wrf_python():
    levels, reference = open_real("wrf").isel(Time=0).moist.levels, open_real("wrf_reference")
    close(levels.theta_e(method="exact"), reference.eth, 0.3)
    close(levels.wet_bulb(method="pseudo"), reference.twb, 0.05)


def test_agrees_with_metpy():
    calc, Quantity = (
        pytest.importorskip("metpy.calc"),
        pytest.importorskip("metpy.units").units.Quantity,
    )
    random = np.random.default_rng(0)
    T, p = random.uniform(260, 305, 40), random.uniform(8e4, 1.03e5, 40)
    Td = T - random.uniform(0, 20, 40)
    ours, theirs = air(T=T, p=p, Td=Td), (Quantity(p, "Pa"), Quantity(T, "K"), Quantity(Td, "K"))
    close(ours.lcl_state().lcl_temperature, calc.lcl(*theirs)[1].m, 0.02)
    close(ours.theta_e(method="bolton_39"), calc.equivalent_potential_temperature(*theirs).m, 0.3)
    close(
        ours.wet_bulb(method="pseudo"), calc.wet_bulb_temperature(*theirs).m, 0.15
    )  # its latent heat is constant
