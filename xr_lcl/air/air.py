"""The user's air: discovered inputs, checked and turned into the nodes that formulas take."""

import dataclasses
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

from ..engine import reading
from ..engine.checks import Watch
from ..engine.nodes import Call, Input, Node, Operand
from ..engine.reading import LEAST_Q, LEAST_RH, MOST_RH, SLACK, Conversion
from ..errors import check_option
from ..inputs.choice.choose import Choice
from ..inputs.choice.sources import Source
from ..inputs.roles import HUMIDITY, NEED_PRESSURE, RH_OVER
from ..inputs.units import Measure
from ..physics import saturation
from ..physics.atmosphere import Atmosphere
from ..physics.elementary import NAN
from ..physics.saturation import Blend
from .state import State

N = TypeVar("N", bound=Operand)
Range = tuple[float, float]
# Another kind of humidity to take as the input, and how to get it from the real one.
HumidityChange = tuple[str, Callable[["Air"], Node]]

TINY, HUGE = 1e-30, 1e30  # for limits that exclude only zero or infinity, in float32 too
HEIGHTS = (-5e3, 1e6)  # m

_NEED_TEMPERATURE = ("dewpoint_depression", "relative_humidity", "wet_bulb")


@dataclasses.dataclass(frozen=True)
class Changes:
    """How `sensitivity` varies the air."""

    atmosphere: Atmosphere | None = None
    humidity: HumidityChange | None = None
    nudges: Mapping[str, Callable[[Operand], Node]] = dataclasses.field(default_factory=dict)


