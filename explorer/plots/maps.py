"""A problem in several dimensions: maps of a plane through x₀, and of the train's ranks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from contourpy import contour_generator

from explorer.plots import palette
from explorer.plots.figure import Axis, Dots, Figure, Heat, Layer, Lines, Rule
from explorer.plots.series import Film, Result, heat_colors, height, steps_at
from explorer.state.ends import ends_of
from solver import Landscape, Problem, Slice

_SAMPLES = 101  # along each side of a map
_FINE_SAMPLES = 201  # for the fringes of a wave, and the outline of a thin barrier
_MOST_COLUMNS = 256  # of the map of ranks, which is about as many pixels wide
_NARROWEST = 3  # a longer, thinner window is stretched, as to scale it would be a sliver
_LEVELS = np.array([0.03, 0.15, 0.5])  # of contours, as shares of the way from least to largest
_ARROWS = 9  # along each side
_ARROW = np.array([-0.5, 0.5, 0.2 + 0.17j, 0.5, 0.2 - 0.17j])  # one stroke, pointing along x

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@dataclass(frozen=True)
class Plane:
    """Through x₀, along two axes of the window. They count from 0."""

    window: tuple[tuple[float, float], ...]
    axes: tuple[int, int]
    x0: tuple[float, ...]
    marked: bool = True  # whether x₀ is drawn

    @property
    def centred(self) -> "Plane":
        """The same plane, equal for every x₀ that lies in it."""
        x0 = tuple(sum(self.window[k]) / 2 if k in self.axes else x for k, x in enumerate(self.x0))
        return replace(self, x0=x0)

    def cut(self, u: Result, points: int = _SAMPLES) -> Slice:
        return u.slice(self.axes, self.x0, points=points)

    @property
    def names(self) -> list[str]:
        few = len(self.window) <= 3
        return ["xyz"[k] if few else f"x{k + 1}".translate(_SUBSCRIPTS) for k in self.axes]

    def figure(self, noun: str, symbol: str, *layers: Layer, times: Any = ()) -> Figure:
        """In the symbol, {} stands for the two axes."""
        x, y = ([self.x0[k]] if self.marked else [] for k in self.axes)
        ring = Dots("x₀", x, y, color=palette.WHITE, width=12, legend=False)
        point = Dots("x₀", x, y, color=palette.MONTE_CARLO, width=8)
        across, up = (
            Axis(name, limits=self.window[k]) for name, k in zip(self.names, self.axes, strict=True)
        )
        title = f"{'Slice' if len(self.window) > 2 else noun} {symbol}".format(",".join(self.names))
        wide, high = (self.window[k][1] - self.window[k][0] for k in self.axes)
        aspect = wide / high if 1 / _NARROWEST <= wide / high <= _NARROWEST else None
        return Figure(
            title, across, up, [*layers, ring, point], times=times, aspect=aspect, smooth=True
        )


def map_solution(plane: Plane, solution: Result | None, film: Film | None = None) -> Figure:
    """u or |u|², under the contours of V."""
    if solution is None:
        return plane.figure("Solution", "u({},T)", Heat("u", scale=Axis("u")))
    problem = solution.problem
    wave = problem.equation == "schrodinger"
    cut = plane.cut(solution, _FINE_SAMPLES if wave and problem.dimension == 2 else _SAMPLES)
    frames = [placed(film.x, height(u)) for u in film.u[:-1]] if film else []
    heat = heat_of("|u|²" if wave else "u", cut, height(cut.u), frames=frames)
    ground = _landscape(problem, plane.centred, problem.T, _FINE_SAMPLES)
    outline = _contours("contours of V", ground, ground.potential.real, color=palette.CHALK)
    moving = "t" in getattr(problem.potential, "names", "t")
    marks = [*(replace(each, final=moving) for each in outline), *_marks(problem, plane, ground)]
    title = ("Wave", "|u({},T)|²") if wave else ("Solution", "u({},T)")
    return plane.figure(*title, heat, *marks, times=film.t if film else ())


def map_potential(problem: Problem, plane: Plane) -> Figure:
    """V, under the contours of f and the source, and the arrows of the drift."""
    ground, V = _landscape(problem, plane.centred), problem.potential
    name = "Re V" if getattr(V, "is_complex", False) else "V"
    when = ",0" if "t" in getattr(V, "names", ()) else ""
    heat = _heat(name, ground, ground.potential.real, colors=palette.TERRAIN)
    symbol, data = _data(problem, ground)
    contours = _contours(f"contours of {symbol}", ground, data, color=palette.SKY)
    marks = *contours, *_terms(ground), *_marks(problem, plane, ground)
    return plane.figure("Potential", f"V({{}}{when})", heat, *marks)


def map_initial(problem: Problem, plane: Plane) -> Figure:
    ground = _landscape(problem, plane.centred)
    symbol, data = _data(problem, ground)
    marks = *_terms(ground), *_marks(problem, plane, ground)
    title = symbol.replace("f", "f({})")
    return plane.figure("Data", title, heat_of(symbol, ground, data), *marks)


def heat_of(label: str, grid: Any, values: Any, **options: Any) -> Heat:
    """For u or f. The scale reaches 0, so that a map that is nearly flat also looks it."""
    heat = _heat(label, grid, values, colors=heat_colors(values), **options)
    return replace(heat, scale=Axis(label, reach=(0,))) if np.nan_to_num(values).any() else heat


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


@lru_cache(maxsize=8)  # moving x₀ within the plane changes nothing here
def _landscape(problem: Problem, plane: Plane, t: float = 0.0, points: int = _SAMPLES) -> Landscape:
    return problem.slice(plane.axes, plane.x0, window=plane.window, t=t, points=points)


def _data(problem: Problem, ground: Landscape) -> tuple[str, Any]:
    wave = problem.equation == "schrodinger"
    return "|f|²" if wave else "f", height(ground.initial, wave)


def _heat(label: str, grid: Any, values: Any, **options: Any) -> Heat:
    low, high = _extremes(values)
    flat = not options.get("frames") and low == high  # it takes the darkest colour
    scale = Axis(label, limits=(low if flat else None, None))
    return Heat(label, **placed(grid, values), scale=scale, **options)


def placed(grid: Any, values: Any) -> dict[str, Any]:
    """A heat map's fields, for values[i, j] at (x[i], y[j]), each in the middle of its cell."""
    x, y = ((1.5 * z[0] - z[1] / 2, 1.5 * z[-1] - z[-2] / 2) for z in (grid.x, grid.y))
    return {"x": x, "y": y, "values": values.T}


