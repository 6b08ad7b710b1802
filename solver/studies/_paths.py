"""A few Brownian paths kept whole, with their Feynman–Kac weights and the ground they cross."""

from dataclasses import dataclass

import numpy as np

from solver import Problem
from solver._api.inside import Equation, LineWalk, Observer, monitored, on_the_line
from solver._base import checks
from solver._base.frozen import Frozen
from solver._base.monitor import Signal
from solver._base.threads import numerics
from solver._base.types import Array
from solver._numerics.moments import Moments

MAX_PATHS = 10_000
KNOTS = 256  # steps of a path that are kept; the weight counts all n
GRID = (240, 48)  # cells of the picture of V, in x and in t
MARGIN = 0.06  # of the paths' range, added to it on each side


@dataclass(frozen=True, eq=False)
class Paths(Frozen):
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
        initial: f at `places`. Behind a wall, both are the mirror images that the paths meet.
    """

    t: Array
    x: Array
    weights: Array
    value: float
    error: float
    effective: float
    places: Array
    potential: Array
    initial: Array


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
    on_the_line(problem, "sample_paths", "It draws x against t. Use monte_carlo for the estimate.")
    x0, paths = checks.number("x0", x0), checks.whole("paths", paths, 2, MAX_PATHS)
    random, monitor = np.random.default_rng(checks.seed(seed)), monitored(progress, cancel)
    with numerics():
        walk = LineWalk.of(problem, x0, n, rule)
    action = walk.action
    knots = np.unique(np.linspace(0, action.n, KNOTS + 1).round().astype(int))
    kept = {action.n: np.full(paths, x0)}

    def keep(node: int, x: Array) -> None:
        if node in knots:
            kept[node] = x.copy()
            monitor.report(1 - node / action.n)

    monitor.begin("paths")
    with numerics():
        moves = (random.standard_normal(paths) for _ in range(action.n))
        weights = walk.weigh(paths, moves, keep)
        x = np.column_stack([kept[node] for node in knots])
        moments, (places, potential) = Moments.of(weights), _ground(action.equation, x)
        initial = action.equation.initial.values(places)
    return Paths(
        t=action.times[knots],
        x=x,
        weights=weights,
        value=moments.mean,
        error=moments.error,
        effective=moments.effective,
        places=places,
        potential=potential,
        initial=initial,
    )


def _ground(equation: Equation, x: Array) -> tuple[Array, Array]:
    margin = MARGIN * np.ptp(x)
    places = np.linspace(x.min() - margin, x.max() + margin, GRID[0])
    times = (np.arange(GRID[1]) + 0.5) / GRID[1] * equation.T
    potential = equation.potential.table(places, times).T
    return places, np.where(np.isfinite(potential), potential, np.nan)
