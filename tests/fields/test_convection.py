import numpy as np
import pytest
import xarray as xr

from xr_lcl import InputError

from .. import oracle
from ..files import open_real
from ..helpers import air, array, close, column


@pytest.fixture(scope="module")
def era5():
    return open_real("era5_pl").isel(time=0).sortby("level", ascending=False).load()


def profile(ds):
    return 100.0 * ds.level.values, ds.t.values, ds.q.values


def bottom_only(p, T, Td, shape=()):
    """A column that starts with this air; the rest of it is of no account."""
    p = 100.0 * np.array(p)
    q = np.r_[oracle.q_from_e(oracle.es(Td), p[0]), np.zeros(p.size - 1)]
    return column(p, *(np.multiply.outer(x, np.ones(shape)) for x in (np.full(p.size, T), q)))


def test_parcel_profiles():
    found = bottom_only([1000, 850, 500, 200], 298.15, 293.15, (2, 2)).moist.parcel_profile()
    close(found, np.multiply.outer([298.15, 288.695, 267.009, 215.636], np.ones((2, 2))), 0.0006)
    close(
        bottom_only([1000, 950, 900], 303.15, 273.15).moist.parcel_profile(),
        [303.15, 298.750, 294.181],
        0.0005,
    )


def test_profile_of_a_given_parcel_starts_where_it_does():
    ds = bottom_only([1100, 1000, 850, 500], 280, 270).drop_vars("q")
    close(
        ds.moist.parcel_profile(parcel=air(T=298.15, p=1e5, Td=293.15)),
        [np.nan, 298.15, 288.695, 267.009],
        0.0006,
    )


@pytest.mark.parametrize(
    ("latitude", "longitude", "cape", "cin"),
    [
        (16, -95, 2130, 13),
        (20.75, -96.75, 1223, 219),
        (16.25, -102.75, 918, 39),
        (16.5, -103.75, 647, 53),
    ],
)
def test_reference_columns(era5, latitude, longitude, cape, cin):
    ds = era5.sel(latitude=latitude, longitude=longitude)
    found, (p, T, q) = ds.moist.convection(), profile(ds)
    close(found.cape, cape, 0.02 * cape + 15)
    close(found.cin, cin, 3)
    close([found.lfc_pressure, found.el_pressure], oracle.cape(p, T, q)[2:], 200)
    at_500, _, p_lcl = oracle.parcel(T[0], p[0], q[0], np.array([5e4]))
    close(found.lifted_index, ds.t.sel(level=500) - at_500[0], 0.001)
    close(found.lcl_pressure, p_lcl, 1e-6)
    z = (ds.z - ds.z[0]).values / 9.80665
    for name in ("lcl", "lfc", "el"):
        close(found[name], np.interp(-np.log(found[f"{name}_pressure"]), -np.log(p), z), 1e-6)
        np.testing.assert_allclose(
            ds.drop_vars("z").moist.convection()[name], found[name], rtol=0.005
        )


def test_cape_against_a_fine_grid(era5):
    flat = era5.stack(point=["latitude", "longitude"])
    p, T, q = profile(flat)
    truth = np.array([oracle.cape(p, T[:, k], q[:, k])[0] for k in range(T.shape[1])])
    assert (np.abs(flat.moist.cape() - truth) <= 0.02 * truth + 15).mean() >= 0.97


def test_kinds_of_parcel(era5):
    ds = era5.sel(latitude=20.75, longitude=-96.75)
    ds = ds.assign(
        t=ds.t.copy(data=ds.t - 6 * (ds.level > 960)),
        q=ds.q.copy(data=ds.q / (1 + (ds.level > 960))),
    )
    p, T, q = profile(ds)
    theta = T * (1e5 / p) ** (oracle.RD / oracle.CPD)
    mixed = [np.trapezoid(x[:5], p[:5]) / -1e4 for x in (theta, q)]
    k = np.argmax(oracle.theta_e(T[:12], p[:12], oracle.e_from_q(q[:12], p[:12])))
    assert k > 0 and p[11] == 7e4
    for kind, start in (
        ("mixed_layer", (mixed[0], 1e5, mixed[1])),
        ("most_unstable", (T[k], p[k], q[k])),
    ):
        parcel = ds.moist.parcel(kind=kind)
        close([parcel.temperature, parcel.pressure, parcel.specific_humidity], start, 1e-9)
        cape, cin, _, _ = oracle.cape(p, T, q, start)
        found = ds.moist.convection(parcel=kind)
        close(found.cape, cape, 0.02 * cape + 15)
        close(found.cin, cin, 0.02 * cin + 3)
        xr.testing.assert_allclose(ds.moist.convection(parcel=parcel), found)
    assert ds.moist.parcel(kind="most_unstable", depth="10 hPa").pressure == 1e5


def around(p, excess):
    """A dry column whose Tv is a saturated parcel's less some excess, over that parcel."""
    q0 = oracle.q_from_e(oracle.es(295.0), p[0])
    T, q, _ = oracle.parcel(295.0, p[0], q0, p)
    Tv = T * oracle.rm(q) / oracle.RD
    return column(p, np.r_[295.0, (Tv - excess)[1:]], np.r_[q0, 0 * p[1:]]).moist.convection()


def test_the_largest_buoyant_layer_counts():
    p = 1e5 * np.exp(-0.1 * np.arange(10))
    found = around(p, np.array([0, -1, 1, -1, -1, 3, 3, -1, 1, -1.0]))
    # Areas of triangles and trapezoids, in K × 0.1 of ln p
    close(found.cape, 0.1 * oracle.RD * (1.125 + 3 + 1.125), 0.05)
    close(found.cin, 0.1 * oracle.RD * (0.5 + 0.25 + 0.25 + 1 + 0.125), 0.05)
    close([found.lfc_pressure, found.el_pressure], 1e5 * np.exp([-0.425, -0.675]), 1)


def test_no_buoyant_layer_and_no_top():
    p = 1e5 * np.exp(-0.1 * np.arange(4))
    stable = around(p, np.array([0, -1, -2, -3.0]))
    assert stable.cape == 0 and stable.cin == 0 and stable.lfc.isnull() and stable.el.isnull()
    open_ended = around(p, np.array([0, 1, 2, 3.0]))
    close(open_ended.cape, 0.1 * oracle.RD * 4.5, 0.05)
    close(open_ended.lfc, 0, 1e-6)
    assert open_ended.el.isnull() and open_ended.el_pressure.isnull()


def test_agrees_with_ncep():
    ds = open_real("gfs")
    ours, theirs = ds.moist.levels.cape().values.ravel(), ds.cape.values.ravel()
    assert np.corrcoef(ours, theirs)[0, 1] > 0.95
    close(np.median(ours[theirs > 500] / theirs[theirs > 500]), 1, 0.05)


def test_a_grid_of_given_parcels(era5):
    parcel = era5.moist.parcel(kind="mixed_layer")
    xr.testing.assert_allclose(
        era5.moist.parcel_profile(parcel=parcel), era5.moist.parcel_profile(parcel="mixed_layer")
    )


def test_bad_parcels(era5):
    with pytest.raises(InputError, match="most_unstable"):
        era5.moist.cape(parcel="unstable")
    with pytest.raises(InputError, match="no depth"):
        era5.moist.parcel(depth="50 hPa")
    with pytest.raises(InputError, match="varies along 'level'"):
        era5.moist.cape(parcel=era5)
    with pytest.raises(InputError, match="Dataset or a MoistAir"):
        era5.moist.cape(parcel=array(300.0, "K"))
