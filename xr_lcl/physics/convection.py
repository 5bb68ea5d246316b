"""The buoyancy of a lifted parcel in its column."""

import numpy as np

from .atmosphere import Constants
from .columns import count_levels
from .elementary import NAN, where
from .marks import Profile, formula, scan

_ROUNDING = 1e-3  # J/kg; a parcel that only touches the environment's curve has no buoyant layer


@scan
def most_unstable(p: Profile, log_theta_e: Profile, top: float, x: Profile) -> float:
    """x at the level of the largest θE from the ground up to a pressure."""
    best, chosen = -np.inf, NAN
    n = count_levels(p)
    for k in range(n if n > 1 else 0):
        if p[k] >= top and log_theta_e[k] > best:
            best, chosen = log_theta_e[k], x[k]
    return chosen


@formula
def from_start(x: float, p: float, p_start: float) -> float:
    """A parcel has no value below the level that it starts from."""
    # A parcel that was stored as float32 starts within its rounding of a level.
    return where(p <= p_start * (1.0 + 1e-6), x, NAN)


@scan
def buoyant_energy(
    log_p: Profile,
    buoyancy: Profile,
    log_p_start: float,
    at_start: float,
    log_p_lcl: float,
    at_lcl: float,
    atm: Constants,
) -> tuple[float, float, float, float]:
    """CAPE, CIN, and ln p of the LFC and the EL, from the parcel's excess of Tv.

    The nodes are the start, the levels, the LCL and the zeros of the buoyancy. Of the buoyant
    layers above the LCL, the largest gives the result.
    """
    n = count_levels(log_p)
    if not (at_start == at_start and log_p_lcl == log_p_lcl and log_p_start > log_p[n - 1]):
        return NAN, NAN, NAN, NAN
    cape, cin, lfc, el = 0.0, 0.0, NAN, NAN
    negative = 0.0  # all the negative area so far
    area, base, below_base = 0.0, NAN, 0.0  # of the buoyant layer that the parcel is in
    x0, b0 = log_p_start, at_start
    for k in range(n):
        while log_p[k] < x0:  # once, and again for each extra node on the way to this level
            x1, b1 = log_p[k], buoyancy[k]
            if x1 < log_p_lcl < x0:
                x1, b1 = log_p_lcl, at_lcl
            if b1 != b1:
                return NAN, NAN, NAN, NAN
            if b0 * b1 < 0.0:
                x1, b1 = x0 + (x1 - x0) * b0 / (b0 - b1), 0.0
            piece = 0.5 * atm.Rd * (b0 + b1) * (x0 - x1)
            if piece <= 0.0:
                negative -= piece
            elif x0 <= log_p_lcl:
                if area == 0.0:
                    base, below_base = x0, negative
                area += piece
                if area > max(cape, _ROUNDING):
                    cape, cin, lfc, el = area, below_base, base, x1 if b1 <= 0.0 else NAN
            if b1 <= 0.0:
                area = 0.0
            x0, b0 = x1, b1
    return cape, cin, lfc, el
