"""The solution at many times, from runs that stop at each of them on their way."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._api.converge import answers
from solver._api.evolution import Evolution
from solver._api.progress import Observer, monitored
from solver._api.request import Request
from solver._api.results import Answer
from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.monitor import Signal
from solver._base.threads import numerics
from solver._base.types import Array
from solver._model.problem import (
    Problem,
    checked_problem,
    checked_window,
)
from solver._model.walls import WINDOW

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
    window, t = (
        checked_window(checked_problem(problem, may_be_at_start=True), window),
        _checked_times(times),
    )
    accuracy = checks.relative_error("accuracy", accuracy)
    budget, max_rank = checks.positive("budget", budget), checks.max_rank(max_rank)
    monitor = monitored(progress, cancel)
    monitor.begin("ladder", 0.0)
    wanted = sorted(set(t.tolist()))
    with numerics():
        request = Request(problem, wanted, accuracy, window, budget, monitor, max_rank)
        found = dict(zip(wanted, answers(request), strict=True))
        last = found[wanted[-1]]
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
