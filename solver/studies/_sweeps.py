"""How the rank answers to the tolerance, and to the length of a block."""

from functools import cache, partial
from operator import attrgetter
from typing import NamedTuple

from solver import Problem, solve, split_error
from solver._api.inside import (
    WINDOW,
    Observer,
    checked_problem,
    checked_window,
    ends_of,
    on_the_line,
)
from solver._base.monitor import Signal
from solver._base.types import Window
from solver.studies._bench import Bench
from solver.studies._study import Study, recorded
from solver.studies._truth import FINEST, describe, truth_for

# Both run from coarse to fine, so that a study cut short by its budget still spans the range.
DIGITS = (2, 6, 10, 14, 4, 8, 12, 3, 5, 7, 9, 11, 13)
SIXTEENTHS = sorted(range(4, 33), key=lambda k: (k % 16 > 0, k % 4 > 0, k % 2))

# For a wave or a train each digit costs much more. Its tolerances are run from the loosest on,
# and its truth is sought only to this accuracy.
ROUGH = 1e-6


class ToleranceRow(NamedTuple):
    """The largest rank of a run, and its errors as `split_error` gives them."""

    tolerance: float
    rank: int
    error: float
    truncation: float
    time_step: float


class BlockRow(NamedTuple):
    """The largest rank of a run whose blocks have this length, and M points."""

    length: float
    rank: int
    points: int


def sweep_tolerance(
    problem: Problem,
    n: int = 100,
    *,
    window: Window = WINDOW,
    points: int | None = None,
    rule: str = "trapezoid",
    budget: float = 20.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Study[ToleranceRow]:
    """The largest rank and the true error at each tolerance from 1e-2 to 1e-14."""
    window = checked_window(checked_problem(problem), window)
    is_cheap = problem.dimension == 1 and problem.equation == "diffusion"
    accuracy, order = (FINEST, DIGITS) if is_cheap else (ROUGH, sorted(DIGITS))
    # The truth is sought only after a run has worked, so that a refusal comes at once.
    truth = cache(lambda: truth_for(problem, window, accuracy, budget, cancel))
    settings = recorded(problem, n=n, window=window, points=points, rule=rule)
    empty = Study[ToleranceRow](_settings=settings, _varied="tolerance")
    bench = Bench(empty, len(DIGITS), budget, progress, cancel)
    call = partial(solve, problem, n, window=window, points=points, rule=rule)
    for tolerance in (float(f"1e-{digits}") for digits in order):
        if run := bench.run(f"tolerance {tolerance:g}", partial(call, tolerance=tolerance)):
            bench.note(describe(truth()))
            split, rank = split_error(run.result, truth()), int(run.result.ranks.max())
            row = ToleranceRow(tolerance, rank, split.total, split.truncation, split.time_step)
            bench.add(row, order=attrgetter("tolerance"))
    return bench.finish()


def sweep_block(
    problem: Problem,
    n: int = 100,
    *,
    tolerance: float = 1e-10,
    window: Window = WINDOW,
    rule: str = "trapezoid",
    budget: float = 20.0,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Study[BlockRow]:
    """The largest rank as the window, which is one block, goes from a quarter to twice its length.

    It stays between the walls.

    >>> from solver import presets
    >>> sweep_block(presets["lattice"].problem(), n=8).where(rank=1).column("length")
    array([1., 2., 3., 4., 5., 6., 7., 8.])
    """
    on_the_line(problem, "sweep_block", "A train has no blocks.")
    left, right = checked_window(problem, window)
    low, high = ends_of(problem)[0].span
    lengths = [length for k in SIXTEENTHS if (length := (right - left) * k / 16) <= high - low]
    settings = recorded(problem, n=n, tolerance=tolerance, window=(left, right), rule=rule)
    empty = Study[BlockRow](_settings=settings, _varied="length")
    bench = Bench(empty, len(lengths), budget, progress, cancel)
    call = partial(solve, problem, n, tolerance=tolerance, rule=rule)
    for length in lengths:
        start = max(min((left + right - length) / 2, high - length), low)
        block = start, min(start + length, high)
        if run := bench.run(f"length {length:g}", partial(call, window=block)):
            row = BlockRow(length, int(run.result.ranks.max()), run.result.points)
            bench.add(row, order=attrgetter("length"))
    return bench.finish()
