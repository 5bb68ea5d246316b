"""Builds the tables of `pseudoadiabat` from the differential equation, once per Atmosphere."""

import functools
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from ..errors import InputError
from .atmosphere import Atmosphere, Constants, constants
from .humidity import mixing_ratio_at
from .lapse_rates import saturated_slope
from .pseudoadiabat import TERMS, WETTEST, Pseudoadiabats, latent_terms, wetness
from .saturation import log_saturation, saturation_exponent


@functools.lru_cache(maxsize=16)
def pseudoadiabats(atmosphere: Atmosphere) -> Pseudoadiabats:
    atm = constants(atmosphere)
    warmest = atmosphere.temperature_range[1]
    # Past this, air saturates on the way down (Tsonis 7.33) and has no pseudoadiabat.
    warmest = min(warmest, atm.liquid.B / (atm.liquid.a + 1.5 * atm.cpd / atm.Rd))
    log_te = np.log(atm.liquid.Ttrip) + np.linspace(-1.2, 2.0, 384)
    log_p = np.log(atmosphere.pressure_range[1]) + np.linspace(-14.0, 0.1, 128)
    table = Pseudoadiabats(
        _fit_factor(warmest, atm),
        warmest,
        np.empty((log_te.size, log_p.size)),
        *(float(log_te[0]), float(1 / (log_te[1] - log_te[0]))),
        *(float(log_p[0]), float(1 / (log_p[1] - log_p[0]))),
    )
    table.guess[:] = _tabulate(log_te, log_p, table, atm)
    return table


def _chebyshev_nodes(count: int) -> Any:
    return 0.5 + 0.5 * np.cos(np.pi * (np.arange(count) + 0.5) / count)


def _fit_factor(warmest: float, atm: Constants) -> Any:
    from scipy.integrate import solve_ivp  # slow to import, and most fields need no table

    x, u = np.meshgrid(_chebyshev_nodes(3 * TERMS[0]), WETTEST * _chebyshev_nodes(3 * TERMS[1]))
    x, u = x.ravel(), u.ravel()
    T0 = warmest * x
    r0 = u / (1 - u) * (1 / wetness(T0, 1.0, atm) - 1)  # the r whose wetness is u

    def tendency(log_r: float, state: Any) -> Any:
        """Of ln(T/T0) and of the integral, as ln(r/r0) falls along (3.8)."""
        T, r = T0 * np.exp(state[: x.size]), r0 * np.exp(log_r)
        log_p_per_log_T = T / saturated_slope(T, r, 0.0, atm)
        rate = 1 / ((1 + r / atm.epsilon) * (saturation_exponent(T, atm.liquid) - log_p_per_log_T))
        return np.concatenate([rate, -rate * np.exp(log_r) * atm.liquid.B / T0])

    path = solve_ivp(tendency, (0, -25), np.zeros(2 * x.size), "DOP853", rtol=1e-10, atol=1e-12)
    factor = path.y[x.size :, -1]
    basis = polynomial.polyvander2d(x, u, [TERMS[0] - 1, TERMS[1] - 1])
    coefficients = np.linalg.lstsq(basis, factor, rcond=None)[0]
    if not (path.success and np.abs(basis @ coefficients / factor - 1).max() < 1e-3):
        raise InputError(
            "The pseudoadiabats of this Atmosphere cannot be tabulated. Check its constants, "
            "and narrow its temperature_range to where the vapour can condense."
        )
    return coefficients


def _tabulate(log_te: Any, log_p: Any, table: Pseudoadiabats, atm: Constants) -> Any:
    """Invert (3.7) along each isobar, by interpolating a fine run of temperatures."""
    log_T = np.linspace(log_te[0], np.log(table.warmest), 2048)
    T = np.exp(log_T)
    with np.errstate(all="ignore"):
        r = mixing_ratio_at(log_saturation(T, atm.liquid), np.exp(log_p)[:, None], atm)
        warming = atm.Rd / atm.cpd * np.log1p(r / atm.epsilon) + latent_terms(T, r, table, atm)
    guess = np.zeros((log_te.size, log_p.size))
    for j, isobar in enumerate(warming):
        known = np.isfinite(isobar)
        if known.any():
            guess[:, j] = log_te - np.interp(log_te, (log_T + isobar)[known], log_T[known])
    return guess
