"""The n-step integral as a function of x."""

import math
from typing import Any

import numpy as np

from solver._action import Action
from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._kernel import padded

CHUNK = 2**16  # kernel values computed at once


class Curve:
    """The last step, taken afresh at any x of the window.

    This interpolates with the method's own quadrature, so it is as accurate between the mesh points
    as on them, even where V makes u jump.

    Args:
        phi: Φ before the last step, from the mesh index `start` on.
    """

    def __init__(
        self, action: Action, window: Window, spacing: float, cut: float, start: int, phi: Array
    ) -> None:
        self.action, self.window, self.spacing, self.cut = action, window, spacing, cut
        self._width = action.deviation(action.n - 1) / spacing
        self._shift = action.problem.drift * action.steps[-1] / spacing
        self._taps = math.ceil(cut * self._width)
        self._start = math.floor(self._shift) - self._taps - 1
        stop = math.ceil((window[1] - window[0]) / spacing + self._shift) + self._taps + 2
        self._phi = padded(phi, self._start - start, stop - start).copy()

    def __call__(self, x: Array) -> Array:
        offsets = np.arange(-self._taps, self._taps + 1)
        values = np.empty(len(x))
        count = max(1, CHUNK // len(offsets))
        for first in range(0, len(x), count):
            part = slice(first, first + count)
            centres = (x[part, None] - self.window[0]) / self.spacing + self._shift
            nodes = np.rint(centres).astype(np.intp) + offsets
            weights = np.exp((nodes - centres) ** 2 * (-0.5 / self._width**2))
            values[part] = np.einsum("ij,ij->i", weights, self._phi[nodes - self._start])
        values /= self._width * math.sqrt(2 * math.pi)
        return finite(values * self.action.factor(self.action.n, x), x)


def finite(u: Array, x: Array) -> Array:
    if not np.isfinite(u).all():
        raise ProblemError(
            f"u overflows on the way to x = {x[~np.isfinite(u)][0]:.4g}: the integral diverges, or "
            "is too large for a float. Lower T, or raise the potential.",
            "T",
        )
    return u


def relative_gap(u: Array, reference: Array) -> float:
    """max|u − reference| / max|reference|, which is how every error here is measured."""
    gap, size = np.abs(u - reference).max(), np.abs(reference).max()
    return float(gap / size) if size else float(gap > 0)


def evaluate(function: Any, x: Any, window: Window) -> Any:
    """Call a function of 1-D arrays on a user's number or array, which must lie in the window."""
    left, right = window
    try:
        points = np.asarray(x, dtype=float)
    except (TypeError, ValueError):
        raise ProblemError(f"x must be numbers from {left:g} to {right:g}.", "x") from None
    slack = 1e-12 * (right - left)
    outside = ~((left - slack <= points) & (points <= right + slack))
    if outside.any():
        raise ProblemError(
            f"x must lie in the window, from {left:g} to {right:g}, not at {points[outside][0]:g}.",
            "x",
        )
    with np.errstate(all="ignore"):
        values = function(points.clip(left, right).ravel()).reshape(points.shape)
    return values if points.ndim else float(values)
