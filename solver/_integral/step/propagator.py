"""Free motion, without V, for some time. Nothing else knows what kernel that takes."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from solver._base.types import Array
from solver._numerics.convolution import Kernel

CUT = 8.5  # spreads past which a Gaussian's tails hold 2e-17
RESOLVED = 1.4  # mesh points per spread at which the trapezoid rule's error is 3e-17


@dataclass(frozen=True)
class Propagator(ABC):
    """u(x) afterwards is Σ at(y − x)·u(y) over the points y of a mesh.

    Attributes:
        cut: The spreads of it that are kept on each side.
    """

    dtype: ClassVar[type] = float  # of u
    coupling: ClassVar[complex] = 1  # a time δt multiplies u by exp(−coupling·V·δt)
    rules: ClassVar[tuple[str, ...]] = ("trapezoid", "simpson")
    is_diffusion: ClassVar[bool] = False  # whether it is the mean over Brownian paths

    sigma: float
    drift: float
    duration: float
    cut: float = CUT

    def lasting(self, duration: float, cut: float = CUT) -> Self:
        """The same motion for another time."""
        return replace(self, duration=duration, cut=cut)

    @property
    def shift(self) -> float:
        """From x to the middle of what reaches it."""
        return self.drift * self.duration

    @property
    @abstractmethod
    def spread(self) -> float:
        """How far a point is smeared out: the unit of all distances."""

    @property
    def gradient_weight(self) -> float:
        """Of (∂V/∂x)² in the gradient rule, if that is among its `rules`."""
        raise NotImplementedError

    @abstractmethod
    def at(self, distance: Array, spacing: float) -> Array:
        """The weights of mesh points at these distances, which need not be whole spacings."""

    def around(self, fractions: Array, spacing: float) -> Array:
        """(fractions, taps): `at` whole cells to each side of `shift`, plus up to half a cell."""
        side = math.ceil(self.radius(spacing) / spacing)
        cells = fractions[:, None] + np.arange(-side, side + 1)
        return self.at(self.shift + spacing * cells, spacing)

    def radius(self, spacing: float) -> float:
        """The distance from `shift` beyond which the weights are dropped."""
        return float(self.extent(self.cut))

    def extent(self, distance: Any) -> Any:
        """The length at which it has fallen as far as a Gaussian does in so many deviations."""
        return distance * self.spread

    def remoteness(self, gap: Array) -> Array:
        """The inverse of `extent`."""
        return gap / self.spread

    @abstractmethod
    def density(self, error: float = 0.0) -> float:
        """The points per unit of length that resolve it to this error, or else to rounding."""

    def influence(self, gap: Array) -> Array:
        """About how much of a value carries across a gap, from 1 down to 0."""
        return np.exp(-0.5 * self.remoteness(gap) ** 2)

    def log_at(self, distance: Array, spacing: float) -> Array:
        """The logarithm of `at`, for diffusion alone. It never underflows."""
        raise NotImplementedError

    def kernel(self, spacing: float) -> Kernel:
        """Its taps on a mesh. They add up to 1 exactly, so that no step gains or loses mass."""
        centre, radius = self.shift / spacing, self.radius(spacing) / spacing
        first, last = math.ceil(centre - radius), math.floor(centre + radius)
        weights = self.at(spacing * np.arange(first, last + 1), spacing)
        return Kernel(weights / weights.sum(), first)


class Gaussian(Propagator):
    """Diffusion, whose spread is the standard deviation of a path's end."""

    rules = ("trapezoid", "simpson", "gradient")
    is_diffusion = True

    @property
    def spread(self) -> float:
        return math.sqrt(2 * self.sigma * self.duration)

    @property
    def gradient_weight(self) -> float:
        return self.sigma * self.duration**2 / 6  # Chin's scheme

    def at(self, distance: Array, spacing: float) -> Array:
        return np.exp(self.log_at(distance, spacing))

    def log_at(self, distance: Array, spacing: float) -> Array:
        height = spacing / (self.spread * math.sqrt(2 * math.pi))
        return math.log(height) - 0.5 * ((distance - self.shift) / self.spread) ** 2

    def density(self, error: float = 0.0) -> float:
        # The trapezoid rule's error is 2·exp(−2π²·(points per spread)²).
        return (math.sqrt(math.log(2 / error) / 2) / math.pi if error else RESOLVED) / self.spread
