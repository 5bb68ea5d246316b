"""Labels that once misled: each gives the right number, or none."""

import numpy as np
import pint
import pytest
import xarray as xr

import xr_lcl
from xr_lcl import InputError, MoistAir, SuspectDataWarning, UnitError

from .. import oracle
from ..files import open_real
from ..helpers import array, close, nothing_computes


def point(attrs=None, coords=None, **variables):
    """A Dataset of one point, from (value, unit) or (value, unit, attributes)."""
    made = {k: array([x[0]], x[1], **(x[2] if x[2:] else {})) for k, x in variables.items()}
    return xr.Dataset(made, coords, attrs)


def from_rh(T, p, rh, over="liquid"):
    return oracle.lcl(T, p, rh / 100 * oracle.es_blend(T, over))


def test_relative_humidity_outranks_a_frost_point():
    frost = (287.211, "K", {"long_name": "Frostpoint"})
    ds = point(press=(958.8, "hPa"), temp=(290.467, "K"), rh=(81.07, "%"), FP=frost)
    close(ds.moist.lcl(), 416.8, 0.1)
    with pytest.warns(SuspectDataWarning, match="'FP'.*above freezing"):
        ds.drop_vars("rh").moist.lcl()
    assert ds.moist.using(frost_point="FP").lcl() < 200  # as the user says, without a word
    own = ds[["press", "temp"]].assign(FP=ds.moist.frost_point())
    close(own.moist.lcl(), 416.8, 0.1)


@pytest.mark.parametrize(
    ("attrs", "over"),
    [
        ({"long_name": "Relative humidity over ice for T < 0 °C"}, "ice_below_freezing"),
        ({"long_name": "RH w.r.t. ice below freezing"}, "ice_below_freezing"),
        ({"description": "with respect to ice when T<273.15 K"}, "ice_below_freezing"),
        (
            {"comment": "Relative to liquid water for T> 0 C, and with respect to ice for T<0 C."},
            "ice_below_freezing",
        ),
        ({"comment": "over water above 0°C, over ice below -23°C, mixed between"}, "ecmwf"),
        ({"comment": "over ice below 253.16 K, and interpolated up to freezing"}, "gfs"),
        ({"long_name": "Relative humidity wrt ice"}, "ice"),
        ({"long_name": "Relative humidity over water", "GRIB_centre": "ecmf"}, "liquid"),
    ],
)
@pytest.mark.parametrize("T", [300.25, 262.0])
def test_the_variables_own_words_give_its_phase(attrs, over, T):
    ds = point(p=(1000, "hPa"), t=(T, "K"), rh=(70, "%", attrs))
    close(ds.moist.lcl(), from_rh(T, 1e5, 70, over), 1e-6)


@pytest.mark.parametrize("words", ["over ice below -40 C", "with respect to water or over ice"])
def test_a_phase_that_is_none_of_ours_is_asked_for(words):
    ds = point(p=(1000, "hPa"), t=(250, "K"), rh=(70, "%", {"comment": words}))
    with pytest.raises(InputError, match='rh_over="<liquid or ice'):
        ds.moist.lcl()
    close(ds.moist.using(rh_over="ice").lcl(), from_rh(250, 1e5, 70, "ice"), 1e-6)


