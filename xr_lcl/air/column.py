"""The user's air as ordered columns, for the fields that need a profile."""

from functools import cached_property

from ..engine import ordering, plausibility
from ..engine.checks import Notice, Watch
from ..engine.nodes import LEVEL, Call, Node, Operand, constant, exp, log, masked, sources_of
from ..errors import InputError
from ..inputs import units
from ..inputs.choice.soundings import SEVERAL
from ..inputs.choice.sources import Source
from ..inputs.roles import HUMIDITY
from ..physics import columns, properties
from ..physics.elementary import INF, NAN
from .air import Air, Changes
from .levels import Level, read_level
from .state import Folded, Parcel, State
from .suspects import HUGE

_LEEWAY = 0.08  # of a height; a slip of a digit or of the unit is more, and real data are less


class Column(State):
    """Profiles that run up from the ground: the lowest level with a temperature and a pressure.

    That is the 2 m air, if there is any. One that is not `by_pressure` can do with heights alone.
    """

    def __init__(self, air: Air, *, by_pressure: bool = True) -> None:
        super().__init__(air.atmosphere)
        if type(air) is not Air:
            raise InputError(
                "at() gives the air at a level, and this field needs its column. Call it without "
                "at(), or first derive the temperature, pressure and humidity on the new levels."
            )
        inputs, screen = air.inputs.column()
        self.levels = levels = air.beside(inputs)
        vertical, levels.level = inputs.require_vertical(), LEVEL
        if (air.root.vertical or vertical).dim != vertical.dim:
            raise InputError("The two airs have differently named levels. Derive the second first.")
        air.root.vertical, self.dim = air.root.vertical or vertical, vertical.dim
        self.has_pressure = by_pressure or bool(inputs.find("pressure")) or self._height is None
        self.screen = air.beside(screen) if screen and self.has_pressure else None
        self._ps: Operand = INF
        if self.has_pressure:
            self._check_varies(inputs.require("pressure"))
            self.p_as_given = by = levels.p
            if self.screen or (ground := inputs.find("surface_pressure")):
                self._ps = self.screen.p if self.screen else levels.read(ground)  # type: ignore[arg-type]
            for source in sources_of(self._ps):
                self.check_flat(repr(source.candidate.name), source)
            if "pressure" in air.changes.nudges:  # which must not part equal levels
                by = levels.changed(Changes()).p
        else:
            self.p_as_given = by = self.call(ordering.stand_in_pressure, self._height_as_given)
        several = Notice(
            f"The pressure rises and falls along {self.dim!r} as in several soundings, so the "
            f"result is NaN. {SEVERAL} If it is one, out of order, sort it by pressure.",
            ordering.SEVERAL_SOUNDINGS,
        )
        self._places = Call(ordering.order, (by, float(vertical.is_series)), Watch((several,)))
        self._p = self._gather(self.p_as_given)

    def _check_varies(self, pressure: Source) -> None:
        candidate = pressure.candidate
        if self.dim not in candidate.dims and candidate.place.key not in candidate.dims:
            raise InputError(
                f"The pressure {candidate.name!r} does not vary along the vertical dimension "
                f"{self.dim!r}. Column methods need the pressure of each level."
            )

    def _gather(self, x: Node) -> Node:
        return Call(ordering.gather, (self._places, x))

    def scatter(self, x: Node) -> Node:
        """A profile, back on the input's levels."""
        return Call(ordering.scatter, (self._places, x))

    def profile(self, x: Node, at_screen: Operand = NAN) -> Node:
        """Values on the input's levels, in order, and less those under the ground."""
        return self._gather(self._above_ground(x, self.p_as_given, at_screen))

    def _above_ground(self, x: Node, p: Node, at_screen: Operand) -> Node:
        has_screen = masked(self.screen.T, self._ps) if self.screen else NAN
        return self.call(ordering.above_ground, x, p, self._ps, at_screen, has_screen, LEVEL)

    # ---- Profiles

    @cached_property
    def p(self) -> Node:  # type: ignore[override]
        return self._above_ground(self._p, self._p, self._ps) if self.screen else self._p

    @cached_property
    def log_p(self) -> Node:
        log_p = log(self._p)  # of the levels alone, which are often the same in all columns
        return self._above_ground(log_p, self._p, log(self._ps)) if self.screen else log_p

    @cached_property
    def T(self) -> Node:  # type: ignore[override]
        return self.profile(self.levels.T, self.screen.T if self.screen else NAN)

    @cached_property
    def q(self) -> Node:  # type: ignore[override]
        """With its gaps."""
        return self.profile(self.levels.q, self.screen.q if self.screen else NAN)

    @property
    def has_humidity(self) -> bool:
        return self.has_pressure and self.levels.inputs.find(HUMIDITY) is not None

    @cached_property
    def _bridge(self) -> Folded:
        above = self.fold(columns.at_or_above, self.log_p, self.q)
        return self.fold(
            columns.bridge, log_p_above=above.trace("x_seen"), q_above=above.trace("y_seen")
        )

    @property
    def q_everywhere(self) -> Node:
        """Bridged across its gaps, and 0 above its end."""
        return self._bridge.trace("bridged")

    @property
    def q_bridged(self) -> Node:
        """The same up to its end, in columns that have humidity near the ground."""
        start = masked(self.log_p_ground, self.bottom.last("p_humid"))
        return self.call(
            columns.between, self.q_everywhere, self.log_p, start, self._bridge.last("log_p_humid")
        )

    def taking_dry_air(self, result: Node) -> None:
        """Warn where a result rests on `q_everywhere` above a warm end."""
        last = self._bridge.last
        ends = last("T_humid"), exp(last("log_p_humid")), exp(last("log_p_top"))
        self.levels.warn_if(
            self.bind(plausibility.ends_moist, result, *ends, 0.0),
            "The humidity ends in air warmer than 253 K in some columns. The air above was taken "
            "as dry, and so as a little too dense. Supply humidity aloft, or mask those columns.",
        )

    @cached_property
    def g(self) -> Operand:  # type: ignore[override]
        g, source = self.levels.g, self.levels.inputs.find("gravity")
        if source is None or self.dim not in source.candidate.dims:
            return g
        assert isinstance(g, Node)
        return self.fold(columns.at_or_above, self.log_p, self.profile(g)).trace("y_seen")

    # ---- The ground, and heights

    @cached_property
    def bottom(self) -> Folded:
        return self.fold(columns.bottom)

    @cached_property
    def _ground(self) -> Folded:
        return self.fold(columns.bottom, q=0.0)

    def if_column(self, x: Operand) -> Node:
        """x, where there are two levels or more."""
        return self.call(columns.in_a_column, x, self._ground.last("levels"))

    @cached_property
    def p_ground(self) -> Node:
        return self.if_column(self._ground.last("p_ground"))

    @cached_property
    def log_p_ground(self) -> Node:
        return self.if_column(self.at_ground(self.log_p))

    def at_ground(self, y: Operand) -> Node:
        return self.fold(columns.first, masked(y, self.T)).last("value")

    @cached_property
    def _height(self) -> Source | None:
        inputs = self.levels.inputs
        return inputs.find("height") or inputs.height_above_ground()

    @property
    def _height_as_given(self) -> Node:
        assert self._height is not None
        return self.levels.read(self._height)

    @cached_property
    def _Tv(self) -> Node:
        """For the hypsometric equation. Humidity is not read just to check the given heights."""
        if self._height is None and self.has_humidity:
            return self.call(properties.virtual_temperature, q=self.q_everywhere)
        return self.T

    @cached_property
    def _heights(self) -> Folded:
        inputs, given = self.levels.inputs, constant(NAN)
        if self._height is not None:
            ground: Operand = NAN
            if self.screen and inputs.find("height"):
                source = inputs.find("surface_height")
                ground = NAN if source is None else self.levels.read(source)
            given = self.profile(self._height_as_given, ground)
        leeway = _LEEWAY if self.has_pressure else INF
        heights = self.fold(columns.heights, Tv=self._Tv, given=given, leeway=leeway)
        if self._height is not None:
            self.levels.warn_if(
                self.bind(plausibility.within, heights.last("slips"), 1.0, HUGE),
                f"Some heights in {self._height.candidate.name!r} contradict the hypsometric "
                "equation, and were replaced by its own. Check their values and their unit.",
            )
        return heights

    @cached_property
    def z(self) -> Node:
        """Height above the ground."""
        return self.if_column(self._heights.trace("z_here"))

    @cached_property
    def z_ground(self) -> Node:
        """The ground's height above sea level."""
        inputs = self.levels.inputs
        if inputs.find("height"):
            return self._heights.last("datum")
        surface = inputs.find("surface_height") or inputs.require("height")
        height = self.levels.read(surface)
        if self._height is not None and not self.screen:
            return height + self._heights.last("datum")
        if isinstance(self._ps, Node):
            Tv, g, gap = (
                self.at_ground(self._Tv),
                self.at_ground(self.g),
                log(self._ps) - self.log_p_ground,
            )
            return height + self.call(columns.thickness, Tv, Tv, gap, g, g)
        if not set(surface.candidate.dims) <= set(inputs.require("pressure").candidate.dims):
            inputs.require("surface_pressure")  # fixed levels do not start at the ground
        return height

    def gradient(self, y: Node) -> Node:
        """dy/dz at each level."""
        y = masked(y, self.z)
        ends = [self.fold(side, self.z, y) for side in (columns.below, columns.above)]
        around = [end.trace(name) for end in ends for name in ("x_next", "y_next")]
        z_screen = masked(0.0, self.screen.T) if self.screen else NAN
        return self.call(columns.gradient, self.z, y, *around, z_screen)

    # ---- Levels and layers

    def at(self, y: Node, log_p: Operand) -> Node:
        """A profile's value at ln p."""
        p0, y0, p1, y1 = self.fold(columns.bracket, self.p, y, exp(log_p), 0.0).call.results()
        return self.call(columns.interpolate, log_p, log(p0), y0, log(p1), y1)

    def air_at(self, p: float) -> Parcel:
        T, q = (self.at(x, log(p)) for x in (self.T, self.q))
        return Parcel(self, T, masked(p, T), q)

    def check_flat(self, name: str, source: Source) -> None:
        if self.dim in source.candidate.dims:
            raise InputError(
                f"{name} must have one value for each column, but varies along {self.dim!r}."
            )

    def level(self, name: str, value: object) -> Level:
        """An argument that is a pressure or a height."""
        source = self.levels.inputs.argument(name, value, (units.PRESSURE, units.HEIGHT), "100 hPa")
        self.check_flat(name, source)
        return read_level(self.levels, source)

    def layer(self, bottom: object, top: object) -> tuple[Level | None, Level | None]:
        """The same of a bottom and a top, if they are given."""
        low, high = (
            None if value is None else self.level(name, value)
            for name, value in (("bottom", bottom), ("top", top))
        )
        if low and high and low.measure == high.measure and None not in (low.value, high.value):
            assert low.value is not None and high.value is not None
            if (high.value - low.value) * (1 if low.measure == units.HEIGHT else -1) < 0:
                raise InputError(f"bottom={bottom!r} lies above top={top!r}. Swap them.")
        return low, high

    def bounds(self, bottom: object, top: object) -> tuple[Level, Level]:
        """The same where both are needed."""
        low, high = self.layer(bottom, top)
        if low is None or high is None:
            raise InputError('Give both bottom and top, as in "850 hPa" or "3 km".')
        return low, high

    def log_p_of(self, level: Level) -> Node:
        if level.measure == units.HEIGHT:
            around = self.fold(columns.bracket, self.z, self.log_p, level.node, 1.0)
            return self.call(columns.interpolate, level.node, *around.call.results())
        self.levels.inputs.require("pressure")
        if level.measure == units.PRESSURE:
            return log(level.node)
        return self.fold(columns.isentrope, log_theta=log(level.node)).last("log_p_found")

    def p_of(self, level: Level) -> Node:
        return level.node if level.measure == units.PRESSURE else exp(self.log_p_of(level))

    def z_of(self, level: Level) -> Node:
        return (
            level.node if level.measure == units.HEIGHT else self.at(self.z, self.log_p_of(level))
        )

    def pressure_above(self, depth: object) -> Node:
        """The pressure at a depth, in Pa or in m, above the ground."""
        level = self.level("depth", depth)
        return self.p_of(level) if level.measure == units.HEIGHT else self.p_ground - level.node

    def integral(self, y: Node, bottom: Operand, top: Operand) -> Folded:
        """∫ y dp between two pressures, as far as y reaches."""
        logs = {"log_bottom": log(bottom), "log_top": log(top)}
        return self.fold(columns.integral, y=y, p_bottom=bottom, p_top=top, **logs)

    def mean(self, y: Node, bottom: Node, top: Node) -> Node:
        """By mass, between two pressures. NaN unless y spans them."""
        found = self.integral(y, bottom, top)
        reach = found.last("p_first"), found.last("p_last")
        return self.call(columns.spanned, found.last("total") / (bottom - top), *reach, bottom, top)
