"""The solution itself, to a given accuracy: the reach method on a ladder of n, extrapolated."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._api import verdict
from solver._api.engines import engine_for
from solver._api.ladder import Limit, climb
from solver._api.progress import Observer, monitored
from solver._api.results import Answer
from solver._base import checks
from solver._base.monitor import Monitor, Signal
from solver._base.threads import numerics
from solver._model.problem import Problem, checked_problem, checked_window, until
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
    """u(x, T) itself, with the mesh, the reach, the rule and n all chosen for you.

    Args:
        accuracy: The goal for max|error| / max|u| over the window, from 1e-15 to 0.5.
        budget: Seconds of its own work, after which it returns the best so far, with its error.

    The other arguments are those of `solve`.

    >>> from solver import presets
    >>> answer = converge(presets["cauchy"].problem(), accuracy=1e-8)
    >>> answer.converged, round(answer(0.0), 7)
    (True, 0.6366198)
    """
    window = checked_window(checked_problem(problem), window)
    accuracy = checks.relative_error("accuracy", accuracy)
    budget, max_rank = checks.positive("budget", budget), checks.max_rank(max_rank)
    monitor = monitored(progress, cancel)
    monitor.begin("ladder", 0.0)
    with numerics():
        (answer,) = answers(problem, [problem.T], accuracy, window, budget, monitor, max_rank)
    monitor.finish()
    return answer


def answers(
    problem: Problem,
    times: Sequence[float],
    accuracy: float,
    window: Any,
    budget: float,
    monitor: Monitor,
    max_rank: int | None = None,
) -> list[Answer]:
    """u at each of some ascending times, from one ladder."""
    began, spent = time.perf_counter(), monitor.spent
    engine = engine_for(
        until(problem, times[-1]), window, accuracy, budget, monitor, times[:-1], max_rank
    )
    limits = climb(engine, accuracy, budget - (monitor.spent - spent), monitor)

    def answer(t: float, limit: Limit) -> Answer:
        weights, rungs, error, vanishes = limit
        has_estimate = error < math.inf
        u = weights @ np.array([rung.u for rung in rungs])
        warnings = verdict.vanishing(u, engine.has_data) if vanishes else ()
        if warnings or error >= 1:
            error = math.inf  # the true u may be any amount smaller than this one
            cause = "it keeps changing as n grows" if has_estimate else TOO_FEW
            warnings = warnings or (f"No digit of u is certain: {cause}.", *engine.doubts)
        elif error > accuracy:
            warnings = (
                f"The error is about {error:.1e}, short of the {accuracy:g} asked for.",
                *engine.doubts,
            )
        return Answer(
            problem=until(problem, t),
            window=window,
            x=engine.probes,
            u=u,
            error=error,
            converged=not warnings,
            n=rungs[-1].n,
            warnings=warnings,
            seconds=time.perf_counter() - began,
            _terms=tuple(zip(weights.tolist(), (rung.curve for rung in rungs), strict=True)),
        )

    return [*map(answer, times, limits)]
