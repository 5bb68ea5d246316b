"""DataFrames, Series, DataTree nodes, and bare numbers."""

import inspect
import pydoc

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xr_lcl
from xr_lcl import InputError, MoistAir, UnitError

from .. import oracle
from ..helpers import close, nothing_computes, offered, pasted

T, TD, P = np.array([20.0, 25, 30]), np.array([10.0, 12, 20]), np.array([1000.0, 950, 900])
LCL = oracle.lcl(T + 273.15, 100 * P, oracle.es(TD + 273.15))
UNITS = {"temperature": "degC", "dewpoint": "degC", "pressure": "hPa"}


def frame(index=None):
    return pd.DataFrame({"temperature_C": T, "dewpoint_C": TD, "pressure_hPa": P}, index=index)


@pytest.mark.parametrize(
    "index",
    [
        None,
        [7, 7, 3],
        pd.date_range("2020", periods=3, tz="UTC", name="time"),
        pd.Index(list("cab"), name="station"),
        pd.MultiIndex.from_tuples([("a", 2), ("a", 1), ("b", 1)], names=["site", "hour"]),
        pd.MultiIndex.from_tuples([("a", 2), ("a", 1), ("b", 1)]),
    ],
)
def test_results_lie_along_the_index(index):
    df = frame(index).assign(note=["x", None, "z"], index=1)
    before, found = df.copy(), df.moist.lcl()
    pd.testing.assert_frame_equal(df, before)
    assert list(found.indexes[found.dims[0]]) == list(df.index)
    df["lcl"] = found
    close(df["lcl"], LCL, 1e-6)
    close(MoistAir(df).derive("lcl", "theta_e").lcl, LCL, 1e-6)


def test_kinds_of_column():
    df = frame().astype({"temperature_C": "Float64", "dewpoint_C": object, "pressure_hPa": "Int64"})
    df.loc[1, "temperature_C"], df.loc[2, "dewpoint_C"] = pd.NA, None
    close(df.moist.lcl(), [LCL[0], np.nan, np.nan], 1e-6)
    close(frame().set_index("pressure_hPa").moist.lcl(), LCL, 1e-6)
    close(frame().assign(s="a").set_index(["s", "pressure_hPa"]).moist.lcl(), LCL, 1e-6)


def test_where_a_frame_keeps_its_units():
    plain = frame().set_axis(list(UNITS), axis=1)
    two_rows = plain.set_axis(pd.MultiIndex.from_tuples(UNITS.items()), axis=1)
    with_attrs, as_siphon = plain.copy(), plain.copy()
    with_attrs.attrs["units"] = UNITS
    object.__setattr__(as_siphon, "units", UNITS)
    for air in (two_rows.moist, with_attrs.moist, as_siphon.moist, plain.moist.using(units=UNITS)):
        close(air.lcl(), LCL, 1e-6)


def test_a_frames_errors():
    df = frame().rename(columns={"pressure_hPa": "PRES"})
    with pytest.raises(UnitError) as caught:
        df.moist.lcl()
    assert offered(caught.value) == ['df.moist.using(units={"PRES": "hPa"})']
    close(pasted(caught.value, df).lcl(), LCL, 1e-6)
    for text in (["20.0", "MM", "30"], ["20", " ", "30"]):
        with pytest.raises(InputError, match="'temperature_C'.*holds text"):
            frame().assign(temperature_C=text).moist.lcl()
    with pytest.raises(InputError, match="several columns have that name"):
        pd.concat([frame(), frame()[["dewpoint_C"]] - 5], axis=1).moist.lcl()


def test_a_frame_may_change_between_calls():
    df = frame()
    air = df.moist
    df["dewpoint_C"] = T
    assert (air.lcl() == 0).all()


def test_a_node_of_a_tree_inherits_its_coordinates():
    ds = xr_lcl.sample("levels").isel(time=0, drop=True)
    tree = xr.DataTree.from_dict({"/": ds.coords.to_dataset(), "run": ds.drop_vars(ds.coords)})
    xr.testing.assert_identical(tree["run"].moist.lcl(), ds.moist.lcl())
    xr.testing.assert_identical(MoistAir(tree["run"]).cape(), ds.moist.cape())
    with pytest.raises(InputError, match="no temperature"):
        tree.moist.lcl()


@pytest.mark.parametrize("kind", [np.asarray, list, pd.Series, da.from_array, np.ma.array])
def test_bare_arrays(kind):
    with nothing_computes():
        found = MoistAir(
            temperature=kind(T), dewpoint=kind(TD), pressure=kind(P), units=UNITS
        ).lcl()
    close(found, LCL, 1e-6)


def test_bare_values_broadcast_as_numpys_do():
    air = MoistAir(temperature=T[:, None], dewpoint=10, pressure=P[:2], units=UNITS)
    close(air.lcl(), oracle.lcl(T[:, None] + 273.15, 100 * P[:2], oracle.es(283.15)), 1e-6)
    with pytest.raises(InputError, match="does not broadcast"):
        air.using(temperature=T).lcl()
    grid = xr.DataArray(np.c_[T, T].T, dims=("y", "x"))
    close(air.using(temperature=grid, dewpoint=TD, pressure=P).lcl(), [LCL, LCL], 1e-6)
    with pytest.raises(InputError, match="dimensions"):
        air.using(temperature=grid[0], pressure=xr.DataArray(P, dims="k")).lcl()


def test_series_keep_and_compare_their_index():
    df = frame(list("abc"))
    air = MoistAir(temperature=df.temperature_C, dewpoint=df.dewpoint_C, pressure=df.pressure_hPa)
    close(air.lcl().sel(index="b"), LCL[1], 1e-6)
    with pytest.raises(InputError, match="different labels"):
        air.using(dewpoint=df.dewpoint_C[::-1]).lcl()


def test_a_roles_unit_corrects_the_variable_that_is_named_for_it():
    ds = xr.Dataset({"a": ("x", T, {"units": "K"}), "p": ((), 1e5, {"units": "Pa"})})
    close(ds.moist.using(temperature="a", units={"temperature": "C"}).theta(), T + 273.15, 1e-9)


def test_the_keywords_show_in_help():
    for function in (MoistAir, MoistAir.using):
        names = inspect.signature(function).parameters
        assert {"temperature", "altimeter_setting", "rh_over", "units"} <= set(names)
    assert "mole_fraction=None" in pydoc.render_doc(MoistAir.using)
