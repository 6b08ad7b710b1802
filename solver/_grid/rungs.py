"""The grid as an engine for `converge`: it picks the rule and the mesh for each n."""

import math
from dataclasses import replace

import numpy as np

from solver._analysis.corridor import Corridor
from solver._analysis.domain import Domain
from solver._analysis.stiffness import Stiffness, is_low_in_wells
from solver._analysis.timeline import Timeline, steadied
from solver._base.monitor import Monitor
from solver._base.types import EPSILON, Array, Function, Window
from solver._grid.grid import convolve, integrate
from solver._mesh.layer import Layered
from solver._mesh.spacing import spacing_for
from solver._model.derived import Mapped
from solver._step.action import ORDERS, Action
from solver._step.equation import Equation
from solver._step.propagator import Propagator
from solver._step.records import Rung

ROUNDING = 4 * EPSILON  # of one step, relative to what |f| would give; the steps' add up as √n
DEAR = 2e5  # steps × points: a millisecond or two
REMEASURE = 2.5  # times the n at which the sensitivity was last measured


class GridRungs:
    def __init__(self, equation: Equation, window: Window, tolerance: float) -> None:
        corridor = Corridor(window, equation.free)
        self._equation, self._tolerance = steadied(equation, corridor), tolerance
        self._domain = domain = Domain(self._equation, window, tolerance)
        broad = domain.roughness.potential_is_broad
        self._timeline = Timeline(self._equation, corridor, broad)
        self._rule = "gradient" if broad and self._timeline.is_smooth else "trapezoid"
        self.order = ORDERS[self._rule] if self._rule == "gradient" else None
        self.probes = domain.probes
        self._n, self._measured_at, self._envelope, self._sensitivity = 0, 0, 0.0, 1.0

    @property
    def floor(self) -> float:
        noise = ROUNDING * math.sqrt(self._n) + self._domain.roughness.unresolved
        return self._tolerance + self._sensitivity * noise

    @property
    def doubts(self) -> tuple[str, ...]:
        if self._sensitivity * ROUNDING < self._tolerance / 10 or self._sensitivity < 100:
            return ()
        return (
            f"u is {self._sensitivity:.0e} times smaller than what |f| would give, so rounding "
            "counts that much more.",
        )

    @property
    def has_data(self) -> bool | None:
        return self._domain.horizon.has_data

    def resolves(self, count: int) -> bool:
        return is_low_in_wells(self._domain.roughness, self._step(count))

    def rung(self, count: int, monitor: Monitor) -> Rung:
        action, domain = self._action(count), self._domain
        spacing = spacing_for(action, domain.roughness, domain.tolerance)
        plain, u = integrate(domain, action, spacing, monitor)
        if self._is_worth_trimming(count, spacing):
            domain.trim(u, lambda: convolve(domain, action, spacing, monitor)(self.probes))
        curve: Function = plain
        if domain.has_layer:
            curve = Layered(plain, domain.roughness)
            u = curve(self.probes)
        self._n = action.n
        if domain.roughness.initial_changes_sign:
            self._measure_sensitivity(count, spacing, u, monitor)
        stiffness = Stiffness(domain.roughness, self._step(count))
        return Rung(
            n=action.n,
            curve=curve,
            u=u,
            miss=self._timeline.miss(action),
            stiffness=0.0 if domain.roughness.potential_is_broad else stiffness.at_breaks,
            unseen=stiffness.unseen,
        )

    def _action(self, count: int, equation: Equation | None = None) -> Action:
        return Action(equation or self._equation, self._rule, self._timeline.stretches(count))

    def _step(self, count: int) -> Propagator:
        return self._equation.free.lasting(self._timeline.longest / count)

    def _is_worth_trimming(self, count: int, spacing: float) -> bool:
        """Only once the steps see V as all shorter ones will, and the rungs begin to be dear."""
        domain = self._domain
        dear = count * len(domain.indices(spacing)) > DEAR and domain.measured == math.inf
        return dear and self._equation.potential.steady and self.resolves(count)

    def _measure_sensitivity(self, count: int, spacing: float, u: Array, monitor: Monitor) -> None:
        """Every error is relative to the solution for |f|, which may be far larger than u."""
        if count > REMEASURE * self._measured_at:
            sizes = replace(self._equation, initial=Mapped.of(self._equation.initial, np.abs))
            curve = convolve(self._domain, self._action(count, sizes), spacing, monitor)
            self._measured_at, self._envelope = count, float(np.abs(curve(self.probes)).max())
        if size := float(np.abs(u).max()):
            self._sensitivity = max(self._envelope / size, 1.0)
            self._domain.tighten(self._tolerance / self._sensitivity)
