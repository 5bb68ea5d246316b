"""A parcel's path through its column, step by step in u = -ln p.

It is the first law for a unit mass of dry air, Davies-Jones (2009), (3.5), integrated by Runge and
Kutta's classical rule. A step ends wherever the parcel's slope has a corner.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from .atmosphere import ZERO_CELSIUS, Constants
from .elementary import NAN, at_least, at_most, exp, iterate, where
from .marks import formula
from .saturation import latent_heat, log_saturation, saturation_exponent

ALL_LIQUID, ALL_ICE = ZERO_CELSIUS, ZERO_CELSIUS - 40.0


class Process(NamedTuple):
    keeps: float  # 1 if the condensate stays, with its heat and weight; 0 if it falls out
    freezes: float  # 1 or 0
    longest: float  # step


class Lifted(NamedTuple):
    log_p_now: float = NAN
    T_now: float = NAN
    water: float = NAN  # e / p in `simple_step`; the mixing ratio of all water in `full_step`
    log_p_cloud: float = NAN  # where it first saturates


class Around(NamedTuple):
    """The environment at the parcel, and how it changes with u."""

    T: float
    q: float
    T_per_u: float
    q_per_u: float
    mixing: float  # the fractional rate of entrainment times Rd / g


C = TypeVar("C")
Rates = Callable[[float, float, float, C, Constants], tuple[float, float]]


def _runge_kutta(
    rates: Rates[C],
) -> Callable[[float, float, float, C, Constants], tuple[float, float, float, float]]:
    def step(
        T: float, w: float, h: float, given: C, atm: Constants
    ) -> tuple[float, float, float, float]:
        """Temperature and water after a step, and halfway through it."""
        half = 0.5 * h
        T1, w1 = rates(T, w, 0.0, given, atm)
        T2, w2 = rates(T + half * T1, w + half * w1, half, given, atm)
        T3, w3 = rates(T + half * T2, w + half * w2, half, given, atm)
        T4, w4 = rates(T + h * T3, w + h * w3, h, given, atm)
        dT = h * (1.0 / 6.0) * (T1 + 2.0 * (T2 + T3) + T4)
        dw = h * (1.0 / 6.0) * (w1 + 2.0 * (w2 + w3) + w4)
        bulge = 0.125 * h
        return T + dT, w + dw, T + 0.5 * dT + bulge * (T1 - T4), w + 0.5 * dw + bulge * (w1 - w4)

    step.__qualname__ = f"runge_kutta_{rates.__name__}"
    return formula(step)


# ---- Liquid alone, and no entrainment. With y = e / p as an unknown, no exp or log is needed.


class _Simple(NamedTuple):
    is_cloudy: float
    keeps: float  # as in Process
    rt: float


@formula
def _held(y: float, given: _Simple, atm: Constants) -> float:
    """The condensate's mixing ratio times 1 - y."""
    held = given.is_cloudy * given.rt - given.is_cloudy * (given.rt + atm.epsilon) * y
    return where(given.keeps > 0.0, held, 0.0)


@formula
def _simple_rates(
    T: float, y: float, u: float, given: _Simple, atm: Constants
) -> tuple[float, float]:
    """`lapse_rates.saturated_slope`, cleared of fractions, and the Clausius-Clapeyron equation."""
    # The latent heat is over Rv, and the heat capacity over -Rd.
    L = given.is_cloudy * atm.liquid.B - given.is_cloudy * atm.liquid.a * T
    heat = -atm.cpd / atm.Rd + (atm.cpd / atm.Rd - atm.cpv / atm.Rv) * y
    heat = heat - atm.liquid.c / atm.Rd * _held(y, given, atm)
    dry = T - T * y
    rate = (dry + L * y) / (heat * T * dry - L * (L * y))  # dT/du over T²
    return rate * (T * T), y * (given.is_cloudy + L * rate)


_simple = _runge_kutta(_simple_rates)


@formula
def _simple_density(T: float, y: float, given: _Simple, atm: Constants) -> float:
    """The temperature of dry air as dense as the parcel."""
    return T / (1.0 - (1.0 - atm.epsilon) * y + _held(y, given, atm))


