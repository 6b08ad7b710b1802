"""A curve drawn by hand, read as a short, smooth formula."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import expit

from explorer.state.numerals import write_number

_SAMPLES = 201
_TREMBLE = 0.02  # of the plot's height: how far a hand strays from the curve that it means
_MOST_BUMPS = 12
_WIDTHS = np.geomspace(0.015, 0.4, 24)  # of a bump or a step, as shares of the stroke's length
_DAMPING = 1e-3  # keeps neighbouring bumps from growing large and cancelling


def sketched(x: Sequence[float], y: Sequence[float], height: float) -> str:
    """A level, a smooth step to the stroke's other end, and as few Gaussians as the rest needs.

    Beyond the stroke the formula levels off, so it is bounded wherever paths go. ``height`` is
    that of the plot.
    """
    grid, values = _as_a_function(np.asarray(x, float), np.asarray(y, float))
    slack, length = _TREMBLE * abs(height), grid[-1] - grid[0]
    left, right = (
        0.0 if abs(end) < 2 * slack else _round(end, slack / 4) for end in values[[0, -1]]
    )
    centres = np.unique([_round(centre, length / 200) for centre in grid[2:-2:2]])
    shapes = [(centre, float(f"{share * length:.2g}")) for centre in centres for share in _WIDTHS]
    scaled = np.array([(grid - centre) / width for centre, width in shapes])

    terms, rest = [(left, "")], values - left
    if abs(right - left) > 2 * slack:
        steps = (right - left) * expit(scaled)
        best = np.square(steps - rest).sum(axis=1).argmin()
        terms.append((_round(right - left, slack / 4), f"*sigmoid({_argument(*shapes[best])})"))
        rest = rest - steps[best]
    for index, weight in _pursue(np.exp(-(scaled**2)), rest, slack):
        terms.append((_round(weight, slack / 4), f"*exp(-({_argument(*shapes[index])})^2)"))
    text = " + ".join(write_number(weight) + shape for weight, shape in terms if weight)
    return text.replace("+ -", "- ") or "0"


def _as_a_function(x: Any, y: Any) -> tuple[Any, Any]:
    """Even samples of a stroke. Where it doubles back, its first pass counts."""
    if len(x) < 2 or len(x) != len(y) or not np.isfinite([x, y]).all() or x[0] == x[-1]:
        raise ValueError("Draw a curve from one side of the plot towards the other.")
    onwards = x * np.sign(x[-1] - x[0])
    new = np.flatnonzero(onwards == np.maximum.accumulate(onwards))
    new = new[np.argsort(x[new])]
    grid = np.linspace(x[new[0]], x[new[-1]], _SAMPLES)
    return grid, np.interp(grid, x[new], y[new])


def _pursue(shapes: Any, target: Any, slack: float) -> list[tuple[int, float]]:
    """Matching pursuit: add the shape most like what is left, and fit all the weights again."""
    chosen: list[int] = []
    weights, rest, norms = np.empty(0), target, np.linalg.norm(shapes, axis=1)
    while np.abs(rest).max() > slack and len(chosen) < _MOST_BUMPS:
        likeness = np.abs(shapes @ rest) / norms
        likeness[chosen] = 0
        chosen.append(int(likeness.argmax()))
        basis = shapes[chosen]
        gram = basis @ basis.T + _DAMPING * np.diag(norms[chosen] ** 2)
        weights = np.linalg.solve(gram, basis @ target)
        rest = target - weights @ basis
    return list(zip(chosen, weights.tolist(), strict=True))


def _argument(centre: float, width: float) -> str:
    shift = f"(x{'-' if centre > 0 else '+'}{write_number(abs(centre))})" if centre else "x"
    return f"{shift}/{write_number(width)}"


def _round(value: float, precision: float) -> float:
    return round(float(value), -int(np.floor(np.log10(precision))))
