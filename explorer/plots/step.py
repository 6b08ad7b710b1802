"""The inside of one step, and u over all time."""

from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Array, Axis, Dots, Figure, Heat, Layer, Line, Lines, Rule
from explorer.plots.series import height, line_window, shades, tolerance_line, walls, x_axis
from solver.studies import Anatomy, Replay

Window = tuple[float, float]

MOST_VECTORS = 12  # more cannot be told apart
_FEW_COLUMNS = 5
_FLAT = 1e-9  # a block that varies by less than this share of its size is drawn level
_MOST_POINTS = 10_000  # along the whole mesh
_PAST_RANK = 6  # singular values shown beyond those kept
_ROUNDING = 1e-17
_WIDE_RANGE = 100  # values that differ by more than this factor get a log scale


def plot_function(inside: Anatomy, window: Window, mesh: Window, close_up: bool) -> Figure:
    """The function, in a colour that changes from block to block. ``mesh`` is the longest one."""
    x, y = inside.close_up if close_up else inside.function
    name = "real part" if np.iscomplexobj(y) else "value"
    if close_up:
        y = y.real
    else:
        stride = 1 + y.size // _MOST_POINTS
        x, y = x[:, ::stride], np.abs(y[:, ::stride])
    log = not close_up and _spans_decades(y.max(axis=1))
    sampled = not close_up and len(y) < inside.shape[1]
    joined, cut = ((x.ravel(), y.ravel()), 0) if sampled else ((), len(y))
    layers = [
        Line(f"{len(y)} of {inside.shape[1]} blocks, joined", *joined, width=2),
        Lines("a block", x[:cut:2], y[:cut:2], color=palette.BLUE, width=2),
        Lines("the next", x[1:cut:2], y[1:cut:2], color=palette.ORANGE, width=2),
        Rule("window", x=window if close_up else (), upright=True),
        Rule("mesh's ends", x=() if close_up else inside.extent, upright=True, dash="solid"),
    ]
    limits = (max(y[y > 0].min(), y.max() * _ROUNDING) / 2, 3 * y.max()) if log else (None, None)
    margin = 0.02 * (mesh[1] - mesh[0])
    return Figure(
        "The function, cut into blocks",
        Axis("x", limits=(None, None) if close_up else (mesh[0] - margin, mesh[1] + margin)),
        Axis(name if close_up else "magnitude", log=log, limits=limits),
        layers,
    )


def plot_phi(inside: Anatomy) -> Figure:
    """The blocks side by side, under the rows and columns that the cross was built from."""
    size = np.abs(inside.phi) / (np.abs(inside.phi).max() or 1.0)
    lowest = max(size.min(), 1e-16) if _spans_decades(size) else None
    cross: dict[str, Any] = {"color": palette.VERMILION, "dash": "solid", "width": 1.2}
    layers = [
        _matrix("|Φ| / max|Φ|", inside, size, lowest),
        Rule("rows and columns sampled", y=inside.cross_rows + 1, **cross),
        Rule("columns sampled", x=inside.cross_columns + 1, upright=True, legend=False, **cross),
    ]
    title = "Φ, formed in full" if inside.step.direct else "Φ and its cross"
    return Figure(title, *_matrix_axes(inside), layers)


def plot_columns(inside: Anatomy, window: Window) -> Figure:
    """A few blocks, from the window outwards, each scaled to fill a line of its own."""
    x, y = inside.function.x, inside.function.y.real
    nearest = int(np.abs(x.mean(axis=1) - np.mean(window)).argmin())
    last = len(x) - 1 if len(x) - 1 - nearest >= nearest else 0
    chosen = list(dict.fromkeys(np.linspace(nearest, last, _FEW_COLUMNS).round().astype(int)))
    along = inside.rows * inside.length / inside.shape[0]
    layers: list[Layer] = []
    for level, color in enumerate(shades(_FEW_COLUMNS)):
        if level < len(chosen):
            block, start = y[chosen[level]], x[chosen[level], 0] - along[0]
            swing = max(np.ptp(block), _FLAT * np.abs(block).max()) or 1.0
            shape = 0.8 * (block - (block.min() + block.max()) / 2) / swing
            layers.append(Line(f"from x = {start:.4g}", along, level + 1 + shape, color=color))
        else:
            layers.append(Line("", color=color))
    blocks = Axis("block", whole=True, limits=(0.4, len(chosen) + 0.6))
    return Figure(
        "Some columns of Φ, each to its own scale",
        Axis("x, from the start of a block"),
        blocks,
        layers,
    )


