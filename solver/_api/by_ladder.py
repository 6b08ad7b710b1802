"""`converge` by the path integral, on a ladder of n that is extrapolated to n = ∞."""

from collections.abc import Sequence

import numpy as np

from solver._api.ladder import Engine, climb
from solver._api.request import GRACE, Outcome, Request
from solver._api.space_rungs import space_rungs
from solver._base.errors import Unsupported
from solver._base.types import Window
from solver._integral.grid.diffusion import DiffusionRungs
from solver._integral.grid.waves import WaveRungs
from solver._integral.step.equation import Equation
from solver._integral.step.schedule import runs
from solver._integral.step.spectral import Fresnel
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.timeline import steadied
from solver._model.problem import Problem, until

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
        return _on_the_line(problem, window, tolerance, earlier)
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


def _on_the_line(
    problem: Problem, window: Window, tolerance: float, earlier: Sequence[float]
) -> Engine:
    """At order 2 it takes only what keeps its rule's order, and leaves the rest to the elements."""
    is_diffusion = problem.equation == "diffusion" and problem.order == 2
    if is_diffusion and (problem.left or problem.right or problem.source is not None):
        raise Unsupported("The ladder takes diffusion only on the whole line, without a source.")
    equation = Equation.of(problem)
    if equation.drift and not equation.drift.speed.steady:
        raise Unsupported("The ladder takes only a drift that is steady.")
    equation = steadied(equation, Corridor(window, equation.free))
    rungs = WaveRungs if isinstance(equation.free, Fresnel) else DiffusionRungs
    engine = rungs(equation, window, tolerance, earlier)
    if problem.order == 2 and (
        not engine.is_smooth or (is_diffusion and equation.mirrors and not problem.periodic)
    ):
        raise Unsupported("The ladder takes only a smooth potential.")
    return engine
