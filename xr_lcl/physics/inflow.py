"""The effective inflow layer of Thompson et al. (2007), by a parcel from each level in turn."""

from typing import NamedTuple

from .ascent import Lifted, Process
from .atmosphere import Constants
from .cloud_levels import cooling_to_saturation, level_pressure
from .convection import LONGEST_STEP, THIN, Beside, Energy, Part, energy_by_simple_step
from .elementary import INF, NAN, at_least, is_not, log, where
from .humidity import at_most_saturated, vapor_pressure
from .marks import ACTIVE, Level, fold, formula
from .outlook import MOST_IN_DIPS
from .saturation import log_or_dry, log_saturation

_LEAST_CAPE, _MOST_CIN = 100.0, 250.0
_PSEUDO = Process(0.0, 0.0, LONGEST_STEP)


class Inflow(NamedTuple):
    p_base: float = NAN
    p_top: float = NAN
    is_over: float = 0.0
    doubt: float = 0.0  # 1 if higher levels might let a parcel in; 2 if it was rising as they ended
    p_lifted: float = NAN  # where the parcel that is on its way started
    log_p_lifted: float = NAN


@formula
def _may_pass(e: Energy) -> bool:
    """Whether a parcel has what it takes, or may yet."""
    is_free = (e.area > 0.0) & (e.below_base <= _MOST_CIN)
    return _passes(e) | is_free | (e.negative <= _MOST_CIN)


@formula
def _passes(e: Energy) -> bool:
    return (e.cape >= _LEAST_CAPE) & (e.cin <= _MOST_CIN)


@formula
def _is_shallow(log_p_start: float, log_p_top: float) -> bool:
    """Whether a parcel that cannot rise within the data may yet do so above them."""
    return log_p_top > log_p_start + THIN


@formula
def _judged(i: Inflow, e: Energy) -> Inflow:
    """The layer, once the parcel that was on its way has been counted."""
    was_lifted, has_begun = i.p_lifted == i.p_lifted, i.p_base == i.p_base
    is_in, is_out = was_lifted & _passes(e), was_lifted & is_not(_passes(e))
    is_open = is_out & _may_pass(e) & (abs(e.buoyancy) < INF)
    return Inflow(
        where(is_in & is_not(has_begun), i.p_lifted, i.p_base),
        where(is_in, i.p_lifted, i.p_top),
        where(is_out & has_begun, 1.0, i.is_over),
        at_least(i.doubt, where(is_open, where(e.area > 0.0, 2.0, 1.0), 0.0)),
    )


@fold()
def _ascend(
    s: Lifted, b: Beside, e: Energy, i: Inflow, p: Level, log_p: Level, T: Level, q: Level,
    q_given: Level, could_rise: Level, ample: Level, hopeless: Level, p_highest: float,
    log_p_top: float, atm: Constants,
) -> tuple[Lifted, Beside, Energy, Inflow, int]:  # fmt: skip
    s, b, new, _, flags = energy_by_simple_step(  # type: ignore[misc]
        s, b, e, Part(), log_p, T, q, i.log_p_lifted, INF, -INF, 0.0, 0.0, 0.0, _PSEUDO, atm
    )
    is_spent = (new.buoyancy < hopeless) & is_not(_is_shallow(i.log_p_lifted, log_p_top))
    is_safe = _passes(new) & (new.buoyancy > ample) & (new.negative <= _MOST_CIN - MOST_IN_DIPS)
    is_settled = (s.log_p_now == log_p) & (log_p <= s.log_p_cloud) & (is_spent | is_safe)
    # The LFC and the EL are not needed.
    e = new._replace(buoyancy=where(is_settled, NAN, new.buoyancy), base=e.base, lfc=e.lfc, el=e.el)
    return s, b, e, i, flags * (_may_pass(e) & is_not(is_settled))


@fold(inner=_ascend)
def inflow(
    s: Lifted, b: Beside, e: Energy, i: Inflow, p: Level, log_p: Level, T: Level, q: Level,
    q_given: Level, could_rise: Level, ample: Level, hopeless: Level, p_highest: float,
    log_p_top: float, atm: Constants,
) -> tuple[Lifted, Beside, Energy, Inflow, int]:  # fmt: skip
    """Count the last level's parcel, and start this level's. `q` has no gaps."""
    i = _judged(i, e)
    is_level = (q_given == q_given) & (T == T) & (i.is_over == 0.0)
    start = where(is_level & ((could_rise > 0.0) | _is_shallow(log_p, log_p_top)), T, NAN)
    log_es = log_saturation(start, atm.liquid)
    log_rh = log_or_dry(vapor_pressure(q, p, atm)) - log_es
    cooling = cooling_to_saturation(start, q, log_rh, 0.0, atm.liquid, atm)
    y = vapor_pressure(at_most_saturated(q, p, log_rh, log_es, atm), 1.0, atm)
    goes_on = (i.is_over == 0.0) & ((i.p_base == i.p_base) | is_not(p < p_highest))
    goes_on = goes_on & (p_highest == p_highest)
    return (
        Lifted(log_p, start, y, log(level_pressure(p, q, cooling, atm))),
        Beside(T, q),
        Energy(where(goes_on & (start == start), INF, NAN)),
        i._replace(p_lifted=where(is_level & goes_on, p, NAN), log_p_lifted=log_p),
        ACTIVE * goes_on,
    )


@formula
def is_unsure(p_base: float, doubt: float) -> tuple[float, int]:
    """Whether the data end too low to tell where the layer ends, or that there is none."""
    return p_base, 1 * (doubt + where(p_base == p_base, 1.0, 0.0) >= 2.0)
