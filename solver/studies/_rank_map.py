"""The largest rank over a grid of settings, on this thread or on any executor."""

import itertools
import math
import queue
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import closing
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from solver import Cancelled, Problem, ProblemError, solve
from solver._api.inside import (
    WINDOW,
    Observer,
    callback,
    checked_problem,
    checked_steps,
    checked_window,
    monitored,
    statement,
)
from solver._base import checks
from solver._base.datasets import dataset
from solver._base.frozen import Frozen
from solver._base.monitor import Signal
from solver._base.types import Array, Window
from solver.studies._study import StudyProgress

if TYPE_CHECKING:
    from xarray import Dataset

Index = tuple[int, ...]
Values = Sequence[object] | Array  # that one setting takes in turn

OPTIONS = ("n", "tolerance", "window", "points", "rule")  # those of `solve` that move the rank
TERMS = tuple(field.name for field in fields(Problem) if field.name != "parameters")
PARAMETER = "parameter."  # marks a constant of the formulas, whose name could be one of the above
MOST_POINTS = 100_000
POINT_SHARE = 1 / 6  # of the budget, for one point; a longer run would crowd out the others
POLL = 0.1  # seconds between looks at `cancel` while an executor works, and between reports


@dataclass(frozen=True, eq=False)
class Sweep(Frozen):
    """The largest rank of `solve` at each point of a grid of settings.

    Attributes:
        problem: With `options`, what the points have in common, but for the names in `over`.
        over: The values of each name, in the order of the axes.
        ranks: One axis for each name. It is NaN where a point failed, or has not been run.
        failures: Why each failed point failed, by its index in `ranks`.
        warnings: Those of each run that has any, by its index.
        notes: Sentences on the points that failed or were left out.
    """

    problem: Problem
    options: Mapping[str, object]
    over: Mapping[str, tuple[object, ...]]
    ranks: Array
    failures: Mapping[Index, str]
    warnings: Mapping[Index, tuple[str, ...]]
    notes: tuple[str, ...] = ()

    @property
    def failed(self) -> NDArray[np.bool_]:
        """True at each point that failed, in the shape of `ranks`."""
        failed = np.zeros(self.ranks.shape, bool)
        for index in self.failures:
            failed[index] = True
        return failed

    @property
    def filled(self) -> Array:
        """`ranks`, where a point that has not been run takes the value of the nearest that has.

        It is a coarse picture of a sweep that is under way, or was cut short.
        """
        nearest = distance_transform_edt(~self.done, return_indices=True)[1]
        return self.ranks[tuple(nearest)]

    @property
    def done(self) -> NDArray[np.bool_]:
        """True at each point that has been run, whether or not it failed."""
        return np.isfinite(self.ranks) | self.failed

    def to_xarray(self) -> "Dataset":
        """`ranks` and `failed`, with a dimension for each name, and the settings as attributes."""
        names = [name.removeprefix(PARAMETER) for name in self.over]
        rows = zip(names, self.over.values(), strict=True)
        common = statement(self.problem).attributes | dict(self.options) | {"notes": self.notes}
        varied = {*names, *(f"parameter_{name}" for name in names)}
        return dataset(
            {"ranks": (names, self.ranks), "failed": (names, self.failed)},
            {name: ([name], _coordinate(values)) for name, values in rows},
            {name: value for name, value in common.items() if name not in varied},
        )


class Outcome(NamedTuple):
    """What became of one point."""

    rank: float = math.nan
    failure: str = ""
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0


Runs = Generator[tuple[Index, Outcome], None, None]


@dataclass(frozen=True)
class Point:
    """One run, with all that another process needs to make it."""

    problem: Problem
    options: Mapping[str, Any]
    changes: Mapping[str, Any]
    limit: float  # seconds of processor time

    def run(self, check: Callable[[], None] = lambda: None) -> Outcome:
        """`check` is called now and then, and may raise to stop the whole sweep."""
        timer = _Timer(check, self.limit, time.thread_time())
        options = {name: self.changes.get(name, own) for name, own in self.options.items()}
        try:
            solution = solve(self._changed_problem(), **options, cancel=timer)
        except Cancelled:
            check()
            return Outcome(failure=f"It took more than {self.limit:.2g} s.", seconds=timer.spent)
        except Exception as error:  # a user's function may raise anything
            return Outcome(failure=_describe(error), seconds=timer.spent)
        return Outcome(int(solution.ranks.max()), "", solution.warnings, timer.spent)

    def _changed_problem(self) -> Problem:
        terms = {name: value for name, value in self.changes.items() if name in TERMS}
        constants = {
            name.removeprefix(PARAMETER): value
            for name, value in self.changes.items()
            if name not in (*TERMS, *OPTIONS)
        }
        return replace(self.problem, **terms, parameters={**self.problem.parameters, **constants})


