import numpy as np
import pint
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import xr_lcl
from xr_lcl import InputError, MoistAir, UnitError

from .. import oracle
from ..helpers import array, close, column, pasted


def surface(**more):
    base = {
        "t2m": array([290, 300], "K"),
        "d2m": array([285, 290], "K"),
        "sp": array([1e5, 9e4], "Pa"),
    }
    return xr.Dataset({name: value for name, value in (base | more).items() if value is not None})


def levels(**more):
    return column(
        np.array([9e4, 7e4]), np.array([[285.0, 286], [275, 276]]), np.full((2, 2), 0.003), **more
    )


LCL = oracle.lcl(np.array([290.0, 300]), np.array([1e5, 9e4]), oracle.es(np.array([285.0, 290])))
DECOYS = {
    "skt": ("K", {"long_name": "Skin temperature"}),
    "t": ("K", {"standard_name": "air_temperature", "GRIB_typeOfLevel": "surface"}),
    "ts": ("K", {"standard_name": "surface_temperature"}),
    "tasmax": ("K", {"standard_name": "air_temperature"}),
    "daily": ("K", {"standard_name": "air_temperature", "cell_methods": "time: minimum"}),
    "mx2t": ("K", {"long_name": "Maximum temperature at 2 metres"}),
    "t_100m": ("K", {"standard_name": "air_temperature"}),
    "t850": ("K", {"standard_name": "air_temperature"}),
    "temp": ("K", {"long_name": "potential temperature"}),
    "temp_std": ("K", {"long_name": "Temperature standard deviation"}),
    "err": ("K", {"standard_name": "air_temperature standard_error"}),
    "tas_anom": ("K", {"standard_name": "air_temperature"}),
    "sst": ("degC", {"long_name": "Sea surface temperature"}),
    "msl": ("Pa", {"long_name": "Mean sea level pressure"}),
    "prmsl": ("Pa", {"standard_name": "air_pressure"}),
    "pres": ("Pa", {"long_name": "Pressure", "GRIB_typeOfLevel": "tropopause"}),
    "q": ("W m-2", {}),
    "r": ("m", {"long_name": "radius"}),
    "R": ("%", {"long_name": "Reflectance"}),
    "tw": ("K", {"long_name": "Water temperature"}),
    "air_temperature_0m": ("K", {"standard_name": "air_temperature"}),
    "lsp": ("m", {"long_name": "Large-scale precipitation"}),
    "qc": ("kg/kg", {"long_name": "Cloud water mixing ratio"}),
    "o3": ("kg/kg", {"long_name": "Ozone mass mixing ratio"}),
    "es": ("Pa", {"long_name": "Saturation vapour pressure"}),
    "lsm": ("(0 - 1)", {}),
    "junk": ("9**9**9**9 ~ %%", {"long_name": 7, "standard_name": np.arange(3)}),
}


@given(st.lists(st.sampled_from(list(DECOYS)), unique=True))
def test_decoys_change_nothing(names):
    decoys = {name: array([250, 250], DECOYS[name][0], **DECOYS[name][1]) for name in names}
    close(xr.Dataset(decoys).assign(surface()).moist.lcl(), LCL, 1e-6)


@pytest.mark.parametrize("name", DECOYS)
@pytest.mark.parametrize("missing", ["t2m", "d2m", "sp"])
def test_decoys_never_stand_in(name, missing):
    ds = surface(**{name: array([250, 250], DECOYS[name][0], **DECOYS[name][1]), missing: None})
    with pytest.raises(InputError):
        ds.moist.lcl()


@pytest.mark.parametrize(
    "missing, name, unit, long_name",
    [
        ("t2m", "t", "K", "Dew point temperature"),
        ("t2m", "T", "K", "Sonic temperature"),
        ("t2m", "tc", "K", "Wind chill temperature"),
        ("t2m", "theta", "K", ""),
        ("sp", "p", "Pa", "Vapour pressure"),
        ("sp", "p", "hPa", "Dynamic pressure"),
        ("sp", "pres", "hPa", "Partial pressure of dry air"),
        ("d2m", "q", "g/kg", "Total water specific humidity"),
        ("d2m", "q", "g/kg", "Liquid water mixing ratio"),
        ("d2m", "mr", "g/kg", "Ozone mixing ratio"),
        ("d2m", "rh", "%", "Critical relative humidity"),
    ],
)
def test_a_familiar_name_for_something_else(missing, name, unit, long_name):
    ds = surface(**{name: array([250, 250], unit, long_name=long_name), missing: None})
    with pytest.raises(InputError) as caught:
        ds.moist.lcl()
    assert f'="{name}"' not in str(caught.value)


