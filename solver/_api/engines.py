"""Which engine `converge` climbs with."""

from collections.abc import Sequence
from typing import Any

from solver._analysis.corridor import Corridor
from solver._analysis.timeline import steadied
from solver._api.ladder import Engine
from solver._api.space_rungs import SpaceRungs
from solver._base.monitor import Monitor
from solver._grid.diffusion import DiffusionRungs
from solver._grid.waves import WaveRungs
from solver._model.problem import Problem
from solver._step.equation import Equation
from solver._step.spectral import Fresnel

MARGIN = 30  # the mesh and the reach are held this far below the accuracy


def engine_for(
    problem: Problem,
    window: Any,
    accuracy: float,
    budget: float,
    monitor: Monitor,
    earlier: Sequence[float] = (),
    max_rank: int | None = None,
) -> Engine:
    """Its rungs also stop at the `earlier` times."""
    tolerance = max(min(accuracy, 1e-4) / MARGIN, 1e-15)
    if problem.dimension == 1:
        equation = Equation.of(problem)
        equation = steadied(equation, Corridor(window, equation.free))
        engine = WaveRungs if isinstance(equation.free, Fresnel) else DiffusionRungs
        return engine(equation, window, tolerance, earlier)
    return SpaceRungs(
        problem,
        window,
        tolerance=tolerance,
        accuracy=accuracy,
        budget=budget,
        monitor=monitor,
        earlier=earlier,
        max_rank=max_rank,
    )
