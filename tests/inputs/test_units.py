import numpy as np
import pint
import pint_xarray  # noqa: F401
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import xr_lcl
from xr_lcl import MoistAir, UnitError
from xr_lcl.inputs import registries, units

from .. import oracle
from ..helpers import array, close, nothing_computes, python

# Each spelling, with the scale and offset that take SI to it.
KELVIN = dict.fromkeys(["K", "degK", "deg_K", "Kelvin", "degrees K", "kelvins"], (1, 0))
CELSIUS = dict.fromkeys(
    ["C", "degC", "deg C", "degrees_C", "celsius", "°C", "degree_Celsius"], (1, -273.15)
)
TEMPERATURES = KELVIN | CELSIUS | dict.fromkeys(["F", "degF", "°F", "Fahrenheit"], (1.8, -459.67))
PRESSURES = {
    "Pa": (1, 0),
    "N m-2": (1, 0),
    "kg m**-1 s**-2": (1, 0),
    "kPa": (1e-3, 0),
    "bar": (1e-5, 0),
}
PRESSURES |= dict.fromkeys(
    ["hPa", "hpa", "mb", "mbar", "millibars", "hectopascals", "100 Pa"], (0.01, 0)
)
RATIOS = dict.fromkeys(
    [
        "kg kg-1",
        "kg kg**-1",
        "kg/kg",
        "kg.kg-1",
        "kg kg^-1",
        "kg kg^{-1}",
        "kg kg⁻¹",
        "g/g",
        "1",
        1,
        "",
        "dimensionless",
    ],
    (1, 0),
)
RATIOS |= dict.fromkeys(["g/kg", "g kg-1", "1e-3", "0.001", "grams per kilogram"], (1000, 0))
FRACTIONS = dict.fromkeys(["1", 1, "", "fraction", "(0 - 1)"], (1, 0)) | dict.fromkeys(
    ["%", "percent"], (100, 0)
)

T = np.array([[270.0, 285, 300], [275, 290, 305]])
P = np.array([[7e4, 8.5e4, 1e5]] * 2)
E = 0.6 * oracle.es(T)
HUMIDITIES = {
    "q": (oracle.q_from_e(E, P), RATIOS),
    "mixing_ratio": (oracle.r_from_e(E, P), RATIOS),
    "vapor_pressure": (E, PRESSURES),
    "dewpoint": (oracle.dewpoint(E), TEMPERATURES),
    "dewpoint_depression": (
        T - oracle.dewpoint(E),
        {u: (s, 0) for u, (s, _) in TEMPERATURES.items()},
    ),
    "frost_point": (oracle.dewpoint(E, ice=True), TEMPERATURES),
    "rh": (E / oracle.es(T), FRACTIONS),
    "wet_bulb": (oracle.wet_bulb(T, P, E), TEMPERATURES),
}


@pytest.mark.parametrize("kind", HUMIDITIES)
@pytest.mark.filterwarnings("ignore:.*frost point. is above freezing")
@given(data=st.data())
def test_one_air_gives_one_result_however_it_is_written(kind, data):
    variables, narrow = {}, False
    for name, (values, spellings) in {
        "temperature": (T, TEMPERATURES),
        "pressure": (P, PRESSURES),
        kind: HUMIDITIES[kind],
    }.items():
        unit = data.draw(st.sampled_from(list(spellings)))
        scale, offset = spellings[unit]
        case = data.draw(st.sampled_from([str, str.upper, str.lower]))
        dtype = data.draw(st.sampled_from(["<f8", ">f8", "<f4", ">f4"]))
        narrow |= "4" in dtype
        unit = case(unit) if isinstance(unit, str) and unit != "N m-2" else unit
        variable = array((values * scale + offset).astype(dtype), unit).transpose(
            *data.draw(st.permutations(["x", "y"]))
        )
        variables[case(name)] = variable.chunk(y=2) if data.draw(st.booleans()) else variable
    found = xr.Dataset(variables).moist.lcl()
    temperature = next(iter(variables.values()))
    assert found.dims == temperature.dims and found.dtype.itemsize == temperature.dtype.itemsize
    close(found.transpose("x", "y"), oracle.lcl(T, P, E), 0.05 if narrow else 1e-6)


def test_integers():
    air = MoistAir(
        temperature=array(T.astype(">i2"), "K"),
        pressure=array((P / 100).astype("u2"), "mb"),
        relative_humidity=array(np.array(60, "i1"), "%"),
    )
    assert air.lcl().dtype == np.float64
    close(air.lcl(), oracle.lcl(T, P, E), 1e-6)


@pytest.mark.parametrize(
    ("role", "unit"),
    [
        ("temperature", "delta_degC"),
        ("temperature", "K/km"),
        ("temperature", ""),
        ("temperature", "degrees"),
        ("pressure", "m"),
        ("pressure", "Pa s-1"),
        ("pressure", "-1 Pa"),
        ("pressure", "0 Pa"),
        ("specific_humidity", "mol mol-1"),
        ("specific_humidity", "ppm"),
        ("specific_humidity", "%"),
        ("specific_humidity", "kg m-3"),
        ("relative_humidity", "kg/kg"),
        ("relative_humidity", "degrees"),
        ("pressure", "9**9**9**9**9 Pa"),
        ("pressure", "Pa**9**9**9**9"),
        ("pressure", "1e999 Pa"),
        ("pressure", "Pa " * 5000),
        ("pressure", "(" * 60),
        ("pressure", "__import__('os').abort()"),
    ],
    ids=lambda text: text[:20],
)
def test_units_that_do_not_fit_are_refused(role, unit):
    inputs = {"temperature": "300 K", "pressure": "1000 hPa"} | (
        {} if "humid" in role else {"dewpoint": "280 K"}
    )
    with pytest.raises(UnitError) as caught:
        MoistAir(**inputs | {role: array(1.0, unit)}).lcl()
    assert len(str(caught.value)) < 500


