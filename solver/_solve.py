"""The entry point for the n-step integral: check the arguments, plan, run a method, verify."""

import time
from dataclasses import replace

import numpy as np

from solver import _limits, _verdict
from solver._action import Action
from solver._curve import Curve, finite, relative_gap
from solver._direct import direct
from solver._errors import ProblemError
from solver._integrand import Integrand
from solver._kernel import CUT, Kernel, padded
from solver._lowrank import LowRank
from solver._mesh import FarTrouble, Mesh, overlap_for
from solver._plan import MIN_POINTS, Plan, fewest_points, plan
from solver._problem import Problem, checked_problem
from solver._progress import Monitor, Observer, Signal
from solver._reach import span
from solver._solution import Outcome, Solution
from solver._threads import numerics
from solver._types import Array, Window

METHODS = ("lowrank", "direct", "reach")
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
    tolerance = _limits.number("tolerance", tolerance, 1e-15, 0.5)
    window, method = _limits.interval(window), _limits.choice("method", method, METHODS)
    if points is not None:
        points = _limits.whole("points", points, 2, _limits.MAX_POINTS)
    monitor, fewest = Monitor(progress, cancel), fewest_points(action, window)
    _check_memory(action, window, max(points or MIN_POINTS, fewest), method, CUT)

    with numerics():
        chosen = plan(action, window, tolerance, monitor)
        if points is not None and points < fewest:
            raise ProblemError(
                "points is too small for the mesh to resolve one step's kernel. "
                f"Use at least {chosen.points}, or leave it out.",
                "points",
            )
        M = points or chosen.points
        x = np.linspace(*window, M, endpoint=False)
        monitor.begin("steps")
        if method == "reach":
            curve = chosen.reference
            if points is not None:
                curve = chosen.reach.integrate(action, (window[1] - window[0]) / M, monitor)[0]
            u, outcome, clipped, lowrank = curve(x), Outcome(0, np.empty(0)), False, None
        else:
            _check_memory(action, window, M, method, chosen.reference.cut)
            mesh, lowrank, outcome = _run(
                method, _shrinking_mesh(chosen, M), chosen, tolerance, monitor
            )
            spacing, cut, clipped = mesh.integrand.spacing, chosen.reference.cut, mesh.clipped
            curve = Curve(action, window, spacing, cut, outcome.start, outcome.phi)
            u = finite(_last_step(mesh, outcome) * action.factor(action.n, x), x)

        probes, sample = chosen.reach.probes, slice(None, None, 1 + M // 256)
        reference = chosen.reference(np.append(probes, x[sample]))
        error = relative_gap(np.append(curve(probes), u[sample]), reference)
    monitor.report(1.0)
    return Solution(
        *(problem, action.n, tolerance, window, method, rule, x, u, outcome.steps),
        error=error if curve is not chosen.reference else chosen.uncertainty,
        warnings=_verdict.warnings(chosen, error, tolerance, M, outcome.steps),
        notes=_verdict.notes(chosen, outcome.steps, M, clipped),
        seconds=time.perf_counter() - began,
        _curve=curve,
        _reference=chosen.reference,
        _probes=probes,
        _lowrank=lowrank,
    )


def _shrinking_mesh(chosen: Plan, points: int) -> Mesh:
    action, reach = chosen.reference.action, chosen.reach
    spacing = (reach.window[1] - reach.window[0]) / points
    start, count = span(action.problem, reach.window, reach.distance, spacing)
    kernel = Kernel(action, 0, spacing, chosen.reference.cut)
    integrand = Integrand(action, reach.terrain, spacing)
    return Mesh(integrand, kernel, points, range(start, start + count))


def _run(
    method: str, mesh: Mesh, chosen: Plan, tolerance: float, monitor: Monitor
) -> tuple[Mesh, LowRank | None, Outcome]:
    """Run on the paper's whole mesh, or, if that overflows, on the part that paths reach."""
    for attempt in (mesh, replace(mesh, clipped=True)):
        try:
            if method == "direct":
                return attempt, None, direct(attempt, monitor)
            lowrank = LowRank(attempt, tolerance, stride=max(1, mesh.points // chosen.points))
            return attempt, lowrank, lowrank.run(monitor)
        except FarTrouble:
            continue
    raise ProblemError(
        f"Φ overflows where paths go, so the {method} method cannot hold it. Lower T, scale "
        "initial down, or use the reach method.",
        "T",
    )


def _last_step(mesh: Mesh, outcome: Outcome) -> Array:
    kernel = mesh.kernel
    terms = padded(
        outcome.phi, kernel.first - outcome.start, mesh.points + kernel.last - outcome.start
    )
    return kernel.convolve(terms, mesh.points)


def _check_memory(action: Action, window: Window, points: int, method: str, cut: float) -> None:
    extent = cut * action.deviation() + abs(action.problem.drift) * action.steps[0]
    overlap = overlap_for(extent * points / (window[1] - window[0]), points)
    columns = 1 + action.n * overlap
    if method == "direct":
        floats = points * columns
    else:
        floats = WORKING_ROWS * (points * (overlap + 1) + (columns if method == "lowrank" else 0))
    remedy = "Lower n or points" + (", or widen the window." if overlap > 1 else ".")
    _limits.memory(floats, f"The {method} method's mesh", remedy, "points")
