"""The solution itself, to a given accuracy."""

import math
import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._api import verdict
from solver._api.engines import outcomes
from solver._api.progress import Observer, monitored
from solver._api.request import Outcome, Request
from solver._api.results import Answer
from solver._base import checks
from solver._base.monitor import Signal
from solver._base.threads import numerics
from solver._base.types import Array
from solver._model.coefficient import Scales
from solver._model.problem import Problem, checked_problem, checked_window, coefficient, until
from solver._model.walls import WINDOW

TOO_FEW = "the limits on time and memory allowed too few runs to compare"


def converge(
    problem: Problem,
    accuracy: float = 1e-8,
    *,
    window: ArrayLike = WINDOW,
    budget: float = 8.0,
    max_rank: int | None = None,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Answer:
    """u(x, T) itself, with the method, the mesh and the steps all chosen for you.

    Args:
        accuracy: The goal for max|error| / max|u| over the window, from 1e-15 to 0.5.
        budget: Seconds of its own work, after which it returns the best so far, with its error.

    The other arguments are those of `solve`.

    >>> from solver import presets
    >>> answer = converge(presets["cauchy"].problem(), accuracy=1e-8)
    >>> answer.converged, round(answer(0.0), 7)
    (True, 0.6366198)
    """
    window = checked_window(checked_problem(problem, may_be_at_start=True), window)
    accuracy = checks.relative_error("accuracy", accuracy)
    budget, max_rank = checks.positive("budget", budget), checks.max_rank(max_rank)
    monitor = monitored(progress, cancel)
    monitor.begin("ladder", 0.0)
    with numerics():
        (answer,) = answers(
            Request(problem, [problem.T], accuracy, window, budget, monitor, max_rank)
        )
    monitor.finish()
    return answer


def answers(request: Request) -> list[Answer]:
    """u at each of the request's times, with a warning wherever it falls short."""
    began, problem = time.perf_counter(), request.problem
    if request.times[0] == 0:
        # Without a later time, a first look at the problem itself still gives the points.
        first_look = replace(request, times=[problem.T or 1.0], accuracy=0.5)
        later = answers(
            replace(request, times=request.times[1:]) if request.times[1:] else first_look
        )
        return [_at_start(later[-1], problem), *later][: len(request.times)]

    def answer(t: float, outcome: Outcome) -> Answer:
        error = outcome.error
        warnings = verdict.vanishing(outcome.u, outcome.has_data) if outcome.vanishes else ()
        if warnings or error >= 1:
            cause = "it keeps changing as n grows" if error < math.inf else TOO_FEW
            error = math.inf  # the true u may be any amount smaller than this one
            warnings = warnings or (f"No digit of u is certain: {cause}.", *outcome.doubts)
        elif error > request.accuracy:
            warnings = (
                f"The error is about {error:.1e}, short of the {request.accuracy:g} asked for.",
                *outcome.doubts,
            )
        return Answer(
            problem=until(problem, t),
            window=request.window,
            x=outcome.x,
            u=outcome.u,
            error=error,
            converged=not warnings,
            n=outcome.n,
            warnings=warnings,
            seconds=time.perf_counter() - began,
            _terms=outcome.terms,
        )

    return [*map(answer, request.times, outcomes(request))]


def _at_start(later: Answer, problem: Problem) -> Answer:
    """f itself, without its deltas."""
    scales = Scales(float(np.ptp(later.x)), later.problem.T)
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
