"""The method in motion: the data and the words of its scenes, for widgets/scenes.js to draw."""

from collections.abc import Callable
from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Array
from explorer.plots.series import height, line_window
from explorer.state.numerals import scientific, significant, write_number
from solver import Solution
from solver.studies import Anatomy, Paths, Storyboard

Scene = dict[str, Any]

SCENES = ("paths", "convolution", "blocks", "matrix", "cross", "shrink")
COLOURS = {
    "function": palette.BLUE,
    "next": palette.ORANGE,
    "mark": palette.VERMILION,
    "result": palette.GREEN,
    "heat": list(palette.HEAT),
}

_WIDE_RANGE = 100  # sizes that differ by more than this factor get a log scale
_FLAT = 1e-12  # a relative variation that is only rounding
_MOST_BARS = 32  # steps whose mesh is drawn
_SAMPLES = 300  # along u


def scenes(solution: Solution, board: Storyboard, paths: Paths, sketch: str) -> dict[str, Any]:
    """Each scene by its name, with a title and a caption.

    Args:
        sketch: Why the problem has no weighted paths, if it has none. ``paths`` are then free ones.
    """
    inside, x0 = board.inside, float(paths.x[0, -1])
    shade, scale = _shading(inside.phi, solution.tolerance)
    return {
        "common": {"window": list(solution.window), "x0": x0, "colours": COLOURS},
        "paths": _paths(solution, paths, x0, sketch),
        "convolution": _convolution(solution, board, paths),
        "blocks": _blocks(inside, solution.tolerance),
        "matrix": _matrix(inside, shade(inside.phi), scale),
        "cross": _cross(solution, board, shade),
        "shrink": _shrink(solution, board.extents),
    }


def _paths(solution: Solution, paths: Paths, x0: float, sketch: str) -> Scene:
    problem = solution.problem
    walled = bool(problem.left or problem.right)
    weight = "is f where it ends, times exp(−∫V dt) along it"
    if walled or problem.source or callable(problem.drift):
        weight = "comes from f where it ends, and from the other terms on its way"
    caption = (
        f"A path runs back in time. Its weight {weight}. "
        f"The mean weight of these {len(paths.weights)} is {significant(paths.value, 3)}. "
        f"That of all paths is u(x₀,T), and this run gives {significant(solution(x0).real, 4)}."
    )
    if sketch:
        caption = (
            "u(x₀,T) is a sum over all the paths that run from x₀ back to t = 0. These are only a "
            f"sketch, as sampling does not apply to {sketch}."
        )
    return {
        "title": "Paths spread from x₀",
        "caption": caption,
        "times": paths.t / paths.t[-1],
        "x": paths.x,
        "weights": np.abs(paths.weights) / (np.abs(paths.weights).max() or 1.0),
        "f": None if sketch else _curve(paths.places, paths.initial, _span(paths.initial)),
        "label": "f, made odd or even in the walls" if walled else "f",
    }


def _convolution(solution: Solution, board: Storyboard, paths: Paths) -> Scene:
    step, kernel = board.inside.step, board.kernel
    x, before = (values.ravel() for values in board.inside.close_up)
    low, high = solution.window
    seen = before[(low <= x) & (x <= high)].real
    span = _span(np.concatenate([seen, board.convolved.y.real]))

    # One step of each path is drawn to land at a quantile of the kernel, in the order of its move.
    knot = int(np.clip(np.searchsorted(paths.t, step.time * (1 - 1e-9)), 1, len(paths.t) - 1))
    order = np.argsort(np.argsort(paths.x[:, knot - 1] - paths.x[:, knot]))
    sizes = np.abs(kernel.y)
    shares = (sizes.cumsum() - sizes / 2) / sizes.sum()

    problem = solution.problem
    outcome = "land in the same bell curve, the kernel"
    if problem.equation == "schrodinger":
        outcome = "add up to the same kernel, drawn here by its real part"
    elif problem.order > 2:
        outcome = "add up to the same kernel, which changes sign"
    return {
        "title": "Their mean is a convolution",
        "caption": (
            f"In one step, the paths from any point {outcome}. So the "
            f"mean over all paths is {solution.n} convolutions, with V applied between them."
        ),
        "knot": knot,
        "moves": np.interp((order + 0.5) / len(order), shares, kernel.x),
        "kernel": _curve(*kernel, _span(kernel.y)),
        "before": _curve(x, before, span),
        "after": _curve(*board.convolved, span),
        "labels": [f"the function at step {step.index}", "after the convolution"],
    }


def _blocks(inside: Anatomy, tolerance: float) -> Scene:
    (points, held), (left, right) = inside.shape, inside.extent
    offset = inside.length * (inside.columns[0] + inside.rows[0] / points)
    start = float(inside.function.x[0, 0] - offset)
    shade, scale = _shading(inside.function.y.T, tolerance)
    return {
        "title": "The long mesh is cut into blocks",
        "caption": (
            f"The steps to come will need the function from {left:.4g} to {right:.4g}. That long "
            f"mesh is cut into {_count(inside.step.columns, 'block')} of length {inside.length:.4g}"
            + (f", and the function is 0 on all but {held}." if held < inside.step.columns else ".")
        ),
        "extent": [left, right],
        "held": [start, start + held * inside.length],
        "heights": shade(inside.function.y),
        "label": f"the function: {scale}",
    }