def plot_error(inside: Anatomy, rank: int, tolerance: float) -> Figure:
    """On one colour scale for every rank, so that moving the rank shows."""
    layer = _matrix("|error| / max|Φ|", inside, inside.error(rank), max(tolerance / 1e3, 1e-16))
    return Figure(f"Error of Φ at rank {rank}", *_matrix_axes(inside), [layer])


def plot_basis(inside: Anatomy, rank: int) -> Figure:
    """Each vector on a line of its own. Its two versions share one scale."""
    count = min(rank, MOST_VECTORS)
    (x, before), (spread, after) = inside.basis, inside.convolved
    gains = 0.48 / np.abs(before[:count]).max(axis=1, keepdims=True).clip(min=1e-300)
    levels = np.arange(1, count + 1)[:, None]
    layers = [
        Rule("block's ends", x=[0, inside.length], upright=True, legend=False, dash="dotted"),
        Lines("before", [x] * count, levels + gains * before[:count].real, width=4, alpha=0.5),
        Lines(
            "after convolution",
            [spread] * count,
            levels + gains * after[:count].real,
            color=palette.VERMILION,
        ),
    ]
    title = f"The first {count} of {rank} basis vectors" if count < rank else "The basis vectors"
    vectors = Axis(
        "vector" + ", real part" * np.iscomplexobj(before),
        whole=True,
        limits=(0.3, max(count, 1) + 0.7),
    )
    return Figure(title, Axis("x, from the start of a block"), vectors, layers)


def plot_spectrum(inside: Anatomy, rank: int, tolerance: float) -> Figure:
    """Both sets of singular values over the full SVD's largest, so that any gap shows."""
    full = inside.singular_values[: inside.step.rank + _PAST_RANK]
    cross = np.empty(0) if inside.step.direct else inside.step.singular_values
    size, losses = full[0] or 1.0, inside.losses[1:]
    label = "full SVD" if inside.svd_rows == inside.shape[0] else f"SVD of {inside.svd_rows} rows"
    layers = [
        Dots(label, _numbers(full), full / size, color=palette.ORANGE, width=12, alpha=0.7),
        Dots("cross", _numbers(cross), cross / size, color=palette.LOW_RANK, width=6),
        Line("loss at that rank", _numbers(losses), losses, color=palette.GREEN, width=2),
        tolerance_line(tolerance),
        Rule("r", x=[rank + 0.5], upright=True, dash="dotted", width=2, legend=False),
    ]
    ratios = Axis("size / largest", log=True, limits=(max(tolerance * 1e-5, _ROUNDING), 4))
    return Figure(
        "Singular values", Axis("singular value", whole=True, limits=(0, None)), ratios, layers
    )


def plot_history(run: Replay, time: float) -> Figure:
    peaks, window, T = np.abs(run.u).max(axis=1), line_window(run.solution), run.solution.problem.T
    values, scale = height(run.u), Axis("|u|²" if np.iscomplexobj(run.u) else "u")
    if _spans_decades(peaks):
        lowest = max(peaks.min() / 1e3, peaks.max() * 1e-16)
        values, scale = np.abs(run.u).clip(min=lowest), Axis("|u|", log=True)
    layers = [
        Heat(scale.label, window, (0, T), values=values, scale=scale),
        walls(run.solution.problem, window),
        Rule("this step", y=[time], color=palette.VERMILION, dash="solid", width=2.5),
    ]
    return Figure("u(x,t) over all time", x_axis(window, run.solution.problem), Axis("t"), layers)


def _matrix(label: str, inside: Anatomy, values: Array, lowest: float | None) -> Heat:
    """On a log scale if it has a ``lowest`` value, whose colour all smaller ones then get."""
    rows, columns = inside.shape
    scale = Axis(label, log=True, limits=(lowest, 1)) if lowest else Axis(label)
    corners = (0.5, columns + 0.5), (0.5, rows + 0.5)
    return Heat(label, *corners, values=values.clip(min=lowest or 0), scale=scale)


def _matrix_axes(inside: Anatomy) -> tuple[Axis, Axis]:
    (rows, columns), (M, width) = inside.phi.shape, inside.shape
    return (
        Axis("column: a block" + _sampled(columns, width), whole=True),
        Axis("row" + _sampled(rows, M), whole=True),
    )


def _sampled(shown: int, total: int) -> str:
    return f" ({shown} of {total} shown)" if shown < total else ""


def _numbers(values: Array) -> Any:
    return np.arange(1, len(values) + 1)


def _spans_decades(sizes: Array) -> bool:
    return bool(sizes.max() > _WIDE_RANGE * sizes.min())
