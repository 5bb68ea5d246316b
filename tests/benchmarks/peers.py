"""SHARPlib's answers for columns, one at a time, as its Python users get them."""

import numpy as np
from nwsspc.sharp.calc import layer, params, parcel, thermo

from .. import oracle

ADIABATS = {
    ("pseudo", False): "pseudo_liq",
    ("reversible", False): "adiab_liq",
    ("pseudo", True): "pseudo_ice",
    ("reversible", True): "adiab_ice",
}


def lifter(process="pseudo", ice=False, table=False):
    """CM1's, or a table of it. SHARPlib cannot tabulate a reversible adiabat."""
    made = parcel.lifter_cm1()
    made.ma_type = getattr(thermo.adiabat, ADIABATS[process, ice])
    return parcel.lifter_lut(parcel.lut_data(made)) if table else made


class Sharplib:
    """Columns as rows, bottom first. All that can be is worked out beforehand, and is not timed."""

    def __init__(self, p, T, q, z):
        Td = np.minimum(_dewpoint(oracle.e_from_q(np.asarray(q, float), p)), T)
        Tv = T * oracle.rm(q) / oracle.RD
        self.p, *rows = (np.ascontiguousarray(x, "float32") for x in (p, T, Td, Tv, z))
        self.rows = list(zip(*rows, strict=True))
        self.starts = list(zip(rows[0][:, 0].tolist(), rows[1][:, 0].tolist(), strict=True))

    def cape(self, lifter):
        results, p, bottom = [], self.p, float(self.p[0])
        for (T0, Td0), (_, _, Tv, z) in zip(self.starts, self.rows, strict=True):
            start = parcel.Parcel.surface_parcel(bottom, T0, Td0)
            buoyancy = thermo.buoyancy(start.lift_parcel(lifter, p), Tv)
            results.append(start.cape_cinh(p, z, buoyancy)[0])
        return results

    def dcape(self, lifter):
        results, p, search = [], self.p, layer.PressureLayer(7e4, 5e4)
        for T, Td, Tv, z in self.rows:
            start = parcel.DowndraftParcel.min_thetae(
                search, p, T, Td, thermo.thetae(p, T, Td), 2500.0
            )
            buoyancy = thermo.buoyancy(start.lower_parcel(lifter, p), Tv)
            results.append(-start.cape_cinh(p, z, buoyancy)[0])
        return results

    def inflow(self, lifter):
        found = (
            params.effective_inflow_layer(lifter, self.p, z, T, Td, Tv)
            for T, Td, Tv, z in self.rows
        )
        return [(each.bottom, each.top) for each in found]


def _dewpoint(e):
    T = np.linspace(120, 330, 20000)
    return np.interp(np.log(e), np.log(oracle.es(T)), T)
