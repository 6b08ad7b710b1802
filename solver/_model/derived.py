"""Coefficients that are made from others."""

from dataclasses import dataclass

from solver._base.errors import ProblemError
from solver._base.types import Array, Function
from solver._model.coefficient import Coefficient


@dataclass(frozen=True, eq=False)
class Derived(Coefficient):
    """One that has the features of `inner`, in the same places."""

    inner: Coefficient

    def undefined(self, x: float, t: float) -> ProblemError:
        return self.inner.undefined(x, t)

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        return self.inner.landmarks(low, high, t)

    def moments(self, x: float) -> Array:
        return self.inner.moments(x)


@dataclass(frozen=True, eq=False)
class Mapped(Derived):
    """`inner` through a function that commutes with a positive factor, as abs does."""

    function: Function

    @classmethod
    def of(cls, inner: Coefficient, function: Function) -> "Mapped":
        return cls(
            inner.field, inner.scales, inner, function, steady=inner.steady, opaque=inner.opaque
        )

    def sample(self, x: Array, t: float) -> Array:
        return self.function(self.inner.sample(x, t))

    @property
    def has_deltas(self) -> bool:
        return self.inner.has_deltas

    def deltas(self, low: float, high: float) -> tuple[Array, Array]:
        positions, masses = self.inner.deltas(low, high)
        return positions, self.function(masses)


@dataclass(frozen=True, eq=False)
class Held(Derived):
    """`inner` as it is at one time, plus a constant."""

    time: float
    level: float

    @classmethod
    def of(cls, inner: Coefficient, time: float, level: float) -> "Held":
        return cls(inner.field, inner.scales, inner, time, level, steady=True, opaque=inner.opaque)

    def sample(self, x: Array, t: float) -> Array:
        return self.inner.values(x, self.time) + self.level

    def values(self, x: Array, t: float = 0.0) -> Array:
        return self.sample(x, t)  # which has no holes left

    def slope(self, x: Array, t: float, offset: float) -> Array:
        return self.inner.slope(x, self.time, offset)

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        return self.inner.landmarks(low, high, self.time)
