"""The entry point for the n-step integral: check the arguments, plan, run a method, verify."""

import time
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._api import verdict
from solver._api.methods import Methods
from solver._api.progress import Observer, monitored
from solver._api.results import Solution
from solver._api.space_solve import solve_in_space
from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.monitor import Monitor, Signal
from solver._base.threads import numerics
from solver._base.types import Array
from solver._integral.grid.convolution import integrate
from solver._integral.mesh.domain import Domain
from solver._integral.mesh.spacing import (
    MIN_POINTS,
    MeshPlan,
    block_length,
    domain_for,
    fewest_points,
    plan,
)
from solver._integral.paper.block_mesh import overlap_for
from solver._integral.step.action import Action, checked_steps
from solver._integral.step.curve import Curve
from solver._integral.step.equation import Equation
from solver._integral.step.propagator import Propagator
from solver._integral.survey.timeline import refuse_poles_in_time
from solver._model.problem import Problem, checked_problem, checked_window
from solver._model.walls import WINDOW

METHODS = ("lowrank", "direct", "reach")
PLANNING = 0.1  # the share of the progress bar for the choice of mesh
WORKING_ROWS = 32  # about how many rows and columns of Φ a low-rank step holds at once


def solve(
    problem: Problem,
    n: int = 100,
    *,
    tolerance: float = 1e-10,
    window: ArrayLike = WINDOW,
    points: int | None = None,
    method: str = "lowrank",
    rule: str = "trapezoid",
    max_rank: int | None = None,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Solution:
    """The path integral with n steps in time, on a window of the whole line.

    Args:
        tolerance: For the cross, the mesh and the kernel's tails, from 1e-15 to 0.5.
        window: One pair for all axes, or a pair for each. By default it fits the walls.
        points: M, the mesh points in the window. By default, about the fewest that will do.
        method: "lowrank" is the paper's algorithm, "direct" its baseline of FFTs over the whole
            mesh, and "reach" a plain convolution only where paths go. In several dimensions
            "lowrank" is the tensor train, and "reach" the full grid.
        rule: "trapezoid", "simpson" or "gradient", for the integral of V over time. The last two
            need an even n.
        max_rank: In several dimensions, the largest rank that the train may have. By default it
            grows as far as the memory allows. One that is too low gives a warning.
        progress: Called with a `Progress` as the work goes on.
        cancel: An event that, once set, makes the call raise `Cancelled`.

    Raises:
        ProblemError: An argument is out of range, or the integral has no finite value.

    >>> from solver import presets
    >>> solution = solve(presets["cauchy"].problem(), n=64)
    >>> round(solution(0.0), 7), solution.warnings
    (0.6367099, ())
    """
    problem, n = checked_problem(problem), checked_steps(n, rule)
    tolerance = checks.relative_error("tolerance", tolerance)
    window = checked_window(problem, window)
    method = checks.choice("method", method, METHODS)
    if points is not None:
        points = checks.whole("points", points, 2, checks.MAX_POINTS)
    max_rank = checks.max_rank(max_rank)
    if max_rank and problem.dimension == 1:
        raise ProblemError(
            "max_rank limits the tensor train of several dimensions. On the line, raise the "
            "tolerance to lower the rank.",
            "max_rank",
        )
    run = partial(solve_in_space, max_rank=max_rank) if problem.dimension > 1 else _solve_on_line
    monitor = monitored(progress, cancel)
    monitor.begin("mesh", 0.0)
    with numerics():
        solution = run(
            problem,
            n,
            tolerance=tolerance,
            window=window,
            points=points,
            method=method,
            rule=rule,
            monitor=monitor,
        )
    monitor.finish()
    return solution


def _solve_on_line(
    problem: Problem,
    n: int,
    *,
    tolerance: float,
    window: Any,
    points: int | None,
    method: str,
    rule: str,
    monitor: Monitor,
) -> Solution:
    began = time.perf_counter()
    action = Action.uniform(Equation.of(problem), n, rule)
    fewest = fewest_points(action, window)
    block = window[1] - window[0] if points else block_length(action, window)
    _check_memory(action.shortest, action.n, block, max(points or MIN_POINTS, fewest), method)
    domain = domain_for(action.equation, window, tolerance)
    refuse_poles_in_time(action.equation, domain.corridor)
    chosen = _plan(action, domain, tolerance, None if method == "reach" else block, monitor)
    if points is not None and points < fewest:
        raise ProblemError(
            "points is too small for the mesh to resolve one step's kernel. "
            f"Use at least {chosen.points}, or leave it out.",
            "points",
        )
    points = points or chosen.points
    _check_memory(action.step(0, chosen.reference.cut), action.n, block, points, method)
    x = np.linspace(window[0], window[1], points, endpoint=False)
    methods = Methods(domain, chosen, x, block, monitor)
    result = methods.lowrank(tolerance) if method == "lowrank" else getattr(methods, method)()
    warnings = verdict.vanishing(chosen.reference(domain.probes), domain.has_data)
    warnings = warnings or verdict.warnings(chosen, result.error, tolerance, points, result.steps)
    return Solution(
        problem=problem,
        n=action.n,
        tolerance=tolerance,
        window=window,
        method=method,
        rule=rule,
        x=x,
        u=result.u,
        steps=result.steps,
        error=result.error,
        warnings=warnings,
        notes=result.notes,
        seconds=time.perf_counter() - began,
        _curve=result.curve,
        _reference=chosen.reference,
        _spectrum=domain.spectrum(block / points),
        _probes=domain.probes,
        _lowrank=result.lowrank,
    )


def _plan(
    action: Action, domain: Domain, tolerance: float, block: float | None, monitor: Monitor
) -> MeshPlan:
    def attempt(spacing: float) -> tuple[Curve, Array]:
        monitor.begin("mesh", (monitor.fraction + PLANNING) / 2)
        return integrate(domain, action, spacing, monitor)

    return plan(action, domain, tolerance, attempt, block=block)


def _check_memory(step: Propagator, n: int, block: float, points: int, method: str) -> None:
    spacing = block / points
    overlap = overlap_for((step.radius(spacing) + abs(step.shift)) / spacing, points)
    columns = 1 + n * overlap
    if method == "direct":
        floats = points * columns
    else:
        floats = WORKING_ROWS * (points * (overlap + 1) + (columns if method == "lowrank" else 0))
    remedy, field = "Lower n or points.", "points"
    if overlap > points:
        remedy = f"One step spans {overlap:.3g} blocks: widen the window, or lower sigma or drift."
        field = "window"
    checks.memory(floats, f"The {method} method's mesh", remedy, field)