@pytest.mark.parametrize(
    ("of_file", "of_variable", "name", "over"),
    [
        ({"DATA_SOURCE": "ECMWF: Copernicus Climate Data Store"}, {}, "R", "ecmwf"),
        ({}, {"original_format": "WMO GRIB 1 with ECMWF local table"}, "R", "ecmwf"),
        ({"title": "ERA5 hourly data on pressure levels"}, {}, "r", "ecmwf"),
        ({"source": "CAM"}, {}, "RELHUM", "gfs"),
        ({}, {}, "RELHUM", "gfs"),
        ({"source": "E3SM Atmosphere Model"}, {}, "rh", "gfs"),
        ({"Title": "MERRA2 inst3_3d_asm_Np"}, {}, "RH", "gfs"),
        ({}, {"long_name": "relative_humidity_after_moist"}, "RH", "gfs"),
        ({"GRIB_centre": "kwbc"}, {"GRIB_gridType": "regular_ll"}, "r", "gfs"),
        ({"GRIB_centre": "kwbc"}, {"GRIB_gridType": "lambert"}, "r", "liquid"),
        ({"GRIB_centre": "edzw", "history": "ecmwf"}, {}, "r", "liquid"),
        ({"source": "WRF driven by ECMWF ERA5"}, {}, "rh", "liquid"),
        ({"source": "ERA5-driven LES"}, {}, "rh", "liquid"),
        ({"source": "Our model, forced with GFS analyses"}, {}, "rh", "liquid"),
        ({"source": "Downscaling of ERA5 with WRF"}, {}, "rh", "liquid"),
        ({"source": "CAM6 nudged to ERA5"}, {}, "rh", "gfs"),
        ({"source": "radiosonde", "history": "collocated with ecmwf"}, {}, "rh", "liquid"),
        ({"title": "NAM 12 km, from GFS boundaries"}, {}, "rh", "liquid"),
    ],
)
def test_the_producer_gives_the_phase(of_file, of_variable, name, over):
    ds = point(of_file, T=(258, "K"), p=(400, "hPa"), **{name: (70, "%", of_variable)})
    close(ds.moist.lcl(), from_rh(258, 4e4, 70, over), 1e-6)
    assert ("linear blend of ice at -20 °C" in repr(ds.moist)) == (over == "gfs")


def test_published_figures_of_phase():
    r2 = (80, "%", {"GRIB_paramId": 260242})
    ds = point({"GRIB_centre": "ecmf"}, t2m=(-20, "degC"), sp=(1000, "hPa"), r2=r2)
    close(ds.moist.lcl(), 312.1, 0.1)
    close(point(T=(240, "K"), p=(400, "hPa"), RELHUM=(70, "%")).moist.lcl(), 813.4, 0.1)


def test_gfs_relative_humidity_gives_what_its_specific_humidity_does():
    ds = open_real("gfs_sfc")
    gap = (ds.drop_vars("sh2").moist.lcl() - ds.moist.lcl()).where(ds.t2m < 253)
    assert abs(np.nanmedian(gap)) < 15


@pytest.mark.parametrize(
    "words", ["w.v. mixing ratio", "Grid-box mixing ratio of moisture", "humidity ratio (run 7)"]
)
def test_a_description_of_another_humidity_wins(words):
    ds = point(p=(1015, "hPa"), T=(299.97, "K"), q=(0.017, "kg/kg", {"long_name": words}))
    close(ds.moist.lcl(), 581.6, 0.1)
    ds.q.attrs["standard_name"] = "specific_humidity"
    with pytest.raises(InputError, match="contradicts standard_name"):
        ds.moist.lcl()


def test_a_description_may_name_where_a_humidity_came_from():
    for name, value, unit, words in (
        ("q", oracle.q_from_e(1500, 1e5), "1", "Specific humidity, from the mixing ratio"),
        ("td", float(oracle.dewpoint(1500)), "K", "From relative humidity: dew point"),
    ):
        ds = point(p=(1e5, "Pa"), T=(295, "K"), **{name: (value, unit, {"long_name": words})})
        close(ds.moist.vapor_pressure(), 1500, 1e-6)


@pytest.mark.parametrize("name", ["MIXR", "mixing_ratio", "q"])
@pytest.mark.parametrize("chunked", [False, True])
def test_a_rounded_ratio_yields_to_the_dewpoint(name, chunked):
    ds = point(PRES=(100, "hPa"), TEMP=(-65, "C"), DWPT=(-82, "C"), **{name: (0.0, "g/kg")})
    close((ds.chunk() if chunked else ds).moist.lcl(), 1957.9, 0.1)


def test_a_rounded_ratio_that_cannot_be_seen_in_time_warns():
    ratio = (0.0, "g/kg", {"long_name": "mixing ratio"})
    ds = point(PRES=(100, "hPa"), TEMP=(-65, "C"), DWPT=(-82, "C"), mr=ratio).chunk()
    with pytest.warns(SuspectDataWarning, match="'mr'.*rounded.*'DWPT'"):
        ds.moist.lcl().compute()


