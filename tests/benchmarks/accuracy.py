"""The largest error of each solver over its whole range, against scipy's answers."""

from unittest import mock

import numpy as np

from xr_lcl.engine import results

from .. import oracle
from ..helpers import air, random_air


def _bulb(T, p, e, ice=False):
    """With a Newton step in extended precision, since scipy's root errs by more than ours."""
    Tw, *state = (np.longdouble(x) for x in (oracle.wet_bulb(T, p, e, ice), T, p, e))
    here, near = (oracle.bulb_balance(x, *state, ice) for x in (Tw, Tw + 1e-7))
    return Tw - here * 1e-7 / (near - here)


def table():
    T, p, e = random_air(6000, seed=1, T=(180, 335))
    cold, thin = oracle.level(T, p, e)[2] <= 235, e < 0.2 * p
    usual = thin.copy()
    usual[thin] = oracle.from_lcl(T[thin], p[thin], e[thin], 1e5) <= 313.15
    every = slice(None)
    rows = (
        ("`lcl`", "m", every, lambda a: a.lcl(), lambda *x: oracle.level(*x)[0]),
        (
            "`ldl`",
            "m",
            every,
            lambda a: a.ldl(clip=False),
            lambda *x: oracle.level(*x, ice=True)[0],
        ),
        ("`lfl`", "m", cold, lambda a: a.lfl(clip=False), oracle.lfl),
        ("`dewpoint`", "K", every, lambda a: a.dewpoint(), lambda T, p, e: oracle.dewpoint(e)),
        ("`wet_bulb`", "K", every, lambda a: a.wet_bulb(), _bulb),
        ("`ice_bulb`", "K", every, lambda a: a.ice_bulb(), lambda *x: _bulb(*x, True)),
        (
            '`wet_bulb(method="pseudo")`',
            "K",
            usual,
            lambda a: a.wet_bulb(method="pseudo"),
            lambda T, p, e: oracle.from_lcl(T, p, e, p),
        ),
        ("`theta_w`", "K", usual, lambda a: a.theta_w(), lambda *x: oracle.from_lcl(*x, 1e5)),
        (
            '`theta_e(method="exact")`',
            "K",
            usual,
            lambda a: a.theta_e(method="exact"),
            oracle.theta_e,
        ),
    )
    yield "| Field | Largest error |"
    yield "|---|--:|"
    for name, unit, chosen, ours, truth in rows:
        state = T[chosen], p[chosen], e[chosen]
        found = []
        for least in (0, np.inf):  # compiled, and in NumPy
            with mock.patch.object(results, "_WORTH_COMPILING", least):
                found.append(ours(air(T=state[0], p=state[1], e=state[2])).values)
        yield f"| {name} | {float(np.abs(np.array(found) - truth(*state)).max()):.1g} {unit} |"
