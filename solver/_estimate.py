"""What `monte_carlo` returns, and the running statistics behind it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solver._base.types import Array, Indices


class Trace(NamedTuple):
    """The running mean and its 95% band, after a log-spaced series of path counts."""

    paths: Indices
    value: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class Estimate:
    """A Monte Carlo estimate of the n-step integral at one point.

    Attributes:
        value: The mean over the paths.
        error: Its standard error.
        warnings: Reasons not to trust that error. Empty when all is well.
        seconds: How long the call took.
    """

    value: float
    error: float
    paths: int
    warnings: tuple[str, ...]
    seconds: float
    trace: Trace = field(repr=False)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        return float(self.trace.low[-1]), float(self.trace.high[-1])

    def distance(self, value: float) -> float:
        """How many standard errors `value` is from the estimate. Rounding counts as error too."""
        error = max(self.error, 1e-12 * abs(self.value))
        gap = abs(value - self.value)
        return gap / error if error else math.inf if gap else 0.0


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
