"""Sums over a stream of weights, which merge in any order."""

import math
from dataclasses import dataclass

import numpy as np

from solver._base.types import Array


@dataclass(frozen=True)
class Moments:
    """Sums over some weights, kept as norms so that no power of a weight overflows."""

    count: int = 0
    mean: float = 0.0
    scatter: float = 0.0  # √Σ(w − mean)²
    mass: float = 0.0  # the mean of |w|
    fourth: float = 0.0  # about (Σ(w − mean)⁴)^¼

    @classmethod
    def of(cls, weights: Array) -> "Moments":
        size = float(np.abs(weights).max()) or 1.0
        scaled = weights / size
        mean = float(scaled.mean())
        squares = (scaled - mean) ** 2
        return cls(
            len(weights),
            size * mean,
            size * math.sqrt(squares.sum()),
            size * float(np.abs(scaled).mean()),
            size * float((squares**2).sum()) ** 0.25,
        )

    def merged(self, other: "Moments") -> "Moments":
        count = self.count + other.count
        share, gap = other.count / count, other.mean - self.mean
        larger = max(self.fourth, other.fourth) or 1.0
        return Moments(
            count,
            self.mean + share * gap,
            math.hypot(self.scatter, other.scatter, gap * math.sqrt(self.count * share)),
            self.mass + share * (other.mass - self.mass),
            larger * ((self.fourth / larger) ** 4 + (other.fourth / larger) ** 4) ** 0.25,
        )

    @property
    def error(self) -> float:
        """The standard error of the mean."""
        return self.scatter / math.sqrt(self.count * (self.count - 1))

    @property
    def effective(self) -> float:
        """Kish's effective sample size: the number of equal weights that would do as well."""
        norm = math.hypot(self.scatter / math.sqrt(self.count), self.mean)
        return self.count * (self.mass / norm) ** 2 if norm else 0.0

    @property
    def unsteadiness(self) -> float:
        """The relative variance of the variance: about 1 over the paths that decide the error."""
        return (self.fourth / self.scatter) ** 4 if self.scatter > 1e-9 * self.mass else 0.0