@formula
def simple_step(
    s: Lifted, to: float, around: Around, rt: float, process: Process, atm: Constants
) -> tuple[Lifted, float, float]:
    """The parcel nearer to ln p = `to`, and its density temperature halfway and at the end."""
    is_cloudy = where(s.log_p_now <= s.log_p_cloud, 1.0, 0.0)
    to = at_least(to, s.log_p_now - process.longest)
    to = where(is_cloudy > 0.0, to, at_least(to, s.log_p_cloud))
    given = _Simple(is_cloudy, process.keeps, rt)
    T, y, T_half, y_half = _simple(s.T_now, s.water, s.log_p_now - to, given, atm)
    half, end = _simple_density(T_half, y_half, given, atm), _simple_density(T, y, given, atm)
    return Lifted(to, T, y, s.log_p_cloud), half, end


@formula
def saturated_step(
    T: float, y: float, h: float, atm: Constants
) -> tuple[float, float, float, float, float]:
    """Up or down the pseudoadiabat: T and y after a step, and Tv before, halfway and after it."""
    given = _Simple(1.0, 0.0, 0.0)
    T1, y1, T_half, y_half = _simple(T, y, h, given, atm)
    start, half = _simple_density(T, y, given, atm), _simple_density(T_half, y_half, given, atm)
    return T1, y1, start, half, _simple_density(T1, y1, given, atm)


@formula
def saturated_pressure_after(T: float, p: float, dz: float, g: float, atm: Constants) -> float:
    """The pressure of saturated air that has risen by dz, in surroundings as dense as itself."""

    def rise(steps: float, T: float, y: float, u: float, left: float) -> tuple[float, ...]:
        """Each step makes up for what those before it missed, and the last few only do that."""
        h = left * g / (atm.Rd * T * at_least(steps, 1.0))
        T, y, start, half, end = saturated_step(T, y, h, atm)
        risen = atm.Rd / g * h * (start + 4.0 * half + end) * (1.0 / 6.0)
        return steps > -2.0, steps - 1.0, T, y, u + h, left - risen

    y = exp(log_saturation(T, atm.liquid)) / p
    _, _, _, u, _ = iterate(y + dz == y + dz, rise, 40.0, T, y, 0.0 * (y + dz), dz)
    return p * exp(-u)


# ---- With ice, or entrainment.


class _Full(NamedTuple):
    log_p: float
    is_cloudy: float
    ice_per_T: float  # the slope of the ice fraction in this step
    around: Around
    process: Process


@formula
def _saturation(
    T: float, log_p: float, ice_per_T: float, freezes: float, atm: Constants
) -> tuple[float, float, float]:
    """The ice fraction; rs, from the curves in that proportion; and d ln es / dT."""
    ice = freezes * at_least(at_most((ALL_LIQUID - T) * (1.0 / (ALL_LIQUID - ALL_ICE)), 1.0), 0.0)
    over_liquid = exp(log_saturation(T, atm.liquid) - log_p)
    over_ice = exp(log_saturation(T, atm.ice) - log_p)
    y = over_liquid + ice * (over_ice - over_liquid)
    liquid_part = (1.0 - ice) * over_liquid * saturation_exponent(T, atm.liquid)
    growth = (liquid_part + ice * over_ice * saturation_exponent(T, atm.ice)) / T
    growth = (growth + ice_per_T * (over_ice - over_liquid)) / y
    return ice, atm.epsilon * y / (1.0 - at_most(y, 0.9)), growth


@formula
def _full_terms(
    T: float, rt: float, u: float, given: _Full, atm: Constants
) -> tuple[float, float, float, float]:
    """dT/du and d rt/du; then rs - rt and its rate, which tell when the parcel saturates."""
    around, cloudy = given.around, given.is_cloudy
    ice, rs, growth = _saturation(T, given.log_p - u, given.ice_per_T, given.process.freezes, atm)
    r = where(cloudy > 0.0, rs, rt)
    held = given.process.keeps * at_least(rt - r, 0.0)
    T_around, q_around = around.T + u * around.T_per_u, around.q + u * around.q_per_u
    r_around = q_around / (1.0 - q_around)
    # Mixing moist static energy at one height is mixing enthalpy.
    mixing = around.mixing * T_around * (1.0 + q_around * (1.0 / atm.epsilon - 1.0))
    mixed_in = mixing * (atm.cpd + r_around * atm.cpv) * (T_around - T)
    fusion = latent_heat(T, atm.ice) - latent_heat(T, atm.liquid)
    L = cloudy * (latent_heat(T, atm.liquid) + ice * fusion)
    condensate = atm.liquid.c + ice * (atm.ice.c - atm.liquid.c) - fusion * given.ice_per_T
    swelling, drying = rs * (1.0 + rs / atm.epsilon), mixing * (r_around - r)
    T_per_u = (mixed_in - (atm.Rd + r * atm.Rv) * T - L * (swelling - drying)) / (
        atm.cpd + r * atm.cpv + held * condensate + L * swelling * growth
    )
    rs_per_u, rt_per_u = swelling * (1.0 + growth * T_per_u), mixing * (r_around - rt)
    is_shed = cloudy * (1.0 - given.process.keeps) > 0.0
    return T_per_u, where(is_shed, rs_per_u, rt_per_u), rs - rt, rs_per_u - rt_per_u