@given(st.text(max_size=30) | st.text("kgPamK1234e-+*^/(). %", max_size=12))
def test_any_unit_text_is_read_or_refused(unit):
    try:
        found = MoistAir(vapor_pressure=array(0.0, unit)).vapor_pressure()
    except UnitError as error:
        assert "units=" in str(error)
    else:
        assert found == 0


def test_prefixes_keep_their_case():
    close(
        [MoistAir(vapor_pressure=text).vapor_pressure() for text in ("0.001 MPa", "1 mPa")],
        [1000, 0.001],
        1e-9,
    )


def test_units_keyword_supplies_and_corrects():
    ds = xr.Dataset(
        {"t": array(T - 273.15, "K"), "rhumidity": xr.DataArray(E / oracle.es(T), dims=("x", "y"))}
    )
    air = ds.moist.using(units={"t": "C"}).using(units={"rhumidity": "1"})
    close(air.vapor_pressure(), E, 1e-9)


@pytest.mark.parametrize("order", ["eager", "chunk first", "quantify first"])
def test_results_stay_in_the_temperatures_registry(order):
    registry = pint.UnitRegistry(force_ndarray_like=True)
    registry.define("heap = 250 Pa")
    plain = xr_lcl.sample().astype(float)
    ds = plain.chunk(time=1) if order == "chunk first" else plain
    ds = ds.pint.quantify({"latitude": None, "longitude": None}, unit_registry=registry).pint.to(
        {"t2m": "degF", "sp": "heap"}
    )
    ds = ds.chunk(time=1) if order == "quantify first" else ds
    with nothing_computes():
        found = ds.moist.derive("lcl", "saturated_lapse_rate", "relative_humidity")
    assert found.lcl.data._REGISTRY is registry and "units" not in found.lcl.attrs
    assert found.saturated_lapse_rate.data.units == registry("K/km").units
    xr.testing.assert_allclose(found.pint.dequantify(), plain.moist.derive(*found))


def test_a_quantified_pressure_coordinate():
    plain = xr_lcl.sample("levels").isel(time=0, drop=True)
    ds = plain.pint.quantify({"latitude": None, "longitude": None})
    close(ds.moist.derive("theta", "cape").cape.data.m_as("J/kg"), plain.moist.cape(), 0)


@pytest.mark.parametrize(
    "imports",
    [
        "sys.modules['metpy'] = None; import xr_lcl",
        "import metpy.calc, xr_lcl",
        "import xr_lcl, metpy.calc",
        "import cf_xarray.units, xr_lcl",
        "import xr_lcl, cf_xarray.units",
    ],
)
def test_other_users_of_pint(imports):
    if "metpy.calc" in imports:
        pytest.importorskip("metpy")
    script = f"""
import sys
{imports}
import pint
before = pint.get_application_registry().get()
air = xr_lcl.MoistAir(temperature="25 C", pressure="850 mb", dewpoint="15 C", height="0 m")
print(float(air.lcl()))
assert pint.get_application_registry().get() is before

import pint_xarray
names = ["density", "heat_capacity", "dry_lapse_rate", "mixing_ratio", "relative_humidity"]
air.derive(*names).pint.quantify()
air.sensitivity("dry_lapse_rate", to="cpd").pint.quantify()
if sys.modules.get("metpy"):
    from metpy.units import units
    theirs = units("850 hPa"), units.Quantity(25, "degC"), units.Quantity(15, "degC")
    ours = xr_lcl.MoistAir(pressure=theirs[0], temperature=theirs[1], dewpoint=theirs[2])
    assert abs(metpy.calc.lcl(*theirs)[0] - ours.lcl_state().lcl_pressure.data) < units("0.5 hPa")
"""
    close(float(python("-c", script).stdout), 1272.447, 0.0005)


def test_the_common_units_are_pints_own(monkeypatch):
    symbols = sorted(registries.COMMON_SYMBOLS)
    texts = symbols + ["g/kg", "kg kg-1", "m**2 s**-2", "m s-2", "J/(kg K)", "mol/mol", "1/km", "%"]
    measures = [each for each in vars(units).values() if isinstance(each, units.Measure)]

    def read():
        found = [units._conversion.__wrapped__(t, measure) for t in texts for measure in measures]
        return np.array([each or (np.nan, np.nan) for each in found])

    quick = read()
    monkeypatch.setattr(registries, "COMMON_SYMBOLS", frozenset())
    np.testing.assert_allclose(quick, read(), rtol=1e-15)
    assert np.isfinite(quick).sum() > 60


def test_threads_may_each_have_built_a_registry(monkeypatch):
    monkeypatch.setattr(registries, "_common", registries._common.__wrapped__)
    read = units._conversion.__wrapped__
    close(read("degC", units.TEMPERATURE), (1, 273.15), 1e-12)
    close(read("g/kg", units.MASS_RATIO), (1e-3, 0), 1e-15)
