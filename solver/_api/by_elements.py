"""`converge` by spectral elements, which take every problem of order 2 on the line."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from solver._api.request import GRACE, Outcome, Request
from solver._base.errors import OutOfTime
from solver._base.types import SMALLEST, Array, Function, Window
from solver._elements.frame import in_moving_frame
from solver._elements.layout import Layout
from solver._elements.refinement import Estimate, Refinement
from solver._elements.run import Run
from solver._model.coefficient import Scales
from solver._model.line import LineEquation
from solver._model.problem import until
from solver._model.walls import Ends

MARGIN = 10  # each source of error is held this far below the accuracy
LOOSEST = 1e-3  # a first run coarser than this saves little, and may miss the point
FINEST = 1e-13  # the accuracy below which a finer first run only adds rounding
MAX_POINTS = 100_000  # across a window that goes round a ring many times
NOISE = 1e-9  # the largest error that is taken for rounding


def layout_for(request: Request, equation: LineEquation | None = None) -> Layout:
    """The surveys of a request's problem, or of that problem after a change of variable."""
    monitor, (low, high), T = request.monitor, request.window, request.times[-1]
    deadline = max(request.deadline, monitor.spent + GRACE)

    def must_stop() -> bool:
        monitor.check()
        return monitor.spent > deadline

    equation = equation or LineEquation.of(until(request.problem, T), Scales(high - low, T))
    tolerance = min(max(request.accuracy, FINEST), LOOSEST) / MARGIN
    window, ring = request.window, (equation.left.at, equation.right.at)
    if equation.left.kind == "periodic" and not ring[0] <= low < high <= ring[1]:
        window = ring  # and the answer is repeated along the line
    return Layout(equation, window, np.array(request.times), tolerance, must_stop)


def by_elements(request: Request, layout: Layout | None = None) -> list[Outcome]:
    layout = layout or layout_for(request)
    if not (moved := in_moving_frame(layout)):
        return _refined(request, layout)
    # Each time has a frame of its own, which is at rest in the window just then.
    *earlier, T = request.times
    found = []
    for done, t in enumerate(earlier):
        deadline = request.monitor.spent + request.time_left / (len(request.times) - done)
        alone = replace(request, times=[t], deadline=deadline)
        found += by_elements(alone)
    last = replace(request, times=[T])
    return found + _refined(last, layout_for(last, moved))


def _refined(request: Request, layout: Layout) -> list[Outcome]:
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
    found = _outcomes(best or refinement.crude(), layout)
    if layout.window == request.window:
        return found
    return [_unrolled(outcome, layout.window, request.window) for outcome in found]


def _unrolled(outcome: Outcome, ring: Window, window: Window) -> Outcome:
    """From once round a ring to any window on the line."""
    ((_, curve),), period = outcome.terms, ring[1] - ring[0]
    turns = np.arange(math.floor((window[0] - ring[0]) / period), (window[1] - ring[0]) / period)
    stride = 1 + len(turns) * len(outcome.x) // MAX_POINTS
    x = np.union1d(
        (outcome.x[:-1] + period * turns[:, None]).ravel()[::stride].clip(*window), window
    )
    repeated = partial(_repeated, curve, ring)
    u = repeated(x)
    error = outcome.error * max(np.abs(outcome.u).max() / max(np.abs(u).max(), SMALLEST), 1.0)
    return replace(outcome, x=x, u=u, terms=((1.0, repeated),), error=error)


def _repeated(curve: Function, ring: Window, x: Array) -> Array:
    return curve(Ends(None, None, ring).folded(x))


def _outcomes(estimate: Estimate, layout: Layout) -> list[Outcome]:
    run, errors = estimate
    counts = np.searchsorted(run.times, layout.outputs)
    return [
        Outcome(
            x=run.x,
            u=u,
            terms=((1.0, run.basis.curve(unknowns)),),
            error=error,
            n=count,
            vanishes=error < 1 and bool(np.abs(u).max() < SMALLEST),
            has_data=layout.has_data,
            doubts=_doubts(layout, run, u),
        )
        for u, unknowns, error, count in zip(
            run.u, run.outputs, errors.tolist(), counts.tolist(), strict=True
        )
    ]


def _doubts(layout: Layout, run: Run, u: Array) -> tuple[str, ...]:
    """What may stand in the way of a smaller error."""
    features, smallness = layout.features(0), run.sizes.max() / max(np.abs(u).max(), SMALLEST)
    if layout.unresolved > layout.tolerance:
        return (
            "A term has more detail than could be followed within the limits on time and size.",
        )
    if layout.equation.wave and len(features.breaks) + len(features.initial.breaks):
        return ("A jump or kink has all frequencies, and a mesh holds only some of them.",)
    if smallness > 100 and smallness * 1e-14 > layout.tolerance:
        return (
            f"u is {smallness:.0e} times smaller than the values that it comes from, so rounding "
            "counts that much more.",
        )
    return ()
