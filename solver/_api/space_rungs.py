"""Several dimensions as an engine for `converge`."""

import math
from contextlib import suppress
from functools import cache
from itertools import starmap
from typing import Any

from solver._analysis.roughness import Roughness
from solver._analysis.stiffness import Stiffness, is_low_in_wells
from solver._api.runs import PILOT, Run, Runs, Settled, settle
from solver._base.errors import OutOfTime, Overflow, ProblemError
from solver._base.monitor import Monitor
from solver._base.types import Array, Function
from solver._model.problem import Problem
from solver._space.factor import Weights
from solver._space.layer import Layered
from solver._step.propagator import Propagator
from solver._step.records import Rung

SHARE = 0.2  # of the accuracy: the gap at which two levels agree
SLACK = 15.0  # for the cross, whose errors are so uneven that a step smooths most of them away
SAFETY = 2.0  # times that gap: the finer level has an error too
PLANNING = 0.1  # the share of the progress bar before the ladder
FIRST = 4  # the ladder's first count
WATCHED = 0.02  # of the accuracy
STRIDES = 4, 32  # the least and most that multiply a wave's counts: long steps make their own waves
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
        slack, self._stride = SLACK, 1
        if problem.equation != "diffusion":  # its mesh is dear, and no step smooths its errors
            tolerance, slack, self._stride = max(tolerance, accuracy * WATCHED), 1.0, STRIDES[0]
        self._runs = Runs(problem, window, tolerance, monitor, slack)
        self._layout, self._monitor = self._runs.layout, monitor
        self._tolerance, self._target, self._budget = tolerance, SHARE * accuracy, budget
        self._layout.budget = budget
        self.order = 2 if self._layout.is_smooth else None
        self._settled: Settled | None = None
        while 1 < self._stride < STRIDES[1] and not self.resolves(FIRST // 2):
            self._stride *= 2
        with suppress(Overflow):  # which may be the fault of so few steps
            monitor.begin("ladder", PLANNING)
            self._prepare(FIRST)

    @property
    def probes(self) -> Array:
        return self._runs.probes

    @property
    def floor(self) -> float:
        if self._settled is None:
            return math.inf
        return self._tolerance + SAFETY * self._settled.gap + self._latest.shortfall

    @property
    def doubts(self) -> tuple[str, ...]:
        return self._runs.doubts(self._latest)

    @property
    def has_data(self) -> bool | None:
        return self._layout.has_data

    def resolves(self, count: int) -> bool:
        longest = self._longest(count)
        return self._is_short(longest[0][1]) and all(starmap(is_low_in_wells, longest))

    def rung(self, count: int, monitor: Monitor) -> Rung:
        settled = self._settled or self._prepare(count)
        monitor.budget = self._budget  # there is now a curve to fall back on
        try:
            self._latest = self._refined(self._weights(count), settled)
        except OutOfTime:
            if count > FIRST:
                raise
        layout, (surface, u, *_), longest = self._layout, self._latest, self._longest(count)
        curve: Function = surface
        if not layout.is_broad and any(map(len, surface.edges)):
            curve = Layered(surface)
            u = curve(self.probes)
        stiffness = list(starmap(Stiffness, longest)) if layout.is_diffusion else []
        at_breaks = max((each.at_breaks for each in stiffness), default=0.0)
        return Rung(
            n=surface.weights.n,
            curve=curve,
            u=u,
            miss=layout.timeline.miss(surface.weights.action),
            stiffness=0.0 if layout.is_broad else at_breaks,
            unseen=sum(each.unseen for each in stiffness) + (not self._is_short(longest[0][1])),
        )

    def _prepare(self, count: int) -> Settled:
        """A pilot, whatever it takes, and then the engine and the level, within the budget."""
        self._latest = pilot = self._runs.pilot(self._weights(count))
        self._method = self._runs.faster(self._weights(FORECAST))
        self._monitor.budget, budget = self._budget, self._monitor.budget
        try:
            self._settled = self._settle(
                self._weights(max(count, CHECKED) if self._stride == 1 else count)
            )
        except OutOfTime:
            self._settled = Settled(pilot, PILOT, pilot, math.inf)
        finally:
            self._monitor.budget = budget
        self._latest = self._settled.run
        return self._settled

    def _refined(self, weights: Weights, settled: Settled) -> Run:
        if self._method == "reach" and self._runs.faster(weights) != "reach":
            if self._layout.oblique:
                raise ProblemError("The full grid has outgrown the memory.", "window")
            self._method = "lowrank"
            settled = self._settle(settled.run.surface.weights)
            self._monitor.check()  # one that was cut short says nothing of the rungs so far
            self._settled = settled
        if weights.n == settled.run.surface.weights.n:
            return settled.run
        return self._runs.run(weights, self._method, settled.level)

    def _settle(self, weights: Weights) -> Settled:
        monitor, costs = self._monitor, [0.0]

        @cache
        def run(level: int) -> Run:
            began = monitor.spent
            found = self._runs.run(weights, self._method, level)
            costs.append(monitor.spent - began)
            return found

        def affordable(level: int) -> bool:
            return monitor.spent + RESERVE * costs[-1] < self._budget

        return settle(run, run, self._target, affordable, self._runs.is_rough)

    def _weights(self, count: int) -> Weights:
        return self._layout.weights(
            "trapezoid", self._layout.timeline.stretches(self._stride * count // 2)
        )

    def _is_short(self, step: Propagator) -> bool:
        return all(axis.resolves(step.duration) for axis in self._layout.axes)

    def _longest(self, count: int) -> list[tuple[Roughness, Propagator]]:
        """Each axis, with its longest step."""
        duration = self._layout.timeline.longest / (self._stride * count // 2)
        return [(axis.roughness, axis.lines.free.lasting(duration)) for axis in self._layout.axes]
