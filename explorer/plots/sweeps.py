"""The largest rank of a run, as one setting moves."""

from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Figure, Line, Rule
from explorer.plots.series import log_axis, marked_line
from solver.studies import Study

_RANK = Axis("largest rank", whole=True, limits=(0, None))
_TOLERANCE = Axis("tolerance", log=True, limits=(3e-15, 3e-2))


def plot_rank_by_tolerance(sweep: Study[Any], tolerance: float) -> Figure:
    layers = [
        *marked_line("rank", sweep.column("tolerance"), sweep.column("rank"), palette.LOW_RANK),
        _yours(tolerance),
    ]
    return Figure("Rank against tolerance", _TOLERANCE, _RANK, layers)


def plot_error_by_tolerance(sweep: Study[Any], tolerance: float) -> Figure:
    """The true error, and the two parts that it is made of."""
    x = sweep.column("tolerance")
    layers = [
        Line("time step", x, sweep.column("time_step"), color=palette.ORANGE, width=8, alpha=0.45),
        *marked_line("true error", x, sweep.column("error"), palette.VERMILION, "square"),
        *marked_line("truncation", x, sweep.column("truncation"), palette.LOW_RANK),
        _yours(tolerance, legend=False),
    ]
    errors = log_axis("error / max|u|", np.concatenate([layer.y for layer in layers]))
    return Figure("Error against tolerance", _TOLERANCE, errors, layers)


def plot_rank_by_block(sweep: Study[Any], length: float) -> Figure:
    layers = [
        *marked_line("rank", sweep.column("length"), sweep.column("rank"), palette.LOW_RANK),
        _yours(length),
    ]
    lengths = Axis("block length", limits=(0, 2.1 * length))
    return Figure("Rank against block length", lengths, _RANK, layers)


def _yours(value: float, legend: bool = True) -> Rule:
    return Rule("your setting", x=[value], upright=True, dash="dotted", width=2, legend=legend)
