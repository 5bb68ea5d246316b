"""What is read off the profiles of a column.

A Profile runs upward from the lowest level above ground, with no gaps or repeats, and ends in NaN
padding. Between levels, everything is linear in ln p.
"""

import numpy as np

from .atmosphere import Constants
from .elementary import NAN, where
from .lapse_rates import PER_KM
from .marks import Profile, formula, scan


@scan
def count_levels(x: Profile) -> int:
    n = 0
    while n < x.size and x[n] == x[n]:
        n += 1
    return n


@scan
def lowest(x: Profile) -> float:
    """x at the bottom of a column that has at least two levels."""
    return x[0] if x.size > 1 and x[1] == x[1] else NAN


@formula
def thickness(
    Tv0: float, Tv1: float, log_ratio: float, g0: float, g1: float, atm: Constants
) -> float:
    """The hypsometric equation, for a layer whose bounds have pressures in this ratio."""
    return atm.Rd * (Tv0 + Tv1) / (g0 + g1) * log_ratio


@scan
def heights(
    log_p: Profile, Tv: Profile, given: Profile, g: Profile, atm: Constants, out: Profile
) -> None:
    """Height above the lowest level.

    It follows the given heights, and the hypsometric equation wherever they are missing or do
    not rise.
    """
    out[:] = NAN
    datum = given[0]
    for k in range(count_levels(log_p)):
        if k == 0:
            out[0] = 0.0
        elif given[k] - datum > out[k - 1]:
            out[k] = given[k] - datum
        else:
            fall = log_p[k - 1] - log_p[k]
            out[k] = out[k - 1] + thickness(Tv[k - 1], Tv[k], fall, g[k - 1], g[k], atm)
            if datum != datum:
                datum = given[k] - out[k]


@scan
def interpolate(x: Profile, y: Profile, at: float) -> float:
    """y where a monotonic x has the value `at`. NaN outside the column."""
    for k in range(count_levels(x) - 1):
        w = (at - x[k]) / (x[k + 1] - x[k])
        if -1e-9 <= w <= 1.0 + 1e-9:
            return y[k] + w * (y[k + 1] - y[k])
    return NAN


@scan
def first_crossing(x: Profile, y: Profile, limit: float) -> float:
    """y at the lowest point where x has fallen to a limit. NaN if it never does."""
    n = count_levels(x)
    if n > 1 and x[0] <= limit:
        return y[0]
    for k in range(1, n):
        if x[k] <= limit:
            return y[k - 1] + (y[k] - y[k - 1]) * (x[k - 1] - limit) / (x[k - 1] - x[k])
    return NAN


@scan
def lapse_rate(place: Profile, T: Profile, z: Profile, out: Profile) -> None:
    """-dT/dz in K/km: second order on uneven levels, one-sided at the ends.

    A level may lie centimetres above the 2 m air, and second order would blow up the difference
    between them. There the chord from the 2 m air to the next level is used.
    """
    out[:] = NAN
    n = count_levels(z)
    for k in range(n if n > 1 else 0):
        below, above = max(k - 1, 0), min(k + 1, n - 1)
        down, up = z[k] - z[below], z[above] - z[k]
        if k == 0 or k == n - 1 or (k == 1 and place[-1] == 0.0 and down < 0.25 * up):
            gradient = (T[above] - T[below]) / (down + up)
        else:
            gradient = ((T[k] - T[below]) * up / down + (T[above] - T[k]) * down / up) / (down + up)
        out[k] = -PER_KM * gradient


@scan
def layer_mean(p: Profile, log_p: Profile, x: Profile, top: float) -> float:
    """Mass-weighted mean of x from the lowest level up to a pressure."""
    if top == p[0]:
        return lowest(x)
    total = 0.0
    for k in range(count_levels(p) - 1 if top < p[0] else 0):
        if p[k + 1] <= top * (1.0 + 1e-9):
            x_top = x[k] + (x[k + 1] - x[k]) * (np.log(top) - log_p[k]) / (log_p[k + 1] - log_p[k])
            return (total + 0.5 * (x[k] + x_top) * (p[k] - top)) / (p[0] - top)
        total += 0.5 * (x[k] + x[k + 1]) * (p[k] - p[k + 1])
    return NAN


@scan
def precipitable_water(p: Profile, q: Profile, g: Profile) -> float:
    """∫ q dp / g, in kg/m²."""
    n = count_levels(p)
    total = 0.0 if n > 1 else NAN
    for k in range(n - 1):
        total += 0.5 * (q[k] / g[k] + q[k + 1] / g[k + 1]) * (p[k] - p[k + 1])
    return total


STABILITY = ("inversion", "absolutely_stable", "conditionally_unstable", "absolutely_unstable")


@formula
def stability(environment: float, saturated: float, unsaturated: float) -> float:
    """The index in STABILITY of an environmental lapse rate."""
    between = where(environment > saturated, 2.0, where(environment <= saturated, 1.0, NAN))
    index = where(environment < 0.0, 0.0, where(environment > unsaturated, 3.0, between))
    return where(unsaturated == unsaturated, index, NAN)
