"""Air as nodes, from which a formula's parameters are filled by their names."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, overload

from ..engine import reading
from ..engine.nodes import Argument, Call, Node, Operand, TableOf, log
from ..errors import InputError
from ..physics import cloud_levels, humidity, pseudoadiabat, saturation
from ..physics.atmosphere import Atmosphere, constants, is_earth
from ..physics.elementary import NAN
from ..physics.marks import FOLDS, Formula, form


class Folded(NamedTuple):
    """What a fold leaves, by the names of its state."""

    call: Call

    def last(self, name: str) -> Node:
        return self.call.results()[form(self.call.formula).parameters.index(name)]

    def trace(self, name: str) -> Node:
        """Its value at every level."""
        formula = self.call.formula
        return self.call.results()[form(formula).state_size + FOLDS[formula].traced.index(name)]


class State:
    """Air at a point, and the steps that many fields share.

    Subclasses say where T, p, q, g and the rest come from. Each is worked out only when a
    formula asks for it, so a field needs only the inputs that it uses.
    """

    T: Node
    p: Node
    q: Node
    g: Operand
    rl: Operand = 0.0

    def __init__(self, atmosphere: Atmosphere) -> None:
        self.atmosphere = atmosphere
        self.atm = constants(atmosphere)
        self.table = TableOf(atmosphere)

    @overload
    def call(self, formula: Callable[..., float], *first: Argument, **named: Argument) -> Node: ...

    @overload
    def call(
        self, formula: Callable[..., tuple[float, ...]], *first: Argument, **named: Argument
    ) -> tuple[Node, ...]: ...

    def call(
        self, formula: Formula, *first: Argument, **named: Argument
    ) -> Node | tuple[Node, ...]:
        """A formula's result, or results. Parameters that are not given are this air's, by name."""
        call = self.bind(formula, *first, **named)
        return call.results() if form(formula).results > 1 else call

    def fold(self, formula: Formula, *first: Argument, **named: Argument) -> Folded:
        """A fold over the levels. `first` follow its state, whose parts may be named too."""
        return Folded(self.bind(formula, *first, **named))

    def bind(self, formula: Formula, *first: Argument, **named: Argument) -> Call:
        shape = form(formula)
        state, rest = shape.parameters[: shape.state_size], shape.parameters[shape.state_size :]
        named = {n: shape.defaults[n] for n in state} | named | dict(zip(rest, first, strict=False))
        if "g" in shape.defaults and "g" not in named:
            named["g"] = self.gravity_or(shape.defaults["g"])
        return Call(
            formula, tuple(named[n] if n in named else getattr(self, n) for n in shape.parameters)
        )

    def gravity_or(self, default: float) -> Operand:
        """Gravity for a formula that has its own."""
        return self.g

    def require_earth(self, what: str, cure: str = "") -> None:
        if not is_earth(self.atmosphere):
            raise InputError(
                f"{what} was fitted to Earth, so it takes no other Atmosphere or change of a "
                f"constant. {cure or 'Use xr_lcl.EARTH.'}"
            )

    @cached_property
    def _vapor(self) -> tuple[Node, ...]:
        return self.call(reading.from_specific_humidity, self.q)

    @property
    def e(self) -> Node:
        return self._vapor[0]

    @property
    def log_e(self) -> Node:
        return self._vapor[2]

    @property
    def log_rh(self) -> Node:
        return self._vapor[3]

    @property
    def rh(self) -> Node:
        return self._vapor[4]

    @cached_property
    def log_es(self) -> Node:
        return self.call(saturation.log_saturation, phase=self.atm.liquid)

    @cached_property
    def log_p(self) -> Node:
        return log(self.p)

    @cached_property
    def r(self) -> Node:
        return self.call(humidity.mixing_ratio)

    @cached_property
    def rs(self) -> Node:
        return self.call(humidity.mixing_ratio_at, self.log_es)

    @cached_property
    def Td(self) -> Node:
        return self.call(saturation.saturation_temperature, phase=self.atm.liquid)

    @cached_property
    def cooling(self) -> Node:
        """To the LCL."""
        return self.call(cloud_levels.cooling_to_saturation, floor=0.0, phase=self.atm.liquid)

    @cached_property
    def q_lifted(self) -> Node:
        """What a lifted parcel starts with: supersaturated air counts as saturated."""
        return self.call(humidity.at_most_saturated)

    @cached_property
    def log_theta_e(self) -> Node:
        """The label of the air's pseudoadiabat."""
        return self.call(pseudoadiabat.label, q=self.q_lifted)

    def saturated_label(self, T: Node) -> Node:
        """ln θE of air that is saturated at this temperature and the air's pressure."""
        log_es = self.call(saturation.log_saturation, T, self.atm.liquid)
        q = self.call(humidity.mass_fraction, self.call(humidity.mixing_ratio_at, log_es))
        return self.call(pseudoadiabat.label, T, q=q, cooling=0.0)

    def on_pseudoadiabat(self, label: Node, p: Operand) -> tuple[Node, ...]:
        """T and rs at a pressure."""
        log_p = log(p)
        log_te = self.call(pseudoadiabat.log_equivalent_temperature, label, log_p)
        return self.call(
            pseudoadiabat.improve, self.call(pseudoadiabat.guess, log_te, log_p), log_te, p
        )


class Parcel(State):
    """Air whose state other formulas gave."""

    def __init__(self, like: State, T: Node, p: Node, q: Node, g: Operand = NAN) -> None:
        super().__init__(like.atmosphere)
        self.T, self.p, self.q, self.g = T, p, q, g
