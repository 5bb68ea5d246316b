"""The user's air as ordered columns, for the fields that need a profile."""

from functools import cached_property

from ..engine import ordering
from ..engine.nodes import Node, Operand, constant, exp, masked
from ..errors import InputError
from ..inputs import units
from ..inputs.choice.sources import Source
from ..inputs.meaning.names import LEVELS
from ..inputs.roles import HUMIDITY
from ..physics import columns, properties
from ..physics.elementary import INF, NAN
from .air import Air
from .state import Parcel, State
from .suspects import HEIGHTS, HUGE


class Column(State):
    """Profiles that run up from the lowest level above ground, which is the 2 m air if any.

    A field that is `humid` needs humidity, and skips the levels that lack it. One that is not
    `by_pressure` can do with heights alone.
    """

    def __init__(self, air: Air, *, humid: bool, by_pressure: bool = True) -> None:
        super().__init__(air.atmosphere)
        inputs = air.inputs
        if inputs.side is None and (aloft := inputs.on(LEVELS)).air_sets:
            inputs = aloft
        self.levels = levels = air.beside(inputs)
        air.root.vertical = self._dim = inputs.require_vertical()
        self._humid = humid
        screen = inputs.screen()
        self._screen = None if screen is None else air.beside(screen)

        if by_pressure or inputs.find("pressure") or self._height is None:
            self._check_varies(inputs.require("pressure"))
            self.p_as_given = levels.p
            ground = inputs.find("surface_pressure") if self._screen is None else None
            ps = self._screen.p if self._screen else INF if ground is None else levels.read(ground)
        else:
            self.p_as_given = self.call(ordering.stand_in_pressure, levels.read(self._height))
            self._screen, ps = None, INF
        surface: Operand = NAN
        if self._screen is not None:
            surface = masked(self._screen.T, self._screen.q if humid else ps)
        self.place = self.call(
            ordering.order, self.p_as_given, levels.T, levels.q if humid else 0.0, ps, surface
        )
        self.p = self._gather(self.p_as_given, ps)
        self.T = self._gather(levels.T, surface)

    def _check_varies(self, pressure: Source) -> None:
        candidate = pressure.candidate
        if self._dim not in candidate.dims and candidate.place.key not in candidate.dims:
            raise InputError(
                f"The pressure {candidate.name!r} does not vary along the vertical dimension "
                f"{self._dim!r}. Column methods need the pressure of each level."
            )

    def _gather(self, x: Operand, surface: Operand, missing: float = NAN) -> Node:
        return self.call(ordering.gather, self.place, x, surface, missing)

    def scatter(self, x: Node) -> Node:
        """A profile, back on the input's levels."""
        return self.call(ordering.scatter, self.place, x)

    @cached_property
    def _height(self) -> Source | None:
        inputs = self.levels.inputs
        return inputs.find("height") or inputs.height_above_ground()

    @cached_property
    def q(self) -> Node:  # type: ignore[override]
        if not self._humid:
            # Only to refine heights that are not given, and never at the cost of levels.
            found = self.levels.inputs.find(HUMIDITY) if self._height is None else None
            if found is None or self._dim not in found.candidate.dims:
                return constant(0.0)
        return self._gather(self.levels.q, self._screen.q if self._screen else NAN, 0.0)

    @cached_property
    def g(self) -> Operand:  # type: ignore[override]
        g = self.levels.g
        return (
            g if isinstance(g, float) else self.call(ordering.down_to_ground, self._gather(g, NAN))
        )

    @cached_property
    def Tv(self) -> Node:
        return self.call(properties.virtual_temperature)

    @cached_property
    def z(self) -> Node:
        """Height above the lowest level."""
        given: Operand = NAN
        if self._height is not None:
            inputs = self.levels.inputs
            ground = (
                inputs.find("surface_height") if self._screen and inputs.find("height") else None
            )
            given = self._gather(
                self.levels.read(self._height), NAN if ground is None else self.levels.read(ground)
            )
        return self.call(columns.heights, given=given)

    def lowest(self, x: Node) -> Node:
        return self.call(columns.lowest, x)

    def at(self, y: Node, log_p: Node) -> Node:
        """A profile's value at ln p."""
        return self.call(columns.interpolate, self.log_p, y, log_p)

    def parcel(self, T: Node, p: Node, q: Node) -> Parcel:
        return Parcel(self, T, p, q, self.lowest(self.g) if isinstance(self.g, Node) else self.g)

    def pressure_or_height(self, name: str, value: object) -> tuple[Node, bool]:
        """An argument that may be either, in SI, and whether it is a height."""
        measures = (units.PRESSURE, units.HEIGHT)
        source = self.levels.inputs.argument(name, value, measures, "100 hPa")
        self.check_flat(name, source)
        is_height = source.measure == units.HEIGHT
        return self.levels.read(source, HEIGHTS if is_height else (0.0, HUGE)), is_height

    def check_flat(self, name: str, source: Source) -> None:
        if self._dim in source.candidate.dims:
            raise InputError(
                f"{name} takes one value for each column, but varies along {self._dim!r}."
            )

    def pressure_above(self, depth: object) -> Node:
        """The pressure at a depth, in Pa or in m, above the lowest level."""
        node, is_height = self.pressure_or_height("depth", depth)
        if is_height:
            return exp(self.call(columns.interpolate, self.z, self.log_p, node))
        return self.lowest(self.p) - node

    def mixed_layer(self, depth: object) -> Parcel:
        """Air with the layer's mass-weighted θ and q, at the lowest level."""
        top, p = self.pressure_above(depth), self.lowest(self.p)
        theta = self.call(
            columns.layer_mean, x=self.call(properties.dry_adiabat, to=self.atm.p0), top=top
        )
        T = self.call(properties.dry_adiabat, theta, self.atm.p0, p)
        return self.parcel(T, masked(p, T), self.call(columns.layer_mean, x=self.q, top=top))
