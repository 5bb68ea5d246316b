"""Independent answers: the papers' equations solved by scipy, sharing no code with xr_lcl."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import lambertw

# Romps (2017), (6)-(13), (18), (19)
G, RD, RV, CVD, CVV, CVL, CVS = 9.81, 287.04, 461.0, 719.0, 1418.0, 4119.0, 1861.0
PTRIP, TTRIP, E0V, E0S = 611.65, 273.16, 2.3740e6, 0.3337e6
CPD, CPV, EPS = CVD + RD, CVV + RV, RD / RV


def _phase(ice):
    return (CVS, E0V + E0S) if ice else (CVL, E0V)


def es(T, ice=False):
    c, E0 = _phase(ice)
    return (
        PTRIP
        * (T / TTRIP) ** ((CPV - c) / RV)
        * np.exp((E0 - (CVV - c) * TTRIP) / RV * (1 / TTRIP - 1 / T))
    )


def es_blend(T, over):
    weight = {
        "liquid": 1.0,
        "ice": 0.0,
        "ice_below_freezing": T >= TTRIP,
        "ecmwf": np.clip((T - 250.16) / 23, 0, 1) ** 2,
        "gfs": np.clip((T - 253.16) / 20, 0, 1),
    }[over]
    return weight * es(T) + (1.0 - weight) * es(T, ice=True)


def latent(T, ice=False):
    c, E0 = _phase(ice)
    return E0 + RV * T + (CVV - c) * (T - TTRIP)


def q_from_e(e, p):
    return EPS * e / (p - (1 - EPS) * e)


def e_from_q(q, p):
    return q * p / (EPS + (1 - EPS) * q)


def r_from_e(e, p):
    return EPS * e / (p - e)


def rm(q):
    return (1 - q) * RD + q * RV


def cpm(q):
    return (1 - q) * CPD + q * CPV


def root(function, low, high):
    return brentq(function, low, high, xtol=1e-13, rtol=1e-15)


@np.vectorize
def dewpoint(e, ice=False):
    return root(lambda T: np.log(es(T, ice) / e), 30, 450)


def level(T, p, e, ice=False):
    """Height, pressure and temperature of the LCL or LDL by Lambert W, unclipped."""
    q, (c, E0) = q_from_e(e, p), _phase(ice)
    a = cpm(q) / rm(q) + (c - CPV) / RV
    k = -(E0 - (CVV - c) * TTRIP) / (RV * T) / a
    with np.errstate(all="ignore"):
        TL = k / lambertw((e / es(T, ice)) ** (1 / a) * k * np.exp(k), -1).real * T
    TL = np.where(e == 0, 0.0, TL)
    return cpm(q) / G * (T - TL), p * (TL / T) ** (cpm(q) / rm(q)), TL


def lcl(T, p, e):
    """Height of the LCL as the package reports it: 0 if supersaturated, dry if negative."""
    return np.maximum(level(T, p, np.clip(e, 0, es(T)))[0], 0)


@np.vectorize
def lfl(T, p, e):
    q, warm = q_from_e(e, p), es(235.0) / es(235.0, ice=True)

    def excess(TL):
        threshold = warm + (235 - TL) / 60 * (1.67 - warm)
        return np.log(e * (TL / T) ** (cpm(q) / rm(q)) / (threshold * es(TL, ice=True)))

    return cpm(q) / G * (T - root(excess, 40, 300))


def _boiling(p, ice):
    return float(dewpoint(p * (1 - 1e-9), ice))


def bulb_balance(Tw, T, p, e, ice):
    r = r_from_e(e, p)
    return (CPD + r * CPV) * (T - Tw) - latent(Tw, ice) * (r_from_e(es(Tw, ice), p) - r)


@np.vectorize
def wet_bulb(T, p, e, ice=False):
    return root(lambda Tw: bulb_balance(Tw, T, p, e, ice), 80, min(T + 30, _boiling(p, ice)))


def slope(T, p):
    """dT / d ln p on a pseudoadiabat."""
    e, L = es(T), latent(T)
    r, f = r_from_e(e, p), p / (p - e)
    return (RD * T + L * r) * f / (CPD + r * CPV + L * L * r * f / (RV * T * T))


def pseudoadiabat(T, p, to):
    """Temperatures at `to` on the pseudoadiabats through arrays of T and p."""
    T, p, to = np.broadcast_arrays(*(np.asarray(x, float) for x in (T, p, to)))
    start, span = np.log(p.ravel()), np.log(to / p).ravel()
    path = solve_ivp(
        lambda s, y: span * slope(np.exp(y), np.exp(start + s * span)) / np.exp(y),
        (0, 1),
        np.log(T.ravel()),
        "DOP853",
        rtol=1e-11,
        atol=1e-12,
    )
    return np.exp(path.y[:, -1]).reshape(T.shape)


def from_lcl(T, p, e, to):
    _, pL, TL = level(T, p, e)
    return pseudoadiabat(TL, pL, to)


def theta_e(T, p, e):
    """Lift until no vapour is left, and come down dry."""
    top = level(T, p, e)[1] * 1e-4
    return from_lcl(T, p, e, top) * (1e5 / top) ** (RD / CPD)


def parcel(T, p, q, levels):
    """T and q of one parcel at falling pressures."""
    _, pL, TL = (float(x) for x in level(T, p, min(e_from_q(q, p), es(T))))
    q, pL = min(q, q_from_e(es(T), p)), min(pL, p)
    temperature, humidity = T * (levels / p) ** (rm(q) / cpm(q)), np.full(levels.shape, q)
    above = levels < pL
    if above.any():
        x = np.log(levels[above])
        path = solve_ivp(
            lambda x, y: slope(y, np.exp(x)), (np.log(pL), x[-1]), [TL], "DOP853", x, rtol=1e-9
        )
        temperature[above] = path.y[0]
        humidity[above] = q_from_e(es(path.y[0]), levels[above])
    return temperature, humidity, pL


def cape(p, T, q, start=None, count=2000):
    """CAPE, CIN, and the pressures of the LFC and EL of a bottom-first column, on a fine grid."""
    T0, p0, q0 = start or (T[0], p[0], q[0])
    x = np.linspace(np.log(p0), np.log(p[-1]), count)
    around = [np.interp(-x, -np.log(p), values) for values in (T, q)]
    Tp, qp, pL = parcel(T0, p0, q0, np.exp(x))
    excess = (Tp * rm(qp) - around[0] * rm(around[1])) / RD
    area = RD * (excess[1:] + excess[:-1]) / 2 * (x[0] - x[1])
    buoyant = (area > 0) & (x[1:] < np.log(pL))
    edges = np.flatnonzero(np.diff(np.r_[0, buoyant, 0])).reshape(-1, 2)
    if not len(edges):
        return 0.0, 0.0, np.nan, np.nan
    base, top = max(edges, key=lambda edge: area[edge[0] : edge[1]].sum())
    el = np.exp(x[top]) if top < area.size else np.nan
    return area[base:top].sum(), -np.minimum(area[:base], 0).sum(), np.exp(x[base]), el


def entropy(T, p, r, rl, ice=False):
    """Per unit mass of dry air."""
    e = p * r / (EPS + r)
    return (
        (CPD + (r + rl) * _phase(ice)[0]) * np.log(T)
        - RD * np.log(p - e)
        + r * (latent(T, ice) / T - RV * np.log(e / es(T, ice)))
    )


def enthalpy(T, r, liquid=0.0, ice=0.0):
    """Per unit mass of dry air, from liquid at the triple point."""
    t = T - TTRIP
    return CPD * t + r * (E0V + RV * TTRIP + CPV * t) + liquid * CVL * t + ice * (CVS * t - E0S)
