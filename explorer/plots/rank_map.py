"""The largest rank over two sliders."""

import csv
import io

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Figure, Heat, Line
from explorer.plots.labels import Labels
from explorer.state.sliders import Slider
from solver.studies import Sweep

_BRIGHT = 0.55  # the share of the colour scale from which dark figures read better than white ones
_LEAST_TOP = 5  # of the colour bar, whose ticks are then whole numbers
_DARK = "#14181d"


def plot_rank_map(sweep: Sweep, across: Slider, up: Slider) -> Figure:
    """A cell has a neighbour's colour until it has been run. Then its rank is written in it."""
    ranks = sweep.filled
    top = np.nanmax(ranks, initial=_LEAST_TOP)
    bright = ranks > _BRIGHT * top
    x, y = np.meshgrid(across.centres, up.centres, indexing="ij")

    def labels(label: str, cells: np.ndarray, color: str) -> Labels:
        texts = [_text(sweep, tuple(index)) for index in np.argwhere(cells).tolist()]
        return Labels(label, x[cells], y[cells], texts=texts, color=color)

    run = np.isfinite(sweep.ranks)
    scale = Axis("largest rank", limits=(0, top))  # from 0, so that 9 and 11 look alike
    (left, right), (bottom, top) = across.cell, up.cell
    frame = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
    layers = [
        Heat("largest rank", across.ends, up.ends, values=ranks.T, scale=scale),
        Line("your settings", *frame, color=palette.VERMILION, width=4, fit=False),
        labels("low ranks", run & ~bright, palette.WHITE),
        labels("high ranks", run & bright, _DARK),
        labels("failed", sweep.failed, palette.GUIDE),
    ]
    return Figure("Map of the largest rank", _axis(across), _axis(up), layers)


def rank_map_csv(sweep: Sweep, across: Slider, up: Slider) -> str:
    """Only the points that were run, at their exact values."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([across.label, up.label, "largest rank", "remark"])
    for i, j in np.argwhere(sweep.done).tolist():
        rank = "" if (i, j) in sweep.failures else int(sweep.ranks[i, j])
        remark = "failed" if rank == "" else "warned" if (i, j) in sweep.warnings else ""
        writer.writerow([across.place(across.values[i]), up.place(up.values[j]), rank, remark])
    return file.getvalue()


def _text(sweep: Sweep, index: tuple[int, ...]) -> str:
    if index in sweep.failures:
        return "×"
    return f"{sweep.ranks[index]:.0f}" + "?" * (index in sweep.warnings)


def _axis(slider: Slider) -> Axis:
    return Axis(slider.label, log=slider.log, limits=slider.ends)
