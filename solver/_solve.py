"""The entry point for the n-step integral: check the arguments, plan, run a method, verify."""

import time

import numpy as np

from solver import _limits, _verdict
from solver._action import Action
from solver._base.errors import ProblemError
from solver._base.types import Window
from solver._kernel import CUT
from solver._mesh import overlap_for
from solver._methods import by_direct, by_lowrank, by_reach
from solver._plan import MIN_POINTS, fewest_points, plan
from solver._problem import Problem, checked_problem
from solver._progress import Monitor, Observer, Signal
from solver._solution import Solution
from solver._threads import numerics

METHODS = {"lowrank": by_lowrank, "direct": by_direct, "reach": by_reach}
WORKING_ROWS = 32  # about how many rows and columns of Φ a low-rank step holds at once


def solve(
    problem: Problem,
    n: int = 100,
    *,
    tolerance: float = 1e-10,
    window: Window = (-2.0, 2.0),
    points: int | None = None,
    method: str = "lowrank",
    rule: str = "trapezoid",
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Solution:
    """The path integral with n steps in time, on a window of the whole line.

    Args:
        tolerance: For the cross, the mesh and the kernel's tails, from 1e-15 to 0.5.
        points: M, the mesh points in the window. By default, the fewest that hold the tolerance.
        method: "lowrank" is the paper's algorithm, "direct" its baseline of FFTs over the whole
            mesh, and "reach" a plain convolution only where paths go.
        rule: "trapezoid", "simpson" or "gradient", for the integral of V over time. The last two
            need an even n.
        progress: Called with a `Progress` as the work goes on.
        cancel: An event that, once set, makes the call raise `Cancelled`.

    Raises:
        ProblemError: An argument is out of range, or the integral has no finite value.

    >>> from solver import presets
    >>> solution = solve(presets["cauchy"].problem(), n=64)
    >>> round(solution(0.0), 7), solution.warnings
    (0.6367099, ())
    """
    began = time.perf_counter()
    action = Action.uniform(checked_problem(problem), n, rule)
    tolerance = _limits.relative_error("tolerance", tolerance)
    window, method = _limits.interval(window), _limits.choice("method", method, METHODS)
    if points is not None:
        points = _limits.whole("points", points, 2, _limits.MAX_POINTS)
    monitor, fewest = Monitor(progress, cancel), fewest_points(action, window)
    _check_memory(action, window, max(points or MIN_POINTS, fewest), method, CUT)

    with numerics():
        chosen = plan(action, window, tolerance, method != "reach", monitor)
        if points is not None and points < fewest:
            raise ProblemError(
                "points is too small for the mesh to resolve one step's kernel. "
                f"Use at least {chosen.points}, or leave it out.",
                "points",
            )
        points = points or chosen.points
        _check_memory(action, window, points, method, chosen.reference.cut)
        x = np.linspace(*window, points, endpoint=False)
        result = METHODS[method](chosen, x, tolerance, monitor)
        warnings = _verdict.warnings(chosen, result.error, tolerance, points, result.steps)
    monitor.finish()
    return Solution(
        *(problem, action.n, tolerance, window, method, rule, x, result.u, result.steps),
        error=result.error,
        warnings=warnings,
        notes=result.notes,
        seconds=time.perf_counter() - began,
        _curve=result.curve,
        _reference=chosen.reference,
        _probes=chosen.reach.probes,
        _lowrank=result.lowrank,
    )


def _check_memory(action: Action, window: Window, points: int, method: str, cut: float) -> None:
    extent = cut * action.deviation() + abs(action.problem.drift) * action.steps[0]
    overlap = overlap_for(extent * points / (window[1] - window[0]), points)
    columns = 1 + action.n * overlap
    if method == "direct":
        floats = points * columns
    else:
        floats = WORKING_ROWS * (points * (overlap + 1) + (columns if method == "lowrank" else 0))
    remedy, field = "Lower n or points.", "points"
    if overlap > points:
        remedy = f"One step spans {overlap:.3g} blocks: widen the window, or lower sigma or drift."
        field = "window"
    _limits.memory(floats, f"The {method} method's mesh", remedy, field)
