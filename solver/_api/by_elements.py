"""`converge` by spectral elements, which take every problem of order 2 on the line."""

import math

import numpy as np

from solver._api.request import GRACE, Outcome, Request
from solver._base.errors import OutOfTime
from solver._base.types import SMALLEST
from solver._elements.engine import Estimate, Refinement
from solver._elements.layout import Layout
from solver._model.coefficient import Scales
from solver._model.line import LineEquation
from solver._model.problem import until

MARGIN = 10  # each source of error is held this far below the accuracy
LOOSEST = 1e-3  # a first run coarser than this saves little, and may miss the point
FINEST = 1e-13
NOISE = 1e-9


def layout_for(request: Request) -> Layout:
    monitor, (low, high), T = request.monitor, request.window, request.times[-1]
    deadline = max(request.deadline, monitor.spent + GRACE)

    def must_stop() -> bool:
        monitor.check()
        return monitor.spent > deadline

    equation = LineEquation.of(until(request.problem, T), Scales(high - low, T))
    tolerance = min(max(request.accuracy, FINEST), LOOSEST) / MARGIN
    return Layout(equation, request.window, np.array(request.times), tolerance, must_stop)


def by_elements(request: Request, layout: Layout) -> list[Outcome]:
    monitor = request.monitor
    refinement = Refinement(layout, request.accuracy, monitor)

    best: Estimate | None = None
    try:
        monitor.budget = max(request.deadline, monitor.spent + GRACE)
        for estimate in refinement.estimates():
            # Runs that disagree cast doubt on earlier ones that agreed, unless it is by rounding.
            error = estimate.errors.max()
            if best is None or error < best.errors.max() or error > NOISE:
                best = estimate
            if error <= request.accuracy:
                break
            if error < math.inf:
                monitor.budget = request.deadline
    except OutOfTime:
        pass
    finally:
        monitor.budget = math.inf
    return _outcomes(best or refinement.crude(), layout)


def _outcomes(estimate: Estimate, layout: Layout) -> list[Outcome]:
    run, x, rows, errors = estimate
    counts = np.searchsorted(run.times, layout.outputs)
    return [
        Outcome(
            x=x,
            u=u,
            terms=((1.0, run.basis.curve(unknowns)),),
            error=error,
            n=count,
            vanishes=error < 1 and bool(np.abs(u).max() < SMALLEST),
            has_data=layout.has_data,
        )
        for u, unknowns, error, count in zip(
            rows, run.outputs, errors.tolist(), counts.tolist(), strict=True
        )
    ]
