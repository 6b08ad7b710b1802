"""The n-step integral at one point, as a mean over random paths."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from solver._api.progress import Observer, monitored
from solver._base import checks
from solver._base.monitor import Monitor, Signal
from solver._base.threads import numerics
from solver._integral.paths.estimate import Estimate
from solver._integral.paths.line import LineWalk
from solver._integral.paths.sampling import SAMPLERS, Walk, cores, sample
from solver._integral.paths.scope import check_sampling_scope
from solver._integral.paths.space import SpaceWalk, is_brownian
from solver._integral.paths.tally import Tally
from solver._integral.paths.weights import SURVEY_TOLERANCE
from solver._integral.step.action import checked_steps
from solver._model.problem import Problem, check_inside, checked_problem, statement
from solver._space.layout import Layout
from solver._space.space import Space

REPORT_EVERY = 0.02  # seconds


def monte_carlo(
    problem: Problem,
    x0: ArrayLike = 0.0,
    n: int = 100,
    *,
    paths: int = 100_000,
    seed: int | None = None,
    rule: str = "trapezoid",
    sampler: str = "random",
    workers: int | None = None,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Estimate:
    """Estimate at x0 the same n-step integral that `solve` computes.

    Args:
        x0: In several dimensions a point, or one number for all its axes.
        seed: The same seed gives the same result, on any number of workers.
        sampler: "random", or "sobol" for scrambled Sobol points, whose error is usually far less.
        workers: The most threads to use. By default, one for each core. With 1, all the work is
            done on the calling thread.

    The other arguments are those of `solve`.

    >>> from solver import presets
    >>> estimate = monte_carlo(presets["cauchy"].problem(), x0=0.0, n=32, seed=1)
    >>> estimate.distance(0.6369792) < 3
    True
    """
    began = time.perf_counter()
    problem, n = checked_problem(problem), checked_steps(n, rule)
    check_sampling_scope(problem)
    point = checks.each_axis("x0", x0, problem.dimension)
    check_inside(problem, "x0", [(x, x) for x in point])
    paths = checks.whole("paths", paths, 2, checks.MAX_PATHS)
    sampler, seed = checks.choice("sampler", sampler, SAMPLERS), checks.seed(seed)
    workers = cores() if workers is None else checks.whole("workers", workers, 1, 1024)
    monitor = monitored(progress, cancel)
    monitor.begin("paths")

    with numerics():
        walk: Walk
        if problem.dimension == 1:
            walk = LineWalk.of(problem, point[0], n, rule)
        elif is_brownian(problem):
            walk = _surveyed_walk(Space.of(problem), point, n, rule, monitor)
        else:
            walk = SpaceWalk.of(problem, point, n, rule)
        report = _Reporter(monitor, began) if progress else lambda *_: monitor.check()
        tally = sample(walk, paths, seed, sampler, workers, report)
    settings = statement(problem).attributes | {
        "x0": point,
        "n": n,
        "rule": rule,
        "sampler": sampler,
    }
    estimate = replace(tally.estimate(time.perf_counter() - began), _settings=settings)
    monitor.finish(estimate=estimate)
    return estimate


def _surveyed_walk(
    space: Space, x0: Sequence[float], n: int, rule: str, monitor: Monitor
) -> SpaceWalk:
    """Brownian paths with the weights of `solve`, whose survey also refuses a divergence."""
    layout = Layout(space, [(x, x) for x in x0], SURVEY_TOLERANCE, monitor)
    weights = layout.weights(rule, [(space.T, n)])
    return SpaceWalk(
        start=space.inward(np.array(x0)[:, None]),
        noise=np.array([[step.spread] for step in weights.steps(0)]),
        shift=np.array([[step.shift] for step in weights.steps(0)]),
        times=weights.action.times,
        durations=weights.action.weights,
        exponent=weights.exponent,
        potential=space.potential,
        initial=space.initial,
        source=None,
        drifts={},
        mirrors={},
    )


class _Reporter:
    """Passes on the share that is done and the estimate so far, but not too often."""

    def __init__(self, monitor: Monitor, began: float) -> None:
        self._monitor, self._began, self._reported = monitor, began, began
        self._estimate: Estimate | None = None

    def __call__(self, tally: Tally, done: float) -> None:
        now = time.perf_counter()
        if now < self._reported + REPORT_EVERY:
            self._monitor.check()
            return
        if tally.count > (self._estimate.paths if self._estimate else 0):
            self._estimate = tally.estimate(now - self._began)
        self._monitor.report(done, estimate=self._estimate)
        self._reported = time.perf_counter()
