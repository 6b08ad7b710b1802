"""What matters around the window. Diffusion and waves each answer in their own way."""

from abc import ABC, abstractmethod

import numpy as np

from solver._base.types import Array, Window
from solver._numerics.elements import Basis

Wishes = tuple[Array, Array]  # places for edges, and the size of an element at each

WIDER = 1.2  # each further level's margin over the last one's, at least
SPARE = 3.0  # how far the log of what is cut off lies below that of the tolerance


class Reach(ABC):
    """Only `extent` decides what is left out. The other answers steer the mesh and the steps."""

    @abstractmethod
    def extent(self, level: int) -> Window:
        """The part of the line to solve on. Each level is wider, up to the line's ends."""

    @abstractmethod
    def is_empty_at(self, x: float) -> bool:
        """Whether f and the source are negligible from a cut outwards."""

    @abstractmethod
    def influence(self, x: Array, durations: Array, step: float) -> Array:
        """How much u at each x adds to u in the window so much later, as (durations, x)."""

    @abstractmethod
    def importance(self, left: Array, right: Array) -> Array:
        """How much the operator's terms matter between each left and right, from 0 to 1."""

    @abstractmethod
    def data_importance(self, left: Array, right: Array) -> Array:
        """The same for f and the source."""

    @property
    @abstractmethod
    def rate(self) -> float:
        """The fewest steps in a unit of time."""

    @abstractmethod
    def wishes(self, extent: Window, degree: int) -> list[Wishes]:
        """Edges that u will need, though no term shows it."""

    def persistence(self, basis: Basis, durations: Array) -> Array:
        """How much of an error in each element's last Legendre terms is left so much later."""
        return np.ones(())

    def taper(self, x: Array, level: int) -> Array:
        """A factor for f."""
        return np.ones(())
