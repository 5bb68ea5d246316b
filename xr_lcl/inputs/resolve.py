"""The stages in order. Each hands a frozen record to the next."""

from ..errors import InputError
from .choice.choose import Choice
from .geometry.ecmwf import with_ecmwf_surface
from .geometry.given import given
from .geometry.inventory import Candidate, Inventory
from .geometry.locate import locate
from .geometry.model_levels import with_model_levels
from .geometry.unified_model import with_heaviside
from .geometry.wrf import with_wrf
from .meaning.describe import describe
from .request import Request
from .roles import GROUND, KEYWORD_ROLES
from .units import unit_text


def resolve(request: Request, *, is_argument: bool = False) -> Choice:
    """The inputs of one call. Nothing is kept for the next, since a Dataset can change."""
    dataset = request.checked_dataset()
    corrections = {k: unit_text(v) for k, v in request.keywords.get("units", {}).items()}
    catalogue = describe(dataset, corrections)
    inventory = with_heaviside(with_wrf(locate(catalogue)))
    ground = _given(request, "surface_pressure", inventory)
    inventory = with_model_levels(with_ecmwf_surface(inventory), request.atmosphere, ground)
    chosen = {role: c for role in KEYWORD_ROLES if (c := _given(request, role, inventory))}
    known = {*chosen, *(c.name for c in chosen.values())}
    for name in corrections:
        if name not in dataset.variables and name not in known:
            raise InputError(f"units= names {name!r}, which is no variable. Check its spelling.")
    return Choice(request, inventory, chosen, request.side, is_argument)


def _given(request: Request, keyword: str, inventory: Inventory) -> Candidate | None:
    if keyword not in request.keywords:
        return None
    role, example = GROUND.get(keyword, keyword), KEYWORD_ROLES[keyword].example
    return given(keyword, request.keywords[keyword], role, example, inventory)