@formula
def _full_rates(T: float, rt: float, u: float, given: _Full, atm: Constants) -> tuple[float, float]:
    T_per_u, rt_per_u, _, _ = _full_terms(T, rt, u, given, atm)
    return T_per_u, rt_per_u


_full = _runge_kutta(_full_rates)


@formula
def _full_density(
    T: float, rt: float, u: float, given: _Full, atm: Constants
) -> tuple[float, float]:
    """The density temperature, and the water that the parcel is left with."""
    _, rs, _ = _saturation(T, given.log_p - u, 0.0, given.process.freezes, atm)
    rt = where(given.is_cloudy * (1.0 - given.process.keeps) > 0.0, rs, rt)
    return T * (1.0 + at_most(rs, rt) / atm.epsilon) / (1.0 + rt), rt


@formula
def full_step(
    s: Lifted, to: float, around: Around, rt: float, process: Process, atm: Constants
) -> tuple[Lifted, float, float]:
    """As `simple_step`. The parcel finds its own cloud, and may leave it again by entraining."""
    # A step aims at the next corner of the ice fraction, and may land a little to either side.
    T = s.T_now - 0.05
    is_freezing = (T < ALL_LIQUID) & (T > ALL_ICE)
    ice_per_T = where(is_freezing, process.freezes * (-1.0 / (ALL_LIQUID - ALL_ICE)), 0.0)
    clear = _Full(s.log_p_now, 0.0, ice_per_T, around, process)
    T_per_u, _, room, room_per_u = _full_terms(s.T_now, s.water, 0.0, clear, atm)
    near = 1e-4 * s.water
    is_cloudy = (room < -near) | ((room <= near) & (room_per_u < 0.0))
    given = _Full(s.log_p_now, where(is_cloudy, 1.0, 0.0), ice_per_T, around, process)
    T_per_u, _, _, _ = _full_terms(s.T_now, s.water, 0.0, given, atm)
    h = at_most(process.longest, 0.25 / (around.mixing * around.T))
    h = where(is_cloudy | (room_per_u >= 0.0), h, at_most(h, -room / room_per_u))
    corner = where(is_freezing, ALL_ICE, ALL_LIQUID)
    has_corner = (process.freezes > 0.0) & (T > corner) & (T_per_u < 0.0)
    h = where(has_corner, at_most(h, (corner - s.T_now) / T_per_u), h)
    to = at_least(to, s.log_p_now - at_least(h, 1e-5))
    h = s.log_p_now - to
    T, water, T_half, water_half = _full(s.T_now, s.water, h, given, atm)
    half, _ = _full_density(T_half, water_half, 0.5 * h, given, atm)
    end, water = _full_density(T, water, h, given, atm)
    cloud = where(is_cloudy & (s.log_p_cloud != s.log_p_cloud), s.log_p_now, s.log_p_cloud)
    return Lifted(to, T, where(h > 0.0, water, s.water), cloud), half, end


@formula
def settled(
    T: float, log_p: float, r: float, process: Process, atm: Constants
) -> tuple[float, float]:
    """T and water of a starting parcel, once it has shed any excess over ice."""
    vapor = r
    for _ in range(3):
        ice, rs, growth = _saturation(T, log_p, 0.0, process.freezes, atm)
        L = latent_heat(T, atm.liquid) + ice * (
            latent_heat(T, atm.ice) - latent_heat(T, atm.liquid)
        )
        heat = atm.cpd + r * atm.cpv
        warming = L * at_least(vapor - rs, vapor - r) / (heat + L * rs * growth)
        T, vapor = T + warming, vapor - heat * warming / L
    return T, vapor + process.keeps * (r - vapor)
