"""The solution, and the problem that it solves."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Dots, Figure, Layer, Line, Lines, Rule
from explorer.plots.series import Film, height, walls, x_axis
from explorer.state.numerals import scientific
from solver import Formula, Problem, Solution

Window = tuple[float, float]

_SAMPLES = 401


def plot_solution(
    window: Window,
    x0: float,
    solution: Solution | None,
    *,
    film: Film | None = None,
    **others: Callable[..., Any] | None,
) -> Figure:
    """The n-step solution, among the ``others`` that it should be ``compared`` with."""
    x = samples(window, solution)
    converged, pinned, exact = compared(x, **others)
    point = ([x0], [solution(x0)]) if solution else ()
    frames = [{"x": film.x, "y": u} for u in film.u[:-1]] if film else []
    problem = solution.problem if solution else None
    layers = [
        walls(problem, window),
        converged,
        pinned,
        Line("low rank", *_curve(solution, x), color=palette.LOW_RANK, frames=frames),
        Rule("x₀", x=[x0], upright=True, legend=False),
        exact,
        Dots("u(x₀,T)", *point, color=palette.MONTE_CARLO, width=9, legend=False, final=True),
    ]
    axes = x_axis(window, problem), Axis("u")
    return Figure("Solution u(x,T)", *axes, layers, times=film.t if film else ())


def compared(
    x: Any, *, converged: Any = None, pinned: Any = None, exact: Any = None
) -> list[Layer]:
    """The curves of an ``Answer``, another ``Solution`` and a closed form, all for the time T."""
    if converged is not None and converged.error >= 1:  # no better than the curve in front of it
        converged = None
    rough = converged is not None and not converged.converged
    behind = f"converged to {scientific(converged.error, 1)}" if rough else "converged"
    before = _curve(pinned, samples(pinned.window, pinned)) if pinned else ()
    name = "pinned |u|²" if pinned and np.iscomplexobj(pinned.u) else "pinned"
    curves = [
        Line(behind, *_curve(converged, x), color=palette.CONVERGED, width=8, alpha=0.45),
        Line(name, *before, color=palette.PINNED),
        Line("exact", *_curve(exact, x), color=palette.EXACT, dash="dashed", width=2),
    ]
    return [replace(curve, final=True) for curve in curves]


@lru_cache(maxsize=64)  # a class opens the same problem
def plot_problem(problem: Problem, window: Window) -> Figure:
    """V at the first and last times, and between them if they hide its swing."""
    start, end = problem.profile(window), problem.profile(window, problem.T)
    swing = _widest_swing(problem, start.x)
    between = problem.profile(window, swing) if swing else None
    middle = (between.x, between.potential.real) if between else ()
    steady = not swing and np.array_equal(start.potential, end.potential, equal_nan=True)
    late = () if steady else (end.x, end.potential.real)
    V, f = start.potential, start.initial
    drift, source = (_term(each, start.x) for each in (problem.drift, problem.source))
    feeds = (
        problem.source.point_sources(*window) if isinstance(problem.source, Formula) else ((), ())
    )
    points = [*start.sources, *zip(*feeds, strict=True)]
    spikes = [[at] * 2 for at, _ in points], [[0, mass.real] for _, mass in points]
    layers = [
        walls(problem, window),
        Line("drift b(x,0)", *drift, color=palette.GREEN, dash="dashed", width=2),
        Line("source s(x,0)", *source, color=palette.PURPLE, dash="dashed", right=True),
        Line("V(x)" if steady else "V(x,0)", start.x, V.real, color=palette.VERMILION),
        Line("Im V", *_imaginary(start.x, V), color=palette.VERMILION, dash="dotted"),
        Line(f"V(x,{swing:g})" if swing else "", *middle, color=palette.PURPLE, dash="dotted"),
        Line("V(x,T)", *late, color=palette.ORANGE, dash="dashed"),
        Line("Re f" if f.imag.any() else "f(x)", start.x, f.real, color=palette.SKY, right=True),
        Line("Im f", *_imaginary(start.x, f), color=palette.GREEN, width=1.5, right=True),
        Lines("point source (its mass)", *spikes, color=palette.BLUE, width=4, right=True),
    ]
    x = x_axis(window, problem)
    return Figure("Potential V and data f", x, Axis("V"), layers, right=Axis("f", reach=(0,)))


def _term(term: Any, x: Any) -> tuple[Any, ...]:
    """Its curve at the start, if it is a formula with more to it than deltas."""
    if not isinstance(term, Formula):
        return ()
    values = term(x, 0.0)
    return () if term.has_delta and not values.any() else (x, values)


def _imaginary(x: Any, values: Any) -> tuple[Any, ...]:
    return (x, values.imag) if values.imag.any() else ()


def _widest_swing(problem: Problem, x: Any) -> float:
    """A time when V is much further from V(x,0) than it is at T, as for a pulse. Or else 0."""
    # Thirteenths keep out of step with a round period.
    times = [float(f"{problem.T * k / 13:.2g}") for k in range(1, 13)]
    with np.errstate(all="ignore"):
        start = problem.potential(x, 0.0)
        gaps = np.abs([problem.potential(x, t) - start for t in (*times, problem.T)])
    *swings, last = np.where(np.isfinite(gaps), gaps, 0.0).max(axis=1)
    return times[np.argmax(swings)] if max(swings) / 2 > last else 0.0


def samples(window: Window, solution: Solution | None) -> Any:
    """Enough points for a smooth curve, and for a peak that only a fine mesh resolves."""
    return np.linspace(*window, min(max(_SAMPLES, solution.points + 1 if solution else 0), 2001))


def _curve(function: Callable[..., Any] | None, x: Any) -> tuple[Any, ...]:
    return () if function is None else (x, height(function(x)))
