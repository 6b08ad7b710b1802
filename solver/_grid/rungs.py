"""The grid as an engine for `converge`: it picks the rule and the mesh for each n."""

from solver._analysis.domain import Domain
from solver._analysis.timeline import Timeline
from solver._base.monitor import Monitor
from solver._base.types import Window
from solver._grid.grid import integrate
from solver._mesh.spacing import spacing_for
from solver._step.action import ORDERS, Action
from solver._step.equation import Equation
from solver._step.records import Rung


class GridRungs:
    def __init__(self, equation: Equation, window: Window, tolerance: float) -> None:
        self._equation, self._tolerance = equation, tolerance
        self._domain = domain = Domain(equation, window, tolerance)
        self._timeline = Timeline(equation, domain.corridor, domain.roughness.potential_is_broad)
        smooth = domain.roughness.potential_is_broad and self._timeline.is_smooth
        self._rule = "gradient" if smooth else "trapezoid"
        self.order = ORDERS[self._rule] if smooth else None
        self.probes = domain.probes

    @property
    def floor(self) -> float:
        return self._tolerance + self._domain.roughness.unresolved

    @property
    def has_data(self) -> bool:
        return self._domain.horizon.has_data

    def rung(self, count: int, monitor: Monitor) -> Rung:
        action = Action(self._equation, self._rule, self._timeline.stretches(count))
        spacing = spacing_for(action, self._domain.roughness, self._tolerance)
        curve, u = integrate(self._domain, action, spacing, monitor)
        return Rung(n=action.n, curve=curve, u=u, miss=self._timeline.miss(action))