def test_air_at_a_named_isobar_is_offered_that_pressure():
    ds = surface(t2m=None, d2m=None)
    ds["t"] = array([280, 280], "K", long_name="Temperature at 850 hPa")
    with pytest.raises(InputError) as caught:
        ds.moist.theta()
    assert pasted(caught.value, ds).sources["pressure"] == "850 hPa"


def test_order_of_evidence():
    ds = surface(described=array([1, 1], "K", long_name="air temperature"))
    assert ds.moist.sources == {"temperature": "t2m", "dewpoint": "d2m", "pressure": "sp"}
    ds["standard"] = array([1, 1], "K", standard_name="air_temperature")
    assert ds.moist.sources["temperature"] == "standard"
    assert ds.moist.using(temperature="described").sources["temperature"] == "described"


def test_order_of_humidities():
    ds = surface(sh2=array([0.01] * 2, "1"), r2=array([50] * 2, "%"))
    assert "specific_humidity" in ds.moist.sources
    assert "dewpoint" in ds.drop_vars("sp").moist.sources  # q would need the pressure
    assert list(ds.moist.using(dewpoint="d2m").using(relative_humidity="r2").sources) == [
        "temperature",
        "relative_humidity",
        "pressure",
    ]


def test_own_results_in_the_dataset_change_nothing():
    ds = xr_lcl.sample().isel(time=0).astype(float)
    names = [
        "lcl_state",
        "theta",
        "theta_e",
        "virtual_temperature",
        "saturation_vapor_pressure",
        "saturation_mixing_ratio",
        "wet_bulb",
    ]
    more = ds.assign(ds.moist.derive(*names, "vapor_pressure_deficit", "equivalent_temperature"))
    assert more.moist.sources == ds.moist.sources


def test_surface_and_levels():
    both = levels().assign(surface())
    with pytest.raises(InputError, match="ds.moist.surface or ds.moist.levels"):
        both.moist.theta()
    for ds in (both, both.sel(level=7e4), both.sel(level=7e4, drop=True)):
        close(ds.moist.surface.lcl(), LCL, 1e-6)
    xr.testing.assert_equal(both.moist.levels.lcl(), levels().moist.lcl())
    xr.testing.assert_equal(
        both.sel(level=7e4).moist.levels.lcl(), levels().moist.lcl().sel(level=7e4)
    )
    xr.testing.assert_equal(both.drop_vars("d2m").moist.lcl(), levels().moist.lcl())
    close(both.moist.using(dewpoint="d2m").lcl(), LCL, 1e-6)
    with pytest.raises(InputError, match="Leave out .surface"):
        levels().moist.surface.lcl()


def test_levels_never_take_the_surfaces_pressure_or_humidity():
    ds = levels(sp=array([1e5, 1e5], "Pa"))
    assert ds.sel(level=7e4).moist.sources["pressure"] == "level"
    for other in (ds.drop_vars("level"), ds.drop_vars("level").rename(level="k")):
        with pytest.raises(InputError, match="no pressure"):
            other.moist.theta()
    with pytest.raises(InputError, match="no humidity"):
        ds.drop_vars("q").assign(d2m=array([280, 280], "K")).moist.lcl()


def test_pressure_dimensions_are_joined():
    rh = array([[10.0, 10], [30, 30], [50, 50]], "%", ("plev", "x")).assign_coords(
        plev=array([500, 700, 900], "hPa", "plev")
    )
    ds = column(np.array([1e5, 9e4, 7e4]), np.full((3, 2), 280.0), r=rh)
    for air in (ds.moist, MoistAir(temperature=ds.t, relative_humidity=ds.r, pressure=ds.level)):
        found = air.vapor_pressure()
        assert found.dims == ("level", "x") and list(found.level) == [9e4, 7e4]
        close(found[:, 0], np.array([0.5, 0.3]) * oracle.es(280.0), 1e-9)
    assert ds.moist.theta().sizes["level"] == 3
    with pytest.raises(InputError, match="no level in common"):
        ds.isel(plev=[0]).moist.lcl()


