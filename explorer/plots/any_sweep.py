"""A ``Sweep`` over any settings and values, and not only over two of the page's sliders."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Figure, Rule
from explorer.plots.overlay import Family
from explorer.plots.rank_map import plot_rank_map
from explorer.plots.series import marked_line
from explorer.state.sliders import Slider
from solver.studies import Sweep


def plot_sweep(sweep: Sweep) -> Figure | Family:
    """A curve over one name, a map over two, and a map for each value of any others.

    A name with a single value does not count.
    """
    names = [name for name, values in sweep.over.items() if len(values) > 1]
    if len(names) < 2:
        return _curve(sweep, names[0] if names else next(iter(sweep.over)))
    others = [name for name in sweep.over if name not in names[:2]]
    figures = {}
    for index in np.ndindex(*(len(sweep.over[name]) for name in others)):
        fixed = dict(zip(others, index, strict=True))
        key = tuple(_key(sweep.over[name][k]) for name, k in fixed.items())
        figures[key] = _map(_section(sweep, fixed))
    return Family(others, figures) if names[2:] else next(iter(figures.values()))


def _curve(sweep: Sweep, name: str) -> Figure:
    slider, axis = _scale(name, sweep.over[name])
    x, ranks = np.array(slider.values, float), sweep.ranks.ravel()
    layers = [
        *marked_line("rank", x, ranks, palette.LOW_RANK),
        Rule("failed", x=x[sweep.failed.ravel()], upright=True, color=palette.VERMILION),
    ]
    rank = Axis("largest rank", whole=True, limits=(0, None))
    return Figure(f"Rank against {name}", axis, rank, layers)


def _map(sweep: Sweep) -> Figure:
    (across, x), (up, y) = (_scale(*pair) for pair in sweep.over.items())
    figure = plot_rank_map(sweep, across, up)
    return replace(figure, x=replace(x, limits=across.ends), y=replace(y, limits=up.ends))


def _scale(name: str, values: tuple[Any, ...]) -> tuple[Slider, Axis]:
    """A linear axis if the values rise evenly on it, and else a place for each, with its name."""
    if all(isinstance(value, Real) for value in values):
        gaps = np.diff(values)
        if (gaps > 0).all() and np.allclose(gaps, gaps[:1], atol=0):
            return Slider(name, name, values, None), Axis(name)
    captions = tuple(f"{value:g}" if isinstance(value, Real) else str(value) for value in values)
    return Slider(name, name, tuple(range(len(values))), None), Axis(name, names=captions)


def _section(sweep: Sweep, fixed: dict[str, int]) -> Sweep:
    """The points at which some names have the values at these indices."""
    where = [fixed.get(name) for name in sweep.over]

    def within(marks: Any) -> dict[tuple[int, ...], Any]:
        return {
            tuple(k for k, at in zip(index, where, strict=True) if at is None): mark
            for index, mark in marks.items()
            if all(at in (None, k) for k, at in zip(index, where, strict=True))
        }

    return replace(
        sweep,
        over={name: values for name, values in sweep.over.items() if name not in fixed},
        ranks=sweep.ranks[tuple(slice(None) if at is None else at for at in where)],
        failures=within(sweep.failures),
        warnings=within(sweep.warnings),
    )


def _key(value: Any) -> Any:
    return value if isinstance(value, Real) else str(value)
