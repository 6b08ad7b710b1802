"""Which engine `converge` climbs with."""

from typing import Any

from solver._api.ladder import Engine
from solver._api.space_rungs import SpaceRungs
from solver._base.monitor import Monitor
from solver._grid.rungs import GridRungs
from solver._model.problem import Problem
from solver._step.equation import Equation

MARGIN = 30  # the mesh and the reach are held this far below the accuracy


def engine_for(
    problem: Problem, window: Any, accuracy: float, budget: float, monitor: Monitor
) -> Engine:
    tolerance = max(min(accuracy, 1e-4) / MARGIN, 1e-15)
    if problem.dimension == 1:
        return GridRungs(Equation.of(problem), window, tolerance)
    return SpaceRungs(
        problem, window, tolerance=tolerance, accuracy=accuracy, budget=budget, monitor=monitor
    )
