"""Coefficients that are made from others."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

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

    def moments_between(self, x: float, start: float, end: float) -> Array:
        return self.inner.moments_between(x, start, end)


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

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        positions, masses = self.inner.deltas(low, high, t)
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


@dataclass(frozen=True, eq=False)
class Combined(Coefficient):
    """A function of several terms, with the features of them all and the deltas of the first."""

    function: Callable[[Array, float], Array]
    parts: tuple[Coefficient, ...]

    @classmethod
    def of(cls, function: Callable[[Array, float], Array], *parts: Coefficient) -> "Combined":
        steady, opaque = all(p.steady for p in parts), any(p.opaque for p in parts)
        return cls(parts[0].field, parts[0].scales, function, parts, steady=steady, opaque=opaque)

    def sample(self, x: Array, t: float) -> Array:
        return self.function(x, t)

    def undefined(self, x: float, t: float) -> ProblemError:
        guilty = (part for part in self.parts if np.isnan(part.values(np.array([x]), t)).any())
        return next(guilty, self.parts[-1]).undefined(x, t)

    def landmarks(self, low: float, high: float, t: float = 0.0) -> Array:
        return np.unique(np.concatenate([part.landmarks(low, high, t) for part in self.parts]))

    def moments_between(self, x: float, start: float, end: float) -> Array:
        return np.unique(
            np.concatenate([part.moments_between(x, start, end) for part in self.parts])
        )

    @property
    def has_deltas(self) -> bool:
        return self.parts[0].has_deltas

    def deltas(self, low: float, high: float, t: float = 0.0) -> tuple[Array, Array]:
        return self.parts[0].deltas(low, high, t)
