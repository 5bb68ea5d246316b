"""A monthly climatology of the LCL and the wet bulb, on a dask cluster.

With no files it makes up a year of data, and with no scheduler it starts a local cluster.
"""

import argparse

import numpy as np
import xarray as xr
from distributed import Client

import xr_lcl


def made_up_year() -> xr.Dataset:
    """The sample's day, repeated lazily with a seasonal cycle."""
    days = np.arange("2001-01-01", "2002-01-01", dtype="datetime64[D]").astype("datetime64[ns]")
    year = xr_lcl.sample().isel(time=3, drop=True).expand_dims(time=days).chunk(time=31)
    season = 8 * (np.cos(2 * np.pi * (year.time.dt.dayofyear - 200) / 365) - 1)
    return year.assign({k: (year[k] + season).assign_attrs(year[k].attrs) for k in ("t2m", "d2m")})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="netCDF files of near-surface air")
    parser.add_argument("--scheduler", help="address of a running scheduler")
    options = parser.parse_args()
    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }

    with Client(options.scheduler) if options.scheduler else Client(**local):
        ds = xr.open_mfdataset(options.files, chunks="auto") if options.files else made_up_year()
        time = "valid_time" if "valid_time" in ds.dims else "time"
        # The LCL of a mean is not the mean LCL, so derive first and average after.
        fields = ds.moist.derive("lcl", "wet_bulb")
        climatology = fields.groupby(f"{time}.month").mean(keep_attrs=True).compute()

    climatology.to_netcdf("climatology.nc")
    print(
        climatology.mean([dim for dim in climatology.dims if dim != "month"]).to_pandas().round(1)
    )


if __name__ == "__main__":
    main()
