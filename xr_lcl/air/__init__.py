"""What fields are written against. A file of `fields/` takes all its machinery from here."""

from ..engine.nodes import (
    Node,
    Operand,
    alongside,
    constant,
    exp,
    if_over,
    least,
    log,
    masked,
    otherwise,
    positive_part,
)
from ..engine.results import Result
from .air import Air
from .column import Column
from .declare import field, fields
from .state import Parcel, State

__all__ = [
    "Air", "Column", "Node", "Operand", "Parcel", "Result", "State", "alongside", "constant", "exp",
    "field", "fields", "if_over", "least", "log", "masked", "otherwise", "positive_part",
]  # fmt: skip
