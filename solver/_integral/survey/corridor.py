"""The stretch of the line from which paths come to the window."""

import math
from dataclasses import dataclass

import numpy as np

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._integral.step.propagator import Propagator


@dataclass(frozen=True)
class Corridor:
    """Where the free motion carries the window. Distances count as its `extent` has them."""

    window: Window
    free: Propagator
    carried: Window | None = None  # where a drift that varies takes the window
    bounds: Window = (-math.inf, math.inf)  # beyond which nothing is needed

    def ends(self, distance: float = 0.0) -> Window:
        (left, right), shift = self.carried or self.window, self.free.shift
        margin = float(self.free.extent(distance))
        low, high = left + min(0, shift) - margin, right + max(0, shift) + margin
        return max(low, self.bounds[0]), min(high, self.bounds[1])

    def both_sides(self, distances: Array) -> Array:
        (low, high), margins = self.ends(), self.free.extent(distances)
        return np.concatenate([low - margins, high + margins])

    def remoteness(self, x: Array) -> Array:
        """The distance at which the corridor first takes in each x."""
        return self.free.remoteness(self._gap(x))

    def influence(self, x: Array) -> Array:
        return self.free.influence(self._gap(x))

    def between(self, low: float, high: float, spacing: float) -> range:
        """The indices of the mesh points between two places, counted from the window's left end."""
        low, high = ((end - self.window[0]) / spacing for end in (low, high))
        if not high - low <= checks.MAX_GRID_POINTS:
            raise ProblemError(
                f"The mesh would need {high - low:.3g} points to cover where paths go, past the "
                f"limit of {checks.MAX_GRID_POINTS:,}. Bring the window's width nearer to the "
                f"paths' spread of {self.free.spread:.3g}, or lower n or the drift.",
                "window",
            )
        return range(math.ceil(low), math.floor(high) + 1)

    def _gap(self, x: Array) -> Array:
        low, high = self.ends()
        return np.maximum(np.maximum(low - x, x - high), 0)
