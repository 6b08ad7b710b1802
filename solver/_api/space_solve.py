"""`solve` in several dimensions."""

import math
import time
from contextlib import suppress
from typing import Any

from solver._api import verdict
from solver._api.methods import LOOSE
from solver._api.results import Solution
from solver._api.runs import Run, Runs, settle
from solver._base import checks
from solver._base.errors import Overflow, ProblemError
from solver._base.monitor import Monitor
from solver._model.problem import Problem
from solver._space.factor import Weights
from solver._space.full_grid import check_memory
from solver._space.space import Space
from solver._space.surface import Stage
from solver._space.turning import first_space
from solver._train.engine import TrainStep

PILOT_STEPS = 4
LONG_PILOT = 256
RECORDED = 48  # floats for each step and bond, over two levels
NEAR = 3.0  # spreads from the window that nearly every mesh covers
COARSE = 1e-6  # the error of the coarsest mesh that is used
ROUGH_LEVELS = 2  # for waves and breaks across the axes, where each costs much and gains little


def solve_in_space(
    problem: Problem,
    n: int,
    *,
    tolerance: float,
    window: Any,
    points: int | None,
    method: str,
    rule: str,
    monitor: Monitor,
    max_rank: int | None = None,
) -> Solution:
    """From checked arguments."""
    began = time.perf_counter()
    if method == "direct":
        raise ProblemError(
            'method="direct" is the paper\'s baseline on its shrinking mesh, which exists only in '
            'one dimension. Use "reach" for the full grid, or "lowrank".',
            "method",
        )
    space = first_space(problem, window)
    _check_rule(space, rule)
    if method == "reach" and space.by_kernels:
        check_memory(_least_shape(space, window, n))

    def piloted(space: Space) -> tuple[Runs, Weights]:
        runs = Runs(problem, space, window, tolerance, monitor, max_rank)
        monitor.begin("mesh", 0.1)
        # Long steps make waves of their own, and a long shear tears u apart.
        few = min(n, PILOT_STEPS if space.is_diffusion and not space.transport else LONG_PILOT)
        with suppress(Overflow):  # which may be the fault of its long steps
            runs.pilot(runs.layout.weights(rule, [(problem.T, few)]))
        runs.layout.points = points or 0
        return runs, runs.layout.weights(rule, [(problem.T, n)])

    runs, weights = piloted(space)
    may_switch = space.by_kernels and n > PILOT_STEPS and not (runs.is_rough or points)
    if method == "lowrank" and may_switch and not runs.has_room(weights):
        # A kernel's mesh grows as √n. An operator's only has to resolve u, for the same integral.
        runs, weights = piloted(space.by_operators())
    layout = runs.layout
    records = n * problem.dimension * RECORDED * (method == "lowrank")
    checks.memory(records, "The singular values of every step", "Lower n.", "n")

    steps: dict[int, list[TrainStep]] = {}

    def run(level: int) -> Run:
        def watch(stage: Stage) -> None:
            step = runs.trains.record(stage, problem.T * (stage.node + 1) / n)
            steps.setdefault(level, [])[stage.node :] = [step]  # a run may start again
            monitor.report(step.index / n, step=step)

        monitor.begin("steps", (monitor.fraction + 1) / 2)
        return runs.run(weights, method, level, watch if method == "lowrank" else None)

    def check(level: int) -> Run:
        monitor.begin("mesh", (monitor.fraction + 9) / 10)
        return runs.run(weights, runs.faster(weights, level), level)

    allowed = verdict.PROMISE * tolerance
    target = allowed / 2 if tolerance <= LOOSE else math.inf
    rough = runs.is_rough
    most = ROUGH_LEVELS if rough or not layout.is_diffusion else math.inf
    found = settle(run, check, target, lambda level: level < most, rough)
    unsure = found.reference.stopped_at or not layout.is_diffusion
    error = max(found.gap, found.reference.shortfall if unsure else 0.0)
    warnings = verdict.vanishing(found.run.u, layout.has_data)
    if not warnings and (error > allowed or layout.poles.size):
        warnings = (
            f"u is certain only to {error:.1e} of its size, as a finer run agrees no better.",
            *runs.doubts(found.run),
        )
    notes: tuple[str, ...] = ()
    if layout.space.frame is not None and method == "lowrank":
        notes = ("The ranks are those along turned axes, in which sigma is diagonal.",)
    return Solution(
        problem=problem,
        n=n,
        tolerance=tolerance,
        window=window,
        method=method,
        rule=rule,
        x=runs.probes,
        u=found.run.u,
        steps=tuple(steps.get(found.level, ())),
        error=error,
        warnings=warnings,
        notes=notes,
        seconds=time.perf_counter() - began,
        _curve=found.run.surface,
        _reference=found.reference.surface,
        _probes=runs.probes,
        _lowrank=None,
    )


def _check_rule(space: Space, rule: str) -> None:
    """The gradient rule's correction is that for a free motion in all of space."""
    is_free = all(each.is_uniform and each.sigma for each in space.operators)
    has_walls = any(ends.left or ends.right for ends in space.ends)
    if rule == "gradient" and (space.source or space.transport or has_walls or not is_free):
        raise ProblemError(
            "In several dimensions, rule='gradient' is not offered with a source, a wall, or a "
            "sigma or drift that varies.",
            "rule",
        )


def _least_shape(space: Space, window: Any, n: int) -> list[int]:
    """Of a mesh, from the free motion alone, so that a hopeless grid is refused without delay."""
    return [
        math.ceil((high - low + 2 * NEAR * free.spread) * free.lasting(space.T / n).density(COARSE))
        for (low, high), free in zip(space.around(window), space.free, strict=True)
    ]
