"""The solution, and the problem that it solves."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Dots, Figure, Layer, Line, Lines, Rule
from explorer.plots.series import Film, Result, height, method_of, seams, walls, x_axis
from explorer.state.numerals import scientific
from solver import Answer, Formula, Problem

Window = tuple[float, float]

_SAMPLES, _MOST_SAMPLES = 401, 2001


def plot_solution(
    window: Window,
    x0: float | None,
    solution: Result | None,
    *,
    film: Film | None = None,
    **others: Callable[..., Any] | None,
) -> Figure:
    """u, among the ``others`` that it should be ``compared`` with.

    Its axis reaches 0, so that a u that is nearly flat also looks it.
    """
    x, marked = samples(window, solution), [] if x0 is None else [x0]
    converged, pinned, exact = compared(x, **others)
    point = (marked, list(map(solution, marked))) if solution else ()
    frames = [{"x": film.x, "y": u} for u in film.u[:-1]] if film else []
    problem = solution.problem if solution else None
    layers = [
        walls(problem, window),
        *seams(problem, window),
        *([] if isinstance(solution, Answer) else [converged]),
        pinned,
        Line(method_of(solution), *_curve(solution, x), color=palette.LOW_RANK, frames=frames),
        Rule("x₀", x=marked, upright=True, legend=False),
        exact,
        *source_marks(problem, window),
        Dots("u(x₀,T)", *point, color=palette.MONTE_CARLO, width=9, legend=False, final=True),
    ]
    axes = x_axis(window, problem), Axis("u", reach=(0,))
    return Figure("Solution u(x,T)", *axes, layers, times=film.t if film else ())


def source_marks(problem: Problem | None, window: Window) -> list[Layer]:
    """On the x axis, where f or the source holds a delta."""
    places = [at for at, _ in _point_sources(problem, window)] if problem else []
    style: Any = {"color": palette.PURPLE, "marker": "triangle", "width": 14}
    return [Dots("point source", places, [0] * len(places), **style)] if places else []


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
    """V and f, and any other term that varies.

    V is drawn at the first and last times, and between them if they hide its swing.
    """
    start, end = problem.profile(window), problem.profile(window, problem.T)
    swing = _widest_swing(problem, start.x)
    between = problem.profile(window, swing) if swing else None
    middle = (between.x, between.potential.real) if between else ()
    steady = not swing and np.array_equal(start.potential, end.potential, equal_nan=True)
    late = () if steady else (end.x, end.potential.real)
    x, V, f = start.x, start.potential, start.initial
    dashed = partial(Line, dash="dashed", width=2)
    coefficients = [
        dashed("drift b(x,0)", *_term(problem.drift, x), color=palette.GREEN),
        Line("σ(x,0)", *_term(problem.sigma, x), color=palette.BLUE, width=2),
        dashed("capacity c(x,0)", *_term(problem.capacity, x), color=palette.GREY),
    ]
    layers = [
        walls(problem, window),
        *seams(problem, window),
        *coefficients,
        dashed("source s(x,0)", *_term(problem.source, x), color=palette.PURPLE, right=True),
        Line("V(x)" if steady else "V(x,0)", x, V.real, color=palette.VERMILION),
        Line("Im V", *_imaginary(x, V), color=palette.VERMILION, dash="dotted"),
        Line(f"V(x,{swing:g})" if swing else "", *middle, color=palette.PURPLE, dash="dotted"),
        Line("V(x,T)", *late, color=palette.ORANGE, dash="dashed"),
        Line("Re f" if f.imag.any() else "f(x)", x, f.real, color=palette.SKY, right=True),
        Line("Im f", *_imaginary(x, f), color=palette.GREEN, width=1.5, right=True),
        *spikes("delta in V (its weight)", start.potential_deltas, color=palette.VERMILION),
        *spikes(
            "point source (its mass)",
            _point_sources(problem, window),
            color=palette.PURPLE,
            right=True,
        ),
    ]
    symbols = [symbol for symbol, line in zip("bσc", coefficients, strict=True) if len(line.x)]
    left, right = Axis(", ".join(["V", *symbols])), Axis("f", reach=(0,))
    shown = [layer for layer in layers if len(layer.x)]
    return Figure("Potential V and data f", x_axis(window, problem), left, shown, right=right)


def spikes(label: str, deltas: Sequence[tuple[float, complex]], **style: Any) -> list[Layer]:
    """Each delta as a pin that is as high as its weight."""
    if not deltas:
        return []
    places, weights = [at for at, _ in deltas], [weight.real for _, weight in deltas]
    stems = [[at, at] for at in places], [[0, weight] for weight in weights]
    return [
        Lines(label, *stems, width=3, **style),
        Dots(f"{label} ", places, weights, width=12, legend=False, **style),
    ]


@lru_cache(maxsize=64)
def _point_sources(problem: Problem, window: Window) -> list[tuple[float, complex]]:
    """The place and the mass of each delta in f and in the source."""
    source, initial = problem.source, problem.initial
    fed = source.point_sources(*window) if isinstance(source, Formula) else ((), ())
    started = problem.profile(window).sources if getattr(initial, "has_delta", False) else ()
    return [*started, *zip(*fed, strict=True)]


def _term(term: Any, x: Any) -> tuple[Any, ...]:
    """Its curve at the start, if it is no number and has more to it than deltas."""
    if not callable(term):
        return ()
    with np.errstate(all="ignore"):
        values = np.broadcast_to(np.real(term(x, 0.0)), x.shape)
    return () if getattr(term, "has_delta", False) and not values.any() else (x, values)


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


def samples(window: Window, solution: Result | None) -> Any:
    """Enough points for a smooth curve, and for a peak that only a fine mesh resolves."""
    if isinstance(solution, Answer):  # its own points gather at sharp features
        return np.union1d(
            np.linspace(*window, _SAMPLES), solution.x[:: 1 + len(solution.x) // _MOST_SAMPLES]
        )
    return np.linspace(
        *window, min(max(_SAMPLES, solution.points + 1 if solution else 0), _MOST_SAMPLES)
    )


def _curve(function: Callable[..., Any] | None, x: Any) -> tuple[Any, ...]:
    return () if function is None else (x, height(function(x)))
