"""The grid as an engine for `converge`, for diffusion of any order."""

import math
from dataclasses import replace

import numpy as np

from solver._analysis.reach import Reach
from solver._analysis.stiffness import Stiffness, is_low_in_wells
from solver._base.monitor import Monitor
from solver._base.types import Array, Function, Window
from solver._grid.grid import convolve, integrate
from solver._grid.rungs import ROUNDING, GridRungs
from solver._mesh.layer import Layered
from solver._mesh.spacing import spacing_for
from solver._model.derived import Mapped
from solver._step.equation import Equation
from solver._step.records import Rung

DEAR = 2e5  # steps × points: a millisecond or two
REMEASURE = 2.5  # times the n at which the sensitivity was last measured


class DiffusionRungs(GridRungs):
    def __init__(self, equation: Equation, window: Window, tolerance: float) -> None:
        self._domain = Reach(equation, window, tolerance)
        super().__init__(self._domain, tolerance)
        self._n, self._measured_at, self._envelope, self._sensitivity = 0, 0, 0.0, 1.0

    @property
    def floor(self) -> float:
        noise = ROUNDING * math.sqrt(self._n) + self._domain.roughness.unresolved
        return self._tolerance + self._sensitivity * noise

    @property
    def sensitivity(self) -> float:
        return self._sensitivity

    @property
    def has_data(self) -> bool | None:
        return self._domain.has_data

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
