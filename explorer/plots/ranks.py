"""Ranks and singular values, from the steps that have finished so far."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Dots, Figure, Line, Lines, Rule
from explorer.plots.series import shades, steps_at, tolerance_line
from solver import Solution, Step, TrainStep

USUAL_STEP = 16  # whose decay is plotted until one is chosen

# Beyond these the plot of all singular values is a solid block, and slow to draw.
_MOST_STEPS = 512
_MOST_CURVES = 40
_ROUNDING = 1e-17
_FEWEST = 5  # singular values that there is room for, so that a lone one stands at the left


def plot_ranks(
    steps: Sequence[Step], n: int, pinned: Solution | None = None, times: Any = ()
) -> Figure:
    """The rank beside the number of columns, which is the rank that Φ could have.

    With ``times``, a marker follows the step that ends at each of them.
    """
    marker = [{"x": [step.index], "y": [step.rank]} for step in steps_at(steps, times)]
    direct = [step for step in steps if step.direct]
    layers = [
        Line(
            "full rank" if steps and isinstance(steps[0], TrainStep) else "columns of Φ",
            *_series(steps, "columns"),
            color=palette.GUIDE,
            width=2,
        ),
        Line("pinned", *_series(pinned.steps if pinned else (), "rank"), color=palette.PINNED),
        Line("rank", *_series(steps, "rank"), color=palette.LOW_RANK),
        Dots("direct", *_series(direct, "rank"), color=palette.ORANGE, width=5),
        Dots("now", color=palette.VERMILION, width=12, legend=False, frames=marker),
    ]
    last = max(n, pinned.n if pinned else 0)
    # A kernel that spans several blocks takes that many columns off at each step.
    most = max(last + 1, steps[0].columns if steps else 0, pinned.ranks.max() if pinned else 0)
    counts = Axis("count", log=True, whole=True, limits=(0.8, 1.3 * most))
    return Figure("Rank at each step", _step_axis(last), counts, layers, times=times)


def plot_singular_values(
    steps: Sequence[Step], n: int, tolerance: float, chosen: int | None = None, bond: int = 1
) -> Figure:
    """Each singular value as a share of the largest, followed through the steps.

    The blocks' edges move by half a block at each step, so odd and even steps have curves of their
    own: one curve through both would be a zigzag. Those of the chosen step's kind are shaded.
    """
    steps = [_at_bond(step, bond) for step in steps]
    kinds = 1 if steps and isinstance(steps[0], TrainStep) else 2  # a train has no blocks
    every = kinds * (1 + n // _MOST_STEPS)
    depth = max((len(step.singular_values) for step in steps), default=0)
    stride = 1 + depth // _MOST_CURVES
    colors = shades(len(range(0, depth, stride)))

    def curves(first: int, **style: Any) -> Lines:
        label = "1st, 2nd, …" if kinds == 1 else "even steps" if first else "odd steps"
        shown = steps[first::every] if first < kinds else []
        table = np.full((depth, len(shown)), np.nan)
        for column, step in enumerate(shown):
            table[: len(step.singular_values), column] = _relative(step)
        x = [[step.index for step in shown]] * len(colors)
        return Lines(label, x, table[::stride], **style)

    shaded = ((chosen or 2) - 1) % kinds
    layers = [
        curves(1 - shaded, color=palette.PURPLE, width=1.2),
        curves(shaded, color=palette.SHADES[0], colors=colors, width=2),
        tolerance_line(tolerance),
        Rule(
            "chosen step",
            x=[chosen] if chosen else [],
            upright=True,
            dash="dotted",
            width=2,
            legend=False,
        ),
    ]
    drawn = f" (one in {stride})" if stride > 1 else ""
    ratios = _ratio_axis(tolerance, drawn)
    return Figure("Singular values by step", _step_axis(n), ratios, layers)


def plot_decay(
    step: Step | None, index: int, tolerance: float, pinned: Solution | None = None, bond: int = 1
) -> Figure:
    """The singular values of one step: those kept, and the first few that were dropped."""
    place = f"step {index}" + (f", bond {bond}" if isinstance(step, TrainStep) else "")
    step = step and _at_bond(step, bond)
    values, rank = (_relative(step), step.rank) if step else (np.empty(0), 0)
    numbers = np.arange(1, len(values) + 1)
    then = _at_bond(pinned.steps[min(index, pinned.n) - 1], bond) if pinned else None
    before = _relative(then) if then else np.empty(0)
    layers = [
        Dots(
            "pinned",
            np.arange(1, len(before) + 1),
            before,
            color=palette.PINNED,
            width=11,
            alpha=0.6,
        ),
        Dots("kept", numbers[:rank], values[:rank], color=palette.LOW_RANK),
        Dots("dropped", numbers[rank:], values[rank:], color=palette.GUIDE),
        tolerance_line(tolerance),
    ]
    lowest = min(tolerance, pinned.tolerance) if pinned else tolerance
    title = f"Decay at {place}" + (" (direct)" if step and step.direct else "")
    along = Axis("singular value", whole=True, limits=(0, None), reach=(_FEWEST,))
    return Figure(title, along, _ratio_axis(lowest), layers)


def plot_shapes(values: Any, floor: float) -> Figure:
    """The singular values of u as a matrix over space and time, to just below the ``floor``."""
    shares = np.asarray(values) / (values[0] or 1.0)
    numbers, kept = np.arange(1, len(shares) + 1), count_above(values, floor)
    shown = slice(kept, kept + _FEWEST)
    layers = [
        Dots("shapes in u", numbers[:kept], shares[:kept], color=palette.LOW_RANK),
        Dots("too small to count", numbers[shown], shares[shown], color=palette.GUIDE),
        Rule("threshold", y=[floor], color=palette.TOLERANCE, width=2),
    ]
    along = Axis("singular value", whole=True, limits=(0, None), reach=(_FEWEST,))
    return Figure("Singular values of u in space and time", along, _ratio_axis(floor), layers)


def count_above(values: Any, floor: float) -> int:
    """How many singular values exceed a share of the largest."""
    return int(np.sum(values > floor * values[0]))


def _at_bond(step: Step, bond: int) -> Step:
    """A train's step, seen at one bond. They count from 1."""
    if not isinstance(step, TrainStep):
        return step
    index = min(bond, len(step.ranks)) - 1
    return replace(step, rank=step.ranks[index], singular_values=step.spectra[index])


def _series(steps: Sequence[Step], name: str) -> tuple[list[int], list[int]]:
    return [step.index for step in steps], [getattr(step, name) for step in steps]


def _relative(step: Step) -> Any:
    values = np.asarray(step.singular_values, dtype=float)
    return values / values[0] if len(values) and values[0] else values


def _step_axis(n: int) -> Axis:
    return Axis("step", whole=True, limits=(0, 1.02 * n))


def _ratio_axis(tolerance: float, remark: str = "") -> Axis:
    return Axis(f"size / largest{remark}", log=True, limits=(max(tolerance * 1e-4, _ROUNDING), 4))
