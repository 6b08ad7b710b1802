"""A wave on the line, and the frequencies in u."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Band, Figure, Heat, Layer, Line, Phases, Rule
from explorer.plots.series import (
    Film,
    Result,
    heat_colors,
    height,
    method_of,
    seams,
    tolerance_line,
    walls,
    x_axis,
)
from explorer.plots.solution import Window, compared, samples, source_marks, spikes
from solver import Problem, Solution
from solver.studies import mean_energy

_BANDS = 400  # of frequencies, each drawn at its peak
_ROUNDING = 1e-17
_STRIPS = 1000  # of phase, under a converged wave


def plot_wave(
    x0: float | None,
    solution: Result,
    *,
    film: Film | None = None,
    **others: Callable[..., Any] | None,
) -> Figure:
    """|u|², filled with the colour of its phase, over V. ``others`` are as for ``compared``."""
    problem = solution.problem
    window: Any = solution.window
    is_meshed = isinstance(solution, Solution)
    x = samples(window, solution) if is_meshed else np.linspace(window[0], window[1], _STRIPS)
    u = solution(x)
    earlier = [*zip(film.t[:-1], film.u[:-1], strict=True)] if film else []
    curves = [{"x": film.x, "y": height(v)} for _, v in earlier if film]
    fills = [{"x": film.x, "y": height(v), "phase": np.angle(v)} for _, v in earlier if film]
    converged, pinned, exact = compared(x, **others)
    layers = [
        walls(problem, window),
        *seams(problem, window),
        *([converged] if is_meshed else []),
        Phases("phase", x, height(u), phase=np.angle(u), frames=fills),
        *_obstacle(problem, window, [t for t, _ in earlier]),
        Line(method_of(solution), x, height(u), color=palette.LOW_RANK, width=2, frames=curves),
        Rule(
            "x₀", x=[] if x0 is None else [x0], upright=True, width=1, dash="dotted", legend=False
        ),
        pinned,
        exact,
        *source_marks(problem, window),
    ]
    axes = x_axis(window, problem), Axis("|u|²", reach=(0,))
    right, times = Axis("V and energy", reach=(0,)), film.t if film else ()
    return Figure("Wave |u(x,T)|² over V", *axes, layers, right=right, times=times)


def _obstacle(problem: Problem, window: Window, earlier: list[float]) -> list[Layer]:
    """V, and on the same axis the packet's energy, which says whether it could pass classically."""

    def ground(t: float) -> dict[str, Any]:
        profile = problem.profile(window, t)
        V = profile.potential.real
        return {"x": profile.x, "y": np.full_like(V, np.nanmin(V, initial=0.0)), "top": V}

    moving = "t" in getattr(problem.potential, "names", "t")
    frames = [ground(t) for t in earlier] if moving else []
    energy = _energy(problem, window)
    deltas = problem.profile(window, problem.T, 2).potential_deltas
    last = ground(problem.T)
    style: Any = {"color": palette.GREY, "right": True}
    tops = [{"x": frame["x"], "y": frame["top"]} for frame in frames]
    return [
        Band("V", **last, alpha=0.5, frames=frames, **style),
        Line("V ", last["x"], last["top"], width=2, legend=False, frames=tops, **style),
        *spikes("delta in V", deltas, **style),
        Rule(
            "energy at the start" if moving else "packet's energy",
            y=[] if energy is None else [energy],
            color=palette.VERMILION,
            width=2,
            right=True,
        ),
    ]


_energy = lru_cache(maxsize=64)(mean_energy)


def plot_run(problem: Problem, window: Window, film: Film, playing: bool = False) -> Figure:
    """The whole run at a glance. While it is ``playing``, a line marks the time."""
    name = "|u|²" if np.iscomplexobj(film.u) else "u"
    T, values = film.t[-1], height(film.u)
    half = (T - film.t[0]) / max(len(film.t) - 1, 1) / 2 or T / 2
    now = [{"y": [t]} for t in film.t[:-1]] if playing else []
    colours: Any = {"scale": Axis(name, reach=(0,)), "colors": heat_colors(values)}
    layers = [
        Heat(name, window, (film.t[0] - half, T + half), values=values, **colours),
        walls(problem, window),
        Rule("now", color=palette.VERMILION, dash="solid", width=2.5, legend=False, frames=now),
    ]
    axes = x_axis(window, problem), Axis("t", limits=(0, T))
    times = film.t if playing else ()
    return Figure(f"{name} in space and time", *axes, layers, times=times, smooth=True)


def plot_spectrum(solution: Solution) -> Figure:
    """u can be trusted if it has died away before the mesh's limit."""
    spectrum: Any = solution.spectrum
    tolerance = solution.tolerance
    starts = np.arange(0, len(spectrum.k), 1 + len(spectrum.k) // _BANDS)
    counts = np.diff(starts, append=len(spectrum.k))
    k = np.add.reduceat(spectrum.k, starts) / counts
    size = np.maximum.reduceat(spectrum.size, starts)
    limits = [-spectrum.limit, spectrum.limit]
    layers = [
        Line("spectrum", k, size, color=palette.LOW_RANK, width=2),
        Rule("mesh's limit", x=limits, upright=True, color=palette.GREEN, dash="solid"),
        tolerance_line(tolerance),
    ]
    sizes = Axis("|û(k)| / peak", log=True, limits=(max(tolerance * 1e-6, _ROUNDING), 4))
    return Figure("Spectrum of u", Axis("k"), sizes, layers)
