"""What each method costs, in processor time on one core, with its set-up included."""

from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver import Problem, monte_carlo, solve
from solver._api.inside import METHODS, SAMPLERS, WINDOW, Observer, checked_problem, checked_window
from solver._base import checks
from solver._base.monitor import Signal
from solver._base.types import Window
from solver.studies._bench import Bench
from solver.studies._doubling import START, doublings, run_outwards
from solver.studies._ladder import surest_method
from solver.studies._study import Study, recorded

FEWEST_STEPS = 8
FEWEST_PATHS = 2**10  # with fewer, a run's time is all set-up
RUN_SHARE = 1 / 8  # of the budget; a longer run would crowd out the other methods
# Of low rank in a race. In several dimensions each digit costs much more, so it stops sooner.
TOLERANCES = {"line": (1e-2, 1e-4, 1e-6, 1e-8, 1e-10), "space": (1e-2, 1e-4, 1e-6)}
MARGIN = 100  # the integral that a race is judged by has a tolerance this much tighter still


class Timing(NamedTuple):
    method: str
    n: int
    points: int
    seconds: float


class Lap(NamedTuple):
    """One run of a race. Errors are from the n-step integral at x0, relative to max|u|.

    Attributes:
        method: "random", "sobol" or "lowrank".
        paths: None for low rank, as `tolerance` and `standard_error` are for the others.
        reliable: False if the run warned against its own result.
    """

    method: str
    paths: int | None
    tolerance: float | None
    seconds: float
    error: float
    standard_error: float | None
    reliable: bool


def time_methods(
    problem: Problem,
    n: int = 512,
    *,
    tolerance: float = 1e-10,
    window: Window = WINDOW,
    points: int | None = None,
    rule: str = "trapezoid",
    start: int = START,
    budget: float = 20.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Study[Timing]:
    """The time that `solve` takes with 8, 16, 32, … up to n steps, by each method.

    `points` holds for the low-rank and direct methods. Reach always picks its own mesh.
    In several dimensions there is no direct method. `start` is as for `ladder`.
    """
    methods = [m for m in METHODS if m != "direct" or checked_problem(problem).dimension == 1]
    ns = doublings(FEWEST_STEPS, n)
    window = checked_window(problem, window)
    settings = recorded(problem, tolerance=tolerance, window=window, rule=rule)
    bench = Bench(
        Study[Timing](_settings=settings), len(methods) * sum(ns), budget, progress, cancel
    )
    call = partial(solve, problem, tolerance=tolerance, window=window, rule=rule)
    calls = {
        method: partial(call, method=method, points=None if method == "reach" else points)
        for method in methods
    }
    for method, steps, run in run_outwards(bench, calls, ns, start, repeat=True, share=RUN_SHARE):
        bench.add(Timing(method, steps, run.result.points, run.seconds), order=attrgetter("n"))
    return bench.finish()


def race(
    problem: Problem,
    x0: ArrayLike = 0.0,
    n: int = 100,
    *,
    paths: int = 2**20,
    window: Window = WINDOW,
    points: int | None = None,
    rule: str = "trapezoid",
    seed: int | None = None,
    budget: float = 20.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Study[Lap]:
    """Error against time: Monte Carlo and Sobol with ever more paths, low rank ever tighter."""
    dimension, seed = checked_problem(problem).dimension, checks.seed(seed)
    window = checked_window(problem, window)
    sides = zip(checks.each_axis("x0", x0, dimension), np.reshape(window, (-1, 2)), strict=True)
    x0 = [checks.number("x0", x, *ends) for x, ends in sides]
    paths = checks.whole("paths", paths, FEWEST_PATHS, checks.MAX_PATHS)
    counts = [FEWEST_PATHS << k for k in range(0, (paths // FEWEST_PATHS).bit_length(), 2)]
    tolerances = TOLERANCES["line" if dimension == 1 else "space"]
    solving = partial(solve, problem, n, window=window, rule=rule)
    sampling = partial(monte_carlo, problem, x0, n, seed=seed, rule=rule, workers=1)

    empty = Study[Lap](_settings=recorded(problem, x0=x0, n=n, window=window, rule=rule))
    bench = Bench(empty, 1 + len(tolerances) + 2 * len(counts), budget, progress, cancel)
    sampling(paths=2, sampler="sobol", cancel=cancel)  # loads SciPy's part before the clock runs
    best = partial(solving, tolerance=tolerances[-1] / MARGIN, method=surest_method(problem))
    judge = bench.run("the reference", best)
    if judge is None:
        return bench.finish()
    truth, size = judge.result(*x0), float(abs(judge.result.u).max()) or 1.0
    bench.note(
        f"Errors are measured from the {n}-step integral, itself good to {judge.result.error:.0e}.",
        *judge.result.warnings,
    )
    for lap in range(max(len(tolerances), len(counts))):  # in turns, to share the budget
        for tolerance in tolerances[lap : lap + 1]:
            call = partial(solving, tolerance=tolerance, points=points)
            if run := bench.run(f"tolerance {tolerance:g}", call, repeat=True):
                error, reliable = abs(run.result(*x0) - truth) / size, not run.result.warnings
                bench.add(Lap("lowrank", None, tolerance, run.seconds, error, None, reliable))
        for count, sampler in ((c, s) for c in counts[lap : lap + 1] for s in SAMPLERS):
            draw = partial(sampling, paths=count, sampler=sampler)
            if walk := bench.run(f"{count:,} paths", draw, repeat=True):
                estimate = walk.result
                errors = abs(estimate.value - truth) / size, estimate.error / size
                bench.add(Lap(sampler, count, None, walk.seconds, *errors, not estimate.warnings))
    return bench.finish()
