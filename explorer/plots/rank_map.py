"""The largest rank over two sliders."""

import csv
import io
from dataclasses import replace

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Dots, Figure, Heat, Labels
from explorer.state.sliders import Slider
from solver.studies import Sweep

_BRIGHT = 0.55  # the share of the colour scale from which dark figures read better than white ones
_DARK = "#14181d"


def plot_rank_map(sweep: Sweep, across: Slider, up: Slider, here: tuple[float, float]) -> Figure:
    """A cell has its rank written in it once it has been run, and until then a neighbour's colour.

    ``here`` is where the current settings lie.
    """
    ranks = sweep.filled
    low, high = (np.nanmin(ranks), np.nanmax(ranks)) if np.isfinite(ranks).any() else (1, 1)
    high = max(high, low + 1)
    bright = ranks > low + _BRIGHT * (high - low)
    x, y = np.meshgrid(across.centres, up.centres, indexing="ij")

    def labels(label: str, cells: np.ndarray, color: str) -> Labels:
        texts = [_text(sweep, tuple(index)) for index in np.argwhere(cells).tolist()]
        return Labels(label, x[cells], y[cells], texts=texts, color=color)

    run = np.isfinite(sweep.ranks)
    scale = Axis("largest rank", limits=(low, high))
    mark = Dots("your settings", [here[0]], [here[1]], color=palette.VERMILION, fit=False)
    layers = [
        Heat("largest rank", across.ends, up.ends, values=ranks.T, scale=scale),
        replace(mark, width=26, alpha=0.85),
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
