"""The curse of dimension: what one accuracy costs each method, as the axes multiply."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from solver import Problem, monte_carlo, presets, solve
from solver._api.inside import PROMISE, Observer, checked_problem
from solver._base import checks
from solver._base.monitor import Signal
from solver._base.types import Window
from solver.studies._bench import Bench
from solver.studies._study import Study, recorded

DIMENSIONS = (2, 3, 4, 5, 7, 10, 14, 20, 30, 50, 70, 100)
LARGEST_GRID = 2e7  # values; a larger grid takes seconds, and is forecast from the one before
PATHS = 2**16


class DimensionRow(NamedTuple):
    """One method in one dimension.

    Attributes:
        method: "lowrank" for the train, "reach" for the full grid, or "random" for Monte Carlo.
        numbers: Those that the train or the grid stores, or the paths that it takes.
        forecast: Whether the time is scaled up from a smaller run.
        reliable: False if the run warned against its own result.
    """

    method: str
    dimension: int
    seconds: float
    numbers: float
    forecast: bool
    reliable: bool


def time_dimensions(
    problem: Problem | None = None,
    n: int = 8,
    *,
    dimension: int = 50,
    accuracy: float = 1e-4,
    window: Window = (-2.0, 2.0),
    seed: int | None = None,
    budget: float = 20.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Study[DimensionRow]:
    """The time for the n-step integral to one accuracy, in 2, 3, 4, … up to `dimension` dimensions.

    The problem is by default the chain. Any other must read in every dimension, with one number
    each for sigma and the drift. Monte Carlo gives only one point, the window's middle.

    >>> study = time_dimensions(dimension=3, n=2)
    >>> study.where(method="lowrank").column("dimension")
    array([2., 3.])
    """
    problem = presets["chain"].problem() if problem is None else checked_problem(problem)
    top = checks.whole("dimension", dimension, 2, checks.MAX_DIMENSION)
    accuracy, window = checks.number("accuracy", accuracy, 1e-12, 0.5), checks.interval(window)
    dimensions, seed = [*(d for d in DIMENSIONS if d < top), top], checks.seed(seed)
    problems = [replace(problem, dimension=d) for d in dimensions]
    settings = recorded(problem, dimension=None, n=n, accuracy=accuracy, window=window)
    bench = Bench(
        Study[DimensionRow](_settings=settings), 3 * sum(dimensions), budget, progress, cancel
    )
    bench.note(
        f"Each time is for the {n}-step integral to {accuracy:g}. Monte Carlo gives one point, and "
        f"its time is forecast from the scatter of {PATHS:,} paths. Grids of more than "
        f"{LARGEST_GRID / 1e6:g} million values are forecast from the largest that was run."
    )
    pace = None  # the grid's seconds for each value
    for d, each in zip(dimensions, problems, strict=True):
        name = f"d = {d}"
        solving = partial(solve, each, n, tolerance=accuracy / PROMISE, window=window)
        if not (train := bench.run(name, solving, d, repeat=True)):
            continue
        size, reliable = train.result.grid_size, not train.result.warnings
        bench.add(DimensionRow("lowrank", d, train.seconds, train.result.stored, False, reliable))

        if size > LARGEST_GRID:
            if pace and size < checks.LARGEST**3:
                bench.add(DimensionRow("reach", d, pace * size, float(size), True, True))
        elif grid := bench.run(name, partial(solving, method="reach"), d, repeat=True):
            pace, reliable = grid.seconds / size, not grid.result.warnings
            bench.add(DimensionRow("reach", d, grid.seconds, float(size), False, reliable))

        middle = [sum(window) / 2] * d
        drawing = partial(monte_carlo, each, middle, n, paths=PATHS, seed=seed, workers=1)
        if (walk := bench.run(name, drawing, d)) and walk.result.value:
            more = max((walk.result.error / walk.result.value / accuracy) ** 2, 1.0)
            reliable = not walk.result.warnings
            bench.add(DimensionRow("random", d, more * walk.seconds, more * PATHS, True, reliable))
    return bench.finish()
