"""What Monte Carlo needs to know of a problem in several dimensions before it samples."""

from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._model.problem import Problem
from solver._space.layout import Layout
from solver._space.space import Space

TOLERANCE = 1e-6  # of the surveys, which need only tell what is finite


def poles_around(problem: Problem, point: tuple[float, ...], monitor: Monitor) -> Array:
    """The places (axes, count) at which V falls without end, among those that paths reach.

    Raises:
        ProblemError: V or f is undefined where paths from the point go, or the integral diverges.
    """
    space = Space.of(problem)
    return space.outward(Layout(space, [(x, x) for x in point], TOLERANCE, monitor).poles)