def _extremes(values: Any) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (finite.min(), finite.max()) if finite.size else (0.0, 0.0)


def _contours(label: str, ground: Landscape, values: Any, **style: Any) -> list[Layer]:
    """None for a flat function."""
    low, high = _extremes(values)
    if high - low <= 1e-9 * abs(high):
        return []
    tracer: Any = contour_generator(ground.x, ground.y, values.T)
    lines = [line for level in low + (high - low) * _LEVELS for line in tracer.lines(level)]
    return [_strokes(label, [line[:, 0] + 1j * line[:, 1] for line in lines], width=1.2, **style)]


def _terms(ground: Landscape) -> list[Layer]:
    """The source as contours, and the drift as arrows whose lengths are in proportion."""
    layers = []
    if ground.source is not None:
        layers += _contours("source s", ground, ground.source.real, color=palette.PURPLE)
    if ground.drift is None:
        return layers
    chosen = np.linspace(0, len(ground.x) - 1, 2 * _ARROWS + 1)[1::2].round().astype(int)
    wide, high = np.ptp(ground.x) / _ARROWS, np.ptp(ground.y) / _ARROWS
    along, up = (np.nan_to_num(part.real[np.ix_(chosen, chosen)]) for part in ground.drift)
    drift = (along / wide + 1j * up / high).ravel()  # in cells, which are about square on screen
    shapes = 0.9 * drift[:, None] / (np.abs(drift).max() or 1.0) * _ARROW
    centres = (ground.x[chosen, None] + 1j * ground.y[chosen]).reshape(-1, 1)
    arrows = (centres + wide * shapes.real + 1j * high * shapes.imag)[drift != 0]
    return [*layers, _strokes("drift b", arrows, color=palette.CHALK)]


def _marks(problem: Problem, plane: Plane, ground: Landscape) -> list[Layer]:
    """The walls, the joins of rings and the deltas that lie in the plane."""
    across, up = (ends_of(problem)[k] for k in plane.axes)
    (left, right), (bottom, top) = (plane.window[k] for k in plane.axes)

    def lines(xs: Any, ys: Any) -> list[Any]:
        upright = [
            [x + 1j * bottom, x + 1j * top] for x in xs if x is not None and left <= x <= right
        ]
        level = [
            [left + 1j * y, right + 1j * y] for y in ys if y is not None and bottom <= y <= top
        ]
        return upright + level

    ridges = [place for place in ground.potential_deltas if None in place]
    pins = np.reshape([place for place in ground.potential_deltas if None not in place], (-1, 2))
    sources = np.reshape(ground.sources, (-1, 2))
    diamond: Any = {"marker": "diamond", "width": 32}
    layers = [
        _strokes("wall", lines(across.places, up.places), color=palette.GREY, width=10),
        _strokes(
            "ring joins",
            lines(across.ring or (), up.ring or ()),
            color=palette.CHALK,
            width=5,
            dash="dotted",
        ),
        _strokes(
            "delta in V",
            lines([x for x, _ in ridges], [y for _, y in ridges]),
            color=palette.ORANGE,
            width=3,
        ),
        Dots("delta in V", *pins.T, color=palette.ORANGE, **diamond),
        Dots("point source", *sources.T, color=palette.PURPLE, **diamond),
    ]
    return [layer for layer in layers if len(layer.x)]


def _strokes(label: str, lines: Any, **style: Any) -> Lines:
    """Each line is a series of points x + iy."""
    return Lines(label, list(map(np.real, lines)), list(map(np.imag, lines)), fit=False, **style)
