"""Closed parcels that hold condensate: Tsonis (2007), sections 7.2.5 and 7.3.

Masses are per unit mass of dry air: r of vapour, rl of condensate and rt of both.
"""

from .atmosphere import Constants, Phase
from .elementary import NAN, at_most, exp, log, where
from .humidity import log_vapor_pressure, mixing_ratio_at
from .marks import formula
from .saturation import latent_heat, log_saturation, saturation_exponent, saturation_temperature
from .wet_bulb import improve

_MOST_STEPS = 60
_CLOSE = 1e-10  # K


@formula
def enthalpy(T: float, r: float, rl: float, phase: Phase, atm: Constants) -> float:
    """Enthalpy, counted from dry air and vapour at 0 K so that both phases share a zero."""
    return (atm.cpd + (r + rl) * atm.cpv) * T - rl * latent_heat(T, phase)


@formula
def equilibrium(h: float, p: float, rt: float, phase: Phase, atm: Constants) -> tuple[float, float]:
    """T and r of a parcel with this enthalpy and water, once the excess has condensed."""
    all_vapor = h / (atm.cpd + rt * atm.cpv)
    dewpoint = saturation_temperature(log_vapor_pressure(rt, p, atm), phase)
    if not dewpoint > all_vapor:
        return where((p == p) & (all_vapor > 0.0), all_vapor, NAN), where(p + h == p + h, rt, NAN)
    # The parcel's temperature is the wet bulb of its all-vapour state, and below both of these.
    T = at_most(dewpoint, (h + rt * phase.L0) / (atm.cpd + rt * phase.c))
    for _ in range(_MOST_STEPS):
        T, before = improve(T, all_vapor, p, rt, phase, atm), T
        if abs(T - before) < _CLOSE:
            return T, at_most(mixing_ratio_at(log_saturation(T, phase), p, atm), rt)
    return NAN, NAN


@formula
def mixed(x: float, y: float, rt_x: float, rt_y: float, fraction: float) -> float:
    """The mean of an amount per dry air, where `fraction` of the whole mass is y's: (7.74)."""
    dry_x, dry_y = (1.0 - fraction) / (1.0 + rt_x), fraction / (1.0 + rt_y)
    return (dry_x * x + dry_y * y) / (dry_x + dry_y)


@formula
def cooled(h: float, rt: float, heat: float) -> float:
    """Enthalpy after the loss of some heat per unit mass of the whole parcel, (7.84)."""
    return h - heat * (1.0 + rt)


@formula
def supercooled_enthalpy(T: float, rl: float, atm: Constants) -> float:
    """Enthalpy of some liquid alone. NaN above the triple point, where it does not freeze."""
    return where(T <= atm.liquid.Ttrip, rl * (atm.cpv * T - latent_heat(T, atm.liquid)), NAN)


@formula
def _entropy(T: float, p: float, r: float, rt: float, phase: Phase, atm: Constants) -> float:
    """(7.52), with the term of (7.60) for air that is not saturated."""
    log_rh = log_vapor_pressure(r, p, atm) - log_saturation(T, phase)
    vapor = where(r > 0.0, r * (latent_heat(T, phase) / T - atm.Rv * log_rh), 0.0)
    return (atm.cpd + rt * phase.c) * log(T) - atm.Rd * log(p / (1.0 + r / atm.epsilon)) + vapor


@formula
def reversible(
    T: float, p: float, r: float, rl: float, to: float, phase: Phase, atm: Constants
) -> tuple[float, float]:
    """T and r at another pressure, with the same entropy and water."""
    rt = r + rl
    s = _entropy(T, p, r, rt, phase, atm)
    if not s + to == s + to:
        return NAN, NAN
    if to == p:
        return T, r
    # Were all the water vapour, entropy would be linear in ln T.
    all_vapor = T * exp((s - _entropy(T, to, rt, rt, phase, atm)) / (atm.cpd + rt * atm.cpv))
    T = saturation_temperature(log_vapor_pressure(rt, to, atm), phase)
    if not T > all_vapor:
        return all_vapor, rt
    # Newton's method on (7.53) in ln T. That is convex, so the steps fall to the root.
    for _ in range(_MOST_STEPS):
        r = mixing_ratio_at(log_saturation(T, phase), to, atm)
        growth = (1.0 + r / atm.epsilon) * saturation_exponent(T, phase)
        gradient = (
            atm.cpd + r * atm.cpv + (rt - r) * phase.c + latent_heat(T, phase) * r / T * growth
        )
        step = (_entropy(T, to, r, rt, phase, atm) - s) / gradient
        if abs(step * T) < _CLOSE:
            return T, at_most(r, rt)
        T *= exp(-step)
    return NAN, NAN


@formula
def lifted(unsaturated: float, saturated: float, to: float, p_lcl: float) -> float:
    """A parcel's value at a pressure: the first up to its LCL, the second above."""
    return where(to >= p_lcl, unsaturated, saturated)


@formula
def up_or_down(up: float, down: float, p: float, to: float) -> float:
    return where(to < p, up, down)
