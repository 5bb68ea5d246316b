"""The buoyancy of a parcel in its column: Rd ΔTv d ln p, by Simpson's rule on its steps."""

import functools
from collections.abc import Callable
from typing import NamedTuple

from .ascent import Around, Lifted, Process, full_step, saturated_step, simple_step
from .atmosphere import Constants
from .cloud_levels import cooling_to_saturation
from .elementary import INF, NAN, at_least, at_most, is_not, log, where
from .humidity import at_most_saturated, vapor_pressure
from .marks import ACTIVE, AGAIN, Formula, Level, fold, formula
from .properties import virtual_temperature
from .pseudoadiabat import Pseudoadiabats, label
from .saturation import log_or_dry, log_saturation

Step = Callable[[Lifted, float, Around, float, Process, Constants], tuple[Lifted, float, float]]

LONGEST_STEP = 0.125  # in ln p; it leaves about 0.003 K
_ROUNDING = 1e-3  # J/kg; a parcel that only touches the environment's curve has no buoyant layer
_NOISE = 1e-9  # J/kg; a parcel starts as dense as its surroundings, but for rounding
DEEP_ENOUGH = float(log(0.6)) + 1e-7  # of the starting pressure, to call a column stable
# A parcel this much too cold, in air this thin, cannot become buoyant again.
_HOPELESS, THIN = -20.0, float(log(0.3))
_NEARLY_BUOYANT = -3.0  # K

CUT_SHORT, ENDS_EARLY = 1, 2


class Beside(NamedTuple):
    T_around: float = NAN
    q_around: float = NAN


@formula
def _toward(
    s: Lifted, b: Beside, log_p: float, T: float, q: float, mixing: float
) -> tuple[float, Around]:
    """The next level's ln p if it is above the parcel, else the parcel's; and the air between."""
    is_ahead = (T == T) & (log_p < s.log_p_now)
    per_u = 1.0 / (s.log_p_now - log_p)
    T_per_u = where(is_ahead, (T - b.T_around) * per_u, 0.0)
    q_per_u = where(is_ahead, (q - b.q_around) * per_u, 0.0)
    return where(is_ahead, log_p, s.log_p_now), Around(
        b.T_around, b.q_around, T_per_u, q_per_u, mixing
    )


@formula
def _after(around: Around, u: float) -> Beside:
    return Beside(around.T + u * around.T_per_u, around.q + u * around.q_per_u)


class Here(NamedTuple):
    T_here: float = NAN
    density_here: float = NAN  # as a temperature


@functools.cache
def lifting(step: Step) -> Formula:
    """The fold that gives the parcel's temperature at each level, as far as ln p = `log_top`."""

    def lift(
        s: Lifted, b: Beside, _: Here, log_p: Level, T: Level, q: Level,
        log_top: float, rt: float, mixing: float, process: Process, atm: Constants,
    ) -> tuple[Lifted, Beside, Here, int]:  # fmt: skip
        level, around = _toward(s, b, log_p, T, q, mixing)
        level = at_most(at_least(level, log_top), s.log_p_now)
        new, _half, density = step(s, level, around, rt, process, atm)
        # A parcel that was stored as float32 starts within its rounding of a level.
        here = where((T == T) & (abs(new.log_p_now - log_p) < 1e-6), 1.0, NAN)
        return (
            new,
            _after(around, s.log_p_now - new.log_p_now),
            Here(here * new.T_now, here * density),
            AGAIN * (new.log_p_now > level),
        )

    lift.__qualname__ = f"lift_by_{step.__name__}"
    return fold(*Here._fields)(lift)


class Energy(NamedTuple):
    buoyancy: float = INF  # K; it is worked out at the first level, which is never ahead
    negative: float = 0.0  # all the negative area so far
    area: float = 0.0  # of the buoyant layer that the parcel is in
    base: float = NAN
    below_base: float = 0.0
    cape: float = 0.0  # the rest are of the best layer so far
    cin: float = 0.0
    lfc: float = NAN
    el: float = NAN


class Part(NamedTuple):
    part_area: float = 0.0
    part_cape: float = 0.0