@pytest.mark.parametrize("stored", [False, True])
def test_a_scalar_level_belongs_to_those_that_name_it(stored, tmp_path):
    levels = {
        "pressure": array(500, "hPa"),
        "height": array(1.5, "m", standard_name="height"),
        "height_0": array(100, "m", standard_name="height"),
    }
    ds = point(None, levels, air_temperature=(295, "K"), sp=(1e5, "Pa"), u=(5, "m/s"), v=(5, "m/s"))
    for name, level in (("air_temperature", "height"), ("u", "pressure"), ("v", "height_0")):
        ds[name].encoding["coordinates"] = level
    if stored:
        ds.sp.encoding["coordinates"] = None
        ds.to_netcdf(tmp_path / "a.nc")
        ds = xr.load_dataset(tmp_path / "a.nc")
    theta = ds.moist.theta()
    assert theta == 295 and list(theta.coords) == ["height"]
    ds.air_temperature.encoding["coordinates"] = "pressure"
    close(
        ds.assign(air_temperature=ds.air_temperature.copy(data=[250])).moist.theta(), 304.67, 0.01
    )


def test_the_unified_models_heaviside_field():
    def field(values, unit, code):
        return array(values, unit, "pressure", um_stash_source=code, cell_methods="time: mean")

    ds = xr.Dataset(
        {"a": field([0, 261, 280], "K", "m01s30i204"), "h": field([0, 0.9, 1], "1", "m01s30i301")},
        {"pressure": array([1050, 1000, 850], "hPa", "pressure")},
    )
    close(ds.moist.theta()[:2], [np.nan, 290], 1e-9)
    with pytest.warns(SuspectDataWarning, match="Heaviside"):
        ds.drop_vars("h").isel(pressure=[1, 2]).moist.theta()


@pytest.mark.parametrize(
    ("attrs", "encoding"),
    [
        ({"valid_range": [250.0, 310.0]}, {}),
        ({"valid_max": np.float32(310)}, {}),
        ({"valid_range": np.int16([-2000, 1000])}, {"scale_factor": 0.01, "add_offset": 300.0}),
        ({"valid_range": np.int16([-1000, 2000])}, {"scale_factor": -0.01, "add_offset": 300.0}),
        ({"valid_range": np.float32([250, 310])}, {"scale_factor": 0.01, "add_offset": 300.0}),
    ],
)
@pytest.mark.parametrize("options", [{}, {"chunks": {}}, {"mask_and_scale": False}])
def test_values_outside_the_valid_range_are_missing(attrs, encoding, options, tmp_path):
    ds = xr.Dataset({"t2m": array([290, 310, 310.5], "K", **attrs), "sp": array(1e5, "Pa")})
    packing = {"t2m": encoding | {"dtype": "int16", "_FillValue": -32768}} if encoding else {}
    ds.to_netcdf(tmp_path / "a.nc", encoding=packing)
    with xr.open_dataset(tmp_path / "a.nc", **options) as stored:
        close(stored.moist.theta(), [290, 310, np.nan], 1e-4)


def test_a_valid_range_that_a_change_of_unit_left_behind():
    T = array([10, 20, 15, 5], "degC", valid_range=[150.0, 350.0])
    ds = xr.Dataset({"t": T, "p": array([1e5] * 4, "Pa")})
    close(ds.moist.theta(), T + 273.15, 1e-9)
    ds.p.attrs["valid_max"] = 1100
    with pytest.warns(SuspectDataWarning, match="'p'.*valid_range"):
        assert ds.moist.theta().isnull().all()


@pytest.mark.parametrize(
    ("attrs", "is_state"),
    [
        ({"cell_methods": "time: root_mean_square"}, False),
        ({"cell_methods": "area: mean time: sum_of_squares"}, False),
        ({"cell_methods": "time: mean_of_upper_decile"}, False),
        ({"cell_methods": "time: maximum within days time: mean over days"}, False),
        ({"GRIB_dataType": "es"}, False),
        ({"GRIB_stepType": "rms"}, False),
        ({"GRIB_derivedForecast": 4}, False),
        ({"GRIB_dataType": "em", "GRIB_stepType": "avgid"}, True),
        ({"cell_methods": "area: time: mean where land (interval: 1 hr comment: max)"}, True),
        ({"cell_methods": "time: point realization: median"}, True),
    ],
)
def test_only_states_of_the_air_are_used(attrs, is_state):
    ds = point(t2m=(290, "K", attrs), sp=(1e5, "Pa"))
    if is_state:
        assert ds.moist.theta() == 290
    else:
        with pytest.raises(InputError, match="it is a statistic"):
            ds.moist.theta()


