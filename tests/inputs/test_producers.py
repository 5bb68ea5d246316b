"""One state of air, written as each producer writes it."""

import numpy as np
import pytest
import xarray as xr

from xr_lcl import InputError, SuspectDataWarning

from .. import oracle
from ..helpers import array, close

T, P, E = 262.0, 92000.0, 180.0
Q, TD = oracle.q_from_e(E, P), float(oracle.dewpoint(E))
R, RH = Q / (1 - Q), 100 * E / oracle.es(T)
LCL = oracle.lcl(T, P, E)


def over(convention):
    return 100 * E / oracle.es_blend(T, convention)


def v(value, units, long_name=None, dims=("x",), **attrs):
    attrs |= {"long_name": long_name} if long_name else {}
    return array(np.full((2,) + (1,) * (len(dims) - 1), value), units, dims, **attrs)


def on(dim, value, units, long_name=None, **attrs):
    return v(value, units, long_name, ("x", dim), **attrs)


def axis(dim, values, units, **attrs):
    return {dim: array(np.atleast_1d(values), units, dim, **attrs)}


def grib(value, units, number, level, dims=("x",), **attrs):
    return v(value, units, dims=dims, GRIB_paramId=number, GRIB_typeOfLevel=level, **attrs)


def thredds(value, units, parameter, level, dims=("x",)):
    return v(value, units, None, dims, Grib2_Parameter=np.array(parameter), Grib2_Level_Type=level)


