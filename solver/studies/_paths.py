"""A few Brownian paths kept whole, with their Feynman–Kac weights and the ground they cross."""

from dataclasses import dataclass

import numpy as np

from solver import _limits
from solver._action import Action
from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._estimate import Moments
from solver._montecarlo import check_paths_apply, checked_seed
from solver._problem import Problem, checked_problem
from solver._progress import Monitor, Observer, Signal
from solver._sampling import initial_at, potential_at
from solver._threads import numerics
from solver.studies._study import freeze

MAX_PATHS = 10_000
KNOTS = 256  # steps of a path that are kept; the weight counts all n
GRID = (240, 48)  # cells of the picture of V, in x and in t
MARGIN = 0.06  # of the paths' range, added to it on each side


@dataclass(frozen=True, eq=False)
class Paths:
    """Paths that start at x0 at time T, and run back to time 0, where they read f.

    Attributes:
        t: Ascending from 0 to T: every node, or 257 of them if n is larger.
        x: (paths, t), so x[:, 0] holds their ends and x[:, -1] is x0.
        weights: f(end)·exp(−∫V dt), by the rule. Their mean estimates the n-step integral.
        value: That mean, and `error` its standard error.
        effective: The number of equal weights that would do as well as these.
        places: Evenly spaced, a little beyond all the paths.
        potential: V at (places, times), the times being centres of equal cells from 0 to T.
            It is NaN where V is not finite.
    """

    t: Array
    x: Array
    weights: Array
    value: float
    error: float
    effective: float
    places: Array
    potential: Array

    def __post_init__(self) -> None:
        freeze(self)


def sample_paths(
    problem: Problem,
    x0: float = 0.0,
    n: int = 100,
    *,
    paths: int = 100,
    seed: int | None = None,
    rule: str = "trapezoid",
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Paths:
    """Paths like those that `monte_carlo` averages over, to look at.

    >>> sample = sample_paths(Problem("2", "1", sigma=1, T=0.5), n=8, paths=3)
    >>> sample.x.shape, round(sample.value, 6)
    ((3, 9), 0.367879)
    """
    action = Action.uniform(checked_problem(problem), n, rule)
    x0, paths = _limits.number("x0", x0), _limits.whole("paths", paths, 2, MAX_PATHS)
    random, monitor = np.random.default_rng(checked_seed(seed)), Monitor(progress, cancel)
    knots = np.unique(np.linspace(0, action.n, KNOTS + 1).round().astype(int))
    monitor.begin("paths")
    with numerics():
        check_paths_apply(problem, x0)
        x, kept = np.full(paths, x0), np.full((paths, len(knots)), x0)
        exponent = action.exponent(action.n, x)
        for knot in reversed(range(len(knots) - 1)):
            for node in reversed(range(knots[knot], knots[knot + 1])):
                x = x + random.normal(problem.drift * action.steps[0], action.deviation(), paths)
                exponent += action.exponent(node, x)
            kept[:, knot] = x
            monitor.report(1 - knots[knot] / action.n)
        weights = initial_at(problem, x) * np.exp(exponent)
        if not np.isfinite(weights).all():
            raise ProblemError("A path's weight overflows or is undefined. Lower T.", "T")
        moments, (places, potential) = Moments.of(weights), _ground(problem, kept)
    t = action.times[knots]
    return Paths(
        t, kept, weights, moments.mean, moments.error, moments.effective, places, potential
    )


def _ground(problem: Problem, x: Array) -> tuple[Array, Array]:
    margin = MARGIN * np.ptp(x)
    places = np.linspace(x.min() - margin, x.max() + margin, GRID[0])
    times = (np.arange(GRID[1]) + 0.5) / GRID[1] * problem.T
    potential = np.column_stack([potential_at(problem, places, t) for t in times])
    return places, np.where(np.isfinite(potential), potential, np.nan)
