"""A wave on the line, and the frequencies in u."""

from collections.abc import Callable
from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Band, Figure, Heat, Line, Phases, Rule
from explorer.plots.series import Film, height, tolerance_line, walls, x_axis
from explorer.plots.solution import compared, samples
from solver import Solution

_BANDS = 400  # of frequencies, each drawn at its peak
_ROUNDING = 1e-17


def plot_wave(
    x0: float, solution: Solution, *, film: Film | None = None, **others: Callable[..., Any] | None
) -> Figure:
    """|u|², filled with the colour of its phase, over V. ``others`` are as for ``compared``."""
    problem, window = solution.problem, solution.window
    x = samples(window, solution)
    u = solution(x)

    def ground(t: float) -> dict[str, Any]:
        profile = problem.profile(window, t, len(x))
        V = profile.potential.real
        floor = np.full_like(V, np.nanmin(V, initial=0.0))
        return {"x": profile.x, "y": floor, "top": V}

    earlier = [*zip(film.t[:-1], film.u[:-1], strict=True)] if film else []
    curves = [{"x": film.x, "y": height(v)} for _, v in earlier if film]
    fills = [{"x": film.x, "y": height(v), "phase": np.angle(v)} for _, v in earlier if film]
    moving = "t" in getattr(problem.potential, "names", "t")
    grounds = [ground(t) for t, _ in earlier] if moving else []
    converged, pinned, exact = compared(x, **others)
    layers = [
        Band("V", **ground(problem.T), color=palette.GREY, alpha=0.35, right=True, frames=grounds),
        walls(problem, window),
        converged,
        Phases("phase", x, height(u), phase=np.angle(u), frames=fills),
        Line("low rank", x, height(u), color=palette.LOW_RANK, width=2, frames=curves),
        Rule("x₀", x=[x0], upright=True, legend=False),
        pinned,
        exact,
    ]
    axes = x_axis(window, problem), Axis("|u|²", reach=(0,))
    times = film.t if film else ()
    return Figure("Wave |u(x,T)|² over V", *axes, layers, right=Axis("V"), times=times)


def plot_run(solution: Solution, film: Film, playing: bool) -> Figure:
    """The whole run at a glance. While it is ``playing``, a line marks the time."""
    name = "|u|²" if np.iscomplexobj(film.u) else "u"
    window, T = solution.window, solution.problem.T
    half = T / len(film.t) / 2
    now = [{"y": [t]} for t in film.t[:-1]] if playing else []
    layers = [
        Heat(name, window, (film.t[0] - half, T + half), values=height(film.u), scale=Axis(name)),
        walls(solution.problem, window),
        Rule("now", color=palette.VERMILION, dash="solid", width=2.5, legend=False, frames=now),
    ]
    axes = x_axis(window, solution.problem), Axis("t", limits=(0, T))
    return Figure(f"{name} in space and time", *axes, layers, times=film.t if playing else ())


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