@pytest.mark.parametrize("units", ["[K]", "(K)", "0.1 degC", "degree_Celcius", "Celsuis", "0.01 K"])
def test_spellings_of_temperature(units):
    value = {"[K]": 295, "(K)": 295, "0.1 degC": 218.5, "0.01 K": 29500}.get(units, 21.85)
    close(point(t=(value, units), p=(1e5, "Pa")).moist.theta(), 295, 1e-9)


@pytest.mark.parametrize(
    "attrs",
    [
        {"longname": "Initial specific humidity"},
        {"Long_Name": "Specific humidity at the measurement height"},
        {"long_name": "observed specific humidity profile"},
    ],
)
def test_spellings_of_descriptions(attrs):
    ds = point(t=(295, "K"), p=(1e5, "Pa"), v7=(0.008, "[Kg/Kg]", attrs))
    close(ds.moist.lcl(), 1418.5, 0.1)


def test_geopotential_as_pint_writes_it():
    pytest.importorskip("pint_xarray")
    ds = xr_lcl.sample("levels").isel(time=0, latitude=0, longitude=0, drop=True)
    again = ds.pint.quantify().pint.dequantify()
    assert " ** 2" in again.z.units
    xr.testing.assert_equal(again.moist.dry_static_energy(), ds.moist.dry_static_energy())


@pytest.mark.parametrize(
    "columns",
    [
        {"temperature_2m (°C)": 19.5, "dew_point_2m (°C)": 14.9, "surface_pressure (hPa)": 1017.3},
        {"temperature_C": 19.5, "dewpoint_C": 14.9, "pressure_hPa": 1017.3},
        {"Air Temp [degF]": 67.1, "Dew Point [degF]": 58.82, "Pressure [kPa]": 101.73},
        {"tmpf": 67.1, "dwpf": 58.82, "tmpc": 19.5, "pres_mb": 1017.3, "pres_inHg": 30.04},
        {"TMPC": 19.5, "DWPK": 288.05, "p_Pa": 101730},
    ],
)
def test_units_in_names(columns):
    close(xr.Dataset(columns).moist.lcl(), 585.7, 0.1)


def test_what_only_looks_like_a_unit_in_a_name():
    fluxnet = xr.Dataset({"TA_F": 25.0, "PA_F": 94.0, "VPD_F": 12.0})  # F is for filled
    close(fluxnet.moist.lcl(), 988.3, 0.1)
    relabelled = point(tmpf=(295, "K"), p=(1e5, "Pa"))
    assert relabelled.moist.theta() == 295
    with pytest.raises(UnitError):
        xr.Dataset({"temperature (2 m)": 20.0, "p_hPa": 1000.0}).moist.theta()


def test_only_a_humidity_that_can_be_read_is_preferred():
    ds = point(t=(295, "K"), p=(1e5, "Pa"), mixing_ratio=(13000, "ppm"), rh=(50, "%"))
    close(ds.moist.lcl(), from_rh(295, 1e5, 50), 1e-6)
    with pytest.raises(UnitError, match="mole_fraction=") as caught:
        ds.drop_vars("rh").moist.lcl()
    assert "using(" not in str(caught.value)


def test_other_measures_of_the_air():
    close(point(theta=(305, "K"), p=(850, "hPa"), mixr=(10, "g/kg")).moist.lcl(), 847.0, 0.1)
    mole = (0.02, "1", {"standard_name": "mole_fraction_of_water_vapor_in_air"})
    close(point(t=(295, "K"), p=(1e5, "Pa"), q=mole).moist.lcl(), 557.9, 0.1)
    close(point(t=(25, "C"), p=(940, "hPa"), vpd=(12, "hPa")).moist.lcl(), 988.3, 0.1)
    air = MoistAir(temperature="295 K", pressure="1000 hPa", mole_fraction="20000 ppmv")
    close(air.lcl(), 557.9, 0.1)
    air = air.using(potential_temperature="305 K", pressure="850 hPa", mixing_ratio="10 g/kg")
    close(air.lcl(), 847.0, 0.1)
    assert list(air.sources) == ["potential_temperature", "mixing_ratio", "pressure"]