@formula
def _areas(b0: float, half: float, b1: float) -> tuple[float, float, float]:
    """The positive and negative areas of a parabola over a unit step, and where it changes sign."""
    bulge, per_fall = 4.0 * half - 2.0 * (b0 + b1), 1.0 / (b0 - b1)
    t = b0 * per_fall
    t = at_least(at_most(t + bulge * t * (1.0 - t) * per_fall, 1.0), 0.0)
    t = where((b0 > 0.0) != (b1 > 0.0), t, 1.0)
    first = t * (b0 + t * (0.5 * (b1 - b0 + bulge) - t * bulge * (1.0 / 3.0)))
    second = where(t < 1.0, 0.5 * (b0 + b1) + bulge * (1.0 / 6.0) - first, 0.0)
    return (
        at_least(where(b0 > 0.0, first, second), 0.0),
        at_least(-where(b0 > 0.0, second, first), 0.0),
        t,
    )


@functools.cache
def buoyant_energy(step: Step, *, in_part: bool) -> Formula:
    """The fold that finds CAPE, CIN, and ln p of the LFC and the EL.

    Of the buoyant layers in cloud the largest counts, or with `joins` all of them as one. With
    `in_part` it also gives the CAPE from `log_bottom` to `log_top`.
    """

    def energy(
        s: Lifted, b: Beside, e: Energy, part: Part, log_p: Level, T: Level, q: Level,
        log_p_start: float, log_bottom: float, log_top: float, rt: float, mixing: float,
        joins: float, process: Process, atm: Constants,
    ) -> tuple[Lifted, Beside, Energy, Part, int]:  # fmt: skip
        x, b0 = s.log_p_now, e.buoyancy
        is_alive = (b0 > _HOPELESS) | ((x > log_p_start + THIN) & (b0 == b0))
        level, around = _toward(s, b, log_p, where(is_alive, T, NAN), q, mixing)
        to = level
        if in_part:
            to = at_least(to, where(x > log_bottom, log_bottom, where(x > log_top, log_top, -INF)))
        new, T_half, T_end = step(s, to, around, rt, process, atm)
        h = x - new.log_p_now
        middle, end = _after(around, 0.5 * h), _after(around, h)
        half = T_half - virtual_temperature(middle.T_around, middle.q_around, atm)
        b1 = where(
            (h > 0.0) | (b0 == INF),
            T_end - virtual_temperature(end.T_around, end.q_around, atm),
            b0,
        )
        up, down, t = _areas(b0, half, b1)
        is_buoyant = (h > 0.0) & (x <= new.log_p_cloud) & ((b0 > 0.0) | (b1 > 0.0))
        up, down = where(is_buoyant, atm.Rd * h * up, 0.0), where(h > 0.0, atm.Rd * h * down, 0.0)
        is_new = is_buoyant & (e.area == 0.0)
        base = where(is_new, where(b0 > 0.0, x, x - t * h), e.base)
        cap = e.negative + where(b0 > 0.0, 0.0, down)
        below_base = where(is_new, where(cap > _NOISE, cap, 0.0), e.below_base)
        area = e.area + up
        is_best = is_buoyant & (area >= e.cape) & (area > _ROUNDING)
        goes_on = (b1 > 0.0) | ((joins > 0.0) & (area > _ROUNDING))
        if in_part:
            inside = part.part_area + where((x <= log_bottom) & (x > log_top), up, 0.0)
            part = Part(where(goes_on, inside, 0.0), where(is_best, inside, part.part_cape))
        e = Energy(
            b1,
            e.negative + down,
            where(goes_on, area, 0.0),
            base,
            below_base,
            where(is_best, area, e.cape),
            where(is_best, below_base, e.cin),
            where(is_best, base, e.lfc),
            where(is_best, where(b1 > 0.0, NAN, x - t * h), e.el),
        )
        return new, end, e, part, AGAIN * (new.log_p_now > level) | ACTIVE * is_alive

    energy.__qualname__ = f"energy_by_{step.__name__}{'_in_part' * in_part}"
    return fold()(energy)


# A cluster's workers find a fold by its name.
lift_by_simple_step, lift_by_full_step = lifting(simple_step), lifting(full_step)
energy_by_simple_step = buoyant_energy(simple_step, in_part=False)
energy_by_full_step = buoyant_energy(full_step, in_part=False)
energy_by_simple_step_in_part = buoyant_energy(simple_step, in_part=True)
energy_by_full_step_in_part = buoyant_energy(full_step, in_part=True)


