"""Several dimensions as an engine for `converge`."""

import math
from functools import cache
from itertools import starmap
from typing import Any

from solver._analysis.roughness import Roughness
from solver._analysis.stiffness import Stiffness, is_low_in_wells
from solver._api.runs import PILOT, Run, Runs, Settled, settle
from solver._base.errors import OutOfTime, ProblemError
from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._model.problem import Problem
from solver._space.factor import Weights
from solver._step.propagator import Propagator
from solver._step.records import Rung

SHARE = 0.2  # of the accuracy: the gap at which two levels agree
SLACK = 15.0  # for the cross, whose errors are so uneven that a step smooths most of them away
SAFETY = 2.0  # times that gap: the finer level has an error too
CHECKED = 8  # the count at which the level is settled
FORECAST = 24  # a usual last count, by which the engine is chosen
RESERVE = 12  # times the last run: the time that one more level and then a ladder would take


class SpaceRungs:
    """The trapezoid rule, whose terms couple no more axes than V's own, from 2 steps on."""

    def __init__(
        self,
        problem: Problem,
        window: Any,
        *,
        tolerance: float,
        accuracy: float,
        budget: float,
        monitor: Monitor,
    ) -> None:
        self._runs = Runs(problem, window, tolerance, monitor, SLACK)
        self._layout, self._monitor = self._runs.layout, monitor
        self._tolerance, self._target, self._budget = tolerance, SHARE * accuracy, budget
        self.order = 2 if self._layout.is_smooth else None
        self._settled: Settled | None = None
        self._latest: Run

    @property
    def probes(self) -> Array:
        return self._runs.probes

    @property
    def floor(self) -> float:
        gap = self._settled.gap if self._settled else math.inf
        return self._tolerance + SAFETY * gap + self._latest.shortfall

    @property
    def doubts(self) -> tuple[str, ...]:
        return self._runs.doubts(self._latest)

    @property
    def has_data(self) -> bool | None:
        return self._layout.has_data

    def resolves(self, count: int) -> bool:
        return all(starmap(is_low_in_wells, self._longest(count)))

    def rung(self, count: int, monitor: Monitor) -> Rung:
        weights = self._weights(count)
        if self._settled is None:
            self._latest = self._runs.run(weights, self._runs.faster(weights, PILOT), PILOT)
        try:
            self._latest = self._refined(weights, count)
        except OutOfTime:
            if self._settled is not None and count > 4:
                raise
            if self._settled is not None:
                self._latest = self._settled.run
        weights = self._latest.surface.weights
        stiffness = list(starmap(Stiffness, self._longest(count)))
        return Rung(
            n=weights.n,
            curve=self._latest.surface,
            u=self._latest.u,
            miss=self._layout.timeline.miss(weights.action),
            stiffness=0.0 if self.order else max(each.at_breaks for each in stiffness),
            unseen=sum(each.unseen for each in stiffness),
        )

    def _refined(self, weights: Weights, count: int) -> Run:
        if self._settled is None:
            self._monitor.budget = self._budget  # the pilot is a curve to fall back on
            self._method = self._runs.faster(self._weights(FORECAST))
            self._settled = self._settle(self._weights(max(count, CHECKED)))
        if weights.n == self._settled.run.surface.weights.n:
            return self._settled.run
        try:
            return self._runs.run(weights, self._method, self._settled.level)
        except ProblemError as refusal:
            if refusal.field != "method":
                raise
        self._method = "lowrank"  # the grid has outgrown the memory
        return self._refined(weights, count)

    def _settle(self, weights: Weights) -> Settled:
        monitor, costs = self._monitor, [0.0]

        @cache
        def run(level: int) -> Run:
            began = monitor.spent
            found = self._runs.run(weights, self._method, level)
            costs.append(monitor.spent - began)
            return found

        return settle(
            run, run, self._target, lambda _: monitor.spent + RESERVE * costs[-1] < self._budget
        )

    def _weights(self, count: int) -> Weights:
        return self._layout.weights("trapezoid", self._layout.timeline.stretches(count // 2))

    def _longest(self, count: int) -> list[tuple[Roughness, Propagator]]:
        """Each axis, with its longest step."""
        duration = self._layout.timeline.longest / (count // 2)
        return [(axis.roughness, axis.lines.free.lasting(duration)) for axis in self._layout.axes]
