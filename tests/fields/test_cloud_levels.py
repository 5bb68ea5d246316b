import numpy as np
import pytest

from xr_lcl import InputError, MoistAir

from .. import oracle
from ..files import open_real
from ..helpers import air, close, random_air


@pytest.mark.parametrize(
    ("T", "over", "lcl", "ldl"),
    [
        (300, "liquid", 1433.844139279, 1639.249726127),
        (300, "ice", 923.2222457185, 1217.336637217),
        (200, "liquid", 542.8017712435, -8.609834216556),
        (200, "ice", 1061.585301941, 508.6366558898),
    ],
)
def test_romps_check_values(T, over, lcl, ldl):
    parcel = air(T=T, p=1e5, rh=50, rh_over=over)
    np.testing.assert_allclose(
        [parcel.lcl(clip=False), parcel.ldl(clip=False)], [lcl, ldl], rtol=1e-9
    )


@pytest.mark.parametrize("name", ["lcl", "ldl"])
def test_levels_match_lambert_w(name):
    T, p, e = random_air(20000, T=(180, 335))
    state = getattr(air(T=T, p=p, e=e), f"{name}_state")(clip=False)
    height, pressure, temperature = oracle.level(T, p, e, ice=name == "ldl")
    close(state[name], height, 1e-6)
    close(state[f"{name}_temperature"], temperature, 1e-8)
    np.testing.assert_allclose(state[f"{name}_pressure"], pressure, rtol=1e-9)


def test_lfl_matches_a_bracketed_root():
    T, p, e = random_air(600)
    cold = oracle.level(T, p, e)[2] <= 235
    lfl = air(T=T, p=p, e=e).lfl(clip=False).values
    close(lfl[cold], oracle.lfl(T[cold], p[cold], e[cold]), 1e-4)
    assert np.isnan(lfl[~cold]).all() and cold.any() and not cold.all()


@pytest.mark.parametrize("kind", ["Td", "rh", "q"])
def test_float32_is_within_five_centimetres(kind):
    random = np.random.default_rng(0)
    T, p = (random.uniform(*limits, 20000).astype("f4") for limits in ((230, 325), (5e4, 1.05e5)))
    Td = T - random.uniform(0, 40, T.size)
    given = {
        "Td": Td,
        "rh": 100 * oracle.es(Td) / oracle.es(T),
        "q": oracle.q_from_e(oracle.es(Td), p),
    }
    value = given[kind].astype("f4")
    T8, p8, x = (a.astype(float) for a in (T, p, value))
    e = (
        oracle.es(x)
        if kind == "Td"
        else x / 100 * oracle.es(T8)
        if kind == "rh"
        else oracle.e_from_q(x, p8)
    )
    lcl = air(T=T, p=p, **{kind: value}).lcl()
    assert lcl.dtype == np.float32
    close(lcl, oracle.lcl(T8, p8, e), 0.05)


def test_romps_section_4():
    cold, cool = (air(T=T, p=1e5, rh=50, rh_over="ice") for T in (220, 260))
    close([cold.ldl(), cold.lfl(), cold.cloud_base()], [621.40, 990.78, 990.78], 0.005)
    close([cool.ldl(), cool.lcl(), cool.cloud_base()], [885.40, 1177.46, 1177.46], 0.005)
    close(cool.ice_supersaturated_depth(), 1177.46 - 885.40, 0.01)
    assert air(T=300, p=1e5, rh=50).ice_supersaturated_depth() == 0


def test_largest_errors_of_the_approximations():
    # The worst cases lie on the edge of Romps's range, under 1 % humidity.
    T, rh = np.meshgrid(np.arange(230.0, 331), np.r_[np.geomspace(0.05, 100, 3000), 50])
    grid = air(T=T, p=1e5, rh=rh)
    shown = grid.lcl_state().lcl_temperature >= 230
    errors = [
        abs(grid.lcl(method=m) - grid.lcl()).where(shown) for m in ("bolton", "espy", "lawrence")
    ]
    box = (T >= 273) & (T <= 303) & (rh >= 50)
    close([errors[0].max(), errors[2].where(box).max()], [42, 174], 0.5)
    close([errors[1].max(), errors[2].max()], [665, 7130], 2.5)  # he rounds to 5 m