@formula
def verdict(
    cape: float,
    buoyancy: float,
    log_p_end: float,
    log_p_start: float,
    log_p_cloud: float,
    log_top: float,
) -> tuple[float, int]:
    """1 where the data settle CAPE and CIN, else NaN; and whether they were cut short.

    With no buoyant layer found, a column is stable only if it reaches high enough to tell.
    """
    reach = log_p_end - log_p_start
    is_known = (buoyancy == buoyancy) & ((cape > 0.0) | (reach <= DEEP_ENOUGH))
    is_open = is_known & is_not(log_p_end <= log_top)
    is_rising = (buoyancy > 0.0) & (log_p_end <= log_p_cloud) & (cape > 0.0)
    may_rise = (reach > DEEP_ENOUGH) | (
        (cape == 0.0) & (buoyancy > _NEARLY_BUOYANT) & (reach > THIN)
    )
    flags = CUT_SHORT * (is_open & is_rising) | ENDS_EARLY * (
        is_open & may_rise & is_not(is_rising)
    )
    return where(is_known, 1.0, NAN), flags


@formula
def from_start(T: float, p: float, p_start: float) -> float:
    """A parcel's value, from its start upward. One stored as float32 starts within its rounding."""
    return where(p <= p_start * (1.0 + 1e-6), T, NAN)


@formula
def if_reached(T: float, log_p_now: float, log_p: float) -> float:
    return where(abs(log_p_now - log_p) < 1e-6, T, NAN)


class Downdraft(NamedTuple):
    dcape: float = 0.0


@fold(downward=True)
def downdraft(
    s: Lifted, b: Beside, d: Downdraft, log_p: Level, T: Level, q: Level, atm: Constants
) -> tuple[Lifted, Beside, Downdraft, int]:
    """The net negative buoyancy of a parcel that comes down saturated."""
    level = where((T == T) & (log_p > s.log_p_now), log_p, s.log_p_now)
    to = at_most(level, s.log_p_now + LONGEST_STEP)
    h = to - s.log_p_now
    share = where(h > 0.0, h / (level - s.log_p_now), 0.0)
    dT, dq = (
        where(h > 0.0, share * (T - b.T_around), 0.0),
        where(h > 0.0, share * (q - b.q_around), 0.0),
    )
    T_new, y, start, half, end = saturated_step(s.T_now, s.water, -h, atm)
    colder = (
        (virtual_temperature(b.T_around, b.q_around, atm) - start)
        + 4.0 * (virtual_temperature(b.T_around + 0.5 * dT, b.q_around + 0.5 * dq, atm) - half)
        + (virtual_temperature(b.T_around + dT, b.q_around + dq, atm) - end)
    )
    return (
        Lifted(to, T_new, y, s.log_p_cloud),
        Beside(b.T_around + dT, b.q_around + dq),
        Downdraft(d.dcape + atm.Rd * h * colder * (1.0 / 6.0)),
        AGAIN * (to < level) | ACTIVE,
    )


class Extreme(NamedTuple):
    best: float = -INF
    p_best: float = NAN
    T_best: float = NAN
    q_best: float = NAN


@fold()
def extreme_theta_e(
    s: Extreme,
    p: Level,
    T: Level,
    q: Level,
    sign: float,
    p_bottom: float,
    p_top: float,
    table: Pseudoadiabats,
    atm: Constants,
) -> tuple[Extreme, int]:
    """The air of the greatest θE between two pressures, or with a negative sign the least."""
    log_es = log_saturation(T, atm.liquid)
    log_rh = log_or_dry(vapor_pressure(q, p, atm)) - log_es
    cooling = cooling_to_saturation(T, q, log_rh, 0.0, atm.liquid, atm)
    score = sign * label(T, p, at_most_saturated(q, p, log_rh, log_es, atm), cooling, table, atm)
    is_best = (p <= p_bottom) & (p >= p_top) & (score > s.best)
    new = Extreme(
        where(is_best, score, s.best),
        where(is_best, p, s.p_best),
        where(is_best, T, s.T_best),
        where(is_best, q, s.q_best),
    )
    return new, ACTIVE * is_not(p < p_top)


@formula
def lesser_theta_e(
    p0: float,
    T0: float,
    q0: float,
    p1: float,
    T1: float,
    q1: float,
    table: Pseudoadiabats,
    atm: Constants,
) -> tuple[float, float, float, float]:
    """Of two airs, as an Extreme."""
    s, _ = extreme_theta_e(Extreme(-INF, NAN, NAN, NAN), p0, T0, q0, -1.0, INF, 0.0, table, atm)
    s, _ = extreme_theta_e(s, p1, T1, q1, -1.0, INF, 0.0, table, atm)
    return s.best, s.p_best, s.T_best, s.q_best
