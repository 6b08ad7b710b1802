"""Numbers read off a run on its way: u at one point, and a wave's probability and energy."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from solver import Answer, Evolution, Problem, ProblemError, Solution
from solver._api.inside import WINDOW, Observer, checked_window, ends_of, monitored, on_the_line
from solver._base.frozen import Frozen
from solver._base.monitor import Signal
from solver._base.types import Array, Window
from solver._base.windows import as_interval
from solver.studies._replay import replay

PANEL = 16  # Gauss nodes in each panel of a quadrature
NODES_PER_POINT = 3  # of the mesh: |u|² has twice the frequencies of u
START_POINTS = 64_001  # between which f is taken as straight
ENERGY_POINTS = 8001
FAINT = 1e-3  # a packet whose |f|² is below this share of its peak at an open end lies inside
SETTLED = 0.02  # at a jump the kinetic energy doubles with the points; else it moves far less


@dataclass(frozen=True, eq=False)
class Readings(Frozen):
    """At each of the times `t`.

    Attributes:
        u: At the point x0.
        left: For a wave, ∫|u|² over the window to the left of x0, along the first axis. It is NaN
            for diffusion, and where it cannot be had.
        right: Likewise.
    """

    t: Array
    u: Array
    left: Array
    right: Array


def readings(
    run: Solution | Evolution,
    x0: ArrayLike,
    *,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> Readings:
    """At the times of an `Evolution`; or at 0 and those of a low-rank solution's `replay`.

    >>> from solver import presets, solve
    >>> found = readings(solve(presets["cauchy"].problem(), n=64), 0.0)
    >>> found.t[32].item(), found.u[32].round(2).item()
    (0.5, 0.48)
    """
    point = np.ravel(x0).tolist()
    if isinstance(run, Solution):
        return _replayed(run, point[0], progress=progress, cancel=cancel)
    monitor, rows = monitored(progress, cancel), []
    monitor.begin("steps")
    for done, answer in enumerate(run, start=1):
        rows.append((answer(*point), *_sides(answer, point[0])))
        monitor.report(done / len(run))
    return Readings(run.t, *map(np.array, zip(*rows, strict=True)))


def mean_energy(problem: Problem, window: Window = WINDOW) -> float | None:
    """A wave's energy at the start: the mean of sigma·|f′|² + V·|f|², to about four digits.

    It is None unless f is a packet within the window, without jumps or deltas, and has no drift.

    >>> packet = Problem("0", "exp(-x^2/4 + 2*i*x)", sigma=0.5, T=1, equation="schrodinger")
    >>> round(mean_energy(packet, (-10, 10)), 3)
    2.125
    """
    on_the_line(problem, "mean_energy", "It integrates along x.")
    window = checked_window(problem, window)
    if problem.equation != "schrodinger" or problem.drift or problem.capacity != 1:
        return None
    start = problem.profile(window, points=ENERGY_POINTS)
    x, density = start.x, np.abs(start.initial) ** 2
    ends = ends_of(problem)[0]
    closed = ends.ring or ends.span
    spills = any(x[end] not in closed and density[end] > FAINT * density.max() for end in (0, -1))
    if start.sources or spills or not density.max() > 0:
        return None

    def kinetic(x: Array, f: Array) -> float:
        middles = (x[1:] + x[:-1]) / 2
        sigma = problem.sigma(middles, 0.0) if callable(problem.sigma) else problem.sigma
        return float(np.sum(sigma * np.abs(np.diff(f)) ** 2 / np.diff(x)))

    fine, coarse = kinetic(x, start.initial), kinetic(x[::2], start.initial[::2])
    potential = np.trapezoid(np.nan_to_num(start.potential.real) * density, x)
    potential += sum(mass.real * np.interp(at, x, density) for at, mass in start.potential_deltas)
    energy = float((fine + potential) / np.trapezoid(density, x))
    return energy if abs(fine - coarse) <= SETTLED * fine and math.isfinite(energy) else None


def _sides(answer: Answer, x0: float) -> tuple[float, float]:
    if answer.problem.equation == "schrodinger":
        low, high = np.reshape(answer.window, (-1, 2))[0]
        with suppress(ProblemError):  # in several dimensions, f itself has no mesh to sum over
            return answer.probability(low, x0), answer.probability(x0, high)
    return math.nan, math.nan


def _replayed(
    solution: Solution, x0: float, *, progress: Observer | None, cancel: Signal | None
) -> Readings:
    problem = on_the_line(solution.problem, "Reading a solution", "Read an Evolution.")
    low, high = window = as_interval(solution.window)
    is_wave = problem.equation == "schrodinger"
    density = NODES_PER_POINT * solution.points / (high - low) if is_wave else 0.0
    (before, left), (after, right) = _gauss(low, x0, density), _gauss(x0, high, density)
    places = np.concatenate([[x0], before, after])
    run = replay(solution, places=places, progress=progress, cancel=cancel)
    start = problem.profile(window, points=START_POINTS)
    initial = np.interp(places, start.x, start.initial)
    u = np.vstack([initial, run.u])
    squares = np.split(np.abs(u[:, 1:]) ** 2, [len(before)], axis=1)
    unknown = 0.0 if is_wave else math.nan
    sides = squares[0] @ left + unknown, squares[1] @ right + unknown
    return Readings(np.append(0.0, run.t), u[:, 0], *sides)


def _gauss(low: float, high: float, density: float) -> tuple[Array, Array]:
    """Nodes and weights, with at least `density` nodes to a unit of length."""
    edges = np.linspace(low, high, math.ceil((high - low) * density / PANEL) + 1)
    nodes, weights = roots_legendre(PANEL)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()
