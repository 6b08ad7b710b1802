"""A curve drawn by hand, read as a short, smooth formula."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import expit

from solver import ProblemError
from solver._base import checks

_SAMPLES = 121
_TREMBLE = 0.02  # of the plot's height: how far a hand strays from the curve that it means
_MOST_BUMPS = 12
_WIDTHS = np.geomspace(0.025, 0.4, 20)  # of a bump or a step, as shares of the stroke's length
_DAMPING = 1e-3  # keeps neighbouring bumps from growing large and cancelling


def fit_formula(x: Sequence[float], y: Sequence[float], height: float) -> str:
    """A level, a smooth step to the stroke's other end, and as few Gaussians as the rest needs.

    Beyond the stroke the formula levels off, so it is bounded wherever paths go. ``height`` is
    that of the plot: the formula comes within 2% of it, if 12 Gaussians allow.

    >>> x = np.linspace(-2, 2, 41)
    >>> fit_formula(x, np.full(41, 0.5), height=1)
    '0.5'
    """
    height = checks.positive("height", abs(checks.number("height", height)))
    grid, values = _as_a_function(np.asarray(x, float), np.asarray(y, float))
    slack, length = _TREMBLE * height, grid[-1] - grid[0]
    left, right = (
        0.0 if abs(end) < 2 * slack else _round(end, slack / 4) for end in values[[0, -1]]
    )
    centres = np.unique([_round(centre, length / 200) for centre in grid[2:-2:2]])
    shapes = [(centre, float(f"{share * length:.2g}")) for centre in centres for share in _WIDTHS]
    ramps = [(centre, float(f"{width / 4:.2g}")) for centre, width in shapes]  # about as wide
    scaled, ramped = (np.array([(grid - c) / w for c, w in each]) for each in (shapes, ramps))

    rise = _round(right - left, slack / 4) if abs(right - left) > 2 * slack else 0.0
    step, bumps = _fit(values - left, rise * expit(ramped), np.exp(-(scaled**2)), slack)
    terms = [(left, ""), (rise, f"*sigmoid({_argument(*ramps[step])})")]
    for index, weight in sorted(bumps):
        terms.append((_round(weight, slack / 4), f"*exp(-({_argument(*shapes[index])})^2)"))
    text = " + ".join(_written(weight) + shape for weight, shape in terms if weight)
    return text.replace("+ -", "- ") or "0"


def _as_a_function(x: Any, y: Any) -> tuple[Any, Any]:
    """Even samples of a stroke. Where it doubles back, its first pass counts."""
    if len(x) < 2 or len(x) != len(y) or not np.isfinite([x, y]).all() or x[0] == x[-1]:
        raise ProblemError("Draw a curve from one side of the plot towards the other.", "x")
    onwards = x * np.sign(x[-1] - x[0])
    new = np.flatnonzero(onwards == np.maximum.accumulate(onwards))
    new = new[np.argsort(x[new])]
    grid = np.linspace(x[new[0]], x[new[-1]], _SAMPLES)
    return grid, np.interp(grid, x[new], y[new])


def _fit(target: Any, steps: Any, bumps: Any, slack: float) -> tuple[int, list[tuple[int, float]]]:
    """Which step, and which bumps with what weights. After each new bump, all are chosen again."""
    chosen: list[int] = []
    while True:
        step = int(np.square(_beside(steps - target, bumps[chosen])).sum(axis=1).argmin())
        rest = target - steps[step]
        for _ in range(len(chosen)):
            chosen = [*chosen[1:], _likest(rest, bumps, chosen[1:])]
        basis = bumps[chosen]
        gram = basis @ basis.T
        weights = np.linalg.solve(gram + _DAMPING * np.diag(gram.diagonal()), basis @ rest)
        if np.abs(rest - weights @ basis).max() <= slack or len(chosen) == _MOST_BUMPS:
            return step, list(zip(chosen, weights.tolist(), strict=True))
        chosen.append(_likest(rest, bumps, chosen))


def _likest(target: Any, shapes: Any, chosen: list[int]) -> int:
    """The shape that would best mend the fit of the chosen ones."""
    new = _beside(shapes, shapes[chosen])
    sizes = np.square(new).sum(axis=1) + 10 * _DAMPING * np.square(shapes).sum(axis=1)
    return int((np.square(new @ target) / sizes).argmax())


def _beside(rows: Any, basis: Any) -> Any:
    """The part of each row that no mix of the basis can make."""
    orthonormal = np.linalg.qr(basis.T)[0]
    return rows - rows @ orthonormal @ orthonormal.T


def _argument(centre: float, width: float) -> str:
    shift = f"(x{'-' if centre > 0 else '+'}{_written(abs(centre))})" if centre else "x"
    return f"{shift}/{_written(width)}"


def _written(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _round(value: float, precision: float) -> float:
    return round(float(value), -int(np.floor(np.log10(precision))))
