"""Parcels that fields share: lifted, passed as an argument, or handed back as a Dataset."""

import dataclasses

from ..engine.nodes import Node
from ..engine.results import Result
from ..errors import InputError
from ..inputs.advice.explain import explained
from ..inputs.request import Request
from ..inputs.resolve import resolve
from ..inputs.roles import ROLE_ATTRIBUTE
from ..inputs.tables import Data
from ..physics import cloud_levels, humidity, properties
from ..physics import processes as physics
from .air import Air, Changes
from .level_air import air_of
from .state import Parcel, State

STATE = ("temperature", "pressure", "specific_humidity")


def ascent(start: State, to: Node) -> Parcel:
    """Air that rose dry to its LCL, and then along its pseudoadiabat to a pressure."""
    q, p_lcl = start.q_lifted, start.call(cloud_levels.level_pressure)
    dry = start.call(properties.unsaturated_adiabat, q=q, to=to)
    T, rs = start.on_pseudoadiabat(start.log_theta_e, to)
    qs = start.call(humidity.mass_fraction, rs)
    T, q = (start.call(physics.lifted, *pair, to, p_lcl) for pair in ((dry, T), (q, qs)))
    return Parcel(start, T, to, q)


def other_air(air: Air, name: str, other: object) -> Air:
    """Air that a method was given, in the first air's Atmosphere."""
    request = Request(other, {}) if isinstance(other, Data) else getattr(other, "_request", None)
    if not isinstance(request, Request):
        raise InputError(f"{name} takes a Dataset or a MoistAir, not a {type(other).__name__}.")
    atmosphere = air.inputs.atmosphere
    if request.keywords.get("atmosphere", atmosphere) != atmosphere:
        raise InputError(f"{name} has another Atmosphere. Give both the same one.")

    def read(request: Request) -> Air:
        inputs = resolve(request.using({"atmosphere": atmosphere}), is_argument=True)
        second = air_of(inputs, Changes(air.atmosphere), air)
        _ = second.T, second.p, second.q
        return second

    try:
        return explained(request, read)
    except InputError as error:  # anew, so that its cure is not applied to the first air
        raise type(error)(f"In {name}: {error}") from None


def state_results(
    T: Node,
    p: Node,
    q: Node,
    paper: str,
    method: str,
    condensate: Node | None = None,
    *,
    ice: bool = False,
) -> dict[str, Result]:
    """The variables of a Dataset that `.moist` reads back without doubt."""
    results = {
        "temperature": Result(T, "K", "air temperature", paper, "air_temperature", method),
        "pressure": Result(p, "Pa", "air pressure", paper, "air_pressure", method),
        "specific_humidity": Result(
            q, "kg/kg", "specific humidity", paper, "specific_humidity", method
        ),
    }
    if condensate is not None:
        phase = {"phase": "ice" if ice else "liquid"}
        results["condensate"] = Result(
            condensate, "kg/kg", "condensate per dry air", paper, method=method, attrs=phase
        )
    return {
        n: dataclasses.replace(r, attrs={**r.attrs, ROLE_ATTRIBUTE: n}) for n, r in results.items()
    }
