"""Which engine `converge` climbs with."""

from solver._api.ladder import Engine
from solver._base.types import Window
from solver._grid.rungs import GridRungs
from solver._model.problem import Problem
from solver._step.equation import Equation


def engine_for(problem: Problem, window: Window, tolerance: float) -> Engine:
    return GridRungs(Equation.of(problem), window, tolerance)
