"""Formulas for equivalent potential temperature: Davies-Jones (2009)."""

from typing import NamedTuple

from .atmosphere import ZERO_CELSIUS, Constants
from .elementary import NAN, at_most, exp, log, polynomial, where
from .empirical_saturation import bolton_dewpoint, bolton_liquid
from .humidity import mixing_ratio_at
from .marks import formula
from .saturation import latent_heat

# Bolton's constants, from the appendix. The formulas were fitted with them.
_CPD, _RV, _KAPPA, _EPSILON, _P0 = 1005.7, 461.5, 0.2854, 0.622, 1e5


class Fit(NamedTuple):
    """A row of Table 1, in the forms (2.1) and (2.7) at once."""

    uses_theta_dl: float  # 1 where Θ is θ_DL, 0 where it is θ
    L0: float
    L1: float = 0.0
    k2: float = 0.0
    K2: float = 0.0


FITS = {
    "davies_jones": ("(6.5)", Fit(1.0, 2.56313e6, 1754.0, K2=1.137e6)),
    "bolton_39": ("(B39)", Fit(1.0, 2.5643e6, 1790.0, k2=0.448)),
    "bolton_38": ("(B38)", Fit(0.0, 2.6975e6, 2554.5, k2=0.810)),
    "davies_jones_64": ("(6.4)", Fit(1.0, 2.569e6, 900.0)),
    "davies_jones_63": ("(6.3)", Fit(0.0, 2.711e6, 1109.0)),
    "davies_jones_62": ("(6.2)", Fit(1.0, 2.5505e6)),
    "davies_jones_61": ("(6.1)", Fit(0.0, 2.6897e6)),
    "rossby": ("(2.4)", Fit(1.0, 2.501e6, 2370.0)),
}


@formula
def bolton_vapor(T: float, p: float, log_e: float, log_es: float) -> tuple[float, float, float]:
    """Vapour pressure, mixing ratio and dewpoint as Bolton's formulas take them.

    Supersaturated air becomes saturated. Air that Bolton's own curve calls saturated is left
    alone, so that the paper's cases give the paper's results.
    """
    supersaturated = (log_e > log_es) & (log_e > bolton_liquid(T) + 1e-5)
    log_e = where(supersaturated, log_es, log_e)
    e = exp(log_e)
    return e, where(e < p, _EPSILON * e / (p - e), NAN), at_most(bolton_dewpoint(log_e), T)


@formula
def _log_ratio(T: float, colder: float) -> float:
    """ln(T / colder) by its series. It only ever multiplies r, which is tiny where it is poor."""
    s = (T - colder) / (T + colder)
    return s * polynomial(s * s, [2 / (2 * n + 1) for n in range(6)])


@formula
def bolton_lcl_temperature(T: float, Td: float) -> float:
    """(B15), with its inner reciprocal cleared."""
    return 56.0 + (Td - 56.0) / (1.0 + (Td - 56.0) * _log_ratio(T, Td) * (1.0 / 800.0))


@formula
def fitted(T: float, p: float, e: float, r: float, TL: float, fit: Fit) -> float:
    """(2.1) and (2.7), with θ as in the appendix and θ_DL from (B24)."""
    dl = fit.uses_theta_dl
    log_theta_d = -_KAPPA * log((p - dl * e) * (1.0 / _P0))  # of θ_D / T, or of dry air's θ / T
    log_theta = log_theta_d + 0.28 * r * where(dl > 0.0, _log_ratio(T, TL), -log_theta_d)
    L = (fit.L0 - fit.L1 * (TL - ZERO_CELSIUS)) * (1.0 + fit.k2 * r) + fit.K2 * r
    return T * exp(log_theta + L * r / (_CPD * TL))


@formula
def bryan(T: float, p: float, e: float, r: float, Td: float) -> float:
    """(2.6)"""
    log_h = bolton_liquid(Td) - bolton_liquid(T)
    return T * exp(_KAPPA * log(_P0 / (p - e)) + r / _CPD * (2.555e6 / T - _RV * log_h))


@formula
def reversible(T: float, p: float, log_e: float, log_es: float, rl: float, atm: Constants) -> float:
    """Tsonis (7.60)"""
    log_e = at_most(log_e, log_es)
    r = mixing_ratio_at(log_e, p, atm)
    entropy = (
        atm.Rd * log(atm.p0 / (p - exp(log_e)))
        - r * atm.Rv * (log_e - log_es)
        + latent_heat(T, atm.liquid) * r / T
    )
    return T * exp(entropy / (atm.cpd + (r + rl) * atm.liquid.c))
