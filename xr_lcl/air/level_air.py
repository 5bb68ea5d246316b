"""The air at a level of its column: what `at` gives to fields."""

from functools import cached_property

from ..engine import reading
from ..engine.nodes import Node, Operand, masked
from ..inputs.choice.choose import Choice
from ..physics import saturation
from ..physics.elementary import NAN
from .air import Air, Changes
from .column import Column
from .levels import LEVELS, Level, one_or_several, read_level


def air_of(inputs: Choice, changes: Changes | None = None, parent: Air | None = None) -> Air:
    return (Air if inputs.request.level is None else LevelAir)(inputs, changes, parent)


def level_in(column: Column, value: object) -> Level:
    """A pressure, a height or a potential temperature; or several, in place of the levels."""
    return read_level(
        column.levels, one_or_several(column.levels, "the level", value, LEVELS, column.dim)
    )


class LevelAir(Air):
    """Temperature and specific humidity are interpolated, and all else follows from them."""

    @cached_property
    def column(self) -> Column:
        return Column(self.beside(self.inputs), by_pressure=False)

    @cached_property
    def _level(self) -> Level:
        return level_in(self.column, self.inputs.request.level)

    @cached_property
    def _log_p(self) -> Node:
        return self.column.log_p_of(self._level)

    def of(self, profile: Node) -> Node:
        return self.column.at(profile, self._log_p)

    @cached_property
    def T(self) -> Node:  # type: ignore[override]
        return self.of(self.column.T)

    @cached_property
    def p(self) -> Node:  # type: ignore[override]
        has_temperature = self.column.levels.inputs.find("temperature")
        self.column.levels.inputs.require("pressure")
        return masked(self.column.p_of(self._level), self.T if has_temperature else self._q)

    @cached_property
    def _q(self) -> Node:
        return self.of(self.column.q)

    @cached_property
    def z(self) -> Node:
        return self.of(self.column.z) + self.column.z_ground

    @cached_property
    def rl(self) -> Operand:  # type: ignore[override]
        rl = self.column.levels.rl
        return self.of(self.column.profile(rl)) if isinstance(rl, Node) else rl

    @property
    def holds_ice(self) -> bool:
        return self.column.levels.holds_ice

    def gravity_or(self, default: float) -> Operand:
        if self.inputs.find("gravity") is None:
            return super().gravity_or(default)
        return self.of(masked(self.column.g, self.column.T))

    @property
    def humidity_kind(self) -> str:
        return "specific_humidity"

    @cached_property
    def humidity_value(self) -> Node:
        return self._q

    def optional(self, role: str) -> Operand:
        if role == "pressure":
            return self.p if self.column.has_pressure else NAN
        return self.T if self.column.levels.inputs.find(role) else NAN

    def _vapor_with(self, T: Operand, p: Operand) -> tuple[Node, ...]:
        log_es = self.call(saturation.log_saturation, T, self.atm.liquid)
        return self.call(reading.from_specific_humidity, self._q, p, log_es)
