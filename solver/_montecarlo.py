"""The n-step integral at one point, as a mean over random paths."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np

from solver import _limits
from solver._action import Action
from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._estimate import Estimate
from solver._horizon import Horizon
from solver._problem import Problem, checked_problem
from solver._progress import Monitor, Observer, Signal
from solver._sampling import has_sources, initial_at
from solver._tally import RandomTally, SobolTally
from solver._terrain import Terrain
from solver._threads import numerics
from solver._walks import Scramblings, generator, random_steps

SAMPLERS = ("random", "sobol")
CHUNK_STEPS = 2**22  # path steps in one job: some 50 ms, so that progress shows
SMALLEST_CHUNK = 2**13  # with fewer paths at once, the threads mostly wait for the GIL
LARGEST_CHUNK = {"random": 2**16, "sobol": 2**14}  # Sobol paths hold all their knots at once
SCRAMBLINGS = 16  # more would steady the error bar, but each is then shorter and less even
SURVEYED = 5.0  # deviations within which V and f must be defined; a million paths get this far
REPORT_EVERY = 0.02  # seconds


def monte_carlo(
    problem: Problem,
    x0: float = 0.0,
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
        seed: The same seed gives the same result, on any number of workers.
        sampler: "random", or "sobol" for scrambled Sobol points, whose error is usually far less.
        workers: Threads to use. By default, one for each core.

    The other arguments are those of `solve`.

    >>> from solver import presets
    >>> estimate = monte_carlo(presets["cauchy"].problem(), x0=0.0, n=32, seed=1)
    >>> estimate.distance(0.6369792) < 3
    True
    """
    began = time.perf_counter()
    action = Action.uniform(checked_problem(problem), n, rule)
    x0, paths = _limits.number("x0", x0), _limits.whole("paths", paths, 2, _limits.MAX_PATHS)
    sampler, seed = _limits.choice("sampler", sampler, SAMPLERS), checked_seed(seed)
    workers = _cores() if workers is None else _limits.whole("workers", workers, 1, 1024)
    monitor = Monitor(progress, cancel)
    monitor.begin("paths")

    with numerics():
        check_paths_apply(problem, x0)
        groups = min(SCRAMBLINGS, paths)
        tally = RandomTally(paths) if sampler == "random" else SobolTally(paths, groups)
        walks = _walks(action.n, paths, seed, sampler, groups)
        jobs = (partial(weigh, action, x0, count, steps, monitor) for count, steps in walks)
        reported = began
        for weights in _in_order(jobs, workers):
            tally.add(weights)
            if progress and (now := time.perf_counter()) > reported + REPORT_EVERY:
                monitor.report(tally.count / paths, estimate=tally.estimate(now - began))
                reported = now
    estimate = tally.estimate(time.perf_counter() - began)
    monitor.report(1.0, estimate=estimate)
    return estimate


def weigh(action: Action, x0: float, count: int, steps: Iterable[Array], monitor: Monitor) -> Array:
    """The Feynman–Kac weights of paths that start at x0 at time T, and walk back to time 0."""
    problem, x = action.problem, np.full(count, x0)
    deviation, drift = action.deviation(), problem.drift * action.steps[0]
    with np.errstate(all="ignore"):  # the setting belongs to each thread
        exponent = np.repeat(action.exponent(action.n, x[:1]), count)
        for node, step in zip(range(action.n - 1, -1, -1), steps, strict=True):
            monitor.check()
            step *= deviation
            x += step
            if drift:
                x += drift
            exponent += action.exponent(node, x)
        data = initial_at(problem, x)
        weights = data * np.exp(exponent)
    if not np.isfinite(weights).all():
        lost = int(np.isfinite(weights).argmin())
        path = f"the path from x = {x0:.4g} to x = {x[lost]:.4g}"
        for field, values in (("potential", exponent), ("initial", data)):
            if np.isnan(values[lost]):
                raise ProblemError(f"{field} is undefined on {path}.", field)
        raise ProblemError(f"The weight of {path} overflows. Lower T, or raise the potential.", "T")
    return weights


def check_paths_apply(problem: Problem, x0: float) -> None:
    if has_sources(problem):
        raise ProblemError(
            "Monte Carlo does not apply when initial holds a delta: no path ends exactly on it.",
            "initial",
        )
    # Both refuse what has no finite value, which a sample of paths might never notice.
    Terrain(problem, (x0, x0), SURVEYED, 1e-6)
    if Horizon(problem, (x0, x0)).runs_away:
        raise ProblemError(
            "The integral diverges: the farther a path strays, the more it adds. Lower T or sigma.",
            "T",
        )


def checked_seed(seed: int | None) -> int:
    if seed is None:
        return int(np.random.default_rng().integers(2**63))
    return _limits.whole("seed", seed, 0, 2**128)


def _walks(
    n: int, paths: int, seed: int, sampler: str, groups: int
) -> Iterator[tuple[int, Iterator[Array]]]:
    """The number of paths and their steps, for each chunk. No chunk depends on the workers."""
    size = 1 << ((CHUNK_STEPS // n).bit_length() - 1)
    size = min(max(size, SMALLEST_CHUNK), LARGEST_CHUNK[sampler])
    sobol = Scramblings(n, seed, groups) if sampler == "sobol" else None
    for chunk, first in enumerate(range(0, paths, size)):
        count, random = min(size, paths - first), generator(seed, 0, chunk)
        steps = sobol.steps(sobol.draw(count), random) if sobol else random_steps(random, n, count)
        yield count, steps


def _in_order(jobs: Iterable[Callable[[], Array]], workers: int) -> Iterator[Array]:
    """Run the jobs on threads, only a few ahead of the caller, so that memory stays bounded."""
    pool = ThreadPoolExecutor(workers)
    pending: deque[Future[Array]] = deque()
    try:
        for job in jobs:
            pending.append(pool.submit(job))
            if len(pending) > workers + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
