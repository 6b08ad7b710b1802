"""How much of the line an integral needs, learnt from the integrals so far."""

import math
from abc import ABC, abstractmethod

import numpy as np

from solver._base.types import EPSILON, Array, Window
from solver._integral.changes.images import Mirrors
from solver._integral.mesh.watch import Spectrum, Watch
from solver._integral.step.action import Action
from solver._integral.step.equation import Equation
from solver._integral.step.propagator import CUT
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.roughness import Roughness

BETWEEN_WALLS = 32  # the fewest cells, so that a patch reads no further than the nearest images


class Domain(ABC):
    """A stretch of the line around the window, and its `roughness`.

    What lies outside is negligible only beside u, so each integral is followed by a `review`.

    Attributes:
        probes: The points of the window at which to compare curves.
        origins: Far places from which much of f arrives, so that V matters there too.
        has_data: Whether f is anywhere other than 0. None if it was 0 wherever it could be tried.
        lost: The last integral's relative error from what the domain or the mesh did not hold, as
            far as a finer mesh alone would not show it.
    """

    roughness: Roughness
    origins: Array = np.empty(0)
    probes: Array
    has_data: bool | None
    last: Watch
    mirrors: Mirrors | None = None  # in which the grid copies images, and does not compute them
    held = 1.0  # the share of a mesh's frequencies for which a step is exact

    def __init__(self, equation: Equation, window: Window, tolerance: float) -> None:
        self.equation, self.window, self.tolerance = equation, window, tolerance
        self.corridor = self._corridor(window)
        self.lost = 0.0

    @abstractmethod
    def indices(self, spacing: float) -> range:
        """Of its mesh points, counted from the window's left end."""

    @abstractmethod
    def narrow(self, action: Action, spacing: float) -> float:
        """The width, in mesh points, below which a panel of V or f gets a patch."""

    @abstractmethod
    def review(self, n: int, u: Array, previous: Array | None) -> bool:
        """Whether the domain was enough for u. If not, it has grown, and u is to be found again.

        Args:
            previous: The u of the last try, on a smaller domain.
        """

    @property
    def least_share(self) -> float:
        """Of u's size at its largest time. When it is less, rounding hides the tolerance."""
        return 0.0 if self.equation.free.is_diffusion else min(1e3 * EPSILON / self.tolerance, 1.0)

    def mesh(self, spacing: float) -> tuple[float, float, range]:
        """The origin, the spacing and the indices of the grid's mesh, at least as fine as asked."""
        return self.window[0], spacing, self.indices(spacing)

    def cut(self, n: int) -> float:
        """How many spreads of one step to keep."""
        return CUT

    def spectrum(self, spacing: float) -> Spectrum:
        """That of the last run, against what a mesh with this spacing holds."""
        return self.last.spectrum(self.held * math.pi / spacing)

    def watch(self, action: Action, x: Array, phi: Array) -> Watch:
        """Begin a run, which keeps its running function in `phi`."""
        self.last = Watch(x, phi)
        return self.last

    def _between_walls(self, spacing: float, low: float, high: float) -> tuple[float, float, range]:
        """A `mesh` between two places, which has a point on each wall and ends there."""
        mirrors = self.mirrors
        assert mirrors is not None
        if mirrors.width < math.inf:
            spacing = mirrors.width / max(math.ceil(mirrors.width / spacing), BETWEEN_WALLS)
        low, high = max(low, mirrors.left), min(high, mirrors.right)
        self.corridor.between(low, high, spacing)  # refuses too many
        first, last = (round((end - mirrors.wall) / spacing) for end in (low, high))
        return mirrors.wall, spacing, range(first, max(last, first + 1) + 1)

    def _corridor(self, window: Window) -> Corridor:
        return Corridor(window, self.equation.free)
