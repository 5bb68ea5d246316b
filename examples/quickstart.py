"""Summarise the LCL, θE and the saturated lapse rate, and save a map of the LCL.

Usage: python examples/quickstart.py [FILE]. With no file it uses synthetic data.
"""

import sys

import matplotlib.pyplot as plt
import xarray as xr

import xr_lcl  # registers ds.moist


def main(file: str | None = None) -> None:
    ds = xr.open_dataset(file, chunks={}) if file else xr_lcl.sample()
    print(ds.moist, end="\n\n")

    try:
        air, level = ds.moist, ds.moist.sources.get("pressure")
    except xr_lcl.InputError:  # there is air both at 2 m and on levels
        air, level = ds.moist.surface, None
    fields = air.derive("lcl", "theta_e", "saturated_lapse_rate").compute()
    for field in fields.values():
        low, mean, high = (float(x) for x in (field.min(), field.mean(), field.max()))
        print(f"{field.long_name}: {low:.5g} to {high:.5g} {field.units}, mean {mean:.5g}")

    # Of several levels, draw the lowest; over times and the like, the mean.
    lcl = fields["lcl"].squeeze()
    if level in lcl.dims:
        lcl = lcl.isel({level: lcl[level].values.argmax()})
    grid = [dim for dim in lcl.dims if str(dim).lower().startswith(("lat", "lon"))]
    grid = sorted(grid, key=str) if len(grid) == 2 else lcl.dims[-2:]
    lcl.mean([dim for dim in lcl.dims if dim not in grid], keep_attrs=True).transpose(*grid).plot()
    plt.savefig("lcl.png", dpi=120, bbox_inches="tight")
    print("\nSaved lcl.png")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except (OSError, ValueError) as error:  # xr_lcl.InputError is a ValueError
        sys.exit(str(error))
