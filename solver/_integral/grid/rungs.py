"""The grid as an engine for `converge`: it picks the rule and the mesh for each n."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from solver._base.types import EPSILON, Array
from solver._integral.mesh.domain import Domain
from solver._integral.step.action import ORDERS, Action
from solver._integral.step.curve import Curve
from solver._integral.step.equation import Equation
from solver._integral.step.records import Rung
from solver._integral.step.schedule import Schedule
from solver._integral.survey.timeline import TimeSurvey

ROUNDING = 4 * EPSILON  # of one step, relative to what |f| would give; the steps' add up as √n
CROWD = 16  # stretches from which the times, and not the accuracy, tend to set the step


class GridRungs(ABC):
    """What diffusion and waves share: the rule, and the stretches of time."""

    def __init__(
        self, domain: Domain, tolerance: float, earlier: Sequence[float], budget: float
    ) -> None:
        self._equation, self._tolerance, self.probes = domain.equation, tolerance, domain.probes
        broad = domain.roughness.is_broad
        self._timeline = TimeSurvey(
            self._equation, domain.corridor, broad, domain.origins, seconds=budget
        )
        cuts = np.append(self._timeline.breaks, self._timeline.pulse_edges)
        self._schedule = Schedule(self._equation.T, cuts.tolist(), earlier)
        self.first = 2 if CROWD * self._schedule.longest < self._equation.T else 4
        smooth = broad and self._timeline.is_smooth
        self._rule = "gradient" if smooth and "gradient" in self._equation.rules else "trapezoid"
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

    def shorten(self, times: int | None) -> None:  # noqa: B027
        """With steps between all its times, they tend to reach the accuracy together."""

    def _rung(
        self,
        last: Curve,
        rows: Array,
        floors: Array,
        unseen: Array,
        stiffness: float = 0.0,
    ) -> Rung:
        """One for the last time, which holds those of the earlier ones. The arrays go by time."""
        ends, misses = [*last.action.stops, last.action.n], self._timeline.misses(last.action)
        *earlier, final = (
            Rung(n=n, curve=curve, u=u, miss=miss, stiffness=stiffness, unseen=hidden, floor=floor)
            for n, curve, u, miss, hidden, floor in zip(
                ends,
                (*last.earlier, last),
                rows,
                misses,
                unseen.tolist(),
                floors.tolist(),
                strict=True,
            )
        )
        return final._replace(earlier=tuple(earlier))

    def _action(self, count: int, equation: Equation | None = None) -> Action:
        stretches, stops = self._schedule.stretches(count), self._schedule.stops(count)
        return Action(equation or self._equation, self._rule, stretches, stops)

    def _step(self, count: float) -> Any:
        """The longest step, with so many in each stretch."""
        return self._equation.free.lasting(self._schedule.longest / count)