def test_a_temperature_outranks_theta():
    ds = point(theta=(999, "K"), t=(295, "K"), p=(1e5, "Pa"))
    assert ds.moist.theta() == 295
    with pytest.raises(InputError, match="one temperature"):
        MoistAir(ds, temperature="t", potential_temperature="theta").theta()
    for name in ("theta_e", "thetav", "THTE", "thl", "thetao"):
        with pytest.raises(InputError, match="no temperature"):
            point(p=(1e5, "Pa"), **{name: (300, "K")}).moist.theta()


def test_sensitivity_to_the_other_measures():
    air = MoistAir(temperature="280 K", pressure="850 hPa", vapor_pressure="5 hPa")
    exner = 0.85 ** (oracle.RD / oracle.CPD)
    close(air.sensitivity("theta", to="potential_temperature"), 1, 1e-6)
    close(air.using(potential_temperature="300 K").sensitivity("theta"), 1 / exner, 1e-6)
    close(air.sensitivity("vapor_pressure", to="mole_fraction"), 85000, 0.01)
    close(air.sensitivity("vapor_pressure", to="vapor_pressure_deficit"), -1, 1e-6)


def test_altimeter_setting_against_metpy():
    calc = pytest.importorskip("metpy.calc")
    from metpy.units import units

    setting, z = np.array([29.92, 30.3, 29.1]), np.array([0, 1609.0, 3000])
    p = calc.altimeter_to_station_pressure(setting * units.inHg, z * units.m).m_as("Pa")
    ds = xr.Dataset(
        {"t": array([280] * 3, "K"), "alti": array(setting, "inHg"), "elev": array(z, "m")}
    )
    air = ds.moist.using(altimeter_setting="alti", specific_humidity="0 g/kg")
    close(air.density() * oracle.RD * 280, p, 5)  # its exponent is 0.19026, not 0.190284
    assert air.sources["altimeter_setting"] == "alti"
    with pytest.raises(InputError, match="no surface height"):
        ds.drop_vars("elev").moist.using(altimeter_setting="alti").theta()


def test_choices_that_are_seldom_meant_warn():
    ds = xr_lcl.sample("levels").isel(time=0, pressure_level=[4, 5])
    with pytest.warns(SuspectDataWarning, match=r"'pressure_level'.*at\("):
        ds.moist.using(pressure="850 hPa").theta()
    ds["th"] = ds.moist.theta()
    with pytest.warns(SuspectDataWarning, match='potential_temperature="th"'):
        ds.moist.using(temperature="th").saturation_vapor_pressure()


@pytest.mark.parametrize("field", ["lcl", "cloud_base", "theta_e", "wet_bulb", "theta_w"])
def test_uncertainty_does_not_vanish_at_saturation(field):
    air = MoistAir(pressure="1000 hPa", temperature="20 C", dewpoint=array([19.99, 20, 20.01], "C"))
    found = air.uncertainty(field, temperature="0.5 K", dewpoint="0.5 K")
    np.testing.assert_allclose(found, found[0], rtol=0.005)
    assert field != "lcl" or abs(found[0] - 91) < 1.5


def test_a_difference_of_temperatures_stays_one_in_pint():
    Q = pint.UnitRegistry().Quantity
    found = MoistAir(temperature=Q(290.0, "K"), dewpoint=Q(285.0, "K")).dewpoint_depression().data
    close([found.m_as("K"), found.m_as("delta_degF")], [5, 9], 1e-9)
    with pytest.raises(pint.DimensionalityError):
        found.to("degC")


def test_lazy_coordinates_are_compared_when_they_are_read():
    def on(values, unit, lat):
        return array(values, unit).assign_coords(lat=("x", lat)).chunk()

    T = on([290, 290], "K", [1.0, 2.0])
    same = on([1e5, 1e5], "Pa", [1.0, 2.0]).chunk(1)
    with nothing_computes():
        agreeing, differing = (
            MoistAir(temperature=T, pressure=p).theta()
            for p in (same, on([1e5] * 2, "Pa", [1.0, 3.0]))
        )
    close(agreeing, 290, 0)
    with pytest.warns(SuspectDataWarning, match="different labels in 'lat'"):
        close(differing.values, [290, np.nan], 0)
