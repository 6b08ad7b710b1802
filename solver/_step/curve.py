"""The n-step integral as a function of x."""

import math

import numpy as np

from solver._base.errors import Overflow
from solver._base.types import Array, Window
from solver._numerics.convolution import padded
from solver._step.action import Action
from solver._step.propagator import LAYER

CHUNK = 2**16  # weights computed at once


class Curve:
    """The last step, taken afresh at any x of the window, or a few spreads of that step beyond it.

    This interpolates with the method's own quadrature, so it is as accurate between the mesh points
    as on them, even where V makes u jump.

    Args:
        phi: Φ before the last step, from the index `start` on, counted from the window's left end.
    """

    def __init__(
        self, action: Action, window: Window, spacing: float, cut: float, start: int, phi: Array
    ) -> None:
        self.action, self.window, self.spacing, self.cut = action, window, spacing, cut
        self._step = action.step(action.n - 1, cut)
        self._shift = self._step.shift / spacing
        self._taps = math.ceil(self._step.radius(spacing) / spacing)
        margin = self._taps + math.ceil((LAYER + 1) * self._step.spread / spacing) + 2
        self._start = math.floor(self._shift) - margin
        stop = math.ceil((window[1] - window[0]) / spacing + self._shift) + margin
        self._phi = padded(phi, self._start - start, stop - start).copy()

    def __call__(self, x: Array) -> Array:
        width, stride = 2 * self._taps + 1, self._phi.itemsize
        rows = np.ndarray(
            (len(self._phi) - width + 1, width), self._phi.dtype, self._phi, 0, (stride, stride)
        )
        values = np.empty(len(x), self._phi.dtype)
        count = max(1, CHUNK // width)
        for first in range(0, len(x), count):
            part = slice(first, first + count)
            places = (x[part] - self.window[0]) / self.spacing + self._shift
            nearest = np.rint(places)
            weights = self._step.around(nearest - places, self.spacing)
            firsts = nearest.astype(np.intp) - (self._taps + self._start)
            values[part] = np.einsum("ij,ij->i", weights, rows[firsts])
        return finite(values * self.action.factor(self.action.n, x), x)


def finite(u: Array, x: Array) -> Array:
    if not np.isfinite(u).all():
        raise Overflow(
            f"u overflows on the way to x = {x[~np.isfinite(u)][0]:.4g}: the integral diverges, or "
            "is too large for a float. Lower T, or raise the potential.",
            "T",
        )
    return u