def test_no_outer_product_and_no_inner_join():
    T, rh = array([280, 290], "K", "lev"), array([50, 60], "%", "level")
    p = "900 hPa"
    for air in (
        xr.Dataset({"t": T, "rh": rh}).moist.using(pressure=p),
        MoistAir(temperature=T, relative_humidity=rh, pressure=p),
    ):
        with pytest.raises(InputError, match="lev"):
            air.lcl()
    rh = rh.rename(level="lev")
    for one, other in (
        (T.assign_coords(lev=[1, 2]), rh.assign_coords(lev=[2, 3])),
        (T.assign_coords(lev=[1, 2]), rh.assign_coords(lev=[2, 1])),
        (T.assign_coords(time=0), rh.assign_coords(time=1)),
        (T, rh[:1]),
    ):
        with pytest.raises(InputError, match="labels|length"):
            MoistAir(temperature=one, relative_humidity=other, pressure=p).lcl()


def test_loose_quantities():
    Q = pint.UnitRegistry().Quantity
    air = MoistAir(
        temperature=Q([290, 300], "K"),
        dewpoint=Q(np.array([285, 290]) - 273.15, "degC"),
        pressure=Q([1000, 900], "hPa"),
    )
    close(air.lcl().data.m_as("m"), LCL, 1e-6)
    close(surface(sp=None).moist.using(pressure=Q([1000, 900], "hPa")).lcl(), LCL, 1e-6)
    masked = air.using(temperature=Q(np.ma.array([290, 300], mask=[False, True]), "K"))
    close(masked.lcl().data.magnitude, [LCL[0], np.nan], 1e-6)
    with pytest.raises(InputError, match="without dimensions"):
        surface().moist.using(pressure=Q([1000, 900, 800], "hPa")).lcl()


def unitless(values, **attrs):
    return xr.DataArray(values, dims="x", attrs=attrs)


