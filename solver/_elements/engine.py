"""Refine the mesh and the steps until two runs agree.

The last Legendre coefficients of u only steer the mesh. The error is judged by a second run that is
finer in every way at once: it has a higher degree, half the steps' length and a wider extent.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver._base.monitor import Monitor
from solver._base.types import EPSILON, SMALLEST, Array
from solver._elements import mesh
from solver._elements.features import _pole_as_large
from solver._elements.layout import Layout
from solver._elements.quadrature import Quadrature
from solver._elements.radau import Radau
from solver._elements.run import Run, march
from solver._elements.timeline import divided
from solver._elements.weak_form import WeakForm
from solver._numerics.elements import Basis

DEGREES = (7, 10, 13, 16)
MAX_UNKNOWNS = 60_000
MAX_STEPS = 2**18
MAX_ADAPTATIONS = 12
NEARLY = 15.0  # an excess up to which a run tends to pass its check all the same
ORDER_GAIN = 2.0**12  # the most that halving the steps is expected to gain
SAFETY = 2.0  # on the gap between two runs, for where the finer one is not much better
ROUNDING = 30 * EPSILON


@dataclass(frozen=True, eq=False)
class Plan:
    """What one run is made of. The level says how wide its extent is."""

    edges: Array
    degree: int
    level: int
    times: Array
    is_crude: bool = False  # whether the terms are only sampled, and the steps not iterated


class Estimate(NamedTuple):
    """A run, with its values at some points across the window and the error at each output."""

    run: Run
    x: Array
    u: Array
    errors: Array


class Refinement:
    """Ever better estimates for one problem."""

    def __init__(self, layout: Layout, accuracy: float, monitor: Monitor) -> None:
        self._layout, self._accuracy, self._monitor = layout, accuracy, monitor
        self._tolerance = layout.tolerance
        self._smallness = 1.0  # of u in the window beside u elsewhere, as last seen

    def estimates(self) -> Iterator[Estimate]:
        """The first has no error yet. They end when rounding or the limits on size allow no better."""
        layout = self._layout
        plan = self._first_plan()
        coarse = self._run(plan)
        yield self._estimate(coarse, None)

        # Where u decays, the ripples from its start must be damped that much more.
        decay = min(max(coarse.sizes[-1].max() / coarse.sizes[0].max(), 1e-6), 1.0)
        if len(times := layout.first_times(decay if decay < 0.1 else 1.0)) > len(coarse.times):
            plan, _ = self._cut(replace(plan, times=times), coarse)
            coarse = self._run(plan)

        gaps: list[float] = []
        while True:
            plan, coarse = self._adapted(plan, coarse)
            finer = self._finer_in_space(replace(plan, times=divided(coarse.times, 2)))
            fine = self._run(finer)
            yield (estimate := self._estimate(fine, coarse))

            gaps.append(float(np.abs(estimate.u - coarse.at(estimate.x)).max()))
            if self._is_rounding(gaps, fine) or self._is_too_large(finer):
                return
            plan, coarse = self._next(plan, finer, coarse, fine)

    def _next(self, plan: Plan, finer: Plan, coarse: Run, fine: Run) -> tuple[Plan, Run]:
        """After a check has failed. A third run, finer in time alone, tells what is to blame."""
        shorter = replace(plan, times=fine.times)
        middle, x = self._run(shorter), self._points(fine)
        in_space, in_time = (self._gaps(middle, other, x).max() for other in (fine, coarse))
        allowed = self._accuracy / (2 * SAFETY)
        is_time_short = in_time > min(allowed, in_space) and in_time > in_space / 30
        is_space_short = in_space > allowed and in_space > min(in_time / 30, 0.1)

        if is_time_short:
            plan, coarse = self._settled_in_time(shorter, middle, in_time, in_space)
        if is_space_short or not is_time_short:
            self._tolerance = max(self._tolerance / 4, ROUNDING)
            plan = replace(finer, times=coarse.times)
            coarse = fine if len(plan.times) == len(fine.times) else self._run(plan)
        return plan, coarse

    def crude(self) -> Estimate:
        """A run that is quick whatever the problem, for when there is no time for a proper one."""
        plan = self._first_plan()
        edges = np.union1d(plan.edges[:: 1 + len(plan.edges) // 64], plan.edges[-1:])
        times = np.union1d(np.linspace(0, self._layout.outputs[-1], 9), self._layout.outputs)
        return self._estimate(self._run(Plan(edges, DEGREES[0], 0, times, is_crude=True)), None)

    # Plans.

    def _first_plan(self) -> Plan:
        layout = self._layout
        return Plan(layout.first_edges(0), layout.degree, 0, layout.first_times())

    def _finer_in_space(self, plan: Plan) -> Plan:
        layout, edges, degree = self._layout, plan.edges, plan.degree + 3
        if degree > DEGREES[-1]:
            everywhere = np.full(len(edges) - 1, 2.0)
            edges = mesh.refined(edges, everywhere, plan.degree, np.empty(0), layout.length)
            degree = DEGREES[-2]
        if plan.level and layout.extent(plan.level + 1) != layout.extent(plan.level):
            wider = layout.first_edges(plan.level + 1)
            edges = np.union1d(edges, wider[(wider < edges[0]) | (wider > edges[-1])])
        return Plan(edges, degree, plan.level + 1, plan.times)

    def _cut(self, plan: Plan, run: Run) -> tuple[Plan, float]:
        """With the elements cut on which a run's u is not resolved, and the worst of their excesses."""
        layout, edges, excess = self._layout, run.basis.edges, self._excess(run)
        if not excess.max() > 1:
            return plan, 0.0
        cut = mesh.refined(edges, excess, plan.degree, layout.breaks(plan.level), layout.length)
        if len(cut) == len(edges) or len(cut) * plan.degree > MAX_UNKNOWNS:
            return plan, 0.0
        return replace(plan, edges=np.union1d(plan.edges, np.setdiff1d(cut, edges))), excess.max()

    def _adapted(self, plan: Plan, run: Run) -> tuple[Plan, Run]:
        """A mesh that resolves u, and a run that is on it, or nearly as good as one that is."""
        for _ in range(MAX_ADAPTATIONS):
            plan, excess = self._cut(replace(plan, times=run.times), run)
            if excess < NEARLY:
                break
            run = self._run(plan)
        return plan, run

    def _settled_in_time(self, plan: Plan, run: Run, gap: float, enough: float) -> tuple[Plan, Run]:
        """Halve the steps for as long as the next check is sure to fail on them."""
        while gap > max(ORDER_GAIN * self._accuracy, 0.02, enough) and not self._is_too_large(plan):
            plan, run = self._adapted(plan, run)
            plan = replace(plan, times=divided(run.times, 2))
            before, run = run, self._run(plan)
            gap, last = self._gaps(run, before, self._points(run)).max(), gap
            if gap > last / 2 and self._is_noise(run):
                break
        return replace(plan, times=run.times), run

    @staticmethod
    def _is_too_large(plan: Plan) -> bool:
        return len(plan.edges) * plan.degree > MAX_UNKNOWNS or len(plan.times) > MAX_STEPS

    # Runs.

    def _run(self, plan: Plan) -> Run:
        layout, monitor = self._layout, self._monitor
        equation, segment = layout.equation, layout.segment(plan.level)
        features, extent = layout.features(plan.level), (segment.left.at, segment.right.at)
        has_drift = not equation.drift.is_zero
        fades = (
            has_drift and segment.left.kind == "open",
            has_drift and segment.right.kind == "open",
        )
        edges = mesh.within(plan.edges, extent, layout.window, fades)
        basis = Basis(edges, plan.degree, segment.left.kind == "periodic")
        form = WeakForm(equation, segment, basis, edges if plan.is_crude else features.edges)
        stepper = Radau(form, math.inf if plan.is_crude else self._tolerance / 10, self._smallness)

        quadrature = Quadrature(basis, np.union1d(features.initial.edges, features.edges))
        f = _pole_as_large(equation.initial, quadrature.x, np.zeros(1))
        f = f * layout.reach.taper(quadrature.x, plan.level)
        # Two runs could round alike. So each moves f by a rounding error, the two in opposite ways.
        f = f + (-1) ** plan.level * ROUNDING / 2 * np.abs(f)
        u = stepper.start(f, quadrature, plan.times[1])
        monitor.begin("ladder", 1 - 0.85 * (1 - monitor.fraction))
        return march(stepper, basis, u, plan.times, layout.outputs, monitor)

    def _excess(self, run: Run) -> Array:
        """For each element, how many times the tolerance it is likely to cost in the window."""
        layout, basis, outputs = self._layout, run.basis, self._layout.outputs
        nearest = np.clip(layout.window[0], basis.edges[:-1], basis.edges[1:])
        is_seen = (basis.edges[1:] > layout.window[0]) & (basis.edges[:-1] < layout.window[1])
        in_window = np.abs(run.at(self._points(run, sparse=True))).max(axis=1)
        largest = run.sizes[np.searchsorted(run.examined, outputs)].max(axis=1)
        self._smallness = min(3 * float((in_window / (largest + 1e-300)).min()) + 1e-30, 1.0)
        tails = (run.tails - ROUNDING * run.sizes).clip(min=0)

        at_outputs = tails[np.searchsorted(run.examined, outputs)]
        excess = (at_outputs * is_seen / (in_window[:, None] + 1e-300)).max(axis=0)
        following = np.searchsorted(outputs, run.examined)
        for output in [following] + [np.full_like(following, len(outputs) - 1)] * (
            len(outputs) > 1
        ):
            durations = outputs[output] - run.examined
            influence = layout.reach.influence(nearest, durations, np.diff(run.times).max())
            scale = np.maximum((influence * run.sizes).max(axis=1), in_window[output])
            felt = influence * layout.reach.persistence(basis, durations)
            excess = np.maximum(excess, (felt * tails / (scale[:, None] + 1e-300)).max(axis=0))
        return excess / self._tolerance

    # Errors.

    def _points(self, run: Run, sparse: bool = False) -> Array:
        """Points across the window, which lie closer where the elements are small."""
        low, high = self._layout.window
        edges = np.union1d(run.basis.edges.clip(low, high), (low, high))
        count = 4 if sparse else max(16, -(-128 // (len(edges) - 1)))
        return divided(edges, count)

    @staticmethod
    def _gaps(run: Run, other: Run, x: Array) -> Array:
        u, others = run.at(x), other.at(x)
        gaps, sizes = np.abs(u - others).max(axis=1), np.abs(u).max(axis=1)
        vanishes = np.maximum(sizes, np.abs(others).max(axis=1)) < SMALLEST
        return np.where(vanishes, 0.0, gaps / sizes)

    def _estimate(self, fine: Run, coarse: Run | None) -> Estimate:
        x, layout = self._points(fine), self._layout
        if coarse is None:
            return Estimate(fine, x, fine.at(x), np.full(len(layout.outputs), math.inf))
        unresolved = max(layout.features(0).unresolved, layout.timeline.unresolved)
        floor = unresolved + layout.tolerance / 10 + ROUNDING * math.sqrt(len(fine.times))
        return Estimate(fine, x, fine.at(x), SAFETY * self._gaps(fine, coarse, x) + floor)

    def _is_noise(self, run: Run) -> bool:
        size = np.abs(run.at(self._points(run, sparse=True))).max(axis=1).min()
        return bool(1e-20 < size / run.sizes.max() < 1e-13)

    def _is_rounding(self, gaps: list[float], run: Run) -> bool:
        """Whether the gaps have stopped falling, at a size that rounding explains."""
        peak = run.sizes.max()
        return (
            len(gaps) > 2
            and gaps[-1] > gaps[-3] / 4
            and all(1e-20 < gap / peak < 1e-11 for gap in gaps[-3:])
        )
