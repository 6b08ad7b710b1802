"""Take away the error that the trapezoid rule leaves in a thin layer beside a jump or kink in V.

The rule feels V·u only at the nodes, and so misses how the last instants smooth it. To first order
that error is a convolution of V·u with a known kernel. It is as wide as one step, so that no
extrapolation in n could remove it. A break in a source leaves the same layer.
"""

import numpy as np

from solver._base.types import Array
from solver._integral.step.curve import Curve
from solver._integral.step.propagator import LAYER, TABULATED
from solver._integral.survey.roughness import Roughness

CELLS = 8  # to a spread; V·u counts as constant on each, and they end at V's own panels too
SLOPE = 2 * LAYER / TABULATED  # spreads between the values from which a slope is taken
CHUNK = 256  # points mended at once


class Layered:
    """A curve of the trapezoid rule, without that error."""

    def __init__(self, curve: Curve, roughness: Roughness) -> None:
        self._curve, self._action = curve, (action := curve.action)
        self._step, self._time = action.step(action.n - 1), action.middle(action.n)
        self._edges = roughness.edges_at(self._time)
        self._deltas = roughness.source_deltas(self._time)
        if action.equation.source:
            self._edges = np.union1d(self._edges, roughness.source_edges_at(self._time))

    def __call__(self, x: Array) -> Array:
        u, order = self._curve.inner(x), np.argsort(x)
        mend = self._absorbed(x, u) / 2
        for first in range(0, len(x), CHUNK):
            part = order[first : first + CHUNK]
            mend[part] += self._smoothed(x[part])
        for place, mass in self._deltas.T:  # the kernel itself, as the slope of its integral
            gaps, width = np.abs(x - place), SLOPE * self._step.spread
            near, middle, far = self._step.layer(np.add.outer(width * np.arange(3), gaps))
            mend -= mass * (4 * middle - 3 * near - far) / (2 * width)
        return self._action.equation.outward(x, u + self._step.duration * mend, self._time)

    def _absorbed(self, x: Array, u: Array) -> Array:
        """V·u, less the source."""
        action = self._action
        rate = np.where(u == 0, 0, action.equation.potential.values(x, self._time) * u)
        return (
            rate - action.amount(action.n, x) / action.weights[-1]
            if action.equation.source
            else rate
        )

    def _smoothed(self, x: Array) -> Array:
        width, reach = self._step.spread / CELLS, LAYER * self._step.spread
        around = np.arange(-LAYER * CELLS, LAYER * CELLS + 2)
        even = width * np.unique(np.unique(np.floor(x / width))[:, None] + around)
        cuts = np.union1d(even, self._edges[slice(*np.searchsorted(self._edges, even[[0, -1]]))])
        middles = (cuts[:-1] + cuts[1:]) / 2
        absorbed = self._absorbed(middles, self._curve.inner(middles))
        starts, stops = np.searchsorted(cuts, [x - reach, x + reach])
        cells = np.minimum(starts[:, None] + np.arange((stops - starts).max()), stops[:, None] - 1)
        weights = np.diff(self._step.layer(cuts[cells] - x[:, None]))
        cells = cells[:, :-1].clip(max=len(middles) - 1)
        if self._action.is_gauged:  # it is the changed function that has this layer
            there, here = (self._action.gauge(self._action.n - 1, y) for y in (middles, x))
            weights *= np.exp(there[cells] - here[:, None])
        return np.einsum("ij,ij->i", weights, absorbed[cells])
