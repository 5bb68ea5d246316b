"""Pseudoadiabats without an integration per point: Davies-Jones (2009), section 3.

A pseudoadiabat is labelled by ln θE, which (3.7) gives in closed form but for ∫ r d ln T along
the curve. That integral is r T/B times a smooth factor near 1, held as a polynomial. The way
back from a label to a temperature is Newton's method on (3.7) from a tabulated guess, so the
table's range limits where there is an answer, not how good it is.
"""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from .atmosphere import Constants
from .elementary import NAN, at_least, at_most, entry, exp, log, polynomial, where, whole
from .humidity import mixing_ratio, mixing_ratio_at
from .marks import formula
from .properties import gas_constant, heat_capacity
from .saturation import latent_heat, log_saturation, saturation_exponent

TERMS = (6, 10)  # of the polynomial, in temperature and in wetness
WETTEST = 0.8  # on Earth, about 0.5 kg of vapour to 1 kg of dry air


@dataclasses.dataclass(frozen=True, eq=False)
class Pseudoadiabats:
    """What `pseudoadiabat_table` works out once for an Atmosphere."""

    polynomial: NDArray[np.float64]  # of the factor, in T / warmest and the wetness
    warmest: float
    guess: NDArray[np.float64]  # ln(Te / T), on even steps of ln Te and ln p
    first_log_te: float
    per_log_te: float
    first_log_p: float
    per_log_p: float
    theta_w: NDArray[np.float64]  # ln(θE / θw), on finer steps of ln θE from the same start
    per_log_theta_e: float


@formula
def wetness(T: float, r: float, atm: Constants) -> float:
    """The mixing ratio on a scale from 0 to 1, along which the factor is nearly linear."""
    return r * atm.liquid.B / (r * atm.liquid.B + 2.5 * T)


@formula
def _vapor_integral(T: float, r: float, table: Pseudoadiabats, atm: Constants) -> float:
    """∫ r d ln T from the cold end of the pseudoadiabat. NaN outside the polynomial's range."""
    x, u = T * (1.0 / table.warmest), wetness(T, r, atm)
    factor = polynomial(x, [polynomial(u, row) for row in table.polynomial.reshape(TERMS)])
    return where((x <= 1.0) & (u <= WETTEST), r * T * (1.0 / atm.liquid.B) * factor, NAN)


@formula
def latent_terms(T: float, r: float, table: Pseudoadiabats, atm: Constants) -> float:
    """ln(θE / θ_D) of saturated air, (3.7)."""
    integral = _vapor_integral(T, r, table, atm)
    return (latent_heat(T, atm.liquid) * r / T + atm.liquid.c * integral) * (1.0 / atm.cpd)


@formula
def label(
    T: float, p: float, q: float, cooling: float, table: Pseudoadiabats, atm: Constants
) -> float:
    """ln θE of air that reaches its LCL after this cooling."""
    r, kappa = mixing_ratio(q), atm.Rd / atm.cpd
    remaining = at_least(1.0 - cooling, 1e-3)  # dry air never gets there, and needs not
    # Below the LCL, θ_D changes only because moist air's κ is not dry air's.
    drift = (1.0 - kappa * heat_capacity(q, atm) / gas_constant(q, atm)) * log(remaining)
    log_theta_d = log(T) + kappa * log(atm.p0 * (1.0 + r * (1.0 / atm.epsilon)) / p)
    return log_theta_d + drift + latent_terms(T * remaining, r, table, atm)


@formula
def log_equivalent_temperature(log_theta_e: float, log_p: float, atm: Constants) -> float:
    """ln Te: the pseudoadiabat's dry asymptote at this pressure, Tsonis (7.64)."""
    return log_theta_e + atm.Rd / atm.cpd * (log_p - log(atm.p0))


@formula
def guess(log_te: float, log_p: float, table: Pseudoadiabats) -> float:
    """ln T on a pseudoadiabat, to about 0.03 K, by bilinear interpolation."""
    rows, columns = table.guess.shape
    x = (log_te - table.first_log_te) * table.per_log_te
    y = (log_p - table.first_log_p) * table.per_log_p
    # NaN, too, must land inside the table.
    x = where(x > 0.0, at_most(x, rows - 1.001), 0.0)
    y = where(y > 0.0, at_most(y, columns - 1.001), 0.0)
    i, j = whole(x), whole(y)
    a, b, c, d = (entry(i * columns + j, table.guess, k) for k in (0, 1, columns, columns + 1))
    low, high = a + (y - j) * (b - a), c + (y - j) * (d - c)
    return log_te - (low + (x - i) * (high - low))


@formula
def improve(
    log_T: float, log_te: float, p: float, table: Pseudoadiabats, atm: Constants
) -> tuple[float, float]:
    """T and rs after a Newton step on (3.7), which leaves about 0.0001 K.

    NaN unless the step was small: nothing is extrapolated.
    """
    T, kappa = exp(log_T), atm.Rd / atm.cpd
    r = mixing_ratio_at(log_saturation(T, atm.liquid), p, atm)
    f = 1.0 + r * (1.0 / atm.epsilon)
    latent = latent_terms(T, r, table, atm)
    growth = f * saturation_exponent(T, atm.liquid)  # d ln r / d ln T
    # The last term is a fit: it is L / T and the integral's factor that take the 1.6 off.
    gradient = 1.0 + kappa * (1.0 - 1.0 / f) * growth + latent * (growth - 1.6)
    step = (log_te - log_T - kappa * log(f) - latent) / gradient
    step = where(abs(step) < 1e-3, step, NAN)
    return T * (1.0 + step + 0.5 * step * step), r * (1.0 + growth * step)


@formula
def log_theta_w(log_theta_e: float, table: Pseudoadiabats) -> float:
    """ln T at the reference pressure, by quadratic interpolation: good to 1e-5 K."""
    x = (log_theta_e - table.first_log_te) * table.per_log_theta_e
    x = where(x > 1.0, at_most(x, table.theta_w.size - 2.0), 1.0)
    i = whole(x + 0.5)
    before, at, after = (entry(i, table.theta_w, k) for k in (-1, 0, 1))
    warming = at + 0.5 * (x - i) * (after - before + (x - i) * (after - 2.0 * at + before))
    return log_theta_e - warming


@formula
def unless_saturated(Tw: float, T: float, cooling: float, p: float, to: float) -> float:
    """Saturated air that stays at its pressure keeps its temperature to the last bit."""
    return where((cooling <= 0.0) & (p == to), T, Tw)
