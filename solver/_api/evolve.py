"""The solution at many times, from runs that stop at each of them on their way."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._api.converge import answers
from solver._api.evolution import Evolution
from solver._api.ladder import GRACE
from solver._api.progress import Observer, monitored
from solver._api.results import Answer
from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.monitor import Signal
from solver._base.threads import numerics
from solver._base.types import Array
from solver._model.coefficient import Scales
from solver._model.problem import (
    Problem,
    checked_problem,
    checked_window,
    coefficient,
    until,
)
from solver._model.walls import WINDOW
from solver._step.schedule import runs

MAX_TIMES = 10_000


def evolve(
    problem: Problem,
    times: ArrayLike,
    accuracy: float = 1e-8,
    *,
    window: ArrayLike = WINDOW,
    budget: float = 20.0,
    max_rank: int | None = None,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Evolution:
    """u(x, t) at each of the times, for far less than a `converge` at each.

    Args:
        times: From 0 up, in any order. They may pass T, which formulas still read as it is.

    The other arguments are those of `converge`.

    >>> from solver import presets
    >>> run = evolve(presets["cauchy"].problem(), [0, 0.5, 1])
    >>> [round(answer(0.0), 7) for answer in run]
    [0.3183099, 0.4774648, 0.6366198]
    """
    began = time.perf_counter()
    window, t = checked_window(checked_problem(problem), window), _checked_times(times)
    accuracy = checks.relative_error("accuracy", accuracy)
    budget, max_rank = checks.positive("budget", budget), checks.max_rank(max_rank)
    monitor = monitored(progress, cancel)
    monitor.begin("ladder", 0.0)
    # Without a later time, a first look at the problem itself still gives the points.
    wanted = sorted(set(t.tolist()) - {0.0}) or [problem.T]
    found: dict[float, Answer] = {}
    with numerics():
        goal, retries = accuracy if t.any() else 0.5, problem.dimension > 1
        for group in runs(wanted):
            share = (budget - monitor.spent) * len(group) / (len(wanted) - len(found))
            found |= zip(
                group, answers(problem, group, goal, window, share, monitor, max_rank), strict=True
            )
        # A train holds u to a share of its peak, which an early u may fall far below in the window.
        again = [each for each in wanted if retries and wanted[1:] and not found[each].converged]
        for done, each in enumerate(again):
            if (share := (budget - monitor.spent) / (len(again) - done)) > GRACE:
                (alone,) = answers(problem, [each], goal, window, share, monitor, max_rank)
                found[each] = min(alone, found[each], key=lambda answer: answer.error)
        last = found[wanted[-1]]
        found[0.0] = _at_start(last, problem)
        ordered = tuple(_at_points(found[each], last.x) for each in t.tolist())
    monitor.finish()

    short = [
        (each, answer) for each, answer in zip(t, ordered, strict=True) if not answer.converged
    ]
    warnings = (
        f"At t = {each:g}{f' and {len(short) - 1} more times' if short[1:] else ''}: {text}"
        for each, answer in short[:1]
        for text in answer.warnings
    )
    return Evolution(
        t=t,
        x=last.x,
        u=np.array([answer.u for answer in ordered]),
        error=max(answer.error for answer in ordered),
        converged=not short,
        warnings=tuple(warnings),
        seconds=time.perf_counter() - began,
        problem=problem,
        _answers=ordered,
    )


def _checked_times(times: Any) -> Array:
    try:
        t = np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        t = np.empty(0)
    in_range = (t == 0) | ((t >= 1 / checks.LARGEST) & (t <= checks.LARGEST))
    if t.ndim > 1 or not 0 < t.size <= MAX_TIMES or not in_range.all():
        raise ProblemError(
            f"times must be a list of 1 to {MAX_TIMES:,} numbers from 0 up.", "times"
        )
    return t


def _at_points(answer: Answer, x: Array) -> Answer:
    return answer if answer.x is x else replace(answer, x=x, u=answer(*np.atleast_2d(x)))


def _at_start(later: Answer, problem: Problem) -> Answer:
    """f itself, without its deltas."""
    scales = Scales(float(np.ptp(later.x)), problem.T)
    f = coefficient(problem, "initial", scales)
    start = partial(_as_type, f.values, later.u.dtype)
    return replace(
        later,
        problem=until(problem, 0.0),
        u=start(later.x),
        error=0.0,
        converged=True,
        n=0,
        warnings=(),
        _terms=((1.0, start),),
    )


def _as_type(function: Any, dtype: Any, x: Array) -> Array:
    return np.broadcast_to(function(x), x.shape[-1:]).astype(dtype)
