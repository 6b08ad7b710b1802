"""The solution itself, to a given accuracy: the reach method on a ladder of n, extrapolated."""

import math
import time

import numpy as np
from numpy.typing import ArrayLike

from solver._api import verdict
from solver._api.engines import engine_for
from solver._api.ladder import climb
from solver._api.progress import Observer, monitored
from solver._api.results import Answer
from solver._base import checks
from solver._base.monitor import Signal
from solver._base.threads import numerics
from solver._model.problem import Problem, checked_problem


def converge(
    problem: Problem,
    accuracy: float = 1e-8,
    *,
    window: ArrayLike = (-2.0, 2.0),
    budget: float = 8.0,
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
    began = time.perf_counter()
    window = checks.window(window, checked_problem(problem).dimension)
    accuracy = checks.relative_error("accuracy", accuracy)
    budget = checks.positive("budget", budget)
    monitor = monitored(progress, cancel)
    monitor.begin("ladder", 0.0)
    with numerics():
        engine = engine_for(problem, window, accuracy, budget, monitor)
        weights, rungs, error, vanishes = climb(engine, accuracy, budget, monitor)
    monitor.finish()

    u = weights @ np.array([rung.u for rung in rungs])
    warnings = verdict.vanishing(u, engine.has_data) if vanishes else ()
    if warnings or error >= 1:
        error = math.inf  # the true u may be any amount smaller than this one
        warnings = warnings or (
            "No digit of u is certain: it keeps changing as n grows.",
            *engine.doubts,
        )
    elif error > accuracy:
        warnings = (
            f"The error is about {error:.1e}, short of the {accuracy:g} asked for.",
            *engine.doubts,
        )
    return Answer(
        problem=problem,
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