class Air(State):
    """What a field is written against. One is made for each field of each call."""

    def __init__(
        self, inputs: Choice, changes: Changes | None = None, parent: "Air | None" = None
    ) -> None:
        self.inputs, self.changes = inputs, changes or Changes()
        super().__init__(self.changes.atmosphere or inputs.atmosphere)
        self.root: Air = self if parent is None else parent.root
        self._optionals: dict[str, Operand] = {}
        self._vapors: dict[tuple[Operand, Operand], tuple[Node, ...]] = {}
        # Only the root's are filled in.
        self.used: dict[Source, None] = {}
        self.notes: dict[str, str] = {}
        self.vertical: Hashable = None

    def beside(self, inputs: Choice) -> "Air":
        """Other air that takes part in the same field."""
        return Air(inputs, self.changes, self)

    def read(self, source: Source, limits: Range | None = None, *, needed: bool = True) -> Node:
        """A source in SI, NaN where it is impossible. Only one that is needed warns."""
        conversion = Conversion(source.scale, source.offset, *(limits or self.limits(source.role)))
        if needed:
            self.root.used[source] = None
        watch = _watch(source, conversion) if needed else None
        node = Call(reading.checked, (Input(source), conversion), watch)
        return node if source.is_argument else self._nudged(source.role, node)

    def argument(
        self, name: str, value: object, measure: Measure, example: str, limits: Range
    ) -> Node:
        """A method's argument in SI."""
        return self.read(self.inputs.argument(name, value, [measure], example), limits)

    def _nudged(self, role: str, node: N) -> N | Node:
        return self.changes.nudges[role](node) if role in self.changes.nudges else node

    def limits(self, role: str) -> Range:
        """The values that are possible, in SI."""
        atmosphere = self.atmosphere
        (coldest, warmest), (least_p, most_p) = (
            atmosphere.temperature_range,
            atmosphere.pressure_range,
        )
        if role == "surface_pressure" or (role == "pressure" and self.inputs.near_surface):
            return atmosphere.surface_pressure_range
        return {
            "pressure": (max(least_p, TINY), most_p),
            "to": (max(least_p, TINY), most_p),
            "specific_humidity": (LEAST_Q * SLACK, 1.0),
            "mixing_ratio": (LEAST_Q * SLACK, 1.0),
            "condensate": (0.0, 1.0),
            "vapor_pressure": (LEAST_RH * most_p, most_p),
            "dewpoint_depression": (coldest - warmest, warmest - coldest),
            "relative_humidity": (LEAST_RH * SLACK, MOST_RH * SLACK),
            "height": HEIGHTS,
            "surface_height": HEIGHTS,
            "gravity": (atmosphere.g / 2, atmosphere.g * 2),
        }.get(role, (coldest, warmest))

    @cached_property
    def T(self) -> Node:  # type: ignore[override]
        return self.read(self.inputs.require("temperature"))

    @cached_property
    def p(self) -> Node:  # type: ignore[override]
        return self.read(self.inputs.require("pressure"))

    @cached_property
    def z(self) -> Node:
        return self.read(self.inputs.require("height"))

    @cached_property
    def g(self) -> Operand:  # type: ignore[override]
        return self.gravity_or(self.atmosphere.g)

    def gravity_or(self, default: float) -> Operand:
        source = self.inputs.find("gravity")
        return self._nudged("gravity", default) if source is None else self.read(source)

    @cached_property
    def rl(self) -> Operand:
        source = self.inputs.find("condensate")
        return 0.0 if source is None else self.read(source)

    @property
    def holds_ice(self) -> bool:
        source = self.inputs.find("condensate")
        return source is not None and source.candidate.variable.attrs.get("phase") == "ice"

    def log_saturation(
        self, over: str, curves: Sequence[Node] = (), T: Operand | None = None
    ) -> Node:
        """ln es for a choice of `over`, from ln of the curves over liquid and ice."""
        check_option("over", over, RH_OVER)
        T = self.T if T is None else T
        phases = (self.atm.liquid, self.atm.ice)
        liquid, ice = curves or [self.call(saturation.log_saturation, T, phase) for phase in phases]
        if over in ("liquid", "ice"):
            return liquid if over == "liquid" else ice
        if over in saturation.BLENDS:
            self.require_earth(
                f"The blend {over!r}", 'Use "liquid", "ice" or "ice_below_freezing".'
            )
        blend = saturation.BLENDS.get(
            over, Blend(self.atmosphere.Ttrip, self.atmosphere.Ttrip, 0.0)
        )
        return self.call(saturation.log_blend, T, liquid, ice, blend)

    @property
    def humidity_kind(self) -> str:
        return (
            self.changes.humidity[0]
            if self.changes.humidity
            else self.inputs.require(HUMIDITY).role
        )

    @property
    def e(self) -> Node:
        return self._read_vapor(pressure=self.humidity_kind in NEED_PRESSURE)[0]

    @property
    def q(self) -> Node:  # type: ignore[override]
        return self._read_vapor(
            pressure=self.humidity_kind not in ("specific_humidity", "mixing_ratio")
        )[1]

    @property
    def log_e(self) -> Node:
        return self._read_vapor(pressure=self.humidity_kind in NEED_PRESSURE)[2]

    @property
    def log_rh(self) -> Node:
        return self._read_vapor(pressure=self.humidity_kind in NEED_PRESSURE, temperature=True)[3]

    @cached_property
    def humidity_value(self) -> Node:
        """The input humidity in SI."""
        if self.changes.humidity is None:
            return self.read(self.inputs.require(HUMIDITY))
        kind, convert = self.changes.humidity
        return self._nudged(kind, convert(Air(self.inputs, Changes(), self)))

    def _read_vapor(self, *, pressure: bool, temperature: bool = False) -> tuple[Node, ...]:
        # Asking is what makes an input required, and its bad values worth a warning.
        temperature = temperature or self.humidity_kind in _NEED_TEMPERATURE
        T = self.T if temperature else self._optional("temperature")
        p = self.p if pressure else self._optional("pressure")
        if (T, p) not in self._vapors:
            self._vapors[T, p] = self._vapor_with(T, p)
        return self._vapors[T, p]

    def _optional(self, role: str) -> Operand:
        """A temperature or pressure that the field can do without, or NaN if there is none.

        It is read only to tell whether the humidity is possible.
        """
        if role not in self._optionals:
            source = self.inputs.optional(role)
            self._optionals[role] = NAN if source is None else self.read(source, needed=False)
        return self._optionals[role]

    def _vapor_with(self, T: Operand, p: Operand) -> tuple[Node, ...]:
        kind, value, source = (
            self.humidity_kind,
            self.humidity_value,
            self.inputs.require(HUMIDITY),
        )
        liquid = self.atm.liquid
        known = {"T": T, "p": p, "log_es": self.call(saturation.log_saturation, T, liquid)}
        if kind == "dewpoint_depression":
            limits = Conversion(1.0, 0.0, *self.atmosphere.temperature_range)
            watch = dataclasses.replace(
                _watch(source, limits), role="dewpoint that it gives", unit="K"
            )
            value = Call(reading.checked, (T - value, limits), watch)
        if kind in ("dewpoint", "dewpoint_depression", "frost_point"):
            phase = self.atm.ice if kind == "frost_point" else liquid
            value, kind = self.call(saturation.log_saturation, value, phase), "log_vapor_pressure"
        if kind == "relative_humidity":
            over = "liquid" if self.changes.humidity else self.inputs.rh_over()[0]
            known["log_reference"] = self.log_saturation(over, T=T)
            self.root.notes["input_rh_over"] = over
        vapor = self.bind(reading.READERS[kind], value, **known)
        watch = _watch(source, Conversion(source.scale, source.offset, *self.limits(source.role)))
        return dataclasses.replace(vapor, watch=watch).results()


def _watch(source: Source, conversion: Conversion) -> Watch:
    c = source.candidate
    return Watch(c.name, source.role, c.unit or "1", source.measure, conversion, c.dims == ())