CASES = {
    "new CDS, surface": xr.Dataset(
        {
            "t2m": grib(T, "K", 167, "surface", standard_name="unknown"),
            "d2m": grib(TD, "K", 168, "surface", standard_name="unknown"),
            "sp": grib(P, "Pa", 134, "surface"),
            "skt": grib(280, "K", 235, "surface", long_name="Skin temperature"),
            "msl": grib(1e5, "Pa", 151, "surface", standard_name="air_pressure_at_mean_sea_level"),
            "lsm": v(1, "(0 - 1)"),
        },
        {"number": 0, "expver": "0001"},
    ),
    "new CDS, levels": xr.Dataset(
        {"t": on("pressure_level", T, "K"), "r": on("pressure_level", over("ecmwf"), "%")},
        axis("pressure_level", P / 100, "hPa"),
        {"GRIB_centre": "ecmf"},
    ),
    "ERA5 by long names": xr.Dataset(
        {
            "2m_temperature": v(T, "K"),
            "2m_dewpoint_temperature": v(TD, "K"),
            "surface_pressure": v(P, "Pa"),
            "mean_sea_level_pressure": v(1e5, "Pa"),
        }
    ),
    "GFS through ECMWF's tools": xr.Dataset(
        {"t": on("isobaricInhPa", T, "K"), "r": on("isobaricInhPa", RH, "%")},
        axis("isobaricInhPa", P / 100, "hPa"),
        {"GRIB_centre": "kwbc", "history": "by ecmwf's cfgrib"},
    ),
    "HRRR, native levels": xr.Dataset(
        {
            name: grib(x, u, n, "hybrid", ("x", "hybrid"))
            for name, x, u, n in (
                ("t", T, "K", 130),
                ("q", Q, "kg kg**-1", 133),
                ("pres", P, "Pa", 54),
            )
        },
        axis("hybrid", 1.0, "1", standard_name="atmosphere_hybrid_sigma_pressure_coordinate"),
    ),
    "THREDDS, several heights": xr.Dataset(
        {
            "Temperature_height_above_ground": array(
                [[T, 250, 250]] * 2,
                "K",
                ("x", "height_above_ground3"),
                Grib2_Parameter=[0, 0, 0],
                Grib2_Level_Type=103,
            ),
            "Relative_humidity_height_above_ground": thredds(
                RH, "%", [0, 1, 1], 103, ("x", "height_above_ground1")
            ),
            "Pressure_height_above_ground": thredds(
                9e4, "Pa", [0, 3, 0], 103, ("x", "height_above_ground2")
            ),
            "Pressure_surface": thredds(P, "Pa", [0, 3, 0], 1),
            "Temperature_surface": thredds(280, "K", [0, 0, 0], 1),
            "Temperature_tropopause": thredds(210, "K", [0, 0, 0], 7),
            "Pressure_tropopause": thredds(2e4, "Pa", [0, 3, 0], 7),
        },
        axis("height_above_ground3", [2, 80, 100], "m")
        | axis("height_above_ground1", 2, "m")
        | axis("height_above_ground2", 80, "m"),
    ),
    "wgrib2": xr.Dataset(
        {
            "TMP_2maboveground": v(T, "K"),
            "SPFH_2maboveground": v(Q, "kg/kg"),
            "PRES_surface": v(P, "Pa"),
            "TMP_surface": v(280, "K", "Temperature"),
            "TMP_850mb": v(250, "K", "Temperature"),
        }
    ),
    "NCEP/NCAR": xr.Dataset(
        {
            "air": on("level", T, "degK", "4xDaily Air temperature"),
            "shum": on("level", 1000 * Q, "grams/kg"),
        },
        axis("level", P / 100, "millibar"),
    ),
    "NARR": xr.Dataset(
        {
            "air": v(T, "K", "Daily Air Temperature at 2 m"),
            "rhum": v(RH, "%", level_desc="2 m"),
            "pres": v(P, "Pa", "Daily Pressure at Surface", standard_name="air_pressure"),
        }
    ),
    "MERRA-2, single levels": xr.Dataset(
        {
            "T2M": v(T, "K", "2-meter_air_temperature"),
            "QV2M": v(Q, "kg kg-1", "2-meter_specific_humidity"),
            "PS": v(P, "Pa", "surface_pressure"),
            "T10M": v(250, "K", "10-meter_air_temperature"),
            "QV10M": v(1e-4, "kg kg-1", "10-meter_specific_humidity"),
            "T850": v(250, "K", "air_temperature_at_850_hPa"),
            "Q850": v(1e-4, "kg kg-1", "specific_humidity_at_850_hPa"),
            "TS": v(280, "K", "surface_skin_temperature"),
            "TROPT": v(210, "K", "tropopause_temperature_using_blended_TROPP_estimate"),
            "SLP": v(1e5, "Pa", "sea_level_pressure"),
        }
    ),
    "MERRA-2, model levels": xr.Dataset(
        {
            "T": on("lev", T, "K"),
            "QV": on("lev", Q, "kg kg-1"),
            "PL": on("lev", P, "Pa"),
            "DELP": on("lev", 1500, "Pa", "pressure_thickness"),
            "PS": v(1e5, "Pa"),
        },
        axis("lev", 72.0, "layer"),
    ),
    "JRA-55": xr.Dataset(
        {"TMP_GDS0_ISBL": on("lv_ISBL1", T, "K"), "DEPR_GDS0_ISBL": on("lv_ISBL2", T - TD, "K")},
        axis("lv_ISBL1", P / 100, "hPa") | axis("lv_ISBL2", P, "Pa"),
    ),
    "JRA-55 through cfgrib": xr.Dataset(
        {
            "t": on("isobaricInhPa", T, "K"),
            "depr": on("isobaricInhPa", T - TD, "K", "Dew point depression (or deficit)"),
        },
        axis("isobaricInhPa", P / 100, "hPa"),
    ),
    "ARM, interpolated sonde": xr.Dataset(
        {
            "temp": on("height", T - 273.15, "degC", "Temperature"),
            "rh": on("height", RH, "%", "Relative humidity"),
            "rh_scaled": on("height", 20, "%", "Relative humidity scaled using MWR"),
            "vap_pres": on("height", E / 1000, "kPa", "Vapor pressure"),
            "bar_pres": on("height", P / 1000, "kPa", "Barometric pressure"),
            "potential_temp": on("height", 300, "K", "Potential temperature"),
            "sh": on("height", Q, "g/g", "Specific humidity"),
            "qc_temp": on("height", 0, "1", "Quality check results on field: Temperature"),
            "source_temp": on("height", 1, "1", "Source for field: Temperature"),
            "alt": array(318.0, "m", standard_name="altitude"),
        },
        axis("height", 0.8, "km", long_name="Height above mean sea level"),
    ),
    "JRA-3Q": xr.Dataset(
        {
            "tmp2m-hgt-an-gauss": v(T, "K"),
            "spfh2m-hgt-an-gauss": v(Q, "kg kg-1"),
            "pres-sfc-an-gauss": v(P, "Pa"),
        }
    ),
    "CMIP": xr.Dataset(
        {
            "tas": v(T, "K", standard_name="air_temperature", cell_methods="area: time: mean"),
            "tasmax": v(280, "K", standard_name="air_temperature", cell_methods="time: maximum"),
            "hurs": v(over("ice_below_freezing"), "%", standard_name="relative_humidity"),
            "ps": v(P, "Pa"),
            "psl": v(1e5, "Pa"),
        },
        {"height": array(2.0, "m", standard_name="height")},
        {"mip_era": "CMIP6", "source": "EC-Earth3, from ECMWF's IFS"},
    ),
    "CORDEX, one level": xr.Dataset(
        {
            "ta920": v(T, "K", standard_name="air_temperature"),
            "hus920": v(Q, "1", standard_name="specific_humidity"),
            "ps": v(1e5, "Pa"),
        },
        {"plev": array(P, "Pa", standard_name="air_pressure")},
    ),
    "CMIP, hybrid levels": xr.Dataset(
        {
            "ta": on("lev", T, "K"),
            "hus": on("lev", Q, "1"),
            "ps": v(1e5, "Pa"),
            "ap": array([2000], "Pa", "lev"),
            "b": xr.DataArray([0.9], dims="lev"),
        },
        axis("lev", 0.92, "1", formula_terms="ap: ap b: b ps: ps"),
    ),
    "sigma levels": xr.Dataset(
        {
            "ta": on("lev", T, "K"),
            "hus": on("lev", Q, "1"),
            "ps": v(1010, "hPa"),
            "ptop": array(110.0, "hPa"),
        },
        axis("lev", 0.9, "1", formula_terms="sigma: lev ps: ps ptop: ptop"),
    ),
    "CESM": xr.Dataset(
        {
            "TREFHT": v(T, "K"),
            "QREFHT": v(Q, "kg/kg"),
            "PS": v(P, "Pa"),
            "TS": v(280, "K"),
            "TREFHTMX": v(280, "K", "Maximum reference height temperature"),
        }
    ),
    "CAM without formula_terms": xr.Dataset(
        {
            "T": on("lev", T, "K"),
            "Q": on("lev", Q, "kg/kg"),
            "PS": v(1e5, "Pa"),
            "P0": array(1e5, "Pa"),
            "hyam": ("lev", [0.02]),
            "hybm": ("lev", [0.9]),
        },
        axis("lev", 500.0, "hPa"),
    ),
    "WRF": xr.Dataset(
        {
            "T": on("bottom_top", T * (1e5 / P) ** (2 / 7) - 300, "K"),
            "THM": on("bottom_top", 5, "K"),
            "P": on("bottom_top", 500, "Pa"),
            "PB": on("bottom_top", P - 500, "Pa"),
            "QVAPOR": on("bottom_top", R, "kg kg-1"),
        }
    ),
    "ICON": xr.Dataset(
        {
            "t_2m": on("height", T, "K"),
            "td_2m": on("height_2", TD, "K"),
            "pres_sfc": v(P, "Pa"),
            "t_g": v(280, "K", "weighted surface temperature"),
        },
        axis("height", 2.0, "m", standard_name="height")
        | axis("height_2", 2.0, "m", standard_name="height"),
    ),
    "ICON, model levels": xr.Dataset(
        {
            "temp": on("height", T, "K"),
            "qv": on("height", Q, "kg kg-1"),
            "pres": on("height", P, "Pa"),
            "pres_sfc": v(1e5, "Pa"),
        },
        {"height": ("height", [90.0], {"standard_name": "height", "axis": "Z"})},
    ),
    "ECHAM, surface": xr.Dataset(
        {
            "temp2": v(T, "K"),
            "dew2": v(TD, "K"),
            "aps": v(P, "Pa"),
            "tsurf": v(280, "K", "surface temperature"),
        }
    ),
    "ECHAM through CDO": xr.Dataset(
        {
            "st": on("lev", T, "K"),
            "q": on("lev", Q, "kg/kg"),
            "aps": v(1e5, "Pa"),
            "hyam": array([9e3, 2000, 0], "Pa", "nhym"),
            "hybm": array([0, 0.9, 1], "1", "nhym"),
        },
        axis("lev", 2.0, "level", formula_terms="ap: hyam b: hybm ps: aps"),
    ),
    "Unified Model": xr.Dataset(
        {
            "a": v(T, "K", um_stash_source="m01s03i236"),
            "b": v(TD, "K", um_stash_source="m01s03i250"),
            "c": v(P, "Pa", um_stash_source="m01s00i409"),
            "surface_temperature": v(280, "K"),
        }
    ),
    "Iowa ASOS": xr.Dataset(
        {
            "tmpf": v(T * 1.8 - 459.67, "F"),
            "dwpf": v(TD * 1.8 - 459.67, "deg F"),
            "stnp": v(P / 3386.38864, "inHg"),
            "mslp": v(1000, "mb"),
        }
    ),
    "Wyoming sounding": xr.Dataset(
        {
            "pressure": v(P / 100, "hPa"),
            "temperature": v(T - 273.15, "degC"),
            "dewpoint": v(TD - 273.15, "degC"),
        }
    ),
    "in no table, by long_name": xr.Dataset(
        {
            "v1": v(T - 273.15, "°C", "Hourly mean air temperature at 1.5 m above ground"),
            "v2": v(float(oracle.dewpoint(E, ice=True)), "K", "Frost-point temperature"),
            "v3": v(P / 1000, "kPa", description="Station pressure"),
            "v4": v(5, "°C", "Soil temperature"),
            "v5": v(1e5, "Pa", "Pressure reduced to sea level"),
        }
    ),
    "NLDAS": xr.Dataset(
        {
            "Tair": v(T, "K", "2-meter above ground Temperature"),
            "Qair": v(Q, "kg kg-1", "2-meter above ground Specific humidity"),
            "PSurf": v(P, "Pa", "Surface pressure"),
            "TG": v(280, "K", "Ground temperature"),
        }
    ),
    "a name that a description overrules": xr.Dataset(
        {"t": v(T, "K"), "r": v(1000 * R, "g/kg", "Water vapour mixing ratio"), "p": v(P, "Pa")}
    ),
    "over ice, as it says": xr.Dataset(
        {
            "t": v(T, "K"),
            "RHI": v(over("ice"), "percent", "Relative humidity with respect to ice"),
            "p": v(P, "Pa"),
        }
    ),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("chunked", [False, True])
def test_reads_right(name, chunked):
    ds = CASES[name].chunk(x=1) if chunked else CASES[name]
    lcl = ds.moist.lcl()
    assert lcl.size == 2
    close(lcl, LCL, 1e-5)


@pytest.mark.parametrize(
    "humidity",
    [
        {"T2MDEW": v(TD, "K", "Dew/Frost Point at 2 Meters")},
        {"frost_point": v(TD, "K", "Dew or frost point")},
        {"WVMR": v(E / P, "1")},
        {"mr": v(E / P, "1", "Molar mixing ratio of water vapour")},
        {"h2o": v(E / P, "1", "Dry air mole fraction of water vapour")},
    ],
)
def test_a_humidity_of_doubtful_kind_is_passed_over(humidity):
    ds = xr.Dataset({"t": v(T, "K"), "p": v(P, "Pa")} | humidity)
    with pytest.raises(InputError, match="no humidity"):
        ds.moist.lcl()
    close(ds.assign(rh=v(RH, "%")).moist.lcl(), LCL, 1e-6)


def test_formula_terms_moved_to_the_encoding(tmp_path):
    CASES["CMIP, hybrid levels"].to_netcdf(tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc", decode_coords="all") as ds:
        close(ds.moist.lcl(), LCL, 1e-6)


@pytest.mark.parametrize(
    "name", ["CMIP, hybrid levels", "ECHAM through CDO", "CAM without formula_terms"]
)
def test_one_hybrid_level_picked(name):
    close(CASES[name].isel(lev=0).moist.lcl(), LCL, 1e-6)


def test_nominal_hybrid_levels_are_no_pressure():
    with pytest.raises(InputError, match="'lev' is not a pressure"):
        CASES["CAM without formula_terms"].drop_vars("PS").moist.lcl()


def test_surface_pressure_under_hybrid_levels_is_checked():
    ds = CASES["CMIP, hybrid levels"].assign(ps=v(1000, "Pa"))
    with pytest.warns(SuspectDataWarning, match="ps"):
        assert ds.moist.theta().isnull().all()


@pytest.mark.parametrize("dropped", ["PB", "P"])
def test_wrf_perturbations_never_stand_in(dropped):
    with pytest.raises(InputError):
        CASES["WRF"].drop_vars(dropped).moist.using(pressure="900 hPa").theta()


def test_a_given_surface_pressure_must_match_the_hybrid_levels_grid():
    ds = CASES["CMIP, hybrid levels"].assign_coords(x=[1, 2])
    close(ds.drop_vars("ps").moist.using(surface_pressure=ds.ps).lcl(), LCL, 1e-6)
    for other in (ds.ps.assign_coords(x=[2, 3]), ds.ps.rename(x="y")):
        with pytest.raises(InputError, match="dimensions or labels"):
            ds.moist.using(surface_pressure=other).lcl()
