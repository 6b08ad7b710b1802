"""The grid as an engine for `converge`: it picks the rule and the mesh for each n."""

from abc import ABC, abstractmethod
from typing import Any

from solver._analysis.domain import Domain
from solver._analysis.timeline import Timeline
from solver._base.types import EPSILON
from solver._step.action import ORDERS, Action
from solver._step.equation import Equation

ROUNDING = 4 * EPSILON  # of one step, relative to what |f| would give; the steps' add up as √n


class GridRungs(ABC):
    """What diffusion and waves share: the rule, and the stretches of time."""

    def __init__(self, domain: Domain, tolerance: float) -> None:
        self._equation, self._tolerance, self.probes = domain.equation, tolerance, domain.probes
        broad = domain.roughness.potential_is_broad
        self._timeline = Timeline(self._equation, domain.corridor, broad)
        smooth = broad and self._timeline.is_smooth
        self._rule = (
            "gradient" if smooth and "gradient" in self._equation.free.rules else "trapezoid"
        )
        self.order = ORDERS[self._rule] if smooth else None

    @property
    @abstractmethod
    def sensitivity(self) -> float:
        """How many times larger than u the values are that errors are relative to."""

    @property
    def doubts(self) -> tuple[str, ...]:
        if self.sensitivity * ROUNDING < self._tolerance / 10 or self.sensitivity < 100:
            return ()
        return (
            f"u is {self.sensitivity:.0e} times smaller than the values that it comes from, so "
            "rounding counts that much more.",
        )

    def _action(self, count: int, equation: Equation | None = None) -> Action:
        return Action(equation or self._equation, self._rule, self._timeline.stretches(count))

    def _step(self, count: float) -> Any:
        """The longest step, with so many in each stretch."""
        return self._equation.free.lasting(self._timeline.longest / count)
