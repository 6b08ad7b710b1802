"""Several dimensions as an engine for `converge`."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from itertools import starmap
from typing import Any

import numpy as np

from solver._api.runs import PILOT, Run, Runs, Settled, settle
from solver._base.errors import OutOfTime, Overflow, ProblemError
from solver._base.monitor import Monitor
from solver._base.types import Array, Function
from solver._integral.step.propagator import Propagator
from solver._integral.step.records import Rung
from solver._integral.step.schedule import Schedule
from solver._integral.survey.roughness import Roughness
from solver._integral.survey.stiffness import Stiffness, is_low_in_wells
from solver._model.problem import Problem
from solver._numerics.extrapolation import relative_gap
from solver._space.between import Blend, blended, doubts, last_node, shares
from solver._space.factor import Weights
from solver._space.grading import graded
from solver._space.layer import Layered
from solver._space.turning import first_space

SHARE = 0.2  # of the accuracy: the gap at which two levels agree
SLACK = 15.0  # for the cross, whose errors are so uneven that a step smooths most of them away
WAVE_SLACK = 6.0
TIGHTENING = 8.0  # of the cross's tolerance, from one level to the next
NOISE = 0.3  # of the tolerance: what the cross leaves in a run
SAFETY = 2.0  # times that gap: the finer level has an error too
PLANNING = 0.1  # the share of the progress bar before the ladder
FIRST = 4  # the ladder's first count
WATCHED = 0.02  # of the accuracy
WAVE_STEPS, GRADED_STEPS = 8, 8  # the fewest in a run
SHEAR = 0.7  # the most by which a first run's step may deform u
PULSE_STRIDE = 10  # with fewer steps in a pulse, a run says nothing of the mesh
LONGEST_STRIDE = 64
CHECKED = 8  # the count at which the level is settled, unless the first has as many steps
STOPS = 32  # the most times at which a run stops, if it could blend its nodes instead
FORECAST = 24  # a usual last count, by which the engine is chosen
BIASED = 0.25  # the log of the ratio of two first runs, from which it is worth dividing out
PILOTS = 6  # times the pilot: the least time that a ladder takes
EASIER, EASIEST = 100.0, 1e-3  # an accuracy that is out of reach is loosened so, as far as this
RESERVE = 12  # times the last run: the time that one more level and then a ladder would take


def space_rungs(
    problem: Problem,
    window: Any,
    *,
    tolerance: float,
    accuracy: float,
    budget: float,
    monitor: Monitor,
    earlier: Sequence[float],
    max_rank: int | None = None,
) -> "SpaceRungs":
    """For the accuracy; or if a pilot shows that to be out of reach, for one that is not.

    Some certain digits are worth more than a mesh that would hold all of them.
    """
    deadline = monitor.spent + budget
    while True:
        rungs = SpaceRungs(
            problem,
            window,
            tolerance=tolerance,
            accuracy=accuracy,
            budget=deadline - monitor.spent,
            monitor=monitor,
            earlier=earlier,
            max_rank=max_rank,
        )
        is_late = deadline - monitor.spent < budget / 2
        if rungs.is_affordable or is_late or accuracy * EASIER > EASIEST:
            return rungs.prepared()
        tolerance, accuracy = EASIER * tolerance, EASIER * accuracy


class SpaceRungs:
    """The trapezoid rule, whose terms couple no more axes than V's own, from 2 steps on.

    Attributes:
        is_affordable: Whether the budget is likely to last until there is an estimate.
    """

    first, is_affordable = FIRST, True

    def __init__(
        self,
        problem: Problem,
        window: Any,
        *,
        tolerance: float,
        accuracy: float,
        budget: float,
        monitor: Monitor,
        earlier: Sequence[float],
        max_rank: int | None = None,
    ) -> None:
        self._deadline = monitor.spent + budget
        is_wave, slack = problem.equation != "diffusion", SLACK
        if is_wave:  # its mesh is dear, and no step smooths its errors
            tolerance, slack = max(tolerance, accuracy * WATCHED), WAVE_SLACK
        space = first_space(problem, window)
        space = space if space.by_kernels else space.with_own_potentials()
        self._runs = Runs(
            problem, space, window, tolerance, monitor, max_rank, slack, TIGHTENING, budget
        )
        self._layout, self._monitor = self._runs.layout, monitor
        self._tolerance, self._target = tolerance, SHARE * accuracy
        for axis in self._layout.axes:
            axis.may_shorten = True
        self.order = self._layout.order
        self._settled: Settled | None = None
        self._bias = 0.0
        # With very many times, steps that stop at each would be far shorter than accuracy needs.
        blends = len(earlier) > STOPS and not is_wave and self._layout.is_gentle
        blends = blends and not space.is_exact
        self._blended = np.array([*earlier, problem.T]) / problem.T if blends else None
        self._wanted = slice(None)
        earlier = () if blends else earlier
        self._schedule = Schedule(problem.T, self._layout.joints, earlier)
        self._stride = self._first_stride()
        self._pilot: Run | None = None
        with suppress(Overflow):  # which may be the fault of so few steps
            monitor.begin("ladder", PLANNING)
            began = monitor.spent
            self._pilot = self._piloted(FIRST)
            needed = (2 if space.is_exact else PILOTS) * (monitor.spent - began)
            self.is_affordable = monitor.spent + needed < self._deadline

    def prepared(self) -> "SpaceRungs":
        """With its level settled."""
        with suppress(Overflow):
            if self._pilot:
                self._prepare(FIRST)
        return self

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
        is_short = self._is_short(duration := longest[0][1].duration)
        follows = self._layout.timeline.resolves(duration)
        return is_short and follows and all(starmap(is_low_in_wells, longest))

    def rung(self, count: int, monitor: Monitor) -> Rung:
        settled = self._settled or self._prepare(count)
        monitor.budget = self._deadline  # there is now a curve to fall back on
        try:
            self._latest = self._with_room(self._weights(count), settled)
        except OutOfTime:
            if count > FIRST:
                raise
        layout, run, longest = self._layout, self._latest, self._longest(count)
        curves: Sequence[Function] = run.surfaces
        rows: Iterable[Array] = run.rows
        if not layout.is_broad and any(map(len, run.surface.edges)):
            curves = [*map(Layered, run.surfaces)]
            rows = [curve(self.probes) for curve in curves]
        stiffness = list(starmap(Stiffness, longest)) if layout.is_diffusion else []
        at_breaks = max((each.at_breaks for each in stiffness), default=0.0) * (not layout.is_broad)
        is_short = self._is_short(longest[0][1].duration)
        unseen = sum(each.unseen for each in stiffness) + (not is_short)
        action = run.surface.weights.action
        ends, misses = [*action.stops, action.n], [*layout.misses(action)]
        between = np.zeros(len(ends))
        if self._blended is not None:
            places = self._blended[self._wanted] * self._steps(count)
            weights, parts = shares(places, action.n), [layout.space.at_start, *curves]
            at_nodes = np.array([parts[0](self.probes), *rows])
            rows = weights @ at_nodes
            between = doubts(rows, places, at_nodes)
            curves = [blended(each, parts) for each in weights]
            ends, misses = [self._steps(count)] * len(curves), misses[-1:] * len(curves)
        if self._bias:
            scale = math.exp(-self._bias / action.n**2)
            curves, rows = [Blend([(scale, run.surface)])], scale * run.rows
        shared: dict[str, Any] = {
            "stiffness": at_breaks,
            "noise": NOISE * self._tolerance * (self._method == "lowrank"),
            "is_exact": layout.space.is_exact,
        }
        *earlier, last = (
            Rung(n=n, curve=curve, u=u, miss=miss, unseen=unseen + more, **shared)
            for n, curve, u, miss, more in zip(ends, curves, rows, misses, between, strict=True)
        )
        return last._replace(earlier=tuple(earlier))

    def shorten(self, times: int | None) -> None:
        self._wanted = slice(times)  # the earliest, where u changes fastest, need the most steps

    def _first_stride(self) -> int:
        """What multiplies the counts: long steps make waves, and long shears tear u apart.

        A wave's steps need be short only from the run on that settles the level. Those before it
        serve to estimate the error, and cost little if they fail to.
        """
        layout, longest = self._layout, self._schedule.longest
        least = max(GRADED_STEPS * layout.has_layers, layout.shearing * layout.space.T / SHEAR)
        least = least if layout.is_diffusion else max(least, WAVE_STEPS)
        stride = max(1, math.ceil(least * longest / layout.space.T / (FIRST // 2)))
        stride = max(stride, PULSE_STRIDE * (len(layout.joints) > len(layout.timeline.breaks)))
        while stride < LONGEST_STRIDE and not self._is_short(longest / (stride * CHECKED // 2)):
            stride = math.ceil(1.2 * stride)
        return stride

    @property
    def _checked(self) -> int:
        """The count at which the level is settled."""
        is_short = self._is_short(self._schedule.longest / self._steps(FIRST))
        has_many_steps = self._stride > 1 or self._schedule.longest < self._layout.space.T / 2
        return FIRST if self._layout.space.is_exact or (is_short and has_many_steps) else CHECKED

    def _piloted(self, count: int) -> Run:
        """A first run, whatever it takes. It also shows which frequencies count."""
        count = count if self._layout.is_diffusion else max(count, self._checked)
        pilot = self._runs.pilot(self._weights(count))
        self._stride = self._first_stride()
        return pilot

    def _prepare(self, count: int) -> Settled:
        """Choose the engine and the level, within the budget."""
        self._latest = pilot = self._pilot or self._piloted(count)
        self._pilot = None
        forecast = self._weights(FORECAST if self._steps(FIRST) == 2 else CHECKED)
        self._method = method = self._runs.faster(forecast)
        weights = self._weights(max(count, self._checked))
        self._settled = Settled(pilot, PILOT, pilot, math.inf)
        self._monitor.budget, budget = self._deadline, self._monitor.budget
        try:
            self._settled = self._settle(weights)
            if self._settled.run.stopped_at and self._runs.faster(weights) == "reach":
                self._method = "reach"
                self._settled = self._settle(weights)
        except OutOfTime:
            self._method = method
        finally:
            self._monitor.budget = budget
        self._latest = self._settled.run
        if self.order and self._layout.space.by_kernels and self.resolves(CHECKED):
            self._bias = _bias(pilot, self._latest)
        return self._settled

    def _with_room(self, weights: Weights, settled: Settled) -> Run:
        """A run. If the limit on its rank costs accuracy, that is raised as time allows."""
        began = self._monitor.spent
        run = self._refined(weights, settled)
        while run.stopped_at and run.shortfall > self._target:
            cost, began = self._monitor.spent - began, self._monitor.spent
            if began + RESERVE * cost > self._deadline or not self._runs.trains.allow_more():
                break
            run = self._runs.run(weights, self._method, settled.level)
        self._check_again(weights, run, self._monitor.spent - began)
        return run

    def _check_again(self, weights: Weights, run: Run, cost: float) -> None:
        """Long shears strain a mesh. A gap that they left is measured again with shorter ones."""
        settled = self._settled
        if not (settled and self._layout.space.transport) or self._runs.is_rough:
            return
        is_due = settled.gap > self._target and weights.n >= 3 * settled.run.surface.weights.n
        if is_due and self._monitor.spent + PILOTS * cost < self._deadline:
            finer = self._runs.run(weights, self._method, settled.level + 1)
            gap = max(map(relative_gap, run.rows, finer.rows))
            self._settled = Settled(run, settled.level, finer, gap)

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
            return monitor.spent + RESERVE * costs[-1] < self._deadline

        return settle(run, run, self._target, affordable, self._runs.is_rough)

    def _weights(self, count: int) -> Weights:
        steps, schedule, layout = self._steps(count), self._schedule, self._layout
        if self._blended is None:
            stretches, stops = schedule.stretches(steps), schedule.stops(steps)
            stretches = graded(stretches, stops, layout.memory) if layout.has_layers else stretches
            return layout.weights("trapezoid", stretches, stops)
        n = last_node(self._blended[self._wanted][-1] * steps, steps)
        return layout.weights("trapezoid", [(schedule.longest * (n / steps), n)], range(1, n))

    def _steps(self, count: int) -> int:
        return self._stride * count // 2

    def _is_short(self, duration: float) -> bool:
        return all(axis.resolves(duration) for axis in self._layout.axes)

    def _longest(self, count: int) -> list[tuple[Roughness, Propagator]]:
        """Each axis, with its longest step."""
        duration = self._schedule.longest / self._steps(count)
        return [(axis.roughness, axis.lines.free.lasting(duration)) for axis in self._layout.axes]


def _bias(coarse: Run, fine: Run) -> float:
    """The c of a factor exp(c/n²) in u, if it is large.

    Each axis adds to c, and the exponential's own series would then cost the ladder a rung.
    """
    peak, (few, more) = np.abs(fine.u).argmax(), (run.surface.weights.n for run in (coarse, fine))
    change = float(np.log(np.abs(coarse.u[peak] / fine.u[peak])))
    is_large = len(fine.surfaces) == 1 and few < more and BIASED < abs(change) < math.inf
    return change / (few**-2 - more**-2) if is_large else 0.0
