"""The domain of diffusion, which the horizon bounds."""

import math
from collections.abc import Callable

import numpy as np

from solver._base.errors import Overflow
from solver._base.types import Array, Window
from solver._integral.mesh.domain import Domain
from solver._integral.step.action import Action
from solver._integral.step.equation import Equation
from solver._integral.step.propagator import CUT
from solver._integral.survey.horizon import Horizon
from solver._integral.survey.roughness import Roughness
from solver._numerics.extrapolation import relative_gap
from solver._numerics.panels import SAMPLED

WIDENING = 1.3
LOOSEST = 1e-6  # a looser domain would save little
SPARE = 1.0  # spreads surveyed beyond the need, which tends to grow again
BISECTIONS = 3
TRIM_MARGIN = 1.2  # for the shorter steps still to come, which notice the domain's ends sooner
PATCHABLE = 4.0  # mesh points per spread from which a step's kernel interpolates well


class DiffusionDomain(Domain):
    """A corridor, out to the `distance` that the last integral needed.

    Attributes:
        least: A distance that is known to be needed.
        measured: A distance that was tried and found to be enough, where the bound asks for more.
    """

    def __init__(self, equation: Equation, window: Window, tolerance: float) -> None:
        self.mirrors = equation.mirrors
        super().__init__(equation, window, min(tolerance, LOOSEST))
        self.least = 0.0
        self.distance = self._travel = math.sqrt(-2 * math.log(self.tolerance)) + 1
        self.roughness = Roughness(equation, self.corridor, self._first_look, self.tolerance)
        self.probes, self.measured = self.roughness.probes(), math.inf
        self.horizon = Horizon(self._bounded(), self.corridor)
        self.horizon.learn(*self.roughness.data)
        self.has_data = self.horizon.has_data

    def tighten(self, tolerance: float) -> None:
        """Hold a tolerance from now on, if it is much tighter than the present one."""
        if (tolerance := max(tolerance, 1e-15)) < self.tolerance / 10:
            self.tolerance, self.measured = tolerance, math.inf
            self._survey(self.roughness.distance)

    def indices(self, spacing: float) -> range:
        return self.corridor.between(*self.corridor.ends(self.distance), spacing)

    def mesh(self, spacing: float) -> tuple[float, float, range]:
        if self.mirrors is None:
            return super().mesh(spacing)
        return self._between_walls(spacing, *self.corridor.ends(self.distance))

    def narrow(self, action: Action, spacing: float) -> float:
        # On a coarse mesh a patch is itself inexact, and is kept for what samples could miss.
        return SAMPLED if action.shortest.spread >= PATCHABLE * spacing else 0.25

    def cut(self, n: int) -> float:
        """How many spreads of one step to keep.

        Evenly shared, a path strays 1/√n as many in each. The factor 4 is for paths that hurry.
        """
        far = max(self.distance, self._travel)
        return max(CUT, min(far, CUT + 4 * (far - CUT) / math.sqrt(n)))

    def review(self, n: int, u: Array, previous: Array | None) -> bool:
        cut, limit = self.cut(n), self.horizon.limit
        needed, travel = self.horizon.extent(self.tolerance * np.abs(u).max())
        needed = max(min(needed, self.measured), self.least)
        self._travel = min(travel, 2 * min(needed, self.distance * WIDENING))
        if needed <= self.distance:
            if enough := self.cut(n) <= cut + 1:
                self.distance = min(self.distance, needed + 0.25)
            return enough
        if self.distance < limit:
            self._widen(min(needed + 0.5, self.distance * WIDENING, limit))
            return False
        change = 0.0 if previous is None else relative_gap(previous, u)
        if not self.horizon.runs_away and change <= max(self.tolerance, 1e-11):
            self.distance /= WIDENING
            return previous is not None  # or else it is yet to be compared with a shorter one
        raise Overflow(
            "The integral diverges, or needs values too large for a float: u keeps "
            "changing as paths from farther away are counted. Lower T or sigma.",
            "T",
        )

    def trim(self, u: Array, integrate: Callable[[], Array]) -> None:
        """Measure the distance that u needs, by integrating again on less and less of the domain.

        The bound lets a path collect the lowest V all the time, which in a lattice or a narrow
        well is far from true.
        """
        whole = self.distance
        short, enough = 0.0, whole
        for _ in range(BISECTIONS):
            self.distance = (short + enough) / 2
            try:
                holds = relative_gap(integrate(), u) < self.tolerance / 10
            finally:
                tried, self.distance = self.distance, whole
            short, enough = (short, tried) if holds else (tried, enough)
            if short > whole / 3:
                break
        self.measured = TRIM_MARGIN * enough
        self.distance = min(whole, self.measured)

    @property
    def _first_look(self) -> float:
        """The distance to survey before any integral."""
        return self.distance

    def _bounded(self) -> Equation:
        """The equation whose paths the horizon bounds."""
        return self.equation

    def _widen(self, distance: float) -> None:
        self.distance = distance
        if distance > self.roughness.distance:
            self._survey(min(distance + SPARE, self.horizon.limit))

    def _survey(self, distance: float) -> None:
        self.roughness = Roughness(self.equation, self.corridor, distance, self.tolerance)
        self.horizon.learn(*self.roughness.data)
        self.has_data = self.horizon.has_data
