"""Checks of values that are possible one by one, but not together. They only raise flags."""

from ..physics.columns import NEAR_GROUND
from ..physics.elementary import at_least
from ..physics.marks import formula

ODD_TEMPERATURE, ODD_VAPOR, MOIST_ALOFT, IN_TROPOSPHERE, WARM_BELOW = 1, 2, 4, 8, 16

_STRATOSPHERE = 1.2e4  # Pa
_NEARLY_DRY = 253.0  # K; colder air holds too little vapour to miss


@formula
def whole_air(T: float, p: float, e: float, usual: float) -> tuple[float, int]:
    """Whether Earth has such air at this pressure, with a margin over all records.

    The warmest is 270 K from 200 to 50 hPa. It rises downward, to 335 K at 700 hPa, and upward,
    where sudden warmings near 290 K at 10 hPa, to no limit above 5 hPa. `usual` is the most
    e / p that the stratosphere has in sound data of this kind.
    """
    below = 270.0 + 1.3e-3 * (p - 2e4)
    above = at_least(295.0 - 5e-3 * p, 410.0 - 0.12 * p)
    too_warm = (T > below) & (T > 270.0) & (T > above) & (p > 500.0)
    too_cold = (T < 170.0) & (p > 1000.0)
    # Old sondes report far too much vapour in the stratosphere, but never this much.
    aloft = (p < _STRATOSPHERE) & (p > 20.0)
    too_moist = aloft & (e > 0.03 * p)
    # Where the vapour is NaN, so is the result, and any fault has been reported.
    flags = ODD_TEMPERATURE * ((too_warm | too_cold) & (e == e)) | ODD_VAPOR * too_moist
    flags = flags | WARM_BELOW * ((p > 7e4) & (T > 250.0))
    return T, flags | MOIST_ALOFT * (aloft & (e > usual * at_least(p, 250.0))) | IN_TROPOSPHERE * (
        p >= _STRATOSPHERE
    )


@formula
def within(x: float, least: float, most: float) -> tuple[float, int]:
    """Raises its one flag where x lies in a range."""
    return x, 1 * ((x >= least) & (x <= most))


@formula
def ends_moist(result: float, T: float, end: float, top: float, gap: float) -> tuple[float, int]:
    """Whether humidity ends in warm air below a `top`, or starts a `gap` off the ground."""
    is_partial = ((T > _NEARLY_DRY) & (end > top) & (end > _STRATOSPHERE)) | (gap > NEAR_GROUND)
    return result, 1 * ((result == result) & is_partial)


@formula
def lacks(result: float, needed: float) -> tuple[float, int]:
    """Whether there is a result although something is missing."""
    return result, 1 * ((result == result) & (needed != needed))