FAULTS = {
    "only sea-level pressure": (
        surface(sp=None, msl=array([1e5, 1e5], "Pa")),
        InputError,
        "'msl' cannot stand in",
    ),
    "unknown name": (
        surface(t2m=None, lufttemperatur=array([290, 300], "K")),
        InputError,
        "lufttemperatur",
    ),
    "two temperatures": (surface(tas=array([290, 300], "K")), InputError, "'t2m'.*'tas'"),
    "two of everything": (
        surface(
            tas=array([290, 300], "K"), tdps=array([280, 280], "K"), ps=array([1e5, 1e5], "Pa")
        ),
        InputError,
        "More than one",
    ),
    "RH with no unit": (surface(d2m=None, rh=unitless([50, 50])), UnitError, "'rh'.*units="),
    "RH in K": (surface(d2m=None, rh=array([50, 50], "K")), UnitError, "'rh'.*units="),
    "no units at all": (surface().drop_attrs(), UnitError, "'t2m'"),
    "plev with no unit": (
        levels().rename(level="plev").assign_coords(plev=[9e4, 7e4]),
        UnitError,
        "'plev'",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_errors_end_with_a_line_that_works(name):
    ds, kind, words = FAULTS[name]
    assert "Not settled" in repr(ds.moist)
    with pytest.raises(kind, match=words) as caught:
        ds.moist.lcl()
    assert np.isfinite(pasted(caught.value, ds).lcl()).all()


@pytest.mark.parametrize(
    ("ds", "words"),
    [
        (surface(d2m=None), "no humidity"),
        (xr.Dataset(), "no temperature"),
        (levels().assign_coords(level=[910, 730]), "no pressure"),
        (levels().drop_vars("level"), "no pressure"),
    ],
)
def test_what_cannot_be_known_is_a_placeholder_that_fails(ds, words):
    with pytest.raises(InputError, match=words) as caught:
        ds.moist.lcl()
    with pytest.raises(InputError, match="is a placeholder"):
        pasted(caught.value, ds).lcl()


def test_the_line_keeps_what_was_already_said():
    ds = levels().assign(surface(d2m=unitless([285, 290])))
    with pytest.raises(UnitError) as caught:
        ds.moist.surface.using(pressure="950 hPa").lcl()
    assert pasted(caught.value, ds).sources == {
        "temperature": "t2m",
        "dewpoint": "d2m",
        "pressure": "950 hPa",
    }


@pytest.mark.parametrize(
    ("keywords", "kind", "words"),
    [
        ({"pressure": 1000}, UnitError, "bare int"),
        ({"pressure": np.ones(2)}, UnitError, "bare ndarray"),
        ({"pressure": "1000"}, UnitError, "with a unit"),
        ({"pressure": "1000 K"}, UnitError, "pressure"),
        ({"pressure": "spp"}, InputError, "neither a variable"),
        ({"dewpoint": "d2m", "relative_humidity": "50 %"}, InputError, "one humidity"),
        ({"rh_over": "water"}, InputError, "Choose one of"),
        ({"units": {"t2": "K"}}, InputError, "no variable"),
        ({"units": "K"}, InputError, "mapping"),
        ({"atmosphere": "mars"}, InputError, "Atmosphere"),
        ({"temperature": array(np.array(["a", "b"]), "K")}, InputError, "real numbers"),
    ],
)
def test_bad_keywords_raise_at_the_call(keywords, kind, words):
    air = surface().moist.using(**keywords)
    assert "Not settled" in repr(air)
    with pytest.raises(kind, match=words):
        air.lcl()


def test_unknown_keywords_and_options():
    with pytest.raises(TypeError, match="temprature"):
        MoistAir(temprature="300 K")
    for options in ({"method": "magic"}, {"datum": "ground"}, {"clip": "no"}):
        with pytest.raises(InputError, match="Choose one of"):
            surface().moist.lcl(**options)


def test_nothing_is_cached_or_changed():
    ds = surface()
    before = ds.copy(deep=True)
    ds.moist.lcl()
    xr.testing.assert_identical(ds, before)
    ds["d2m"] = ds.t2m.copy()
    assert (ds.moist.lcl() == 0).all()
    ds.sp.attrs["units"] = "m"
    with pytest.raises(UnitError):
        ds.moist.lcl()


def test_discovery_reads_no_data(tmp_path):
    levels().assign(surface()).to_netcdf(tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as ds:
        assert "t2m" in repr(ds.moist) + ds.moist._repr_html_() and ds.moist.levels.sources
        # Nor does a call, once one input is lazy.
        assert ds.assign(t2m=ds.t2m.chunk()).moist.surface.lcl().chunks
        assert not any(variable._in_memory for variable in ds.data_vars.variables.values())


@pytest.mark.parametrize(
    "names",
    [
        "AirTemperature DEWPOINT SurfacePressure",
        "T_2M dew_point_temperature_2m surfaceairpressure",
        "2m_temperature Td ps",
    ],
)
def test_case_spaces_and_underscores_do_not_count(names):
    ds = surface().rename(dict(zip(surface(), names.split(), strict=True)))
    close(ds.moist.lcl(), LCL, 1e-6)


def test_loose_arrays_bring_their_pressure_coordinate():
    ds = levels()
    xr.testing.assert_equal(
        MoistAir(temperature=ds.t, specific_humidity=ds.q).lcl(), ds.moist.lcl()
    )
    xr.testing.assert_equal(
        MoistAir(temperature=ds.t, specific_humidity=ds.q).cape(), ds.moist.cape()
    )


def test_a_constant_temperature_does_not_pair_unlike_air():
    both = levels().assign(surface())
    air = both.moist.using(temperature="290 K")
    with pytest.raises(InputError, match="ds.moist.surface or"):
        air.lcl()
    assert air.surface.sources == {"temperature": "290 K", "dewpoint": "d2m", "pressure": "sp"}
    assert air.levels.sources["pressure"] == "level"


def test_surface_pressure_that_was_broadcast_is_no_levels_pressure():
    ds = levels(sp=array([1e5, 1e5], "Pa", standard_name="surface_air_pressure"))
    spread = ds.assign(sp=ds.sp.broadcast_like(ds.t))
    xr.testing.assert_equal(spread.moist.lcl(), ds.moist.lcl())
    with pytest.raises(InputError, match="'sp' must have one value for each column"):
        spread.moist.cape()


def test_pressure_dimensions_cut_down_to_one_level():
    rh = array([[30.0, 30], [50, 50]], "%", ("plev", "x"))
    ds = levels(r=rh.assign_coords(plev=array([700, 900], "hPa", "plev"))).drop_vars("q")
    close(ds.sel(level=9e4, plev=900).moist.lcl(), ds.moist.lcl().sel(level=9e4), 0)
    with pytest.raises(InputError, match="'level'.*'plev'"):
        ds.sel(level=9e4, plev=700).moist.lcl()