def _matrix(inside: Anatomy, shades: Array, scale: str) -> Scene:
    (points, held), (rows, columns) = inside.shape, shades.shape
    scaled = " Towering far columns are scaled down." if (inside.scales != 1).any() else ""
    return {
        "title": "The blocks line up as Φ",
        "caption": (
            "Each block becomes a column of the matrix Φ. The more alike the columns are, the "
            f"lower is its rank.{scaled}"
        ),
        "shades": shades,
        "scale": scale,
        "across": _count(held, "column") + _drawn(columns, held),
        "down": _count(points, "row") + _drawn(rows, points),
    }


def _cross(solution: Solution, board: Storyboard, shade: Callable[[Array], Array]) -> Scene:
    inside, step = board.inside, board.inside.step
    share = step.evaluated / (solution.points * step.columns)
    caption = (
        f"The cross picks {_count(len(inside.cross_rows), 'row')} and "
        f"{_count(len(inside.cross_columns), 'column')}, and evaluates {share:.0%} of Φ with its "
        f"checks. They give {_count(step.rank, 'basis vector')}, and only these are convolved."
    )
    if step.direct:
        caption = (
            "At this step a cross would save nothing, so Φ was formed and convolved in full. "
            f"An SVD shows that {_count(step.rank, 'basis vector')} would rebuild it."
        )
    return {
        "title": "A few vectors rebuild it" if step.direct else "A few rows and columns rebuild it",
        "caption": caption,
        "rows": (inside.cross_rows + 0.5) / inside.shape[0],
        "columns": (inside.cross_columns + 0.5) / inside.shape[1],
        "rebuilt": [shade(matrix) for matrix in board.rebuilt.values()],
        "labels": [
            f"rank {rank}: error {scientific(max(inside.losses[rank], 1e-16))}"
            for rank in board.rebuilt
        ],
    }


def _shrink(solution: Solution, extents: Array) -> Scene:
    drawn = np.unique(np.linspace(0, solution.n - 1, _MOST_BARS).round().astype(int))
    steps = [solution.steps[index] for index in drawn]
    window = line_window(solution)
    x = np.linspace(*window, _SAMPLES)
    u = solution(x)
    low, high = map(write_number, window)
    return {
        "title": "The mesh shrinks to the window",
        "caption": (
            "A convolution uses up the ends of its mesh, so no boundary is needed. After "
            f"{solution.n} steps only the window from {low} to {high} is left, and it holds u(x,T)."
        ),
        "lefts": extents[drawn, 0],
        "rights": extents[drawn, 1],
        "columns": [step.columns for step in steps],
        "labels": [
            f"step {step.index}: {_count(step.columns, 'block')}, rank {step.rank}"
            for step in steps
        ],
        "u": _curve(x, height(u), _span(height(u))),
        "label": "|u(x,T)|²" if np.iscomplexobj(u) else "u(x,T)",
    }


def _span(values: Array) -> tuple[float, float]:
    """The values at the bottom and the top of a curve's band. They take in 0."""
    known = values.real[np.isfinite(values)]
    low, high = known.min(initial=0.0), known.max(initial=0.0)
    return low, high if high > low else low + 1


def _curve(x: Array, y: Array, span: tuple[float, float]) -> dict[str, Any]:
    """Its heights as shares of its band, with that of 0."""
    low, high = span
    shares = np.nan_to_num((y.real - low) / (high - low)).clip(-1, 2)
    return {"x": np.array(x), "y": shares, "zero": float(-low / (high - low))}


def _shading(matrix: Array, tolerance: float) -> tuple[Callable[[Array], Array], str]:
    """A function from values like these to shades from 0 to 255, and the words for its scale.

    Args:
        matrix: It has a column for each block.
    """
    sizes = np.abs(matrix)
    top = sizes.max() or 1.0
    measure: Callable[[Array], Array]
    if top > _WIDE_RANGE * sizes.max(axis=0).min():
        measure, scale = (lambda v: np.log(np.abs(v).clip(min=tolerance * top))), "size, log scale"
    else:
        measure, scale = np.real, "real part" if np.iscomplexobj(matrix) else "value"
    low, high = measure(matrix).min(), measure(matrix).max()
    if high - low <= _FLAT * max(abs(low), abs(high)):
        low, high = low - (abs(low) or 1), high + (abs(high) or 1)

    def shade(values: Array) -> Array:
        return (255 * (measure(values) - low) / (high - low)).clip(0, 255).round().astype(np.uint8)

    return shade, scale


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}" + "s" * (number != 1)


def _drawn(shown: int, total: int) -> str:
    return f" ({shown} drawn)" if shown < total else ""
