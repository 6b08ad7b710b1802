"""How much of the line an integral needs, learnt from the integrals so far."""

import math
from functools import cached_property

import numpy as np

from solver._analysis.corridor import Corridor
from solver._analysis.horizon import FARTHEST, Horizon
from solver._analysis.roughness import BROAD, Roughness
from solver._base.errors import Overflow
from solver._base.types import Array, Window
from solver._numerics.extrapolation import relative_gap
from solver._step.equation import Equation
from solver._step.propagator import CUT

WIDENING = 1.3
LOOSEST = 1e-6  # a looser domain would save little
NEAR = 0.25  # spreads from the window within which a break's layer is long felt


class Domain:
    """A corridor, out to the `distance` that the last integral needed, and its `roughness`.

    What lies farther out is negligible only beside u, so each integral is followed by a `review`.

    Attributes:
        probes: The points of the window at which to compare curves.
    """

    def __init__(self, equation: Equation, window: Window, tolerance: float) -> None:
        self.equation, self.window = equation, window
        self.corridor = Corridor(window, equation.free)
        self.tolerance = min(tolerance, LOOSEST)
        self.distance = self._travel = math.sqrt(-2 * math.log(self.tolerance)) + 1
        self.roughness = Roughness(equation, self.corridor, self.distance, self.tolerance)
        self.probes = self.roughness.probes()
        self.horizon = Horizon(equation, self.corridor)
        self.horizon.learn(self.roughness.initial.x, self.roughness.initial.values)

    @cached_property
    def has_layer(self) -> bool:
        """Whether V ends with a break in or beside the window."""
        edges, spread = self.roughness.potentials[-1].edges, self.equation.free.spread
        breaks, (left, right) = edges[:-1][np.diff(edges) < spread / BROAD], self.window
        near = (left - NEAR * spread < breaks) & (breaks < right + NEAR * spread)
        return not self.roughness.potential_is_broad and bool(near.any())

    def tighten(self, tolerance: float) -> None:
        """Hold a tolerance from now on, if it is much tighter than the present one."""
        if (tolerance := max(tolerance, 1e-15)) < self.tolerance / 10:
            self.tolerance = tolerance
            self._survey(self.roughness.distance)

    def indices(self, spacing: float) -> range:
        return self.corridor.indices(self.distance, spacing)

    def cut(self, n: int) -> float:
        """How many spreads of one step to keep.

        Evenly shared, a path strays 1/√n as many in each. The factor 4 is for paths that hurry.
        """
        far = max(self.distance, self._travel)
        return max(CUT, min(far, CUT + 4 * (far - CUT) / math.sqrt(n)))

    def review(self, n: int, u: Array, previous: Array | None) -> bool:
        """Whether the domain was enough for u. If not, it has grown, and u is to be found again.

        Args:
            previous: The u of the last try, on a smaller domain.
        """
        cut, limit = self.cut(n), self.horizon.limit
        needed, travel = self.horizon.extent(self.tolerance * np.abs(u).max())
        self._travel = min(travel, 2 * min(needed, self.distance * WIDENING))
        if needed <= self.distance:
            if enough := self.cut(n) <= cut + 1:
                self.distance = min(self.distance, needed + 0.25)
            return enough
        if self.distance < limit:
            self._widen(min(needed + 0.5, self.distance * WIDENING, limit))
            return False
        change = math.inf if previous is None else relative_gap(previous, u)
        if limit >= FARTHEST and change <= max(self.tolerance, 1e-11):
            self.distance /= WIDENING
            return True
        raise Overflow(
            "The integral diverges, or needs values too large for a float: u keeps "
            "changing as paths from farther away are counted. Lower T or sigma.",
            "T",
        )

    def _widen(self, distance: float) -> None:
        self.distance = distance
        if distance > self.roughness.distance:
            self._survey(distance)

    def _survey(self, distance: float) -> None:
        self.roughness = Roughness(self.equation, self.corridor, distance, self.tolerance)
        self.horizon.learn(self.roughness.initial.x, self.roughness.initial.values)