def test_uncertainty():
    T, rh = np.meshgrid(np.arange(230.0, 331), np.arange(1.0, 101))
    grid = air(T=T, p=1e5, rh=rh)
    spread = grid.lcl_uncertainty().where(grid.lcl_state().lcl_temperature >= 230)
    close([spread.min(), spread.max()], [2.2, 6.2], 0.05)
    close(air(T=300, p=1e5, rh=50).lcl_uncertainty(), 3.86, 0.005)
    e = 0.5 * oracle.es(220.0, ice=True)
    heights = [
        oracle.level(220.0, 1e5, x, ice=True)[0] for x in (e, 1.006 * e)
    ]  # U(220 K) is 0.6 %
    close(air(T=220, p=1e5, e=e).ldl_uncertainty(), heights[0] - heights[1], 1e-6)


def test_deepest_ice_supersaturated_layer():
    T, rh = np.meshgrid(np.arange(200.0, 300, 0.25), np.arange(1.0, 100.1, 0.25))
    close(air(T=T, p=1e5, rh=rh, rh_over="ice").ice_supersaturated_depth().max(), 403, 1)


def test_daidzic_example():
    parcel = air(T=300, p=101325, Td=288.91)
    state = parcel.lcl_state(method="daidzic")
    close(state.lcl, 1400.35, 0.05)  # rounding his dewpoint to 0.01 K is worth 0.6 m
    close([state.lcl_temperature - 273.15, state.lcl_pressure / 100], [13.32, 861.76], 0.005)
    close(parcel.lcl(method="daidzic_iterative"), 1404.8, 0.05)
    close([parcel.lcl(method="espy"), parcel.lcl(method="faa")], [1386.25, 1352.1], 0.01)
    close(air(T=300, rh=50).lcl(method="lawrence_linear"), 1250, 1e-9)


METHODS = [
    "romps",
    "bolton",
    "espy",
    "lawrence",
    "lawrence_linear",
    "faa",
    "daidzic",
    "daidzic_iterative",
]


@pytest.mark.parametrize("method", METHODS)
def test_saturated_air_is_at_its_level(method):
    T = np.linspace(233.15, 313.15, 161)
    for Td in (T, T + 2):
        state = air(T=T, p=1e5, Td=Td).lcl_state(method=method)
        assert (state.lcl == 0).all() and (state.lcl_pressure == 1e5).all()
        assert (state.lcl_temperature == T).all()
    assert (air(T=T, p=1e5, Td=T + 2).lcl(method=method, clip=False) < 0).all()


def test_dry_air_is_at_the_dry_limit():
    state = air(T=220, p=1e4, q=[0, -1e-7, -1e-3]).lcl_state()
    close(state.lcl, oracle.CPD * 220 / oracle.G, 1e-9)
    assert (state.lcl_temperature == 0).all() and (state.lcl_pressure == 0).all()


def test_datum():
    parcel = MoistAir(temperature="25 degC", pressure="850 hPa", dewpoint="15 degC")
    close(parcel.lcl(), 1272.447, 0.0005)
    for height in ("1.5 km", f"{1500 * 9.80665} m2 s-2"):
        above_sea = parcel.using(height=height).lcl(datum="sea_level")
        close(above_sea, 2772.447, 0.0005)
    assert "standard_name" not in above_sea.attrs  # CF's is above the surface
    with pytest.raises(InputError, match="height"):
        parcel.lcl(datum="sea_level")


def test_arm_reference_is_near_bolton():
    ours = open_real("station").moist.using(relative_humidity="rh_mean").lcl(method="bolton")
    close(ours, open_real("station_reference").met_lcl.sel(time=ours.time), 25)
