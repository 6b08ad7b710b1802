"""Take away the trapezoid rule's error in the layer beside a break in V, along each axis.

The rule feels V·u only at the nodes, and so misses how the last instants smooth it. To first order
that error is a convolution of V·u with a known kernel. It is as wide as one step, so that no
extrapolation in n could remove it. Across so thin a layer, u is as good as linear.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from solver._base.types import Array
from solver._integral.step.propagator import Propagator
from solver._space.surface import Surface

LAYER = 6  # spreads within which the kernel falls to 1e-7
TABULATED = 1024  # values of its integral on each side; a line between two is good to 1e-6
CELLS = 8  # to a spread; V counts as constant on each, and they end at V's own panels too
CHUNK = 2**10  # points mended at once
CUTS = np.arange(-LAYER * CELLS, LAYER * CELLS + 1) / CELLS  # in spreads of a step


class Layered:
    """A surface of the trapezoid rule, without that error."""

    def __init__(self, plain: Surface) -> None:
        self.plain, self._weights = plain, plain.weights

    def __call__(self, x: Array) -> Array:
        y, u = self.plain.space.inward(x), self.plain(x)
        mend = np.zeros_like(u)
        for axis, step in enumerate(self._weights.steps(self._weights.n - 1)):
            for first in range(0, len(u), CHUNK) if len(self.plain.edges[axis]) else ():
                part = slice(first, first + CHUNK)
                mend[part] += self._mend(y[:, part], u[part], axis, step)
        return u + mend

    def _mend(self, y: Array, u: Array, axis: int, step: Propagator) -> Array:
        V, t = self.plain.space.potential, self._weights.action.times[-1:]
        reach = LAYER * step.spread
        edges = (self.plain.edges[axis] - y[axis, :, None]).clip(-reach, reach)
        cuts = np.sort(np.hstack([np.tile(step.spread * CUTS, (len(u), 1)), edges]))
        middles = (cuts[:, 1:] + cuts[:, :-1]) / 2  # (points, cells)
        lines: list[Any] = list(y[:, :, None])
        lines[axis] = lines[axis] + middles
        rises = V.table(lines, t)[0] - V.table(y, t)[0][:, None]
        weights = (
            step.duration
            * np.diff(_kernel_integral(cuts / step.spread))
            * np.where(np.isfinite(rises), rises, 0)
        )

        offset = step.spread / 2 * (np.arange(len(y)) == axis)[:, None]
        slope = (self.plain.carried(y + offset) - self.plain.carried(y - offset)) / step.spread
        slope *= np.exp(self._weights.exponent(self._weights.n, y))
        return u * weights.sum(axis=1) + slope * (weights * middles).sum(axis=1)


def _kernel_integral(spreads: Array) -> Array:
    """The integral from 0 of the kernel with the symbol 1/(exp(z) − 1) − 1/z.

    A step's own symbol is exp(−z). This is the sum over all earlier steps, less the integral over
    all earlier times that the sum stands for.
    """
    values, slopes = _layer_table()
    places = np.clip((spreads / LAYER + 1) * TABULATED, 0, 2 * TABULATED)
    cells = places.astype(np.intp)
    return values[cells] + slopes[cells] * (places - cells)


@cache
def _layer_table(steps: int = 24) -> tuple[Array, Array]:
    """Values and their rises. So many steps are summed; Euler–Maclaurin gives the rest."""
    y = np.linspace(0, LAYER, TABULATED + 1)
    last = y / math.sqrt(steps)
    tail, bell = ndtr(-last), last * np.exp(-(last**2) / 2) / math.sqrt(2 * math.pi)
    summed = ndtr(-y / np.sqrt(np.arange(1, steps + 1))[:, None]).sum(axis=0)
    beyond = summed - tail / 2 - bell / (24 * steps) - (steps + y**2) * tail + steps * bell
    values = np.append(beyond[:0:-1] - beyond[0], beyond[0] - beyond)
    return values, np.diff(values, append=values[-1])
