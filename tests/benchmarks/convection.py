"""CAPE of the real files, beside a fine-grid integration, the peers and NCEP's own."""

import metpy.calc
import numpy as np
from metpy.units import units

from .. import oracle
from ..files import open_real
from .speed import sharplib_cape


def _metpy_cape(p, T, q):
    p, T = units.Quantity(p, "Pa"), units.Quantity(T, "K")
    Td = metpy.calc.dewpoint_from_specific_humidity(p, units.Quantity(q, "kg/kg"))
    return metpy.calc.surface_based_cape_cin(p, T, Td)[0].m


def table():
    ds = open_real("era5_pl").isel(time=0).sortby("level", ascending=False)
    ds = ds.stack(point=["latitude", "longitude"]).transpose("point", "level")
    p, T, q = 100.0 * ds.level.values, ds.t.values, ds.q.values
    ours, gfs = ds.moist.cape().values, open_real("gfs")
    rows = {
        "ERA5, integration on 2,000 levels": (
            ours,
            [oracle.cape(p, *x)[0] for x in zip(T, q, strict=True)],
        ),
        "ERA5, MetPy": (ours, [_metpy_cape(p, *x) for x in zip(T, q, strict=True)]),
        "ERA5, SHARPlib": (ours, np.array(sharplib_cape(p, T, q, ds.z.values / 9.80665)())[:, 0]),
        "GFS from the 2 m air, NCEP's own": (gfs.moist.cape(), gfs.cape),
        "GFS from the lowest level, NCEP's own": (gfs.moist.levels.cape(), gfs.cape),
    }
    yield (
        "| Columns, and the other answer | Within 2 % + 15 J/kg "
        "| Median excess of ours, where it is over 500 J/kg | Largest difference | Correlation |"
    )
    yield "|---|--:|--:|--:|--:|"
    for name, (mine, theirs) in rows.items():
        mine, theirs = np.ravel(mine), np.ravel(theirs)
        gap, large = mine - theirs, theirs > 500
        yield (
            f"| {name} | {100 * np.mean(np.abs(gap) <= 0.02 * theirs + 15):.1f} % of {gap.size:,} "
            f"| {np.median(gap[large]):+.0f} J/kg, "
            f"{100 * np.median(gap[large] / theirs[large]):+.1f} % "
            f"| {np.abs(gap).max():.0f} J/kg | {np.corrcoef(mine, theirs)[0, 1]:.4f} |"
        )
