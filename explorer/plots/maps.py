"""A problem in several dimensions: maps of a plane through x₀, and of the train's ranks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Dots, Figure, Heat, Layer, Rule
from explorer.plots.series import Film, height, steps_at
from solver import Answer, Problem, Slice, Solution

_SAMPLES = 101  # along each side of a map
_MOST_COLUMNS = 256  # of the map of ranks, which is about as many pixels wide
_NARROWEST = 3  # a longer, thinner window is stretched, as to scale it would be a sliver

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@dataclass(frozen=True)
class Plane:
    """Through x₀, along two axes of the window. They count from 0."""

    window: tuple[tuple[float, float], ...]
    axes: tuple[int, int]
    x0: tuple[float, ...]

    @property
    def centred(self) -> "Plane":
        """The same plane, equal for every x₀ that lies in it."""
        x0 = tuple(sum(self.window[k]) / 2 if k in self.axes else x for k, x in enumerate(self.x0))
        return replace(self, x0=x0)

    def cut(self, u: Solution | Answer) -> Slice:
        return u.slice(self.axes, self.x0, points=_SAMPLES)

    @property
    def names(self) -> list[str]:
        few = len(self.window) <= 3
        return ["xyz"[k] if few else f"x{k + 1}".translate(_SUBSCRIPTS) for k in self.axes]

    def figure(self, noun: str, symbol: str, heat: Heat, *marks: Layer, times: Any = ()) -> Figure:
        """In the symbol, {} stands for the two axes."""
        x, y = ([self.x0[k]] for k in self.axes)
        ring = Dots("x₀", x, y, color=palette.WHITE, width=12, legend=False)
        point = Dots("x₀", x, y, color=palette.MONTE_CARLO, width=8)
        across, up = (
            Axis(name, limits=self.window[k]) for name, k in zip(self.names, self.axes, strict=True)
        )
        title = f"{'Slice' if len(self.window) > 2 else noun} {symbol}".format(",".join(self.names))
        wide, high = (self.window[k][1] - self.window[k][0] for k in self.axes)
        aspect = wide / high if 1 / _NARROWEST <= wide / high <= _NARROWEST else None
        return Figure(title, across, up, [heat, *marks, ring, point], times=times, aspect=aspect)


def map_solution(plane: Plane, solution: Solution | None, film: Film | None = None) -> Figure:
    if solution is None:
        return plane.figure("Solution", "u({},T)", Heat("u", scale=Axis("u")))
    cut = plane.cut(solution)
    wave = np.iscomplexobj(cut.u)
    frames = [{"values": height(u).T} for u in film.u[:-1]] if film else []
    heat = _heat("|u|²" if wave else "u", cut, height(cut.u), frames=frames)
    title = ("Wave", "|u({},T)|²") if wave else ("Solution", "u({},T)")
    return plane.figure(*title, heat, times=film.t if film else ())


def map_potential(problem: Problem, plane: Plane) -> Figure:
    ground, V = _landscape(problem, plane), problem.potential
    name = "Re V" if getattr(V, "is_complex", False) else "V"
    when = ",0" if "t" in getattr(V, "names", ()) else ""
    heat = _heat(name, ground, ground.potential.real, colors=palette.TERRAIN)
    return plane.figure("Potential", f"V({{}}{when})", heat)


def map_initial(problem: Problem, plane: Plane) -> Figure:
    ground, wave = _landscape(problem, plane), problem.equation == "schrodinger"
    heat = _heat("|f|²" if wave else "f", ground, height(ground.initial, wave))
    places = np.reshape(ground.sources, (-1, 2)).T
    sources = Dots("point source", *places, color=palette.SKY, marker="diamond", width=18)
    return plane.figure("Data", "|f({})|²" if wave else "f({})", heat, sources)


def map_ranks(
    steps: Sequence[Any], n: int, bonds: int, chosen: tuple[int, int], times: Any = ()
) -> Figure:
    """``chosen`` is a step and a bond. With ``times``, a line follows the step of each."""
    stride = math.ceil(n / _MOST_COLUMNS)  # a column shows the largest rank of so many steps
    ranks = np.array([step.ranks for step in steps] or [[np.nan] * bonds], float).T
    ranks = np.maximum.reduceat(ranks, np.arange(0, ranks.shape[1], stride), axis=1)
    scale = Axis("rank", limits=(0, max([4, *(step.rank for step in steps)])))
    now = [{"x": [step.index]} for step in steps_at(steps, times)]
    layers = [
        Heat(
            "rank", (0.5, max(len(steps), 1) + 0.5), (0.5, bonds + 0.5), values=ranks, scale=scale
        ),
        Rule("now", upright=True, color=palette.VERMILION, dash="solid", width=3, frames=now),
        Dots("chosen", chosen[:1], chosen[1:], color=palette.VERMILION, marker="square"),
    ]
    axes = Axis("step", whole=True, limits=(0.5, n + 0.5)), Axis("bond", whole=True)
    return Figure("Rank by step and bond", *axes, layers, times=times)


def _landscape(problem: Problem, plane: Plane) -> Any:
    return problem.slice(plane.axes, plane.x0, window=plane.window, points=_SAMPLES)


def _heat(label: str, grid: Any, values: Any, **options: Any) -> Heat:
    """From values[i, j] at (x[i], y[j]), each in the middle of its cell."""
    corners = ((1.5 * z[0] - z[1] / 2, 1.5 * z[-1] - z[-2] / 2) for z in (grid.x, grid.y))
    flat = not options.get("frames") and values.min() == values.max()  # it takes the darkest colour
    scale = Axis(label, limits=(values.min() if flat else None, None))
    return Heat(label, *corners, values=values.T, scale=scale, **options)
