"""Parcels of the real files, beside a fine-grid integration, the peers and NCEP's own."""

import metpy.calc
import numpy as np
from metpy.units import units

import xr_lcl  # noqa: F401  # it registers .moist

from ..ascents import CMIP_LEVELS, Ascents
from ..files import open_real
from .peers import ADIABATS, Sharplib, lifter


def _metpy(p, T, q):
    p, T = units.Quantity(p, "Pa"), units.Quantity(T, "K")
    Td = metpy.calc.dewpoint_from_specific_humidity(p, units.Quantity(q, "kg/kg"))
    cape, dcape = metpy.calc.surface_based_cape_cin(p, T, Td), metpy.calc.downdraft_cape(p, T, Td)
    return cape[0].m, dcape[0].m, metpy.calc.lfc(p, T, Td, which="bottom")[0].m_as("Pa")


def _arrays(ds):
    return 100.0 * ds.level.values, ds.t.values, ds.q.values


def _comparisons(ds, peer):
    coarse = ds.sel(level=CMIP_LEVELS)
    for process, ice in ADIABATS:
        name, options = process + ", ice" * ice, {"process": process, "ice": ice}
        for each in (ds, coarse):
            truth = Ascents(*(x.T for x in _arrays(each)), process == "reversible", ice).cape
            yield (
                f"{name}; {each.level.size} levels",
                "Fine steps",
                each.moist.cape(**options),
                truth,
            )
        yield name, "SHARPlib", ds.moist.cape(**options), peer.cape(lifter(process, ice))
    yield "pseudo; 8 levels", "Ours on 37", coarse.moist.cape(), ds.moist.cape()
    gfs = open_real("gfs")
    yield "GFS, from the 2 m air", "NCEP", gfs.moist.cape(), gfs.cape
    yield "GFS, from the lowest level", "NCEP", gfs.moist.levels.cape(), gfs.cape


def table():
    ds = open_real("era5_pl").isel(time=0).sortby("level", ascending=False).load()
    ds = ds.stack(point=["latitude", "longitude"]).transpose("point", "level")
    p, T, q = _arrays(ds)
    peer, some = Sharplib(p, T, q, ds.z.values / 9.80665), ds.isel(point=slice(0, None, 4)).moist
    cape, dcape, lfc = np.transpose([_metpy(p, *x) for x in zip(T[::4], q[::4], strict=True)])
    rows = [
        *_comparisons(ds, peer),
        ("pseudo", "MetPy", some.cape(), cape),
        ("DCAPE", "MetPy", some.dcape(), dcape),
    ]
    yield "| Ours | Beside | Within 1 % + 10 J/kg | Median excess | Largest difference |"
    yield "|---|---|--:|--:|--:|"
    for name, other, mine, theirs in sorted(rows, key=lambda row: row[1]):
        mine, theirs = np.ravel(mine), np.ravel(theirs)
        gap, large = mine - theirs, theirs > 500
        within = f"{100 * np.mean(np.abs(gap) <= 0.01 * theirs + 10):.1f} % of {gap.size:,}"
        excess = f"{100 * np.median(gap[large] / theirs[large]):+.1f} %"
        yield f"| {name} | {other} | {within} | {excess} | {np.abs(gap).max():.0f} J/kg |"
    found = ds.moist.effective_inflow_layer()
    ours = np.c_[found.inflow_base_pressure, found.inflow_top_pressure]
    gap = np.abs(np.nan_to_num(ours, nan=-9999) - np.array(peer.inflow(lifter(table=True))))
    shares = (f"{100 * np.mean(gap.max(axis=1) <= most):.0f} %" for most in (1, 2501))
    yield "\nInflow layer beside SHARPlib's: the same in {}, within 25 hPa in {}.".format(*shares)
    lower = np.nanmedian(some.convection(layers="all").lfc_pressure - lfc) / 100
    yield f"Our lowest LFC is a median {lower:.0f} hPa under MetPy's."
