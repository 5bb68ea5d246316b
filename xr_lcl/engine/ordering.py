"""Puts a column's levels in order, and back again."""

import numpy as np
from numpy.typing import NDArray

from ..physics.atmosphere import Constants
from ..physics.elementary import NAN, exp
from ..physics.marks import Profile, formula, scan

_TRACE_OF_VAPOR = 20.0  # K below the triple point; on Earth Tv - T is then under 0.4 K


@formula
def stand_in_pressure(z: float, atm: Constants) -> float:
    """Orders the levels of a column that has only heights. The scale height is immaterial."""
    return atm.p0 * exp(-z / 8000.0)


@scan
def order(
    p: Profile, T: Profile, q: Profile, ps: float, surface: float, atm: Constants, out: Profile
) -> None:
    """Each level's place in the ordered column, or -1 if it is missing or under the ground.

    Levels of equal pressure share a place. Where `surface` is a number there is 2 m air: it
    takes place 0, and the spare last level records that. Cold levels above the highest
    humidity are kept, as sondes often stop reporting it there.
    """
    has_surface = surface == surface
    if has_surface:
        ps = np.nextafter(ps, 0.0)
    highest_humid = np.inf
    for k in range(p.size):
        if q[k] == q[k] and T[k] == T[k] and p[k] < highest_humid:
            highest_humid = p[k]
    if highest_humid == np.inf:
        highest_humid = 0.0
    levels, count = np.empty(p.size, np.uintp), 0
    for k in range(p.size):
        aloft = (p[k] < highest_humid) & (T[k] < atm.liquid.Ttrip - _TRACE_OF_VAPOR)
        out[k], levels[count] = -1.0, k
        count += (p[k] <= ps) & (T[k] == T[k]) & ((q[k] == q[k]) | aloft)
    levels = levels[:count]
    if count > 1 and p[levels[0]] < p[levels[-1]]:
        for k in range(count // 2):
            levels[k], levels[count - 1 - k] = levels[count - 1 - k], levels[k]
    _sort_upward(levels, p)
    place, below = -1, np.inf
    if has_surface:
        place, out[-1] = 0, 0.0
    for k in range(count):
        place += p[levels[k]] < below
        out[levels[k]], below = place, p[levels[k]]


@scan
def _sort_upward(levels: NDArray[np.uintp], p: Profile) -> None:
    """Shell's sort, skipped for levels that are in order. numba's own takes seconds to compile."""
    gap = 0
    for k in range(1, levels.size):
        if p[levels[k]] > p[levels[k - 1]]:
            gap = levels.size
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for start in range(gap, levels.size):
            moving, k = levels[start], start
            while k >= gap and p[levels[k - gap]] < p[moving]:
                levels[k] = levels[k - gap]
                k -= gap
            levels[k] = moving


@scan
def gather(place: Profile, x: Profile, surface: float, missing: float, out: Profile) -> None:
    """x in the ordered column, averaged where levels share a place."""
    for k in range(x.size):
        out[k] = NAN
    placed, top = 0, -1.0
    for k in range(x.size - 1):
        if place[k] >= 0.0:
            out[np.uintp(np.intp(place[k]))] = x[k] if x[k] == x[k] else missing
            placed, top = placed + 1, max(top, place[k])
    if place[-1] == 0.0:
        placed, out[0] = placed + 1, surface if surface == surface else missing
    if placed > top + 1.0:
        total, count = np.zeros(x.size), np.zeros(x.size)
        for k in range(x.size - 1):
            if place[k] >= 0.0 and x[k] == x[k]:
                total[int(place[k])] += x[k]
                count[int(place[k])] += 1.0
        for i in range(x.size):
            if count[i] > 1.0:
                out[i] = total[i] / count[i]


@scan
def scatter(place: Profile, x: Profile, out: Profile) -> None:
    """An ordered Profile, back on the levels as they came."""
    for k in range(x.size):
        out[k] = x[int(place[k])] if place[k] >= 0.0 else NAN


@scan
def down_to_ground(x: Profile, out: Profile) -> None:
    """x, with its second level standing in for a missing first."""
    for k in range(x.size):
        out[k] = x[1] if k == 0 and x[0] != x[0] else x[k]
