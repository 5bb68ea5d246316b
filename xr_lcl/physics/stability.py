"""How stable a column is: its classes, its tropopause, and the indices of stability."""

from typing import NamedTuple

from .atmosphere import Constants
from .elementary import NAN, at_most, is_not, where
from .marks import ACTIVE, Level, fold, formula
from .saturation import latent_heat

STABILITY = ("inversion", "absolutely_stable", "conditionally_unstable", "absolutely_unstable")

_TROPOPAUSE_RATE, _TROPOPAUSE_DEPTH = 0.002, 2000.0  # K/m, m
_LOWEST_TROPOPAUSE = 5e4  # Pa; below it, an inversion would pass the test


@formula
def stability(environment: float, saturated: float, unsaturated: float) -> float:
    """The index in STABILITY of an environmental lapse rate."""
    between = where(environment > saturated, 2.0, where(environment <= saturated, 1.0, NAN))
    index = where(environment < 0.0, 0.0, where(environment > unsaturated, 3.0, between))
    return where(unsaturated == unsaturated, index, NAN)


class Tropopause(NamedTuple):
    z_base: float = NAN
    T_base: float = NAN
    p_base: float = NAN
    z_last: float = NAN
    T_last: float = NAN
    is_sure: float = 0.0


@fold()
def tropopause(s: Tropopause, z: Level, T: Level, p: Level) -> tuple[Tropopause, int]:
    """The WMO's: the lowest level from which the mean lapse rate to every level within 2 km is at
    most 2 K/km.

    If a level fails at some height, so do all those between, and one pass is enough.
    """
    is_level = (z == z) & (s.is_sure == 0.0)
    # A layer that reaches past the 2 km counts in part; the first counts whole.
    end = where(s.z_last == s.z_base, z, at_most(z, s.z_base + _TROPOPAUSE_DEPTH))
    T_end = s.T_last + (T - s.T_last) * (end - s.z_last) / (z - s.z_last)
    holds = (s.T_base - T_end <= _TROPOPAUSE_RATE * (end - s.z_base)) & (
        s.p_base <= _LOWEST_TROPOPAUSE
    )
    is_new = is_level & is_not(holds)
    new = Tropopause(
        where(is_new, z, s.z_base),
        where(is_new, T, s.T_base),
        where(is_new, p, s.p_base),
        where(is_level, z, s.z_last),
        where(is_level, T, s.T_last),
        where(is_level & holds & (z >= s.z_base + _TROPOPAUSE_DEPTH), 1.0, s.is_sure),
    )
    return new, ACTIVE * (new.is_sure == 0.0)


@formula
def if_sure(x: float, is_sure: float) -> float:
    return where(is_sure > 0.0, x, NAN)


@formula
def _moist_factor(T: float, rs: float, atm: Constants) -> float:
    """The ratio of the saturated lapse rate to the dry one, as textbooks approximate it."""
    L = latent_heat(T, atm.liquid)
    return (1.0 + L * rs / (atm.Rd * T)) / (1.0 + L * L * rs / (atm.cpd * atm.Rv * T * T))


@formula
def saturated_buoyancy_frequency(
    T: float, rs: float, log_theta_per_z: float, rs_per_z: float, g: float, atm: Constants
) -> float:
    """N² of saturated air that holds no condensate: Durran and Klemp (1982), (36)."""
    latent = latent_heat(T, atm.liquid) / (atm.cpd * T) * rs_per_z
    return g * (_moist_factor(T, rs, atm) * (log_theta_per_z + latent) - rs_per_z)


@formula
def moist_theta_gradient(T: float, qs: float, g: float, atm: Constants) -> float:
    """dθ/dz on a moist adiabat: Wood and Bretherton (2006), (5)."""
    return g / atm.cpd * (1.0 - _moist_factor(T, qs, atm))