class _Timer(NamedTuple):
    """The `cancel` of one run, which is set when its time is up."""

    check: Callable[[], None]
    limit: float
    began: float

    @property
    def spent(self) -> float:
        return time.thread_time() - self.began

    def is_set(self) -> bool:
        self.check()
        return self.spent > self.limit


def sweep(
    problem: Problem,
    n: int = 100,
    over: Mapping[str, Values] | Iterable[tuple[str, Values]] = (),
    executor: Executor | None = None,
    *,
    tolerance: float = 1e-10,
    window: Window = WINDOW,
    points: int | None = None,
    rule: str = "trapezoid",
    budget: float | None = None,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Sweep:
    """The largest rank of `solve` for every combination of the values in `over`.

    A coarse grid is run first, and then the points between. A point that fails is marked, and the
    others are kept.

    Args:
        over: The values for each name, as a mapping or as pairs. A name is an argument of
            `Problem`, such as "sigma"; one of "n", "tolerance", "window", "points" and "rule"; or
            a parameter of the formulas.
        executor: Any `concurrent.futures.Executor`, which is left open. By default the points are
            run on this thread.
        budget: Seconds of processor time for all the points together, after which the rest are
            left out. A point then fails if it takes over a sixth of it, unless it is the first.
        progress: Called with a `StudyProgress`, whose `partial` is the sweep so far.

    >>> from solver import presets
    >>> lattice = presets["lattice"].problem()
    >>> sweep(lattice, 8, over={"period": [1, 1.6, 0], "T": [0.5, 1]}).ranks
    array([[ 1.,  1.],
           [ 2.,  2.],
           [nan, nan]])
    """
    progress = callback(progress)
    axes, monitor = _checked_axes(over, checked_problem(problem)), monitored(progress, cancel)
    if executor is not None and not isinstance(executor, Executor):
        raise ProblemError(
            "executor must be a concurrent.futures.Executor. "
            "For a Dask client, pass client.get_executor().",
            "executor",
        )
    options = {"n": n, "tolerance": tolerance, "window": window, "points": points, "rule": rule}
    _check_options(problem, options, axes)
    budget = math.inf if budget is None else checks.positive("budget", budget)

    shape = tuple(map(len, axes.values()))
    plan: dict[Index, Point] = {}
    for index in _coarse_to_fine(shape):
        changes = {name: axes[name][i] for name, i in zip(axes, index, strict=True)}
        plan[index] = Point(problem, options, changes, POINT_SHARE * budget if plan else math.inf)

    empty = Sweep(problem, options, axes, np.full(shape, np.nan), {}, {})
    outcomes: dict[Index, Outcome] = {}
    spent, reported = 0.0, -math.inf
    runs = _on_executor(plan, executor, monitor.check) if executor else _here(plan, monitor.check)
    with closing(runs):
        for index, outcome in runs:
            outcomes[index] = outcome
            spent += outcome.seconds
            if spent > budget:
                break
            if progress and time.monotonic() > reported + POLL:
                fraction = min(max(len(outcomes) / len(plan), spent / budget), 0.99)
                progress(StudyProgress("study", fraction, partial=_collect(empty, outcomes)))
                reported = time.monotonic()
    result = _collect(empty, outcomes)
    result = replace(result, notes=tuple(_notes(result, budget)))
    if progress:
        progress(StudyProgress("study", 1.0, partial=result))
    return result


def _here(plan: Mapping[Index, Point], check: Callable[[], None]) -> Runs:
    for index, point in plan.items():
        check()
        yield index, point.run(check)


def _on_executor(
    plan: Mapping[Index, Point], executor: Executor, check: Callable[[], None]
) -> Runs:
    """The outcomes as they arrive. When this is closed, what has not yet begun is cancelled."""
    pending: dict[Future[Outcome], Index] = {}
    ended: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
    try:
        for index, point in plan.items():
            check()
            try:
                future = executor.submit(Point.run, point)
            except BrokenExecutor as error:
                yield index, Outcome(failure=_describe(error))
                continue
            pending[future] = index
            future.add_done_callback(ended.put)
        while pending:
            check()
            try:
                future = ended.get(timeout=POLL)
            except queue.Empty:
                continue
            yield pending.pop(future), _outcome_of(future)
    finally:
        for future in pending:
            future.cancel()


def _outcome_of(future: Future[Outcome]) -> Outcome:
    """A point also fails if its worker dies, or if it cannot be sent there."""
    if future.cancelled():
        return Outcome(failure="The executor cancelled it.")
    error = future.exception()
    return future.result() if error is None else Outcome(failure=_describe(error))


def _describe(error: BaseException) -> str:
    return str(error) if isinstance(error, ProblemError) else f"{type(error).__name__}: {error}"


def _coarse_to_fine(shape: Index) -> list[Index]:
    """The middle, then a grid of every so many points, then one twice as fine, and so on."""
    levels = [_levels(size) for size in shape]

    def fineness(index: Index) -> tuple[int, int]:
        own = [axis[i] for axis, i in zip(levels, index, strict=True)]
        return max(own), sum(own)

    return sorted(itertools.product(*map(range, shape)), key=fineness)


def _levels(size: int) -> list[int]:
    """For each of so many places in a row, how many halvings of the row it takes to reach it."""
    if size == 0:
        return []
    middle = size // 2
    before, after = _levels(middle), _levels(size - middle - 1)[::-1]
    return [*(level + 1 for level in before), 0, *(level + 1 for level in after)]


def _collect(empty: Sweep, outcomes: Mapping[Index, Outcome]) -> Sweep:
    ranks = empty.ranks.copy()
    outcomes = dict(sorted(outcomes.items()))
    for index, outcome in outcomes.items():
        ranks[index] = outcome.rank
    failures = {index: each.failure for index, each in outcomes.items() if each.failure}
    warnings = {index: each.warnings for index, each in outcomes.items() if each.warnings}
    return replace(empty, ranks=ranks, failures=failures, warnings=warnings)


def _notes(result: Sweep, budget: float) -> Iterator[str]:
    if result.failures:
        index, reason = next(iter(result.failures.items()))
        values = zip(result.over.items(), index, strict=True)
        place = ", ".join(f"{name.removeprefix(PARAMETER)} = {row[i]}" for (name, row), i in values)
        more = f" and {len(result.failures) - 1} more" if len(result.failures) > 1 else ""
        yield f"No result for {place}{more}. {reason}"
    if left_out := int((~result.done).sum()):
        runs = "1 run was" if left_out == 1 else f"{left_out} runs were"
        yield f"{runs} left out, to stay within {budget:g} s."


def _coordinate(values: tuple[Any, ...]) -> list[Any]:
    """Numbers as they are, and anything else, such as windows, as text."""
    return [*values] if all(isinstance(value, Real) for value in values) else [*map(str, values)]


def _checked_axes(over: Any, problem: Problem) -> dict[str, tuple[Any, ...]]:
    try:
        over = dict(over)
    except (TypeError, ValueError):
        over = {}
    if not over:
        raise ProblemError('over must give values by name, as in {"sigma": [0.1, 1]}.', "over")
    constants = list(problem.parameters)
    known = [*TERMS, *OPTIONS, *constants]
    axes = {}
    for name, values in over.items():
        if name not in (*known, *(PARAMETER + constant for constant in constants)):
            raise ProblemError(f"over names {name!r}, which is none of {', '.join(known)}.", "over")
        if name in constants and name in OPTIONS:
            raise ProblemError(
                f"over names {name!r}, which is both an option and a parameter. For the parameter "
                f"write '{PARAMETER}{name}'. For the option, rename the parameter.",
                "over",
            )
        if not checks.is_list(values) or not len(values):
            raise ProblemError(f"over must give a list of one or more values for {name}.", "over")
        axes[name] = tuple(values.tolist() if isinstance(values, np.ndarray) else values)
    if (size := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise ProblemError(f"over has {size:,} points, past the limit of {MOST_POINTS:,}.", "over")
    return axes


def _check_options(problem: Problem, options: Mapping[str, Any], axes: Mapping[str, Any]) -> None:
    """A bad option that all points share is a mistake in the call, and no failure of a point."""
    if not {"n", "rule"} & axes.keys():
        checked_steps(options["n"], options["rule"])
    if "tolerance" not in axes:
        checks.relative_error("tolerance", options["tolerance"])
    if "points" not in axes and options["points"] is not None:
        checks.whole("points", options["points"], 2, checks.MAX_POINTS)
    if not {"window", "dimension", "left", "right", "periodic"} & axes.keys():
        checked_window(problem, options["window"])
