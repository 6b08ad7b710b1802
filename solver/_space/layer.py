"""Take away the trapezoid rule's error in the layer beside a break in V, along each axis.

It is the same correction as on the line. Across so thin a layer, u is as good as linear.
"""

from typing import Any

import numpy as np

from solver._base.types import Array
from solver._integral.mesh.layer import CELLS
from solver._integral.step.propagator import LAYER, Propagator
from solver._space.surface import Surface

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
        weights = step.duration * np.diff(step.layer(cuts)) * np.where(np.isfinite(rises), rises, 0)

        offset = step.spread / 2 * (np.arange(len(y)) == axis)[:, None]
        slope = (self.plain.carried(y + offset) - self.plain.carried(y - offset)) / step.spread
        slope *= np.exp(self._weights.exponent(self._weights.n, y))
        return u * weights.sum(axis=1) + slope * (weights * middles).sum(axis=1)
