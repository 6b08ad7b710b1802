"""The domain of a wave between two walls, which is one cell of a periodic pattern."""

import math
from dataclasses import replace

import numpy as np

from solver._base.types import Array, Window
from solver._integral.mesh.watch import PeriodicWatch, WaveWatch
from solver._integral.mesh.waves import LOOKS, SPARE, WaveDomain
from solver._integral.step.action import Action
from solver._integral.step.equation import Equation
from solver._integral.survey.corridor import Corridor

SAMPLES = 8  # for each of f's narrowest panels, when its spectrum is first taken
COARSEST = 20.0  # over the box's width: the least band


class BoxDomain(WaveDomain):
    """Nothing arrives and nothing leaves, so only the band is watched."""

    def __init__(self, equation: Equation, window: Window, tolerance: float) -> None:
        assert equation.mirrors is not None
        self.mirrors = self._walls = equation.mirrors
        super().__init__(equation, window, tolerance)

    def indices(self, spacing: float) -> range:
        """Of all the images that a wave could come from, for an engine that does not copy them."""
        cone = self._free.cone(spacing)
        return self.corridor.between(self.window[0] - cone, self.window[1] + cone, spacing)

    def mesh(self, spacing: float) -> tuple[float, float, range]:
        return self._between_walls(spacing, self._walls.left, self._walls.right)

    def fading(self, x: Array, more: float = 0.0) -> Array:
        return np.ones(len(x))

    def watch(self, action: Action, x: Array, phi: Array) -> WaveWatch:
        self.last = PeriodicWatch(x, phi, max(1, action.n // (4 * LOOKS)), self._walls)
        return self.last

    def _fit_ends(self, n: int) -> bool:
        return True

    def _outside_band(self, n: int) -> float:
        if not self._initial_is_rough:
            return super()._outside_band(n)
        # The walls turn every frequency back. The mesh shows about half of those that it loses.
        return 2 * self.last.tail(self.held * math.pi / self.last.spacing) / self._size

    def _first_guess(self) -> tuple[float, Window]:
        least, ends = COARSEST / self._walls.width, (self._walls.left, self._walls.right)
        if self._initial_is_rough:
            return least, ends
        origin, spacing, indices = self.mesh(self.roughness.initial_scale / SAMPLES)
        x = origin + spacing * np.array(indices)
        seen = PeriodicWatch(x, self.equation.initial.values(x), 1, self._walls)
        self._measure_curvature(ends)
        return max(SPARE * seen.band(self._small * seen.first_peak), least), ends

    @property
    def _is_cut(self) -> bool:
        return False

    @property
    def _length(self) -> float:
        return min(self._spread, self._walls.width)

    def _corridor(self, window: Window) -> Corridor:
        return replace(super()._corridor(window), bounds=self._walls.bounds(window))

    def _survey(self, ends: Window, anew: bool = False) -> None:
        if not hasattr(self, "roughness"):
            super()._survey(self.corridor.ends(self._walls.width * 2 / self._spread))
