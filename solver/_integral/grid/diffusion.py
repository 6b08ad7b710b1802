"""The grid as an engine for `converge`, for diffusion of any order."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._integral.changes.derived import Mapped
from solver._integral.grid.convolution import convolve, integrate, levelled
from solver._integral.grid.rungs import ROUNDING, GridRungs
from solver._integral.mesh.diffusion import DiffusionDomain
from solver._integral.mesh.spacing import spacing_for
from solver._integral.step.records import Rung
from solver._integral.survey.horizon import FARTHEST
from solver._integral.survey.stiffness import Stiffness, is_low_in_wells

WORTH_TRIMMING = 2e5  # steps × points from which a smaller domain saves time: a millisecond
REMEASURE = 2.5  # times the n at which the sensitivity was last measured
SETTLED = 32  # the count from which it is known well enough, where it is dear to measure


class DiffusionRungs(GridRungs):
    def __init__(
        self, domain: DiffusionDomain, tolerance: float, earlier: Sequence[float], budget: float
    ) -> None:
        super().__init__(domain, tolerance, earlier, budget)
        self._domain = domain
        self._measured_at, self.floor = 0.0, tolerance
        self._envelopes, self._sensitivities = np.zeros(len(earlier) + 1), np.ones(len(earlier) + 1)

    @property
    def sensitivity(self) -> float:
        return float(self._sensitivities.max())

    @property
    def has_data(self) -> bool | None:
        return self._domain.has_data

    def resolves(self, count: int) -> bool:
        step = self._step(count)
        if not self._timeline.resolves(step.duration):
            return False
        n = round(self._equation.T / step.duration)
        follows_drift = not self._equation.drift or self._domain.cut(n) < FARTHEST
        return follows_drift and is_low_in_wells(self._domain.roughness, step)

    def rung(self, count: int, monitor: Monitor) -> Rung:
        action, domain = self._action(count), self._domain
        spacing = spacing_for(action, domain.roughness, domain.tolerance)
        last, u = integrate(domain, action, spacing, monitor)
        if self._is_worth_trimming(count, spacing):
            domain.trim(
                u, lambda: levelled(convolve(domain, action, spacing, monitor), self.probes, 0)
            )
        rows = last.rows if last.earlier else u[None]
        if domain.roughness.data_change_sign:
            self._measure_sensitivity(count, spacing, rows, monitor)
        noise = ROUNDING * math.sqrt(action.n) + domain.roughness.unresolved
        floors = self._tolerance + self._sensitivities * noise
        stiffness, self.floor = Stiffness(domain.roughness, self._step(count)), float(floors[-1])
        at_breaks = 0.0 if domain.roughness.potential_is_broad else stiffness.at_breaks
        return self._rung(last, rows, floors, np.full(len(rows), stiffness.unseen), at_breaks)

    def _is_worth_trimming(self, count: int, spacing: float) -> bool:
        """Only once the steps see V as all shorter ones will, and the rungs begin to be dear."""
        domain, equation = self._domain, self._equation
        if equation.drift or domain.measured < math.inf:
            return False
        is_steady = all(term.steady for term in (equation.potential, equation.source) if term)
        return (
            is_steady
            and count * len(domain.mesh(spacing)[2]) > WORTH_TRIMMING
            and self.resolves(count)
        )

    def _measure_sensitivity(
        self, count: int, spacing: float, rows: Array, monitor: Monitor
    ) -> None:
        """Every error is relative to the solution for |f| and |source|, which may be far larger."""
        if count > REMEASURE * self._measured_at:
            f, source = self._equation.initial, self._equation.source
            sizes = replace(
                self._equation,
                initial=Mapped.of(f, np.abs),
                source=source and Mapped.of(source, np.abs),
            )
            last = convolve(self._domain, self._action(count, sizes), spacing, monitor)
            is_final = source and not source.steady and count >= SETTLED and self.resolves(count)
            self._measured_at = math.inf if is_final else count
            self._envelopes = np.abs([each(self.probes) for each in (*last.earlier, last)]).max(
                axis=1
            )
        found = np.abs(rows).max(axis=1)
        self._sensitivities = np.where(found > 0, np.fmax(self._envelopes / found, 1.0), 1.0)
        self._domain.tighten(self._tolerance / self.sensitivity)
