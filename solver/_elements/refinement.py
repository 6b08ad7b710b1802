"""Refine the mesh and the steps until two runs agree.

The last Legendre coefficients of u only steer the mesh. The error is judged by a second run that is
finer in every way at once: it has a higher degree, steps half as long and a wider extent.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver._base.monitor import Monitor
from solver._base.types import EPSILON, Array
from solver._elements import mesh
from solver._elements.indicator import likely_errors
from solver._elements.layout import Layout
from solver._elements.run import Plan, Run, run
from solver._numerics.pieces import divided

HIGHER = 3  # a check's degree, over that of the run that it checks
HIGHEST_DEGREE = 16
MAX_UNKNOWNS = 60_000
MAX_STEPS = 2**18
MAX_ADAPTATIONS = 12
NEARLY = 15.0  # times the tolerance: a run with no larger likely error tends to pass its check
ORDER_GAIN = 2.0**12  # the most that halving the steps is expected to gain
SAFETY = 2.0  # on the gap between two runs, for where the finer one is not much better
ROUNDING = 30 * EPSILON  # of one step
NOISE = (1e-20, 1e-11)  # the shares of u's largest size between which a gap may be rounding


class Estimate(NamedTuple):
    """A run, and its error at each output."""

    run: Run
    errors: Array


class Refinement:
    """Ever better estimates for one problem."""

    def __init__(self, layout: Layout, accuracy: float, monitor: Monitor) -> None:
        self._layout, self._accuracy, self._monitor = layout, accuracy, monitor
        self._tolerance = layout.tolerance
        self._smallness = 1.0  # of u in the window beside u elsewhere, as last seen

    def estimates(self) -> Iterator[Estimate]:
        """The first has no error yet. They end at the limits of rounding or of size."""
        plan = self._first_plan()
        coarse = self._run(plan)
        yield self._unchecked(coarse)

        # Where u decays, the ripples from its start must be damped that much more.
        decay = max(coarse.sizes[-1].max() / coarse.sizes[0].max(), 1e-6)
        if decay < 0.1 and len(times := self._layout.first_times(decay)) > len(coarse.times):
            plan, _ = self._cut(replace(plan, times=times), coarse)
            coarse = self._run(plan)

        history = []
        while True:
            plan, coarse = self._adapted(plan, coarse)
            finer = self._finer_in_space(replace(plan, times=divided(coarse.times, 2)))
            fine = self._run(finer)
            gaps = fine.gaps(coarse)
            errors = SAFETY * gaps + self._floor(fine)
            is_lost = fine.scale > fine.in_window
            yield Estimate(fine, np.where(is_lost, errors * fine.scale / fine.in_window, errors))

            history.append(float((gaps * fine.scale).max() / fine.sizes.max()))
            is_best = errors.max() <= max(self._accuracy, 2 * self._floor(fine))
            if is_best or _is_rounding(history) or _is_too_large(finer):
                return
            plan, coarse = self._after_failure(plan, finer, coarse, fine)

    def crude(self) -> Estimate:
        """A run that is quick whatever the problem, for when there is no time for a proper one."""
        edges, outputs = self._first_plan().edges, self._layout.outputs
        edges = np.union1d(edges[:: 1 + len(edges) // 64], edges[-1:])
        times = np.union1d(np.linspace(0, outputs[-1], 9), outputs)
        return self._unchecked(self._run(Plan(edges, 7, 0, times, is_crude=True)))

    def _first_plan(self) -> Plan:
        layout = self._layout
        return Plan(layout.first_edges(0), layout.degree, 0, layout.first_times())

    def _run(self, plan: Plan) -> Run:
        monitor = self._monitor
        monitor.begin("ladder", 1 - 0.85 * (1 - monitor.fraction))
        done = run(self._layout, plan, self._tolerance / 10, self._smallness, monitor)
        self._smallness = float(np.clip(3 * (done.scale / (done.largest + 1e-300)).min(), 1e-30, 1))
        return done

    def _unchecked(self, done: Run) -> Estimate:
        return Estimate(done, np.full(len(self._layout.outputs), math.inf))

    def _floor(self, done: Run) -> float:
        """The errors that all runs share."""
        layout = self._layout
        return layout.unresolved + layout.tolerance / 10 + ROUNDING * math.sqrt(len(done.times))

    def _after_failure(self, plan: Plan, finer: Plan, coarse: Run, fine: Run) -> tuple[Plan, Run]:
        """The next run to check. A third run, finer in time alone, tells what was to blame."""
        shorter = replace(plan, times=fine.times)
        middle = self._run(shorter)
        in_space, in_time = (float(middle.gaps(other).max()) for other in (fine, coarse))
        allowed = self._accuracy / (2 * SAFETY)
        is_time_short = in_time > min(allowed, in_space) and in_time > in_space / 30
        is_space_short = in_space > allowed and in_space > min(in_time / 30, 0.1)

        if is_time_short:
            plan, coarse = self._finer_in_time(shorter, middle, in_time, in_space)
        if is_space_short or not is_time_short:
            self._tolerance = max(self._tolerance / 4, ROUNDING)
            plan = replace(finer, times=coarse.times)
            coarse = fine if len(plan.times) == len(fine.times) else self._run(plan)
        return plan, coarse

    def _finer_in_time(self, plan: Plan, last: Run, gap: float, enough: float) -> tuple[Plan, Run]:
        """Halve the steps for as long as the next check is sure to fail on them."""
        while gap > max(ORDER_GAIN * self._accuracy, 0.02, enough) and not _is_too_large(plan):
            plan, before = self._adapted(plan, last)
            plan = replace(plan, times=divided(before.times, 2))
            last = self._run(plan)
            gap, earlier_gap = float(last.gaps(before).max()), gap
            is_noise = NOISE[0] < last.scale.min() / last.sizes.max() < NOISE[1]
            if is_noise and gap > earlier_gap / 2:
                break
        return plan, last

    def _finer_in_space(self, plan: Plan) -> Plan:
        """A higher degree or, past the highest, halved elements; and the next wider extent."""
        layout, edges, degree = self._layout, plan.edges, plan.degree + HIGHER
        if degree > HIGHEST_DEGREE:
            edges, degree = mesh.halved(edges, layout.length), HIGHEST_DEGREE - HIGHER
        if plan.level and layout.extent(plan.level + 1) != layout.extent(plan.level):
            wider = layout.first_edges(plan.level + 1)
            edges = np.union1d(edges, wider[(wider < edges[0]) | (wider > edges[-1])])
        return Plan(edges, degree, plan.level + 1, plan.times)

    def _adapted(self, plan: Plan, last: Run) -> tuple[Plan, Run]:
        """A mesh that resolves u, and a run that is on it, or nearly as good as one that is."""
        for _ in range(MAX_ADAPTATIONS):
            plan, excess = self._cut(replace(plan, times=last.times), last)
            if excess < NEARLY:
                break
            last = self._run(plan)
        return plan, last

    def _cut(self, plan: Plan, last: Run) -> tuple[Plan, float]:
        """With the elements cut that a run found too wide, and their error over the tolerance."""
        layout, edges = self._layout, last.basis.edges
        excess = likely_errors(last, layout) / self._tolerance
        if not excess.max() > 1:
            return plan, 0.0
        cuts = mesh.cuts(edges, excess, plan.degree, layout.breaks(plan.level), layout.length)
        cut = replace(plan, edges=np.union1d(plan.edges, cuts))
        return (cut, float(excess.max())) if len(cuts) and not _is_too_large(cut) else (plan, 0.0)


def _is_too_large(plan: Plan) -> bool:
    return len(plan.edges) * plan.degree > MAX_UNKNOWNS or len(plan.times) > MAX_STEPS


def _is_rounding(gaps: list[float]) -> bool:
    """Whether the last three gaps have stopped falling, at a size that rounding explains."""
    last = gaps[-3:]
    is_tiny = all(NOISE[0] < gap < NOISE[1] for gap in last)
    return len(last) == 3 and is_tiny and last[-1] > last[0] / 4
