"""`converge` by the path integral, on a ladder of n that is extrapolated to n = ∞."""

from collections.abc import Sequence

import numpy as np

from solver._api.ladder import Engine, climb
from solver._api.request import GRACE, Outcome, Request
from solver._api.space_rungs import space_rungs
from solver._integral.grid.engine import line_rungs
from solver._integral.step.schedule import runs
from solver._model.problem import until

MARGIN = 30  # the mesh and the reach are held this far below the accuracy


def by_ladder(request: Request) -> list[Outcome]:
    """Times share their runs, unless they are so close that they would force short steps on all."""
    times = request.times
    found: dict[float, Outcome] = {}
    for group in runs(times):
        budget = request.time_left * len(group) / (len(times) - len(found))
        found |= zip(group, _climbed(request, group, budget), strict=True)

    # A train holds u to a share of its peak, which an early u may fall far below in the window.
    retries = request.problem.dimension > 1 and len(times) > 1
    again = [t for t in times if retries and found[t].error > request.accuracy]
    for done, t in enumerate(again):
        if (budget := request.time_left / (len(again) - done)) > GRACE:
            (alone,) = _climbed(request, [t], budget)
            found[t] = min(alone, found[t], key=lambda outcome: outcome.error)
    return [found[t] for t in times]


def _climbed(request: Request, times: Sequence[float], budget: float) -> list[Outcome]:
    monitor, began = request.monitor, request.monitor.spent
    engine = _engine(request, times, budget)
    limits = climb(engine, request.accuracy, budget - (monitor.spent - began), monitor)
    return [
        Outcome(
            x=engine.probes,
            u=weights @ np.array([rung.u for rung in rungs]),
            terms=tuple(zip(weights.tolist(), (rung.curve for rung in rungs), strict=True)),
            error=error,
            n=rungs[-1].n,
            vanishes=vanishes,
            has_data=engine.has_data,
            doubts=engine.doubts,
        )
        for weights, rungs, error, vanishes in limits
    ]


def _engine(request: Request, times: Sequence[float], budget: float) -> Engine:
    problem, window, earlier = until(request.problem, times[-1]), request.window, times[:-1]
    tolerance = max(min(request.accuracy, 1e-4) / MARGIN, 1e-15)
    if problem.dimension == 1:
        return line_rungs(problem, window, tolerance, earlier, budget)
    return space_rungs(
        problem,
        window,
        tolerance=tolerance,
        accuracy=request.accuracy,
        budget=budget,
        monitor=request.monitor,
        earlier=earlier,
        max_rank=request.max_rank,
    )
